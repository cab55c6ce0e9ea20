//! Byte values as programs print them and source code holds them.

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Head, Major, skip};

use super::reading::{Reading, Remark};
use super::unicode::is_blank;
use super::{escapes, hex, notation};
use crate::refusal::wrong;
use crate::{evidence, framing, shape};

/// Words in a declaration that say its numbers are bytes.
const BYTE_TYPES: [&str; 7] = ["byte", "u8", "i8", "int8", "char", "buffer", "vec"];

pub(super) struct List {
    pub(super) reading: Reading,
    /// Something in the text says that these are bytes. Otherwise it may be notation with a mistake.
    is_declared: bool,
}

impl List {
    fn new(bytes: Vec<u8>, is_declared: bool) -> Self {
        Self { reading: bytes.into(), is_declared }
    }

    /// The bytes, if a reader who was not told the form would take them for that.
    pub(super) fn if_plain(self) -> Option<Reading> {
        let bytes = &self.reading.bytes;
        let is_meant = self.is_declared
            || evidence::is_convincing(bytes)
            || framing::apparent(bytes).is_some();
        is_meant.then_some(self.reading)
    }
}

fn refusal(reason: &str) -> Unreadable {
    wrong(format!("not a list of bytes: {reason}"))
}

pub(super) fn read(text: &str) -> Result<List, Unreadable> {
    let declared = |bytes| List::new(bytes, true);
    let text = text.trim_matches(is_blank);
    if [" more byte", " more item"].iter().any(|words| text.contains(words))
        && text.contains("... ")
        && !text.contains(['"', '\''])
    {
        let message = "the list of bytes is cut short where it says `... more`; print it whole, as with toString('hex')";
        return Err(Unreadable::new(Flaw::Truncated, message));
    }
    if text.starts_with("<Buffer") {
        let digits = text.replace("<Buffer", "").replace('>', ",");
        return hex::read_from(&digits, 1).map(|reading| declared(reading.bytes));
    }
    if text.starts_with("<<") {
        return binaries(text).map(|bytes| List::new(bytes, false));
    }
    let has_keys = text.contains("\":") || text.contains("\" :");
    if let Some(bytes) = has_keys.then(|| listed_bytes(&notation::read(text).ok()?)).flatten() {
        return Ok(List::new(bytes, false));
    }
    if let Some(bytes) = escapes::read(text) {
        return bytes.map(declared).map_err(|reason| refusal(&reason));
    }
    let code = escapes::without_comments(text);
    if code.contains(['[', '{']) {
        return literals(&code);
    }
    let bytes = values(code.trim().trim_end_matches(';').trim_matches(['(', ')', '"']), false)?;
    let are_several = bytes.len() > 1;
    Ok(List::new(bytes, are_several))
}

/// The binaries of Erlang and Elixir, joined.
fn binaries(text: &str) -> Result<Vec<u8>, Unreadable> {
    let mut bytes = Vec::new();
    let mut rest = text;
    while !rest.is_empty() {
        let binary = rest.strip_prefix("<<").and_then(|rest| rest.split_once(">>"));
        let (inner, after) = binary.ok_or_else(|| refusal("not all of it is between << and >>"))?;
        if inner.trim_end().ends_with("...") {
            return Err(Unreadable::new(
                Flaw::Truncated,
                "the list of bytes is cut short where it says `...`",
            ));
        }
        bytes.extend(values(inner, false)?);
        rest = after.trim_start_matches(|c| is_blank(c) || matches!(c, ',' | '.'));
    }
    Ok(bytes)
}

/// The remark for notation that is such a binary too.
pub(super) fn remark_on_binary(text: &str) -> Option<Remark> {
    (binaries(text.trim_matches(is_blank)).ok()?.len() > 1).then_some(Remark::NumbersAreBytes)
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

fn names_bytes(code: &str) -> bool {
    let code = code.to_ascii_lowercase();
    BYTE_TYPES.iter().any(|word| code.contains(word))
}

/// Whether square brackets hold a size or an index: `out[64]`, `in[i]`, `[u8; 4] =`, `[...]byte{`.
fn is_subscript(before: &str, inner: &str, after: &str) -> bool {
    let is_list = inner.contains(',') || values(inner, false).is_ok_and(|bytes| bytes.len() > 1);
    let after = after.trim_start_matches([' ', '\t']);
    // In a log, `rx [160]` ends its line.
    let is_in_code = !after.is_empty() && !after.starts_with(['\r', '\n']);
    let follows_name = before.ends_with(|c| c == ')' || is_name(c))
        || is_in_code
            && before.trim_end_matches(' ').ends_with(is_name)
            && !before.ends_with("return ");
    let goes_on =
        after.starts_with(|c: char| c.is_ascii_alphabetic() || matches!(c, '=' | '{' | '_'));
    !is_list && (follows_name || goes_on)
}

/// What a list of numbers does in the text around it.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Initializer,
    /// An argument, an index, or the fields of a structure.
    OtherCode,
    /// Nothing shows that it stands in code.
    Printed,
}

