//! Bytes as strings with escapes: Python's `b'…'`, strings of `\xNN`, and PostgreSQL's `\x…`.

use super::hex;
use super::unicode::{is_blank, numbered_lines};

/// What the text spells, or `None` if it is not of this kind.
pub(super) fn read(text: &str) -> Option<Result<Vec<u8>, String>> {
    if let Some(bytes) = postgres(text) {
        return Some(Ok(bytes));
    }
    if text.starts_with("\\x") {
        let mut bytes = Vec::new();
        let read = numbered_lines(text).try_for_each(|(_, line)| {
            unescape(line.trim_matches(is_blank), None, &mut bytes).map(drop)
        });
        return Some(read.map(|()| bytes));
    }
    let (before, quoted) = next_string(text)?;
    // In an array literal, quotes hold single characters.
    let code = without_comments(before);
    let is_in_list = code.matches(['[', '{']).count() > code.matches([']', '}']).count();
    // After an array's initializer, a string is some other part of the program.
    let has_array = code.split('=').skip(1).any(|value| value.trim_start().starts_with(['[', '{']));
    let is_bytes = before.ends_with(['b', 'B'])
        && !before[..before.len() - 1].ends_with(|c: char| c.is_alphanumeric());
    (!is_in_list && !has_array && (is_bytes || quoted.contains("\\x"))).then(|| strings(text))
}

/// Lines that are each `\x` and digits, perhaps quoted or with the backslash doubled.
fn postgres(text: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    for (_, line) in numbered_lines(text) {
        let line = line.trim_matches(is_blank).trim_end_matches("::bytea").trim_matches('\'');
        let digits = line
            .strip_prefix("\\x")
            .or_else(|| line.strip_prefix("\\\\x"))
            .or(line.is_empty().then_some(""))?;
        hex::decode_plain(digits.as_bytes(), &mut bytes).then_some(())?;
    }
    (!bytes.is_empty()).then_some(bytes)
}

/// The size of the comment of C, Rust, Go, Java or Python, or the `#include`, that `code` begins with.
fn comment_size(code: &str) -> Option<usize> {
    match code.as_bytes() {
        [b'/', b'*', ..] => Some(code[2..].find("*/").map_or(code.len(), |end| end + 4)),
        [b'/', b'/', ..] | [b'#', ..] => Some(code.find(['\n', '\r']).unwrap_or(code.len())),
        _ => None,
    }
}

/// The text with a blank for each comment.
pub(super) fn without_comments(mut text: &str) -> String {
    let mut code = String::with_capacity(text.len());
    while let Some(start) = text.find(['/', '#']) {
        let size = comment_size(&text[start..]);
        code += &text[..start];
        code.push(if size.is_some() { ' ' } else { '/' });
        text = &text[start + size.unwrap_or(1)..];
    }
    code + text
}

/// The code before the next quotation mark outside comments, and the text from that mark on.
fn next_string(text: &str) -> Option<(&str, &str)> {
    let mut pos = 0;
    loop {
        pos += text[pos..].find(['"', '\'', '/', '#'])?;
        if text[pos..].starts_with(['"', '\'']) {
            return Some(text.split_at(pos));
        }
        pos += comment_size(&text[pos..]).unwrap_or(1);
    }
}

/// Every quoted string in some code, joined, as neighbouring literals are.
fn strings(mut text: &str) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let mut is_first = true;
    while let Some((between, quoted)) = next_string(text) {
        let code = without_comments(between);
        let is_punctuation = |c: char| is_blank(c) || "bB()+\\".contains(c);
        if !std::mem::take(&mut is_first)
            && !code.replace("bytearray", "").chars().all(is_punctuation)
        {
            return Err("it has more than one string, and other code between them".into());
        }
        text = unescape(&quoted[1..], Some(quoted.as_bytes()[0]), &mut bytes)?;
    }
    Ok(bytes)
}

/// Appends what stands before the `closing` mark, and gives what follows it.
fn unescape<'a>(text: &'a str, closing: Option<u8>, out: &mut Vec<u8>) -> Result<&'a str, String> {
    let bytes = text.as_bytes();
    let mut pos = 0;
    while let Some(&byte) = bytes.get(pos) {
        pos += 1;
        if Some(byte) == closing {
            return Ok(&text[pos..]);
        }
        if !byte.is_ascii() || matches!(byte, b'\n' | b'\r') {
            return Err(
                "a string has a line break or a character outside ASCII, whose bytes are not known"
                    .into(),
            );
        }
        if byte != b'\\' {
            out.push(byte);
            continue;
        }
        let digits = |from: usize, most: usize, radix: u32| {
            let size = bytes[from..]
                .iter()
                .take(most)
                .take_while(|&&digit| char::from(digit).is_digit(radix))
                .count();
            Some((u8::from_str_radix(&text[from..from + size], radix).ok()?, from + size))
        };
        let letter = b"abtnvfr".iter().position(|letter| Some(letter) == bytes.get(pos));
        let (value, end) = match bytes[pos..] {
            [b'\r', b'\n', ..] | [b'\n', ..] => {
                pos += 1 + usize::from(bytes[pos] == b'\r');
                continue;
            }
            [b'x', ..] => digits(pos + 1, 2, 16),
            [b'0'..=b'7', ..] => digits(pos, 3, 8),
            [itself @ (b'\\' | b'\'' | b'"' | b'?'), ..] => Some((itself, pos + 1)),
            _ => letter.map(|index| (7 + index as u8, pos + 1)),
        }
        .ok_or("a string has an escape that is not a byte")?;
        out.push(value);
        pos = end;
    }
    closing.map_or(Ok(""), |_| Err("a string is never closed".into()))
}
