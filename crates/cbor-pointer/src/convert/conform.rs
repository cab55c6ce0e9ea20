//! Checking CBOR against a profile, and producing CBOR that conforms to one.

use alloc::{string::ToString, vec::Vec};

use cbor_pointer_parse::{Items, Notation, SyntaxError};
use cbor_pointer_profile::{self as profile, Profile, Violation};
use cbor_pointer_render::pointer_to;
use cbor_pointer_wire::FaultKind;

use crate::convert::resolve::check_meaning;
use crate::error::broken_rule;
use crate::{Error, ErrorKind, Result};

/// Checks that `document` is exactly one item that conforms to `profile`, in one pass.
///
/// ```
/// use cbor_pointer::{Profile, check, from_notation};
///
/// let document = from_notation(r#"{"a": [1, 2.5]}"#)?;
/// check(&document, Profile::Valid)?;
/// let error = check(&document, Profile::DagCbor).unwrap_err(); // the float has 16 bits
/// assert_eq!((error.offset(), error.pointer()), (Some(5), Some(r#"["a", 1]"#)));
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn check(document: &[u8], profile: Profile) -> Result<()> {
    let locate = |violation| located(document, 0, profile, violation);
    match profile::check(document, 0, profile).map_err(locate)? {
        end if end == document.len() => Ok(()),
        end => Err(Error::cbor(FaultKind::Trailing.at(end))),
    }
}

/// Checks every item of a sequence against `profile`, and counts them.
pub fn check_sequence(sequence: &[u8], profile: Profile) -> Result<u64> {
    let checked = each_item(sequence, |start| profile::check(sequence, start, profile));
    checked.map_err(|(index, start, violation)| {
        located(sequence, start, profile, violation).in_record(index, start)
    })
}

/// Re-encodes every item of `data` in the one encoding of `profile`, refusing what has none.
///
/// [`Profile::WellFormed`] and [`Profile::Valid`] give the encoding of [`Profile::Deterministic`].
///
/// ```
/// use cbor_pointer::{Profile, canonicalize, from_notation};
///
/// let loose = from_notation(r#"{_ "bb": 1_2, "a": 1.5}"#)?;
/// assert_eq!(canonicalize(&loose, Profile::C42)?, from_notation(r#"{"a": 1.5_3, "bb": 1}"#)?);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn canonicalize(data: &[u8], profile: Profile) -> Result<Vec<u8>> {
    match encoded(data, profile) {
        Ok(out) => check_meaning(data, out, |data| encoded(data, profile).ok()),
        Err((0, start, violation)) => Err(located(data, start, profile, violation)),
        Err((index, start, violation)) => {
            Err(located(data, start, profile, violation).in_record(index, start))
        }
    }
}

/// Encodes diagnostic notation or JSON: any number of items, apart by commas or line breaks.
///
/// ```
/// assert_eq!(cbor_pointer::from_notation("[1, h'ff'] # a comment")?, [0x82, 0x01, 0x41, 0xff]);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn from_notation(text: &str) -> Result<Vec<u8>> {
    let encoded = Notation::new(text, Items::Sequence).encode();
    encoded.map_err(|error| Error::syntax(ErrorKind::Notation, &error))
}

/// [`from_notation`] and then [`canonicalize`], with a refusal pointing into the text.
pub fn from_notation_in(text: &str, profile: Profile) -> Result<Vec<u8>> {
    let data = from_notation(text)?;
    let (_, start, violation) = match encoded(&data, profile) {
        Ok(out) => return check_meaning(&data, out, |data| encoded(data, profile).ok()),
        Err(stop) => stop,
    };
    let pointer = pointer_to(&data[start..], violation.offset - start);
    let span = Notation::new(text, Items::Sequence).locate(violation.offset);
    let error = SyntaxError::new(span, broken_rule(profile, violation.rule, &pointer).to_string())
        .within(text);
    Err(Error::syntax(ErrorKind::Nonconforming, &error).at_pointer(pointer))
}

/// Calls `pass` on each item's offset to get its end. A violation comes with the item's number and offset.
fn each_item(
    data: &[u8],
    mut pass: impl FnMut(usize) -> Result<usize, Violation>,
) -> Result<u64, (u64, usize, Violation)> {
    let mut start = 0;
    let mut count = 0;
    while start < data.len() {
        start = pass(start).map_err(|violation| (count, start, violation))?;
        count += 1;
    }
    Ok(count)
}

fn encoded(data: &[u8], profile: Profile) -> Result<Vec<u8>, (u64, usize, Violation)> {
    let mut out = Vec::with_capacity(data.len());
    each_item(data, |start| profile::encode(data, start, profile, &mut out)).map(|_| out)
}

#[cold]
pub(crate) fn located(data: &[u8], start: usize, profile: Profile, violation: Violation) -> Error {
    Error::violation(profile, violation, pointer_to(&data[start..], violation.offset - start))
}
