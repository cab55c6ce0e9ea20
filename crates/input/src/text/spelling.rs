//! The text forms behind one interface.

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Message, Setting};

use super::{base64, byte_list, dag_json, dump, hex, notation, token};
use crate::settings::Context;
use crate::{Form, Framing};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Hex,
    Dump,
    Base64,
    Token,
    Notation,
    DagJson,
    ByteList,
}

/// What a text spells.
pub(super) struct Reading {
    pub(super) bytes: Vec<u8>,
    pub(super) remark: Option<Remark>,
}

impl From<Vec<u8>> for Reading {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, remark: None }
    }
}

/// A doubt about a reading.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remark {
    /// An item runs over into this line, which is a whole one by itself.
    CutBefore(u64),
    LoneDigits {
        are_bytes: bool,
    },
    NumbersAreBytes,
    TextColumnDiffers,
    /// A dump reads well with offsets in this other base too.
    OffsetsMayBe(&'static str),
}

impl From<Remark> for Message {
    fn from(remark: Remark) -> Self {
        match remark {
            Remark::CutBefore(line) => {
                Self::new(format!("an item runs over into line {line}, which is a whole item by itself"))
                    .hint("; if a line was cut short, {} reads one record to a line", Setting::Framing(Framing::Line.name()))
            }
            Remark::LoneDigits { are_bytes: true } => "each lone hex digit was taken as a byte; to pair it with its neighbour, take out the blank between them".into(),
            Remark::LoneDigits { are_bytes: false } => "lone hex digits were paired with their neighbours; if each is a byte, write it with a 0 before it".into(),
            Remark::NumbersAreBytes => {
                Self::new(format!("read as {}, but its numbers are the bytes of an item too", Form::Diag.described()))
                    .hint("; {} takes them so", Setting::Form(Form::Bytes.name()))
            }
            Remark::TextColumnDiffers => "the text column of the dump does not show the bytes beside it, and is ignored".into(),
            Remark::OffsetsMayBe(base) => {
                format!("the offsets of the dump may be {base}, and `*` would then stand for other lines; make the dump with -v").into()
            }
        }
    }
}

/// The number of a line that is read by itself.
const UNNUMBERED: u64 = 0;

/// How a message speaks of a line.
pub(super) fn line_name(number: u64) -> String {
    if number == UNNUMBERED { "it".into() } else { format!("line {number}") }
}

pub(super) fn wrong(message: impl Into<Message>) -> Unreadable {
    Unreadable::new(Flaw::Malformed, message)
}

impl Spelling {
    pub(super) fn named(form: Form) -> Option<Self> {
        match form {
            Form::Hex => Some(Self::Hex),
            Form::Base64 => Some(Self::Base64),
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
            Self::Notation => Form::Diag,
            Self::DagJson => Form::DagJson,
            Self::ByteList => Form::Bytes,
        }
    }

    /// The kin of a named form, if `text` has its offsets or its prefix.
    pub(super) fn or_as_marked(self, text: &str) -> Self {
        match self {
            Self::Hex | Self::ByteList if dump::is_dump(text) => Self::Dump,
            Self::Base64 if token::has_prefix(text) => Self::Token,
            _ => self,
        }
    }

    /// Reads a whole text.
    pub(super) fn read(self, text: &str, context: &Context) -> Result<Reading, Unreadable> {
        match self {
            Self::Hex => hex::read_from(text, 1),
            Self::Dump => dump::read(text, context),
            Self::Base64 => base64::read(text, 1),
            Self::Token => token::read(text, context).map(Reading::from),
            Self::Notation => notation::read(text).map(Reading::from),
            Self::DagJson => dag_json::read(text).map(Reading::from),
            Self::ByteList => byte_list::read(text).map(|list| list.bytes.into()),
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
