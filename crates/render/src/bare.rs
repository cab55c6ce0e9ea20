//! A value without the quotes or the tags around it, as cells and raw output have it.

use alloc::{borrow::Cow, string::String, vec::Vec};

use cbor_pointer_resolve::plain;
use cbor_pointer_wire::{
    Budget, Cid, FaultKind, Head, Integer, Major, Meaning, read_string, read_text, tag,
};

use crate::json::{check_tag, spelled};
use crate::readable::{Readable, meaning};
use crate::{Result, Style, Wording, into_string, write_diag, write_json_as};

/// Layers of embedded CBOR that are opened.
const MOST_EMBEDDING: usize = 32;

pub(crate) enum Bare {
    Null,
    Text(String),
    Bytes(Vec<u8>),
    Other(String),
}

/// The text or the number that a tagged item means, if it means either.
pub(crate) fn readable_text(item: &[u8], wording: Wording, budget: &mut Budget) -> Option<String> {
    match scalar(item, wording, budget).ok()? {
        Ok(Bare::Text(text) | Bare::Other(text)) => Some(text),
        _ => None,
    }
}

pub(crate) fn bare(item: &[u8], wording: Wording, budget: &mut Budget) -> Result<Bare> {
    scalar(item, wording, budget)?.or_else(|container| {
        let mut json = Vec::new();
        write_json_as(&mut json, &container, wording, budget)?;
        Ok(Bare::Other(into_string(json)))
    })
}

/// The inner error is an array or a map that a readable value has turned out to be.
fn scalar<'a>(
    item: &'a [u8],
    wording: Wording,
    budget: &mut Budget,
) -> Result<Result<Bare, Cow<'a, [u8]>>> {
    let mut item = Cow::Borrowed(item);
    let mut pos = 0;
    let mut embedding = 0;
    loop {
        let head = Head::read(&item, pos)?;
        let bare = match (head.major, wording.bytes) {
            (Major::Text, _) => Bare::Text(read_text(&item, head)?.0.into()),
            (Major::Bytes, Some(how)) => {
                Bare::Text(spelled(&read_string(&item, head)?.0, how).into())
            }
            (Major::Bytes, None) => Bare::Bytes(read_string(&item, head)?.0.into()),
            (Major::Array | Major::Map, _) if wording.readable => {
                return Ok(Err(if pos == 0 { item } else { item[pos..].to_vec().into() }));
            }
            (Major::Simple, _) if wording.readable && head.info == 22 => Bare::Null,
            // A mark on the way counts for the references under it.
            (Major::Tag, _)
                if wording.readable && matches!(Meaning::of(&item, head), Meaning::Mark(_)) =>
            {
                return Err(FaultKind::Unresolved.at(pos));
            }
            (Major::Tag, _) if wording.readable && Integer::read(&item, head)?.is_none() => {
                check_tag(&item, pos, head, wording)?;
                match meaning(&item, pos, head)? {
                    Some(Readable::Text(text)) => Bare::Text(text),
                    Some(Readable::Json(json)) => match &json[..] {
                        b"null" => Bare::Null,
                        [b'"', text @ .., b'"'] if !text.contains(&b'\\') => {
                            Bare::Text(into_string(text.to_vec()))
                        }
                        _ => Bare::Other(into_string(json)),
                    },
                    Some(Readable::Item(_)) if embedding == MOST_EMBEDDING => {
                        return Err(FaultKind::TooDeep.at(0));
                    }
                    Some(Readable::Item(inner)) => {
                        let inner = plain(&inner, budget).map_err(|fault| fault.kind.at(0))?;
                        item = inner.into_owned().into();
                        pos = 0;
                        embedding += 1;
                        continue;
                    }
                    None => match link(&item, head) {
                        Some(cid) => Bare::Text(cid),
                        None => {
                            pos = head.end;
                            continue;
                        }
                    },
                }
            }
            _ => {
                let mut notation = Vec::new();
                let style = Style { bytes: wording.bytes, ..Style::default() };
                write_diag(&mut notation, &item[pos..], style)?;
                Bare::Other(into_string(notation))
            }
        };
        return Ok(Ok(bare));
    }
}

fn link(data: &[u8], head: Head) -> Option<String> {
    let content = Head::read(data, head.end).ok()?;
    (head.arg == tag::CID && content.major == Major::Bytes).then_some(())?;
    Some(alloc::format!("{}", Cid::from_link(&read_string(data, content).ok()?.0)?))
}
