//! What tagged values mean to a person: times, exact numbers, identifiers and addresses.

use alloc::{borrow::Cow, format, string::String, string::ToString, vec::Vec};
use core::net::IpAddr;

use cbor_pointer_resolve::TypedArray;
use cbor_pointer_wire::{
    FaultKind, Head, Integer, Major, civil_time, limits, read_string, skip, skip_document, tag,
    write_head, write_sized_head,
};
use num_bigint::BigUint;

use crate::{ByteStrings, Result, embedded_json, into_string, write_hex};

const UUID: u64 = 37;
const NETWORK_ADDRESS: u64 = 260;
const EMBEDDED_JSON: u64 = 262;
/// More zeros than this are written as an exponent.
const MOST_ZEROS: usize = 40;

/// How values are put, beside the syntax.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wording {
    /// Tagged values print as what they mean.
    pub readable: bool,
    /// How byte strings print, if not as the syntax has them.
    pub bytes: Option<ByteStrings>,
    /// In JSON, a byte string that holds an array, a map or a tag prints as that.
    pub embedded: bool,
    /// In JSON, each member has a line of its own.
    pub indent: bool,
}

pub(crate) enum Readable<'a> {
    Text(String),
    /// A number, or embedded JSON.
    Json(Vec<u8>),
    Item(Cow<'a, [u8]>),
}

/// What the tag at `pos` means, unless that is only its content.
#[inline(never)]
pub(crate) fn meaning(data: &[u8], pos: usize, head: Head) -> Result<Option<Readable<'_>>> {
    let content = Head::read(data, head.end)?;
    let text = match (head.arg, content.major) {
        (tag::EPOCH_TIME, _) => time(content),
        (tag::EPOCH_DATE, _) => content.integer().and_then(|days| {
            Some(civil_time(i64::try_from(days * 86_400).ok()?)?.to_string()[..10].into())
        }),
        (tag::DECIMAL | tag::BIGFLOAT, Major::Array) => {
            let digits = number(data, pos, head.arg, content)?;
            return Ok(digits.map(|digits| Readable::Json(digits.into())));
        }
        (tag::IPV4 | tag::IPV6, Major::Array) => network(data, head.arg, content),
        (number, Major::Bytes) => return Ok(of_bytes(number, read_string(data, content)?.0)),
        _ => None,
    };
    Ok(text.map(Readable::Text))
}

