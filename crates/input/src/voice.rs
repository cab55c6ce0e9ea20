//! Naming a setting as the reader of a message would write it.

use crate::{Form, Framing};

/// Who reads the messages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Voice {
    /// A user of the library.
    #[default]
    Rust,
    /// A user of `cborptr`.
    Command,
    /// A user of the Python package, whose `scan` takes for binary whatever may well be.
    Python,
}

impl Voice {
    pub(crate) fn form(self, form: Form) -> String {
        match self {
            Self::Rust => format!("Form::{form:?}"),
            Self::Command => format!("--from {}", form.__name()),
            Self::Python => format!("format={:?}", form.__name()),
        }
    }

    /// The setting of the form, whatever its value.
    pub(crate) fn any_form(self) -> &'static str {
        match self {
            Self::Rust => "Opener::form",
            Self::Command => "--from",
            Self::Python => "format=",
        }
    }

    pub(crate) fn framing(self, framing: Framing) -> String {
        match self {
            Self::Rust => format!("Framing::{framing:?}"),
            Self::Command => format!("--frame {}", framing.__name()),
            Self::Python => format!("frame={:?}", framing.__name()),
        }
    }

    pub(crate) fn offset(self, offset: usize) -> String {
        match self {
            Self::Rust => format!("the offset {offset}"),
            Self::Command => format!("--offset {offset}"),
            Self::Python => format!("offset={offset}"),
        }
    }

    pub(crate) fn inside(self) -> &'static str {
        match self {
            Self::Rust => "Opener::inside",
            Self::Command => "--inside",
            Self::Python => "inside=",
        }
    }
}

impl Form {
    #[doc(hidden)]
    pub const __ALL: [Self; 8] = [
        Self::Auto,
        Self::Cbor,
        Self::Hex,
        Self::Base64,
        Self::Diag,
        Self::Bytes,
        Self::DagJson,
        Self::Car,
    ];

    /// Its name on the command line and in Python.
    #[doc(hidden)]
    pub fn __name(self) -> &'static str {
        ["auto", "cbor", "hex", "base64", "diag", "bytes", "dag-json", "car"][self as usize]
    }

    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::Base64 => "base64",
            Self::Diag | Self::DagJson => "diagnostic notation or JSON",
            Self::Bytes => "a list of bytes",
            Self::Auto | Self::Cbor | Self::Car => "binary CBOR",
        }
    }
}

impl Framing {
    #[doc(hidden)]
    pub const __ALL: [Self; 8] = [
        Self::U8,
        Self::U16,
        Self::U32,
        Self::U64,
        Self::U16Le,
        Self::U32Le,
        Self::Varint,
        Self::Line,
    ];

    /// Its name on the command line and in Python.
    #[doc(hidden)]
    pub fn __name(self) -> &'static str {
        ["u8", "u16", "u32", "u64", "u16le", "u32le", "varint", "line"][self as usize]
    }
}
