//! Typed accessors. Each rejects another type or a value out of range, and converts nothing.

use alloc::borrow::Cow;

use cbor_pointer_profile::Links;
use cbor_pointer_wire::{Major, integer, read_string, read_text, tag};

use crate::{Cid, Error, ErrorKind, Item, Kind, Result};

macro_rules! integer_accessors {
    ($($name:ident -> $type:ident),*) => {$(
        #[doc = concat!("The value of an integer that fits `", stringify!($type), "`.")]
        #[inline(always)]
        pub fn $name(&self) -> Result<$type> {
            let value = integer(&self.bytes).ok_or_else(|| self.wrong_type("an integer"))?;
            value.try_into().map_err(|_| self.out_of_range(stringify!($type)))
        }
    )*};
}

impl<'a> Item<'a> {
    integer_accessors!(
        as_u8 -> u8, as_u16 -> u16, as_u32 -> u32, as_u64 -> u64,
        as_i8 -> i8, as_i16 -> i16, as_i32 -> i32, as_i64 -> i64
    );

    /// The value of a float of any width. An integer is not a float.
    #[inline(always)]
    pub fn as_f64(&self) -> Result<f64> {
        self.head().float().ok_or_else(|| self.wrong_type("a float"))
    }

    /// The value of `true` or `false`.
    #[inline]
    pub fn as_bool(&self) -> Result<bool> {
        match self.kind() {
            Kind::Bool => Ok(self.head().arg == 21),
            _ => Err(self.wrong_type("a boolean")),
        }
    }

    /// Whether the item is `null`.
    #[inline]
    pub fn is_null(&self) -> bool {
        self.kind() == Kind::Null
    }

    /// The number of a simple value: 20 for `false`, 21 for `true`, 22 for `null`, and so on.
    pub fn as_simple(&self) -> Result<u8> {
        let head = self.head();
        let is_simple = head.major == Major::Simple && !head.is_float();
        if is_simple { Ok(head.arg as u8) } else { Err(self.wrong_type("a simple value")) }
    }

    /// The content of a text string, checked to be UTF-8, and copied only if it is chunked.
    #[inline(always)]
    pub fn as_str(&self) -> Result<Cow<'a, str>> {
        let head = self.head();
        let text = match self.bytes {
            _ if head.major != Major::Text => return Err(self.wrong_type("a text string")),
            Cow::Borrowed(bytes) => read_text(bytes, head).map(|(text, _)| text),
            Cow::Owned(ref bytes) => {
                read_text(bytes, head).map(|(text, _)| Cow::Owned(text.into_owned()))
            }
        };
        text.map_err(|fault| Error::cbor_from(fault, self.offset()))
    }

    /// The content of a byte string, copied only if it is chunked.
    #[inline]
    pub fn as_bytes(&self) -> Result<Cow<'a, [u8]>> {
        let head = self.head();
        if head.major != Major::Bytes {
            return Err(self.wrong_type("a byte string"));
        }
        Ok(match read_string(&self.bytes, head).map_err(Error::cbor)? {
            (Cow::Owned(joined), _) => Cow::Owned(joined),
            (Cow::Borrowed(_), end) => self.slice(head.end..end),
        })
    }

    /// The number and content of a tag.
    #[inline]
    pub fn as_tag(&self) -> Result<(u64, Item<'a>)> {
        let head = self.head();
        if head.major == Major::Tag {
            Ok((head.arg, self.part(head.end..self.bytes.len())))
        } else {
            Err(self.wrong_type("a tag"))
        }
    }

    /// The CID in tag 42.
    pub fn as_cid(&self) -> Result<Cid<'a>> {
        let head = self.head();
        if head.major != Major::Tag || head.arg != tag::CID {
            return Err(self.wrong_type("a CID (tag 42)"));
        }
        let bytes = Links::read(&self.bytes, 0, head)
            .map_err(|violation| Error::new(ErrorKind::Type, violation.rule, self.offset()))?;
        Ok(Cid::checked(match bytes {
            Cow::Borrowed(cid) => self.slice(self.bytes.len() - cid.len()..self.bytes.len()),
            Cow::Owned(joined) => Cow::Owned(joined),
        }))
    }
}
