//! Reading and writing the head that begins every item.

use alloc::vec::Vec;

use crate::{Fault, FaultKind};

/// The byte that ends an indefinite-length item.
pub const BREAK: u8 = 0xff;

/// The major types of RFC 8949, section 3.1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Major {
    /// An integer from 0.
    Unsigned,
    /// An integer from -1.
    Negative,
    /// A byte string.
    Bytes,
    /// A text string.
    Text,
    /// An array.
    Array,
    /// A map.
    Map,
    /// A tag.
    Tag,
    /// A simple value or a float.
    Simple,
}

impl Major {
    /// The major type in an initial byte.
    #[inline]
    pub const fn of(initial: u8) -> Self {
        match initial >> 5 {
            0 => Self::Unsigned,
            1 => Self::Negative,
            2 => Self::Bytes,
            3 => Self::Text,
            4 => Self::Array,
            5 => Self::Map,
            6 => Self::Tag,
            _ => Self::Simple,
        }
    }

    /// The initial byte of this type with additional information `info`.
    #[inline]
    pub const fn initial(self, info: u8) -> u8 {
        (self as u8) << 5 | info
    }

    /// Whether the argument is a length in bytes.
    #[inline]
    pub const fn is_string(self) -> bool {
        matches!(self, Self::Bytes | Self::Text)
    }

    /// Whether other items can lie in it.
    #[inline]
    pub const fn has_children(self) -> bool {
        matches!(self, Self::Array | Self::Map | Self::Tag)
    }
}

/// A well-formed head other than a break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Head {
    /// The major type.
    pub major: Major,
    /// The additional information: the low five bits of the initial byte.
    pub info: u8,
    /// The argument, or 0 when the length is indefinite.
    pub arg: u64,
    /// The offset just past the head.
    pub end: usize,
}

impl Head {
    /// The additional information of an indefinite length.
    pub const INDEFINITE: u8 = 31;

    /// Reads and checks the head at `pos`.
    #[inline(always)]
    pub fn read(data: &[u8], pos: usize) -> Result<Self, Fault> {
        let Some(&initial) = data.get(pos) else { return Err(Fault::truncated(data)) };
        let major = Major::of(initial);
        let info = initial & 31;
        if info < 24 {
            return Ok(Self { major, info, arg: info.into(), end: pos + 1 });
        }
        let rest = &data[pos + 1..];
        let argument = match info {
            24 => rest.first().map(|&byte| (byte.into(), 2)),
            25 => rest.first_chunk().map(|&bytes| (u16::from_be_bytes(bytes).into(), 3)),
            26 => rest.first_chunk().map(|&bytes| (u32::from_be_bytes(bytes).into(), 5)),
            27 => rest.first_chunk().map(|&bytes| (u64::from_be_bytes(bytes), 9)),
            _ if initial == BREAK => return Err(FaultKind::StrayBreak.at(pos)),
            Self::INDEFINITE if (Major::Bytes..=Major::Map).contains(&major) => Some((0, 1)),
            _ => return Err(FaultKind::Reserved.at(pos)),
        };
        let Some((arg, size)) = argument else { return Err(Fault::truncated(data)) };
        if initial == 0xf8 && arg < 32 {
            return Err(FaultKind::ShortSimple.at(pos));
        }
        Ok(Self { major, info, arg, end: pos + size })
    }

    /// Whether a break, not the argument, ends the item.
    #[inline]
    pub fn is_indefinite(&self) -> bool {
        self.info == Self::INDEFINITE
    }

    /// Whether this is a float of any width.
    #[inline]
    pub fn is_float(&self) -> bool {
        self.major == Major::Simple && self.info > 24
    }

    /// Whether the length is definite and no shorter head holds the argument.
    #[inline]
    pub fn is_shortest(&self) -> bool {
        self.info == Self::shortest_info(self.arg)
    }

    /// The additional information of the shortest head that holds `arg`.
    #[inline]
    pub const fn shortest_info(arg: u64) -> u8 {
        match arg {
            0..24 => arg as u8,
            24..=0xff => 24,
            0x100..=0xffff => 25,
            0x1_0000..=0xffff_ffff => 26,
            _ => 27,
        }
    }

    /// The value, when this is an integer.
    #[inline]
    pub fn integer(&self) -> Option<i128> {
        match self.major {
            Major::Unsigned => Some(self.arg.into()),
            Major::Negative => Some(-1 - i128::from(self.arg)),
            _ => None,
        }
    }

    /// The content of a definite-length string.
    #[inline]
    pub fn content<'a>(&self, data: &'a [u8]) -> Result<&'a [u8], Fault> {
        let length = usize::try_from(self.arg).unwrap_or(usize::MAX);
        data[self.end..].get(..length).ok_or_else(|| Fault::truncated(data))
    }

    /// A countdown of an array's elements or a map's entries.
    #[inline]
    pub fn children(&self) -> Children {
        if self.is_indefinite() { Children::UntilBreak } else { Children::Counted(self.arg) }
    }
}

/// How many elements or entries of a container are left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Children {
    /// This many.
    Counted(u64),
    /// Those before a break.
    UntilBreak,
    /// Those before the end of the input: a sequence.
    UntilEnd,
}

impl Children {
    /// Whether another child begins at `pos`. Passes the break when there is none.
    #[inline]
    pub fn more(&mut self, data: &[u8], pos: &mut usize) -> bool {
        match self {
            Self::Counted(0) => false,
            Self::Counted(left) => {
                *left -= 1;
                true
            }
            Self::UntilBreak if data.get(*pos) == Some(&BREAK) => {
                *pos += 1;
                *self = Self::Counted(0);
                false
            }
            // At the end of the input, reading the child reports the truncation.
            Self::UntilBreak => true,
            Self::UntilEnd => *pos < data.len(),
        }
    }
}

/// Appends the shortest head for `arg`.
pub fn write_head(out: &mut Vec<u8>, major: Major, arg: u64) {
    write_sized_head(out, major, Head::shortest_info(arg), arg);
}

/// Appends a head with the additional information `info`, which must have room for `arg`.
pub fn write_sized_head(out: &mut Vec<u8>, major: Major, info: u8, arg: u64) {
    out.push(major.initial(info));
    if (24..28).contains(&info) {
        out.extend_from_slice(&arg.to_be_bytes()[8 - (1 << (info - 24))..]);
    }
}

/// Appends a definite-length string with the shortest head.
pub fn write_string(out: &mut Vec<u8>, major: Major, content: &[u8]) {
    write_head(out, major, content.len() as u64);
    out.extend_from_slice(content);
}

/// Whether the bytes begin as an array, a map or a tag does.
#[inline]
pub fn has_structure(bytes: &[u8]) -> bool {
    bytes.first().is_some_and(|&initial| Major::of(initial).has_children())
}

/// What annotated hex calls an item with this initial byte.
pub fn type_name(initial: u8) -> &'static str {
    const NAMES: [&str; 8] =
        ["unsigned", "negative", "bytes", "text", "array", "map", "tag", "simple"];
    match initial {
        0xf9..=0xfb => "float",
        BREAK => "break",
        _ => NAMES[usize::from(initial >> 5)],
    }
}
