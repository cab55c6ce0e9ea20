//! The fence of backquotes that Markdown puts around code.

use std::borrow::Cow;

use cbor_pointer_scan::{Flaw, Unreadable};

use super::unicode::{decode_text, is_blank, numbered_lines};
use crate::refusal::wrong;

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
            (None, Some(language)) if !language.contains('`') => opened = Some(number),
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
