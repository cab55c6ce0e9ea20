//! The forms and framings that a caller can name.

use cbor_pointer_wire::Name;

/// The form in which an input is written. Compression is recognised around and inside each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Form {
    /// Any of the others but DAG-JSON, told from the bytes.
    #[default]
    Auto,
    /// Binary CBOR.
    Cbor,
    /// Hexadecimal, or a dump such as `xxd` prints.
    Hex,
    /// Base64 in either alphabet, or a token that begins `HC1:`, `mdoc:`, `cashuB`, `FIDO:/` or `ur:`.
    Base64,
    /// Diagnostic notation, JSON or JSON Lines.
    Diag,
    /// A list of byte values, as programs print them and source code holds them.
    Bytes,
    /// JSON with the links and bytes of the DAG-JSON codec.
    DagJson,
    /// A CAR file.
    Car,
    /// Base45, as QR codes hold it, or a token with a prefix.
    Base45,
}

/// What tells where each record ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Framing {
    /// A length of one byte before it.
    U8,
    /// A big-endian length of two bytes.
    U16,
    /// A big-endian length of four bytes.
    U32,
    /// A big-endian length of eight bytes.
    U64,
    /// A little-endian length of two bytes.
    U16Le,
    /// A little-endian length of four bytes.
    U32Le,
    /// A length in LEB128.
    Varint,
    /// The end of its line in text, or in binary a line break after it.
    Line,
}

impl Form {
    pub(crate) fn name(self) -> Name {
        let (word, variant) = match self {
            Self::Auto => ("auto", "Auto"),
            Self::Cbor => ("cbor", "Cbor"),
            Self::Hex => ("hex", "Hex"),
            Self::Base64 => ("base64", "Base64"),
            Self::Base45 => ("base45", "Base45"),
            Self::Diag => ("diag", "Diag"),
            Self::Bytes => ("bytes", "Bytes"),
            Self::DagJson => ("dag-json", "DagJson"),
            Self::Car => ("car", "Car"),
        };
        Name { word, variant }
    }

    pub(crate) fn described(self) -> &'static str {
        match self {
            Self::Hex => "hex",
            Self::Base64 => "base64",
            Self::Base45 => "base45",
            Self::Diag | Self::DagJson => "diagnostic notation or JSON",
            Self::Bytes => "a list of bytes",
            Self::Auto | Self::Cbor | Self::Car => "binary CBOR",
        }
    }
}

impl Framing {
    pub(crate) fn name(self) -> Name {
        let (word, variant) = match self {
            Self::U8 => ("u8", "U8"),
            Self::U16 => ("u16", "U16"),
            Self::U32 => ("u32", "U32"),
            Self::U64 => ("u64", "U64"),
            Self::U16Le => ("u16le", "U16Le"),
            Self::U32Le => ("u32le", "U32Le"),
            Self::Varint => ("varint", "Varint"),
            Self::Line => ("line", "Line"),
        };
        Name { word, variant }
    }
}

/// Every form, after its name in front ends that take it as text.
pub fn forms() -> [(&'static str, Form); 9] {
    use Form::*;
    [Auto, Cbor, Hex, Base64, Base45, Diag, Bytes, DagJson, Car]
        .map(|form| (form.name().word, form))
}

/// Every framing, after its name in front ends that take it as text.
pub fn framings() -> [(&'static str, Framing); 8] {
    use Framing::*;
    [U8, U16, U32, U64, U16Le, U32Le, Varint, Line].map(|framing| (framing.name().word, framing))
}
