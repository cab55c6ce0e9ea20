//! The values that options take.

use cbor_pointer::{Profile, Tags};
use clap::ValueEnum;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum From {
    /// CBOR or a CAR file, unless the input is text: then hex, notation or JSON, or base64
    Auto,
    /// Binary CBOR
    Cbor,
    /// Hexadecimal, with any spaces, 0x and # comments
    Hex,
    /// Base64 in either alphabet, padded or not
    Base64,
    /// Diagnostic notation, JSON or JSON Lines
    #[value(alias = "json")]
    Diag,
    /// A CAR file, version 1 or 2
    Car,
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