/// `lead` is the code since the last list, with any sizes in it.
fn role(lead: &str, is_braced: bool, after: &str) -> Role {
    let statement =
        lead.rsplit_once(';').filter(|(_, rest)| !rest.contains(']') || rest.contains('['));
    let statement = statement.map_or(lead, |(_, rest)| rest);
    let is_initializer = statement.rsplit_once('=').is_some_and(|(target, call)| {
        let earlier_lines = call.rsplit_once('\n').map_or("", |(earlier, _)| earlier).trim();
        let declaration = format!("{}{call}", target.lines().next_back().unwrap_or_default());
        let is_array = match is_braced {
            true => declaration.contains('[') || names_bytes(&declaration),
            false => !call.ends_with(is_name),
        };
        is_array && (earlier_lines.is_empty() || earlier_lines.ends_with('('))
    });
    match after.trim_start_matches(' ').starts_with([';', ')', ',']) {
        _ if is_initializer => Role::Initializer,
        // C++ needs no `=`.
        _ if is_braced && !statement.contains(['=', '(']) && names_bytes(statement) => {
            Role::Initializer
        }
        true => Role::OtherCode,
        false => Role::Printed,
    }
}

/// The array literals in some code, joined. Beside an initializer, other code is no data.
fn literals(code: &str) -> Result<List, Unreadable> {
    let mut lists = Vec::new();
    let mut around = String::new();
    let (mut rest, mut since_list) = (code, code);
    // What the last brackets held, if that was a size or an index.
    let mut size = None;
    while let Some(start) = rest.find(['[', '{']) {
        let is_braced = rest[start..].starts_with('{');
        let (inner, after) = rest[start + 1..]
            .split_once(if is_braced { '}' } else { ']' })
            .ok_or_else(|| refusal("a bracket is never closed"))?;
        let before = &rest[..start];
        let last_size = size.take();
        let is_next_size = before.is_empty() && last_size.is_some() && !inner.contains(',');
        // `out[64] = {0}` only clears a buffer.
        let is_buffer = inner.trim() == "0"
            && before.trim() == "="
            && last_size.is_some_and(|size| !matches!(size, "" | "1"));
        if !is_braced && (is_next_size || is_subscript(before, inner, after)) {
            size = Some(inner.trim());
        } else if !is_buffer {
            let lead = &since_list[..since_list.len() - rest.len() + start];
            lists.push((role(lead, is_braced, after), values(inner, is_braced)?));
            around += if inner.contains("0x") || inner.contains("0X") { "=" } else { "" };
            since_list = after;
        }
        around += before;
        rest = after;
    }
    around += rest;
    if lists.is_empty() || around.contains(['"', ']', '}']) {
        return Err(refusal("it is no array of numbers"));
    }
    let has_initializer = lists.iter().any(|&(role, _)| role == Role::Initializer);
    let (left_out, taken): (Vec<_>, Vec<_>) =
        lists.into_iter().partition(|&(role, _)| has_initializer && role == Role::OtherCode);
    let remark = left_out.iter().any(|(_, bytes)| !bytes.is_empty()).then_some(Remark::CodeLeftOut);
    let bytes = taken.into_iter().flat_map(|(_, bytes)| bytes).collect();
    let is_declared = around.contains('=') || names_bytes(&around);
    Ok(List { reading: Reading { bytes, remark }, is_declared })
}

