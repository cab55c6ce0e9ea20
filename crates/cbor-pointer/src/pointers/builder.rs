//! Pointers from typed steps.

use alloc::{vec, vec::Vec};

use cbor_pointer_wire::{Major, skip_document, tag, write_head};
use minicbor::Encode;

use crate::{CodePoints, Error, ErrorKind, Pointer, Result};

/// Builds an explicit CBOR Pointer, each of whose steps matches only its own type.
///
/// A key is encoded as a value and never read as pointer text, so it can come from anyone.
///
/// ```
/// use cbor_pointer::Pointer;
///
/// let name = r#"x"], ["admin"#;
/// let pointer = Pointer::builder().key("users").key(name).index(-1).build()?;
/// assert_eq!(pointer.to_string(), r#"TBD1([TBD3("users"), TBD3("x\"], [\"admin"), TBD2(-1)])"#);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct PointerBuilder {
    steps: Vec<u8>,
    count: u64,
    error: Option<Error>,
}

impl PointerBuilder {
    /// Selects an element of an array. A negative index counts from the end.
    pub fn index(self, index: i64) -> Self {
        self.step(2, encode(index))
    }

    /// Selects the value of a map key. A `&[u8]` encodes as an array of numbers, so for a
    /// byte-string key use [`Self::bytes_key`].
    pub fn key(self, key: impl Encode<()>) -> Self {
        self.step(3, encode(key))
    }

    /// Selects the value of a map key that is a byte string.
    pub fn bytes_key(self, key: &[u8]) -> Self {
        self.key(<&minicbor::bytes::ByteSlice>::from(key))
    }

    /// Selects the content of a tag.
    pub fn tag(self, number: u64) -> Self {
        self.step(4, encode(number))
    }

    /// Selects an item of a sequence: as the first step, or right after [`Self::embedded`].
    pub fn sequence_index(self, index: i64) -> Self {
        self.step(5, encode(index))
    }

    /// Selects the CBOR that a byte string holds.
    pub fn embedded(mut self) -> Self {
        write_head(&mut self.steps, Major::Simple, tag::POINTER_SIMPLE.into());
        Self { count: self.count + 1, ..self }
    }

    /// Selects the only element of an array in which `pointer` gives `value`.
    pub fn filter(self, pointer: &Pointer, value: impl Encode<()>) -> Self {
        self.filter_by(pointer, encode([value]))
    }

    /// Selects the only element of an array in which `pointer` matches nothing.
    pub fn filter_missing(self, pointer: &Pointer) -> Self {
        self.filter_by(pointer, encode(None::<u8>))
    }

    /// The pointer, or the first error among its steps.
    pub fn build(self) -> Result<Pointer> {
        let mut encoded = Vec::new();
        write_head(&mut encoded, Major::Tag, tag::POINTER_TAGS[0]);
        write_head(&mut encoded, Major::Array, self.count);
        encoded.extend(self.steps);
        self.error.map_or_else(|| Pointer::from_cbor(&encoded), Err)
    }

    fn filter_by(self, pointer: &Pointer, expected: Result<Vec<u8>>) -> Self {
        let pointer = pointer.to_cbor_with(CodePoints::default());
        let pair = |pointer| Ok([vec![Major::Array.initial(2)], pointer, expected?].concat());
        self.step(6, pointer.and_then(pair))
    }

    /// Adds `TBDn(operand)`.
    fn step(mut self, n: usize, operand: Result<Vec<u8>>) -> Self {
        write_head(&mut self.steps, Major::Tag, tag::POINTER_TAGS[n - 1]);
        self.steps.extend(operand.iter().flatten());
        Self { count: self.count + 1, error: self.error.or(operand.err()), ..self }
    }
}

pub(crate) fn encode(value: impl Encode<()>) -> Result<Vec<u8>> {
    let encoded =
        minicbor::to_vec(value).map_err(|error| Error::new(ErrorKind::Pointer, error, None))?;
    // An encoder that wrote two items would smuggle in a step.
    let refusal =
        |_| Error::new(ErrorKind::Pointer, "a value must encode as exactly one item", None);
    skip_document(&encoded).map(|()| encoded).map_err(refusal)
}
