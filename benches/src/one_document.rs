//! minicbor on one document, written out for each workload as a user would for the one field.
//!
//! Each stops at the answer. As `Query::get` does, it checks to its end a byte string that it has opened.

use minicbor::Decoder;
use minicbor::data::Type;
use minicbor::decode::Error;

type Answer = Result<Option<u64>, Error>;

/// The reader for the workload called `name`.
pub fn by_hand(name: &str) -> fn(&[u8]) -> Answer {
    match name {
        "wide" | "logs" => |document| user_id(&mut Decoder::new(document)),
        "catalog" | "rings" => |document| under_text(&mut Decoder::new(document), "id", number),
        "blocks" => slot,
        "cose" => expiry,
        "senml" | "regular senml" | "c-dns" => key_2,
        _ => panic!("no reader is written for {name}"),
    }
}

#[inline(always)]
fn number(decoder: &mut Decoder<'_>) -> Answer {
    decoder.u64().map(Some)
}

#[inline(always)]
fn has_more(decoder: &mut Decoder<'_>, left: &mut Option<u64>) -> Result<bool, Error> {
    match left {
        Some(0) => Ok(false),
        Some(left) => {
            *left -= 1;
            Ok(true)
        }
        None => Ok(decoder.datatype()? != Type::Break),
    }
}

#[inline(always)]
fn under_text(
    decoder: &mut Decoder<'_>,
    key: &str,
    then: fn(&mut Decoder<'_>) -> Answer,
) -> Answer {
    let mut left = decoder.map()?;
    while has_more(decoder, &mut left)? {
        if decoder.str()? == key {
            return then(decoder);
        }
        decoder.skip()?;
    }
    Ok(None)
}

fn user_id(decoder: &mut Decoder<'_>) -> Answer {
    under_text(decoder, "user", |user| under_text(user, "id", number))
}

fn key_2(document: &[u8]) -> Answer {
    let decoder = &mut Decoder::new(document);
    let mut left = decoder.map()?;
    while has_more(decoder, &mut left)? {
        if decoder.i64()? == 2 {
            return number(decoder);
        }
        decoder.skip()?;
    }
    Ok(None)
}

fn slot(document: &[u8]) -> Answer {
    let decoder = &mut Decoder::new(document);
    for index in [1, 0, 0, 1] {
        if decoder.array()?.is_some_and(|count| count <= index) {
            return Ok(None);
        }
        (0..index).try_for_each(|_| decoder.skip())?;
    }
    number(decoder)
}

/// Some real certificates lack the tag, or have another around it, or give the time as a float.
fn expiry(document: &[u8]) -> Answer {
    let decoder = &mut Decoder::new(document);
    if !decoder.tag().is_ok_and(|tag| tag.as_u64() == 18) {
        return Decoder::new(document).skip().map(|()| None);
    }
    decoder.array()?;
    decoder.skip()?;
    decoder.skip()?;
    let claims = &mut Decoder::new(decoder.bytes()?);
    let mut left = claims.map()?;
    let mut found = None;
    while has_more(claims, &mut left)? {
        match (claims.i64()?, claims.datatype()?) {
            (4, Type::F32 | Type::F64) => found = Some(claims.f64()? as u64),
            (4, _) => found = number(claims)?,
            _ => claims.skip()?,
        }
    }
    let end = claims.position() + usize::from(left.is_none());
    Ok(found.filter(|_| end == claims.input().len()))
}