/// Numbers apart by commas or blanks. In braces a leading 0 makes octal, as in C, Go and Java.
fn values(list: &str, has_octal: bool) -> Result<Vec<u8>, Unreadable> {
    let list = ["(byte)", "(char)", "(uint8_t)", "(unsigned char)", " as u8"]
        .iter()
        .fold(list.to_owned(), |list, cast| list.replace(cast, " "));
    let words = list.split(|c| c == ',' || is_blank(c)).filter(|word| !word.is_empty());
    let no_byte = |word: &str| {
        let shown: String = word.chars().take(20).collect();
        refusal(&format!("{shown:?} is not a number from -128 to 255"))
    };
    words.map(|word| value(word, has_octal).ok_or_else(|| no_byte(word))).collect()
}

fn value(word: &str, has_octal: bool) -> Option<u8> {
    if let [b'\'', character, b'\''] | [b'b', b'\'', character, b'\''] = *word.as_bytes() {
        return Some(character);
    }
    let (is_negative, word) = word.strip_prefix('-').map_or((false, word), |word| (true, word));
    let word = ["u8", "i8", "u", "U"]
        .iter()
        .find_map(|suffix| word.strip_suffix(suffix))
        .unwrap_or(word)
        .trim_end_matches('_');
    let (radix, digits) = match word.as_bytes() {
        [b'0', b'x' | b'X', ..] => (16, &word[2..]),
        [b'0', b'o', ..] => (8, &word[2..]),
        [b'0', b'b', ..] => (2, &word[2..]),
        [b'0', _, ..] if has_octal => (8, word),
        // More digits are hex, or an offset.
        _ if word.len() > 3 => return None,
        _ => (10, word),
    };
    let magnitude = u8::from_str_radix(&digits.replace('_', ""), radix)
        .ok()
        .filter(|_| !digits.starts_with('+'))?;
    if is_negative { (magnitude <= 128).then(|| magnitude.wrapping_neg()) } else { Some(magnitude) }
}

/// The remark for items whose numbers are the bytes of one array, map or tag.
pub(super) fn remark_on(items: &[u8]) -> Option<Remark> {
    let first = items.get(..skip(items, 0).ok()?).filter(|first| shape::has_structure(first));
    shape::is_structure(&listed_bytes(first.unwrap_or(items))?).then_some(Remark::NumbersAreBytes)
}

/// The bytes that items from JSON list: numbers, arrays of them, a `Uint8Array` or a Node `Buffer`.
pub(crate) fn listed_bytes(items: &[u8]) -> Option<Vec<u8>> {
    const BUFFER: [&[u8]; 2] = [b"\x64type\x66Buffer", b"\x64data"];
    let mut bytes = Vec::new();
    let mut pos = 0;
    let next = |pos: &mut usize| {
        Head::read(items, *pos)
            .ok()
            .filter(|head| !head.is_indefinite())
            .inspect(|head| *pos = head.end)
    };
    let byte = |head: Head| {
        head.integer().filter(|value| (-128..=255).contains(value)).map(|value| value as u8)
    };
    let eat = |pos: &mut usize, token: &[u8]| {
        items[*pos..].starts_with(token).then(|| *pos += token.len())
    };
    while pos < items.len() {
        let mut head = next(&mut pos)?;
        let is_pair = head.major == Major::Map && head.arg == 2;
        let has_type = is_pair && eat(&mut pos, BUFFER[0]).is_some();
        let is_buffer = is_pair && eat(&mut pos, BUFFER[1]).is_some();
        if has_type || is_buffer {
            head = next(&mut pos).filter(|head| is_buffer && head.major == Major::Array)?;
        }
        match head.major {
            Major::Array => {
                for _ in 0..head.arg {
                    bytes.push(byte(next(&mut pos)?)?);
                }
            }
            Major::Map => {
                let mut entries = Vec::new();
                for _ in 0..head.arg {
                    let key = next(&mut pos)
                        .filter(|key| key.major == Major::Text)?
                        .content(items)
                        .ok()?;
                    pos += key.len();
                    entries.push((
                        str::from_utf8(key).ok()?.parse::<usize>().ok()?,
                        byte(next(&mut pos)?)?,
                    ));
                }
                // Tools that sort keys put "10" before "2".
                entries.sort_unstable();
                entries.iter().enumerate().all(|(index, entry)| entry.0 == index).then_some(())?;
                bytes.extend(entries.iter().map(|entry| entry.1));
            }
            _ => bytes.push(byte(head)?),
        }
        if is_buffer && !has_type {
            eat(&mut pos, BUFFER[0])?;
        }
    }
    Some(bytes)
}
