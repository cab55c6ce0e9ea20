//! minicbor on one document, written out for each workload as a user would for the one field.
//!
//! Each stops at the answer. As `Query::get` does, it checks to its end a byte string that it has opened.
//! minicbor validates the text that it passes, and we do not. So each reader has a twin, `RAW`, which
//! takes text by its length alone, and the faster of the two counts.

use cbor_pointer::Query;
use minicbor::Decoder;
use minicbor::data::Type;
use minicbor::decode::Error;

use crate::{Answers, ours};

type Answer = Result<Option<u64>, Error>;

/// The records of a sequence, each as a document of its own.
pub fn documents(sequence: &[u8]) -> Vec<&[u8]> {
    let whole = Query::new("[]").expect("a pointer");
    let spans = whole.each(sequence).map(|record| record.expect("well-formed")?.span());
    spans.map(|span| &sequence[span.expect("a record")]).collect()
}

/// `Query::get` on each document.
pub fn with_query(query: &Query, documents: &[&[u8]]) -> Answers {
    digest(documents, |document| {
        query.get(document).expect("well-formed").and_then(|item| ours::number(&item))
    })
}

/// The reader for the workload called `name` on each document.
pub fn by_hand<const RAW: bool>(name: &str, documents: &[&[u8]]) -> Answers {
    fn with(documents: &[&[u8]], read: impl Fn(&mut Decoder<'_>) -> Answer) -> Answers {
        digest(documents, |document| read(&mut Decoder::new(document)).expect("well-formed"))
    }
    match name {
        "wide" | "logs" => with(documents, user_id::<RAW>),
        "catalog" | "rings" => with(documents, |it| under_text::<RAW>(it, "id", number)),
        "blocks" => with(documents, slot::<RAW>),
        "cose" => with(documents, expiry::<RAW>),
        "senml" | "c-dns" => with(documents, key_2::<RAW>),
        _ => panic!("no reader is written for {name}"),
    }
}

#[inline(never)]
fn digest(documents: &[&[u8]], read: impl Fn(&[u8]) -> Option<u64>) -> Answers {
    let mut answers = Answers::default();
    documents.iter().for_each(|document| answers.add(read(document)));
    answers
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
fn text<'a, const RAW: bool>(decoder: &mut Decoder<'a>) -> Result<&'a [u8], Error> {
    let (input, pos) = (decoder.input(), decoder.position());
    let (start, size) = match input[pos..] {
        [initial @ 0x60..0x78, ..] if RAW => (pos + 1, usize::from(initial - 0x60)),
        [0x78, size, ..] if RAW => (pos + 2, size.into()),
        [0x79, high, low, ..] if RAW => (pos + 3, u16::from_be_bytes([high, low]).into()),
        _ => return decoder.str().map(str::as_bytes),
    };
    let text = input.get(start..start + size).ok_or_else(Error::end_of_input)?;
    decoder.set_position(start + size);
    Ok(text)
}

#[inline(always)]
fn skip<const RAW: bool>(decoder: &mut Decoder<'_>) -> Result<(), Error> {
    if !RAW {
        return decoder.skip();
    }
    let mut left = 1u64;
    while left > 0 {
        let initial = decoder.input().get(decoder.position()).ok_or_else(Error::end_of_input)?;
        let children = match initial {
            0x00..0x1c => decoder.u64().map(|_| 0)?,
            0x20..0x3c => decoder.int().map(|_| 0)?,
            0x40..0x5c => decoder.bytes().map(|_| 0)?,
            0x60..0x7c => text::<RAW>(decoder).map(|_| 0)?,
            0x80..0x9c => decoder.array()?.unwrap_or(0),
            0xa0..0xbc => decoder.map()?.unwrap_or(0).saturating_mul(2),
            0xc0..0xdc => decoder.tag().map(|_| 1)?,
            0xfb => decoder.f64().map(|_| 0)?,
            _ => decoder.skip().map(|()| 0)?,
        };
        left = (left - 1).saturating_add(children);
    }
    Ok(())
}

#[inline(always)]
fn under_text<const RAW: bool>(
    decoder: &mut Decoder<'_>,
    key: &str,
    then: impl Fn(&mut Decoder<'_>) -> Answer,
) -> Answer {
    let mut left = decoder.map()?;
    while has_more(decoder, &mut left)? {
        if text::<RAW>(decoder)? == key.as_bytes() {
            return then(decoder);
        }
        skip::<RAW>(decoder)?;
    }
    Ok(None)
}

fn user_id<const RAW: bool>(decoder: &mut Decoder<'_>) -> Answer {
    under_text::<RAW>(decoder, "user", |user| under_text::<RAW>(user, "id", number))
}

fn key_2<const RAW: bool>(decoder: &mut Decoder<'_>) -> Answer {
    let mut left = decoder.map()?;
    while has_more(decoder, &mut left)? {
        if decoder.i64()? == 2 {
            return number(decoder);
        }
        skip::<RAW>(decoder)?;
    }
    Ok(None)
}

fn slot<const RAW: bool>(decoder: &mut Decoder<'_>) -> Answer {
    for index in [1, 0, 0, 1] {
        if decoder.array()?.is_some_and(|count| count <= index) {
            return Ok(None);
        }
        (0..index).try_for_each(|_| skip::<RAW>(decoder))?;
    }
    number(decoder)
}

/// Some real certificates lack the tag, or have another around it, or give the time as a float.
fn expiry<const RAW: bool>(decoder: &mut Decoder<'_>) -> Answer {
    if !decoder.tag().is_ok_and(|tag| tag.as_u64() == 18) {
        return skip::<RAW>(&mut Decoder::new(decoder.input())).map(|()| None);
    }
    decoder.array()?;
    skip::<RAW>(decoder)?;
    skip::<RAW>(decoder)?;
    let claims = &mut Decoder::new(decoder.bytes()?);
    let mut left = claims.map()?;
    let mut found = None;
    while has_more(claims, &mut left)? {
        match (claims.i64()?, claims.datatype()?) {
            (4, Type::F32 | Type::F64) => found = Some(claims.f64()? as u64),
            (4, _) => found = number(claims)?,
            _ => skip::<RAW>(claims)?,
        }
    }
    let end = claims.position() + usize::from(left.is_none());
    Ok(found.filter(|_| end == claims.input().len()))
}
