//! The typed arrays of RFC 8746.

use cbor_pointer_wire::{Head, Major};

/// How the elements of a typed array are laid out.
#[derive(Clone, Copy, Debug)]
pub struct TypedArray {
    /// Bytes in each.
    width: usize,
    is_float: bool,
    is_signed: bool,
    is_little_endian: bool,
}

impl TypedArray {
    /// The layout that a tag names. Unsigned bytes are better left bytes, and CBOR has no float of 128 bits.
    pub fn of(tag: u64) -> Option<Self> {
        let is_float = tag & 16 != 0;
        let is_signed = tag & 8 != 0;
        let is_little_endian = tag & 4 != 0;
        let width = 1 << ((tag & 3) + u64::from(is_float));
        let layout = || Self { width, is_float, is_signed, is_little_endian };
        matches!(tag, 65..=67 | 69..=75 | 77..=82 | 84..=86).then(layout)
    }

    /// The head of each element as an item of its own, unless the bytes are not whole elements.
    pub fn elements(self, bytes: &[u8]) -> Option<impl ExactSizeIterator<Item = Head>> {
        let head = move |element: &[u8]| {
            let add = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
            let bytes = element.iter();
            let bits = if self.is_little_endian { bytes.rfold(0, add) } else { bytes.fold(0, add) };
            let unused = 64 - 8 * self.width;
            let (major, arg) = match (bits << unused) as i64 >> unused {
                _ if self.is_float => {
                    let info = 24 + self.width.ilog2() as u8;
                    return Head { major: Major::Simple, info, arg: bits, end: 0 };
                }
                value @ ..0 if self.is_signed => (Major::Negative, !value as u64),
                _ => (Major::Unsigned, bits),
            };
            Head { major, info: Head::shortest_info(arg), arg, end: 0 }
        };
        bytes.len().is_multiple_of(self.width).then(|| bytes.chunks_exact(self.width).map(head))
    }
}
