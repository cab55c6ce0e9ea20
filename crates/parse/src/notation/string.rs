//! Quoted strings, and the literals that a prefix makes of them.

use alloc::{borrow::Cow, format, string::String, vec::Vec};
use core::net::IpAddr;

use cbor_pointer_wire::{Major, parse_rfc3339, tag, write_float, write_head, write_string};
use data_encoding::{BASE32, BASE32HEX, BASE64, HEXUPPER};
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag as token, take_till, take_while_m_n, take_while1};
use nom::character::complete::{char, hex_digit1};
use nom::sequence::{delimited, preceded};

use super::lexer::{Lexer, Scanned, is_blank, line_comment, slash_comment};
use crate::{Parsed, SyntaxError};

/// What a prefixed string stands for.
pub(super) enum Prefixed {
    Bytes(Vec<u8>),
    /// An encoded item that is no string.
    Item(Vec<u8>),
}

/// The type of string that a quotation mark delimits.
pub(super) fn quote_type(c: char) -> Option<Major> {
    match c {
        '"' | '“' | '”' | '„' => Some(Major::Text),
        '\'' | '‘' | '’' | '‚' => Some(Major::Bytes),
        _ => None,
    }
}

/// Reads the string that the quotation mark `opening` begins here.
pub(super) fn quoted<'a>(lexer: &mut Lexer<'a>, opening: char) -> Parsed<Cow<'a, str>> {
    let start = lexer.pos;
    lexer.pos += opening.len_utf8();
    // Between straight quotes, typographic ones are ordinary characters.
    let closes =
        |c: char| c == opening || !opening.is_ascii() && quote_type(c) == quote_type(opening);
    let mut content = Cow::Borrowed("");
    loop {
        let plain =
            lexer.take(take_till(|c| c < ' ' || c == '\\' || closes(c))).unwrap_or_default();
        content += plain;
        let special = match lexer.peek() {
            Some(c) if closes(c) => {
                lexer.pos += c.len_utf8();
                return Ok(content);
            }
            Some('\\') => escape(lexer)?,
            Some(_) if lexer.take(line_break).is_some() => Some('\n'),
            Some(_) if lexer.eat("\t") => Some('\t'),
            Some(c) => {
                let (span, help) =
                    (lexer.pos..lexer.pos + 1, format!("write it as \\u{:04x}", u32::from(c)));
                return Err(SyntaxError::new(span, "a control character in a string").help(help));
            }
            None => {
                let error = lexer.error_from(start, "this string is never closed");
                return Err(error.help(format!("end it with {opening}")).unfinished());
            }
        };
        content.to_mut().extend(special);
    }
}

fn line_break(input: &str) -> Scanned<'_, &str> {
    alt((token("\r\n"), token("\r"), token("\n"))).parse(input)
}

/// The character that the escape here stands for; none for a continued line.
fn escape(lexer: &mut Lexer<'_>) -> Parsed<Option<char>> {
    let start = lexer.pos;
    lexer.pos += 1;
    if lexer.take(line_break).is_some() {
        return Ok(None);
    }
    let Some(letter) = lexer.peek() else { return Ok(None) };
    lexer.pos += letter.len_utf8();
    Ok(Some(match letter {
        'b' => '\u{8}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'u' => lexer.take(code_point).ok_or_else(|| {
            lexer.take(take_while_m_n(0, 4, |c: char| c.is_ascii_hexdigit()));
            SyntaxError::new(start..lexer.pos, "this escape is not a Unicode character")
                .help("write \\u00e9, \\u{1f600}, or both halves of a surrogate pair")
        })?,
        _ if matches!(letter, '\\' | '/') || quote_type(letter).is_some() => letter,
        _ => {
            return Err(SyntaxError::new(start..lexer.pos, "unknown escape")
                .help("write \\\\ for a backslash"));
        }
    }))
}

fn code_point(input: &str) -> Scanned<'_, char> {
    let unit = || {
        take_while_m_n(4, 4, |c: char| c.is_ascii_hexdigit())
            .map_res(|hex| u16::from_str_radix(hex, 16))
    };
    alt((
        delimited(char('{'), hex_digit1, char('}'))
            .map_opt(|hex| char::from_u32(u32::from_str_radix(hex, 16).ok()?)),
        unit().map_opt(|unit| char::from_u32(unit.into())),
        (unit(), preceded(token("\\u"), unit()))
            .map_opt(|(high, low)| char::decode_utf16([high, low]).next()?.ok()),
    ))
    .parse(input)
}

