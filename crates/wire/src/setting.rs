//! The settings that a [`Message`](crate::Message) can suggest.

use core::fmt;

/// Something that a user can choose. Each front end has one table that spells these.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// A query makes the data plain before it looks.
    Resolve,
    /// Data is made plain where there is no query, as before it is encoded again.
    ResolveFirst,
    /// Steps pass every tag.
    AnyTags,
    /// `..` opens byte strings.
    Embedded,
    /// The limit on the size of a record.
    MaxRecord,
    /// This form of input.
    Form(Name),
    /// The form of the input, whatever its value.
    AnyForm,
    /// This framing.
    Framing(Name),
    /// Starting this many bytes in.
    Offset(usize),
    /// The string that holds the next input.
    Inside,
    /// Reading one record at a time.
    Each,
    /// Listing the keys of a document without holding it.
    Summary,
}

/// One of the values that a setting takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Name {
    /// As a front end takes it in text.
    pub word: &'static str,
    /// As Rust has it.
    pub variant: &'static str,
}

/// The table of the Rust library.
impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Resolve => "Options::resolve",
            Self::ResolveFirst => "cbor_pointer::resolve",
            Self::AnyTags => "Tags::Any",
            Self::Embedded => "Options::embedded",
            Self::MaxRecord => "the method max_record",
            Self::Form(form) => return write!(f, "Form::{}", form.variant),
            Self::AnyForm => "Opener::form",
            Self::Framing(framing) => return write!(f, "Framing::{}", framing.variant),
            Self::Offset(offset) => return write!(f, "Opener::offset({offset})"),
            Self::Inside => "Opener::inside",
            Self::Each => "a Scan",
            Self::Summary => "DocumentReader::paths",
        })
    }
}