fn of_bytes(number: u64, bytes: Cow<'_, [u8]>) -> Option<Readable<'_>> {
    let groups = |sizes: &[usize], separator: &str| {
        let mut rest = &bytes[..];
        let group = |&size: &usize| {
            let mut digits = Vec::new();
            write_hex(&mut digits, rest.split_off(..size).unwrap_or_default());
            into_string(digits)
        };
        Some(Readable::Text(sizes.iter().map(group).collect::<Vec<_>>().join(separator)))
    };
    match (number, bytes.len()) {
        (tag::EMBEDDED, _) => skip_document(&bytes).is_ok().then_some(Readable::Item(bytes)),
        (EMBEDDED_JSON, _) => embedded_json::compact(&bytes).map(Readable::Json),
        (UUID, 16) => groups(&[4, 2, 2, 2, 6], "-"),
        (tag::IPV4 | NETWORK_ADDRESS, size @ 4) | (tag::IPV6 | NETWORK_ADDRESS, size @ 16) => {
            Some(Readable::Text(address(&bytes, size)?.to_string()))
        }
        (NETWORK_ADDRESS, size @ (6 | 8)) => groups(&[1; 8][..size], ":"),
        _ => {
            let elements = TypedArray::of(number)?.elements(&bytes)?;
            let mut array = Vec::new();
            write_head(&mut array, Major::Array, elements.len() as u64);
            elements.for_each(|element| {
                write_sized_head(&mut array, element.major, element.info, element.arg)
            });
            Some(Readable::Item(array.into()))
        }
    }
}

/// An address of `size` bytes, of which those left out at the end are zero.
fn address(bytes: &[u8], size: usize) -> Option<IpAddr> {
    let mut octets = [0; 16];
    octets[..size].get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(if size == 4 { (*octets.first_chunk::<4>()?).into() } else { octets.into() })
}

/// The heads of an array's elements, if it has exactly `N`.
fn elements<const N: usize>(data: &[u8], array: Head) -> Option<[Head; N]> {
    let (mut pos, mut children, mut heads) = (array.end, array.children(), [array; N]);
    for head in &mut heads {
        *head = children.more(data, &mut pos).then(|| Head::read(data, pos).ok())??;
        pos = skip(data, pos).ok()?;
    }
    (!children.more(data, &mut pos)).then_some(heads)
}

/// A prefix or an interface of RFC 9164, in the text of RFC 4007: `address%zone/length`.
fn network(data: &[u8], number: u64, array: Head) -> Option<String> {
    let size = if number == tag::IPV4 { 4 } else { 16 };
    let is_address = |head: Head| head.major == Major::Bytes && head.arg == size as u64;
    let (bytes, length, zone) = match (elements(data, array), elements(data, array)) {
        (Some([length, bytes]), _) if bytes.major == Major::Bytes => (bytes, Some(length), None),
        (Some([bytes, length]), _) if is_address(bytes) => (bytes, not_null(length), None),
        (_, Some([bytes, length, zone])) if is_address(bytes) => {
            (bytes, not_null(length), Some(zone))
        }
        _ => return None,
    };
    let mut text = address(&read_string(data, bytes).ok()?.0, size)?.to_string();
    if let Some(zone) = zone {
        text.push('%');
        text += &match zone.major {
            Major::Unsigned => zone.arg.to_string(),
            // The RFC's grammar has text here, and its examples have bytes.
            major if major.is_string() => {
                String::from_utf8(read_string(data, zone).ok()?.0.into()).ok()?
            }
            _ => return None,
        };
    }
    if let Some(length) = length {
        text +=
            &format!("/{}", length.integer().filter(|bits| (0..=8 * size as i128).contains(bits))?);
    }
    Some(text)
}

fn not_null(head: Head) -> Option<Head> {
    (head.major != Major::Simple || head.info != 22).then_some(head)
}

/// A float has the fewest digits that tell it from its neighbours.
fn time(seconds: Head) -> Option<String> {
    const MOST_PLACES: usize = 24;
    let Some(float) = seconds.float() else {
        return Some(format!("{}Z", civil_time(seconds.integer()?.try_into().ok()?)?));
    };
    let shortest = (float.abs() < 1e12).then(|| float.to_string())?;
    let (whole, fraction) = shortest.split_once('.').unwrap_or((&shortest, ""));
    let places = fraction.len().min(MOST_PLACES);
    let scaled = format!("{whole}{}", &fraction[..places]).parse::<i128>().ok()?;
    let unit = 10i128.pow(places as u32);
    let civil = civil_time(scaled.div_euclid(unit) as i64)?;
    let rest = scaled.rem_euclid(unit);
    Some(if rest == 0 { format!("{civil}Z") } else { format!("{civil}.{rest:0places$}Z") })
}

/// A decimal fraction, which keeps its places, or a bigfloat.
fn number(data: &[u8], pos: usize, kind: u64, array: Head) -> Result<Option<String>> {
    let Some([exponent, mantissa]) = elements(data, array) else { return Ok(None) };
    let Some(exponent) = exponent.integer() else { return Ok(None) };
    let mantissa = match mantissa.major {
        Major::Unsigned | Major::Negative => {
            Integer::new(mantissa.major == Major::Negative, &mantissa.arg.to_be_bytes())
        }
        _ => match Integer::read(data, mantissa)? {
            Some((value, _)) => value,
            None => return Ok(None),
        },
    };
    if exponent.unsigned_abs() > limits::EXPONENT.into()
        || mantissa.argument().len() > limits::DECIMAL_BIGNUM
    {
        return Err(FaultKind::TooManyDigits.at(pos));
    }
    let mut magnitude =
        BigUint::from_bytes_be(mantissa.argument()) + u8::from(mantissa.is_negative());
    let mut exponent = exponent as i64;
    if kind == tag::BIGFLOAT {
        let twos =
            magnitude.trailing_zeros().map_or(-exponent, |zeros| (zeros as i64).min(-exponent));
        magnitude = if twos < 0 { magnitude << -twos } else { magnitude >> twos };
        exponent += twos;
        magnitude *= BigUint::from(5u8).pow(-exponent as u32);
    }
    let sign = if mantissa.is_negative() { "-" } else { "" };
    let digits = magnitude.to_string();
    let places = exponent.unsigned_abs() as usize;
    Ok(Some(match exponent {
        0.. if digits == "0" => digits,
        0.. if places <= MOST_ZEROS => format!("{sign}{digits}{:0<places$}", ""),
        ..0 if places < digits.len() => {
            let (whole, fraction) = digits.split_at(digits.len() - places);
            format!("{sign}{whole}.{fraction}")
        }
        ..0 if places <= digits.len() + MOST_ZEROS => format!("{sign}0.{digits:0>places$}"),
        _ => format!("{sign}{digits}e{exponent:+}"),
    }))
}
