//! Tokens whose prefix names their encoding, as QR codes and links hold them.

use cbor_pointer_scan::Unreadable;

use super::unicode::{is_blank, numbered_lines};
use super::{base45, base64};
use crate::memory;
use crate::refusal::{from_io, wrong};
use crate::settings::Context;

#[derive(Clone, Copy)]
enum Encoding {
    Base45,
    Base64,
    Fido,
    Bytewords,
}

const PREFIXES: [(&str, Encoding); 10] = [
    ("HC1:", Encoding::Base45),
    ("mdoc://", Encoding::Base64),
    ("mdoc:", Encoding::Base64),
    ("cashuB", Encoding::Base64),
    ("cashu:cashuB", Encoding::Base64),
    ("cashu://cashuB", Encoding::Base64),
    ("FIDO:/", Encoding::Fido),
    ("fido:/", Encoding::Fido),
    ("ur:", Encoding::Bytewords),
    ("UR:", Encoding::Bytewords),
];

fn split_prefix(line: &str) -> Option<(Encoding, &str)> {
    let line = line.trim_start_matches(is_blank);
    PREFIXES.into_iter().find_map(|(prefix, encoding)| Some((encoding, line.strip_prefix(prefix)?)))
}

pub(super) fn has_prefix(text: &str) -> bool {
    split_prefix(text).is_some()
}

/// Whether a line that is all base64 digits is a token all the same.
#[inline]
pub(super) fn may_begin(line: &[u8]) -> bool {
    line.starts_with(b"cashuB")
}

/// Reads a token on each line. A line without a prefix goes on with the one before.
pub(super) fn read(text: &str, context: &Context) -> Result<Vec<u8>, Unreadable> {
    let mut tokens = Vec::<(u64, Encoding, String)>::new();
    for (number, line) in numbered_lines(text) {
        match (split_prefix(line), tokens.last_mut()) {
            (Some((encoding, digits)), _) => tokens.push((number, encoding, digits.into())),
            (None, Some((_, _, digits))) => *digits += line,
            (None, None) if line.chars().all(is_blank) => {}
            (None, None) => {
                return Err(wrong("it does not begin with HC1:, mdoc:, cashuB, FIDO:/ or ur:"));
            }
        }
    }
    let mut out = Vec::new();
    let mut context = context.clone();
    let is_one = tokens.len() == 1;
    context.expect_growth();
    for (number, encoding, digits) in tokens {
        let line = (!is_one).then_some(number);
        let bytes = match encoding {
            Encoding::Base45 => base45::decode(&digits),
            Encoding::Base64 => base64::joined(&digits, number),
            Encoding::Fido => fido(&digits.replace(is_blank, "")),
            Encoding::Bytewords => uniform_resource(&digits.replace(is_blank, "")),
        };
        let unwrapped = context.unwrapped(bytes.map_err(|error| error.on_line(line))?);
        unwrapped
            .and_then(|bytes| memory::append(&mut out, &bytes, context.room()))
            .map_err(|error| from_io(error).on_line(line))?;
    }
    Ok(out)
}

/// The decimal digits of CTAP's hybrid transport, in groups that are little-endian numbers.
fn fido(digits: &str) -> Result<Vec<u8>, Unreadable> {
    /// The digits for each number of bytes.
    const WIDTHS: [usize; 8] = [0, 3, 5, 8, 10, 13, 15, 17];
    let refusal = |reason: &str| wrong(format!("not a FIDO:/ token: {reason}"));
    if let Some(stray) = digits.chars().find(|c| !c.is_ascii_digit()) {
        return Err(refusal(&format!("it has the character {stray:?}")));
    }
    let mut bytes = Vec::new();
    for group in digits.as_bytes().chunks(WIDTHS[7]) {
        let size = WIDTHS.iter().position(|&width| width == group.len());
        let size = size.ok_or_else(|| refusal("it has lost or gained a digit"))?;
        let value = group.iter().fold(0, |value, digit| value * 10 + u64::from(digit - b'0'));
        if value >> (8 * size) != 0 {
            return Err(refusal("a group of digits is too large"));
        }
        bytes.extend(&value.to_le_bytes()[..size]);
    }
    Ok(bytes)
}

/// What follows `ur:`: a type, a slash, and bytewords that end in a checksum.
fn uniform_resource(rest: &str) -> Result<Vec<u8>, Unreadable> {
    match ur::decode(&format!("ur:{rest}")) {
        Ok((ur::ur::Kind::SinglePart, bytes)) => Ok(bytes),
        Ok((ur::ur::Kind::MultiPart, _)) => Err(wrong("a ur: token in several parts is not read")),
        Err(error) => Err(wrong(format!("not a ur: token: {error}"))),
    }
}
