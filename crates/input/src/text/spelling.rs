//! The text forms behind one interface.

use cbor_pointer_scan::Unreadable;

use super::reading::{Reading, UNNUMBERED};
use super::{base45, base64, byte_list, dag_json, dump, hex, notation, token};
use crate::Form;
use crate::refusal::wrong;
use crate::settings::Context;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Hex,
    Dump,
    Base64,
    Base45,
    Token,
    Notation,
    DagJson,
    ByteList,
}

impl Spelling {
    pub(super) const COUNT: usize = Self::ByteList as usize + 1;

    pub(super) fn named(form: Form) -> Option<Self> {
        match form {
            Form::Hex => Some(Self::Hex),
            Form::Base64 => Some(Self::Base64),
            Form::Base45 => Some(Self::Base45),
            Form::Diag => Some(Self::Notation),
            Form::DagJson => Some(Self::DagJson),
            Form::Bytes => Some(Self::ByteList),
            Form::Auto | Form::Cbor | Form::Car => None,
        }
    }

    pub(super) fn form(self) -> Form {
        match self {
            Self::Hex | Self::Dump => Form::Hex,
            Self::Base64 | Self::Token => Form::Base64,
            Self::Base45 => Form::Base45,
            Self::Notation => Form::Diag,
            Self::DagJson => Form::DagJson,
            Self::ByteList => Form::Bytes,
        }
    }

    /// The kin of a named form, if `text` has its offsets or its prefix.
    pub(super) fn or_as_marked(self, text: &str) -> Self {
        match self {
            Self::Hex | Self::ByteList if dump::is_dump(text) => Self::Dump,
            Self::Base64 | Self::Base45 if token::has_prefix(text) => Self::Token,
            _ => self,
        }
    }

    /// Reads a whole text.
    pub(super) fn read(self, text: &str, context: &Context) -> Result<Reading, Unreadable> {
        match self {
            Self::Hex => hex::read_from(text, 1),
            Self::Dump => dump::read(text, context),
            Self::Base64 => base64::read(text, 1),
            Self::Base45 => base45::read(text).map(Reading::from),
            Self::Token => token::read(text, context).map(Reading::from),
            Self::Notation => notation::read(text).map(Reading::from),
            Self::DagJson => dag_json::read(text).map(Reading::from),
            Self::ByteList => byte_list::read(text).map(|list| list.reading),
        }
    }

    /// Reads a whole text whose form nobody has named.
    pub(super) fn guess(self, text: &str, context: &Context) -> Result<Reading, Unreadable> {
        match self {
            Self::Notation => notation::read(text).map(|bytes| {
                let remark =
                    byte_list::remark_on_binary(text).or_else(|| byte_list::remark_on(&bytes));
                Reading { bytes, remark }
            }),
            Self::ByteList => {
                byte_list::read(text)?.if_plain().ok_or_else(|| wrong("not a list of bytes"))
            }
            Self::Hex | Self::Dump | Self::Base64 | Self::Base45 | Self::Token | Self::DagJson => {
                self.read(text, context)
            }
        }
    }

    /// Reads a line by itself. An error leaves it to the caller to say which.
    pub(super) fn read_line(self, line: &str, context: &Context) -> Result<Vec<u8>, Unreadable> {
        match self {
            Self::Hex => hex::read_from(line, UNNUMBERED).map(|reading| reading.bytes),
            Self::Base64 => base64::joined(line, UNNUMBERED),
            Self::Notation => notation::read_line(line),
            _ => self.read(line, context).map(|reading| reading.bytes),
        }
    }

    /// Appends what a line spells if it is written in the plainest way, and says whether it is.
    #[inline]
    pub(super) fn read_plain(self, line: &[u8], out: &mut Vec<u8>) -> bool {
        match self {
            Self::Hex => hex::decode_plain(line, out),
            Self::Base64 => !token::may_begin(line) && base64::decode_plain(line, out),
            _ => false,
        }
    }
}
