//! minicbor on one document, written out for each workload as a user would for the one field.
//!
//! Each stops at the answer. As `Query::get` does, it checks to its end a byte string that it has opened.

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
pub fn by_hand(name: &str, documents: &[&[u8]]) -> Answers {
    fn with(documents: &[&[u8]], read: impl Fn(&[u8]) -> Answer) -> Answers {
        digest(documents, |document| read(document).expect("well-formed"))
    }
    match name {
        "wide" | "logs" => with(documents, |document| user_id(&mut Decoder::new(document))),
        "catalog" | "rings" => {
            with(documents, |document| under_text(&mut Decoder::new(document), "id", number))
        }
        "blocks" => with(documents, slot),
        "cose" => with(documents, expiry),
        "senml" | "c-dns" => with(documents, key_2),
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
