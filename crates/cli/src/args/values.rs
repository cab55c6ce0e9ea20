//! The values that options take.

use cbor_pointer::{ByteStrings, Form, Profile, Syntax, front};
use clap::ValueEnum;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

/// Takes the name of one of `values`. `describe` may add help or an alias to each name.
fn described<T: Clone + Send + Sync + 'static, const N: usize>(
    values: [(&'static str, T); N],
    describe: impl Fn(PossibleValue, &T) -> PossibleValue,
) -> impl TypedValueParser<Value = T> {
    let values = values.map(|(name, value)| (describe(name.into(), &value), value));
    PossibleValuesParser::new(values.clone().map(|(name, _)| name)).try_map(move |text| {
        let named = values.iter().find(|(name, _)| name.matches(&text, false));
        named.map(|(_, value)| value.clone()).ok_or("no such value")
    })
}

pub(crate) fn one_of<T: Clone + Send + Sync + 'static, const N: usize>(
    values: [(&'static str, T); N],
) -> impl TypedValueParser<Value = T> {
    described(values, |name, _| name)
}

pub(super) fn forms() -> impl TypedValueParser<Value = Form> {
    described(front::forms(), |name, form| {
        match form {
        Form::Auto => name.help("CBOR or a CAR file, unless the input is text: then hex, notation or JSON, a list of bytes, base64 or base45"),
        Form::Cbor => name.help("Binary CBOR"),
        Form::Hex => name.help("Hexadecimal, with any spaces, 0x and # comments; or a dump of xxd, hexdump or od"),
        Form::Base64 => name.help("Base64 in either alphabet, padded or not; or a token that begins HC1:, mdoc:, cashuB, FIDO:/ or ur:"),
        Form::Base45 => name.help("Base45, as QR codes hold it"),
        Form::Diag => name.help("Diagnostic notation, JSON or JSON Lines").alias("json"),
        Form::Bytes => name.help(r"Byte values: decimal, an array in JSON or source code, b'…', \x… or <<…>>"),
        Form::DagJson => name.help("JSON with the links and bytes of the DAG-JSON codec"),
        Form::Car => name.help("A CAR file, version 1 or 2"),
        _ => name,
    }
    })
}

pub(crate) fn byte_strings() -> impl TypedValueParser<Value = ByteStrings> {
    described(front::BYTE_STRINGS, |name, &bytes| {
        if bytes == ByteStrings::Text { name.help("As text where they are UTF-8") } else { name }
    })
}

pub(crate) fn profiles() -> impl TypedValueParser<Value = Profile> {
    one_of(front::PROFILES)
}

pub(super) fn syntaxes() -> impl TypedValueParser<Value = Syntax> {
    one_of([("cbor", Syntax::Cbor), ("json", Syntax::Json), ("jsonpath", Syntax::JsonPath)])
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
    /// Hexadecimal, a head to a line, with its meaning
    Annotated,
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
    Annotated,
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
