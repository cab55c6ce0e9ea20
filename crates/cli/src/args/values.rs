//! The values that options take.

use cbor_pointer::{ByteStrings, Form, Framing, Profile, Tags};
use cbor_pointer_input::framing_name;
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum From {
    /// CBOR or a CAR file, unless the input is text: then hex, notation or JSON, a list of bytes, or base64
    Auto,
    /// Binary CBOR
    Cbor,
    /// Hexadecimal, with any spaces, 0x and # comments; or a dump of xxd, hexdump or od
    Hex,
    /// Base64 in either alphabet, padded or not; or a token that begins HC1:, mdoc: or cashuB
    Base64,
    /// Diagnostic notation, JSON or JSON Lines
    #[value(alias = "json")]
    Diag,
    /// Byte values: decimal, an array in JSON or source code, b'…' or \x…
    Bytes,
    /// JSON with the links and bytes of the DAG-JSON codec
    DagJson,
    /// A CAR file, version 1 or 2
    Car,
}

impl From {
    pub(crate) fn form(self) -> Form {
        match self {
            Self::Auto => Form::Auto,
            Self::Cbor => Form::Cbor,
            Self::Hex => Form::Hex,
            Self::Base64 => Form::Base64,
            Self::Diag => Form::Diag,
            Self::Bytes => Form::Bytes,
            Self::DagJson => Form::DagJson,
            Self::Car => Form::Car,
        }
    }
}

pub(super) fn framings() -> impl TypedValueParser<Value = Framing> {
    let named = |name: String| {
        Framing::__ALL
            .into_iter()
            .find(|framing| framing_name(*framing) == name)
            .ok_or("no such framing")
    };
    PossibleValuesParser::new(Framing::__ALL.map(framing_name)).try_map(named)
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum To {
    /// The value in brackets, in diagnostic notation, or null for a miss
    Result,
    /// The value alone, in diagnostic notation
    Diag,
    /// Compact JSON
    Json,
    /// The DAG-JSON codec
    DagJson,
    /// Comma-separated, with a header row
    Csv,
    /// Tab-separated, with a header row
    Tsv,
    /// The original bytes in hexadecimal
    Hex,
    /// The original bytes
    Cbor,
    /// A string's content, unquoted
    Raw,
    /// The offset and length in the input
    Span,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum BytesName {
    /// As text where they are UTF-8
    Text,
    Hex,
    Base64url,
}

impl BytesName {
    pub(crate) fn byte_strings(self) -> ByteStrings {
        match self {
            Self::Text => ByteStrings::Text,
            Self::Hex => ByteStrings::Hex,
            Self::Base64url => ByteStrings::Base64Url,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Encoding {
    Cbor,
    Hex,
    Diag,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum SyntaxName {
    Cbor,
    Json,
    Jsonpath,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum When {
    Auto,
    Always,
    Never,
}

impl When {
    pub(crate) fn holds(self, by_itself: bool) -> bool {
        self == Self::Always || self == Self::Auto && by_itself
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum TagsName {
    Exact,
    SelfDescribed,
    Any,
}

impl TagsName {
    pub(crate) fn tags(self) -> Tags {
        match self {
            Self::Exact => Tags::Exact,
            Self::SelfDescribed => Tags::SelfDescribed,
            Self::Any => Tags::Any,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum ProfileName {
    Wellformed,
    Valid,
    C42,
    DagCbor,
    Drisl,
}

impl ProfileName {
    pub(crate) fn profile(self) -> Profile {
        match self {
            Self::Wellformed => Profile::WellFormed,
            Self::Valid => Profile::Valid,
            Self::C42 => Profile::C42,
            Self::DagCbor => Profile::DagCbor,
            Self::Drisl => Profile::Drisl,
        }
    }
}

/// A count of bytes: decimal with an optional K, M or G in powers of 1,024, or hexadecimal.
pub(super) fn parse_size(text: &str) -> Result<usize, &'static str> {
    let lower = text.to_ascii_lowercase();
    let (digits, unit) =
        lower.split_at(lower.find(|c: char| !c.is_ascii_digit()).unwrap_or(lower.len()));
    let size = match unit.trim_start() {
        "" | "b" => digits.parse().ok(),
        "k" | "kb" | "kib" => digits.parse().ok().and_then(|n: usize| n.checked_mul(1 << 10)),
        "m" | "mb" | "mib" => digits.parse().ok().and_then(|n: usize| n.checked_mul(1 << 20)),
        "g" | "gb" | "gib" => digits.parse().ok().and_then(|n: usize| n.checked_mul(1 << 30)),
        _ => lower.strip_prefix("0x").and_then(|hex| usize::from_str_radix(hex, 16).ok()),
    };
    size.ok_or("expected a number of bytes, such as 4096, 0x37, 64K, 16M or 2G")
}
