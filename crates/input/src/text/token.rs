//! Tokens whose prefix names their encoding, as QR codes and links hold them.

use cbor_pointer_scan::Unreadable;

use super::base64;
use super::unicode::{is_blank, numbered_lines};
use crate::memory;
use crate::refusal::{from_io, wrong};
use crate::settings::Context;

/// The only one in base45.
const HEALTH_CERTIFICATE: &str = "HC1:";
const PREFIXES: [&str; 6] =
    [HEALTH_CERTIFICATE, "mdoc://", "mdoc:", "cashuB", "cashu:cashuB", "cashu://cashuB"];

fn split_prefix(line: &str) -> Option<(&'static str, &str)> {
    let line = line.trim_start_matches(is_blank);
    PREFIXES.into_iter().find_map(|prefix| Some((prefix, line.strip_prefix(prefix)?)))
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
    let mut tokens = Vec::<(u64, &str, String)>::new();
    for (number, line) in numbered_lines(text) {
        match (split_prefix(line), tokens.last_mut()) {
            (Some((prefix, digits)), _) => tokens.push((number, prefix, digits.into())),
            (None, Some((_, _, digits))) => *digits += line,
            (None, None) if line.chars().all(is_blank) => {}
            (None, None) => return Err(wrong("it does not begin with HC1:, mdoc: or cashuB")),
        }
    }
    let mut out = Vec::new();
    let mut context = context.clone();
    let is_one = tokens.len() == 1;
    context.expect_growth();
    for (number, prefix, digits) in tokens {
        let line = (!is_one).then_some(number);
        let bytes = match prefix {
            // A space is a digit, but never the last.
            HEALTH_CERTIFICATE => base45::decode(digits.trim_end())
                .map_err(|error| wrong(format!("not base45 after {prefix} {error}"))),
            _ => base64::joined(&digits, number),
        };
        let unwrapped = context.unwrapped(bytes.map_err(|error| error.on_line(line))?);
        unwrapped
            .and_then(|bytes| memory::append(&mut out, &bytes, context.room()))
            .map_err(|error| from_io(error).on_line(line))?;
    }
    Ok(out)
}