/// Interprets `prefix'content'`. The error is a message and a hint.
pub(super) fn prefixed(
    prefix: &str,
    content: &str,
) -> Result<Prefixed, (&'static str, &'static str)> {
    const HEX: (&str, &str) =
        ("this is not hexadecimal", "write two of the digits 0-9 and a-f for each byte");
    match prefix {
        "h" => hex(content).map(Prefixed::Bytes).ok_or(HEX),
        "b64" | "b32" | "h32" => padded_base(prefix, content).map(Prefixed::Bytes).ok_or((
            "this is not valid in the base that its prefix names",
            "check for a missing or stray character; padding must be whole or absent",
        )),
        "dt" | "DT" => time(content, prefix == "DT")
            .map(Prefixed::Item)
            .ok_or(("this is not an RFC 3339 time", "write it like 2025-03-30T12:24:16Z")),
        "ip" | "IP" => address(content, prefix == "IP").ok_or((
            "this is not an IP address or prefix",
            "write it like 192.0.2.1, 2001:db8::1 or 192.0.2.0/24, with no bits set after the prefix",
        )),
        "float" => match hex(content).ok_or(HEX)? {
            bits if matches!(bits.len(), 2 | 4 | 8) => {
                Ok(Prefixed::Item([&[0xf8 + bits.len().ilog2() as u8], &bits[..]].concat()))
            }
            _ => Err(("this is not the size of a float", "write 2, 4 or 8 bytes")),
        },
        _ => Err(("unknown string prefix", "the prefixes are h, b64, b32, h32, dt, DT, ip, IP and float")),
    }
}

/// The characters of `content` outside blanks and comments.
fn digits(content: &str, slash_comments: bool) -> Option<String> {
    let mut lexer = Lexer { text: content, pos: 0 };
    let mut digits = String::new();
    while let Some(c) = lexer.peek() {
        if c == '/' && slash_comments {
            lexer.take(slash_comment)?;
        } else if lexer.take(alt((take_while1(is_blank), line_comment))).is_none() {
            digits.push(c);
            lexer.pos += c.len_utf8();
        }
    }
    Some(digits)
}

fn hex(content: &str) -> Option<Vec<u8>> {
    HEXUPPER.decode(digits(content, true)?.to_ascii_uppercase().as_bytes()).ok()
}

fn padded_base(prefix: &str, content: &str) -> Option<Vec<u8>> {
    let digits = digits(content, false)?;
    let (encoding, block, mut digits) = match prefix {
        "b64" => (BASE64, 4, digits.replace('-', "+").replace('_', "/")),
        "b32" => (BASE32, 8, digits.to_ascii_uppercase()),
        _ => (BASE32HEX, 8, digits.to_ascii_uppercase()),
    };
    if digits.trim_end_matches('=').contains('=') {
        return None;
    }
    if !digits.ends_with('=') {
        let padding = digits.len().next_multiple_of(block) - digits.len();
        digits.extend(core::iter::repeat_n('=', padding));
    }
    encoding.decode(digits.as_bytes()).ok()
}

fn time(content: &str, tagged: bool) -> Option<Vec<u8>> {
    let moment = parse_rfc3339(content)?;
    let mut out = Vec::new();
    if tagged {
        write_head(&mut out, Major::Tag, tag::EPOCH_TIME);
    }
    // Whole and fraction are summed in decimal, so that the result is rounded only once.
    let fraction = &moment.fraction[..moment.fraction.len().min(26)];
    if !fraction.is_empty() {
        let scaled = i128::from(moment.seconds) * 10i128.pow(fraction.len() as u32)
            + fraction.parse::<i128>().ok()?;
        write_float(&mut out, format!("{scaled}e-{}", fraction.len()).parse().ok()?);
    } else if moment.seconds < 0 {
        write_head(&mut out, Major::Negative, !moment.seconds as u64);
    } else {
        write_head(&mut out, Major::Unsigned, moment.seconds as u64);
    }
    Some(out)
}

/// An address or a prefix, in the forms of RFC 9164.
fn address(content: &str, tagged: bool) -> Option<Prefixed> {
    let (address, prefix) = content.split_once('/').map_or((content, None), |(a, p)| (a, Some(p)));
    let (number, mut bytes) = match address.parse().ok()? {
        IpAddr::V4(address) => (tag::IPV4, address.octets().to_vec()),
        IpAddr::V6(address) => (tag::IPV6, address.octets().to_vec()),
    };
    let mut out = Vec::new();
    if tagged {
        write_head(&mut out, Major::Tag, number);
    }
    if let Some(prefix) = prefix {
        let bits = usize::from(prefix.parse::<u8>().ok().filter(|_| !prefix.starts_with('+'))?);
        let is_set = |bit: usize| bytes[bit / 8] << (bit % 8) >= 0x80;
        if bits > 8 * bytes.len() || (bits..8 * bytes.len()).any(is_set) {
            return None;
        }
        bytes.truncate(bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1));
        write_head(&mut out, Major::Array, 2);
        write_head(&mut out, Major::Unsigned, bits as u64);
    } else if !tagged {
        return Some(Prefixed::Bytes(bytes));
    }
    write_string(&mut out, Major::Bytes, &bytes);
    Some(Prefixed::Item(out))
}
