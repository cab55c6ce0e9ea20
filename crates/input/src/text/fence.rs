//! The fence of backquotes that Markdown puts around code.

use std::borrow::Cow;

use cbor_pointer_scan::{Flaw, Unreadable};

use super::base64;
use super::reading::UNNUMBERED;
use super::unicode::{decode_text, is_blank, numbered_lines};
use crate::refusal::wrong;
use crate::shape::is_structure;

const FENCE: &str = "```";

/// Whether text that begins so may be fenced.
pub(super) fn begins(beginning: &[u8]) -> bool {
    let text = beginning.strip_prefix("\u{feff}".as_bytes()).unwrap_or(beginning);
    text.trim_ascii_start().starts_with(b"``")
}

/// The text that the bytes are, without any fences.
pub(crate) fn without_fence(bytes: Vec<u8>) -> Result<String, Unreadable> {
    let text = decode_text(bytes)?;
    Ok(match content(&text)? {
        Cow::Owned(content) => content,
        Cow::Borrowed(_) => text,
    })
}

/// Whether what follows the opening backquotes can be passed over, since it is no data.
fn is_language(word: &str) -> bool {
    const LONGEST: usize = 20;
    let is_hex = word.bytes().all(|digit| digit.is_ascii_hexdigit())
        && (word.len() > 3 || word.contains(|c: char| c.is_ascii_digit()));
    // By chance, `xxd` is base64 of a tag.
    let is_base64 = word.contains(char::is_uppercase)
        && word.contains(char::is_lowercase)
        && base64::joined(word, UNNUMBERED).is_ok_and(|bytes| is_structure(&bytes));
    let is_name = word.len() <= LONGEST
        && word.starts_with(|c: char| c.is_ascii_alphabetic())
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "+-#._".contains(c));
    word.is_empty() || is_name && !is_hex && !is_base64
}

/// The text without its fences, if it begins with one. Every line keeps its number.
pub(super) fn content(text: &str) -> Result<Cow<'_, str>, Unreadable> {
    if !text.trim_start_matches(is_blank).starts_with(FENCE) {
        return Ok(text.into());
    }
    let mut content = String::with_capacity(text.len());
    let mut opened = None;
    for (number, line) in numbered_lines(text) {
        let bare = line.trim_matches(is_blank);
        let language = bare.strip_prefix(FENCE).map(|rest| rest.trim_start_matches('`'));
        match (opened, language) {
            (None, Some(language)) if is_language(language.trim_start()) => opened = Some(number),
            (None, Some(_)) => {
                return Err(wrong(format!(
                    "line {number} has more than backquotes and the name of a language; give the data lines of its own"
                )));
            }
            (None, _) if bare.is_empty() => {}
            (None, _) => {
                return Err(wrong(format!("line {number} is not between two lines of backquotes")));
            }
            (Some(_), Some("")) => opened = None,
            (Some(_), _) => content += line,
        }
        content.push('\n');
    }
    let unclosed = |line| format!("the backquotes on line {line} are never closed");
    opened.map_or(Ok(content.into()), |line| Err(Unreadable::new(Flaw::Truncated, unclosed(line))))
}
