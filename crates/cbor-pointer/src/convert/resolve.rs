//! Making references and typed arrays plain.

use alloc::vec::Vec;

use cbor_pointer_resolve::{Definitions, expansion_limit, has_references, rewrite};
use cbor_pointer_wire::{FaultKind, Message, Setting, skip};

use crate::{Error, ErrorKind};

/// Rewrites an item or a sequence as plain CBOR.
///
/// String references (tags 256 and 25), shared values (28 and 29) and the records of cbor-x (57342 to
/// 57599) become what they stand for, and typed arrays (RFC 8746) become arrays, but for those of
/// unsigned bytes. A record that one item defines holds in the later ones. All else keeps its bytes.
///
/// ```
/// use cbor_pointer::{from_notation, resolve};
///
/// let packed = from_notation(r#"256(["Oslo", 25(0)])"#)?;
/// assert_eq!(resolve(&packed)?, from_notation(r#"["Oslo", "Oslo"]"#)?);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
pub fn resolve(data: &[u8]) -> Result<Vec<u8>, Error> {
    let mut plain = Vec::with_capacity(data.len());
    let mut definitions = Definitions::default();
    let mut pos = 0;
    while pos < data.len() {
        let end = skip(data, pos).map_err(Error::cbor)?;
        let item = rewrite(data, pos..end, &mut definitions).map_err(Error::cbor)?;
        // Many small bombs must not add up to a large one.
        let is_too_large = plain.len() + item.len() > expansion_limit(data.len());
        if is_too_large || plain.try_reserve(item.len()).is_err() {
            return Err(Error::cbor(FaultKind::TooExpanded.at(pos)));
        }
        plain.extend_from_slice(&item);
        pos = end;
    }
    Ok(plain)
}

/// Refuses what `encode` has made of `data`, if a reference in it now means something else.
pub(crate) fn check_meaning(
    data: &[u8],
    encoded: Vec<u8>,
    encode: impl Fn(&[u8]) -> Option<Vec<u8>>,
) -> Result<Vec<u8>, Error> {
    let meaning = |items: &[u8]| encode(&resolve(items).ok()?);
    if !has_references(data)
        || encoded == data
        || meaning(data).is_some_and(|before| Some(before) == meaning(&encoded))
    {
        return Ok(encoded);
    }
    Err(changed_meaning("this encoding", Setting::ResolveFirst, None))
}

pub(crate) fn changed_meaning(what: &str, remedy: Setting, offset: Option<usize>) -> Error {
    let message = Message::new(what)
        .then(" would change what a reference means")
        .hint("; {} makes the data plain first", remedy);
    Error::hinting(ErrorKind::Reference, message, offset)
}
