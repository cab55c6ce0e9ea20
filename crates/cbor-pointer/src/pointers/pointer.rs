//! Parsed pointers and conditions.

use alloc::vec::Vec;
use core::{fmt, str::FromStr};

use cbor_pointer_parse::{self as parse, Path, SyntaxError};

use crate::{CodePoints, Error, ErrorKind, Operator, Options, PointerBuilder, Result, Syntax};

/// A CBOR Pointer, a JSON Pointer, a relative pointer or a JSONPath query, parsed and ready to compile.
///
/// It prints as text that parses back; a relative pointer prints without its origin.
///
/// ```
/// use cbor_pointer::{Pointer, Query};
///
/// let document = cbor_pointer::from_notation(r#"{"tags": ["a", "b"]}"#)?;
/// let last = Pointer::new(r#"["tags", -1]"#)?;
/// assert_eq!(Pointer::from_cbor(&last.to_cbor()?)?, last);
///
/// let first = Query::from(Pointer::json("/tags/0")?);
/// assert_eq!(first.get(&document)?.unwrap().as_str()?, "a");
///
/// let index_of_last = Query::from(last.relative("0#")?);
/// assert_eq!(index_of_last.get(&document)?.unwrap().as_u8()?, 1);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Pointer {
    pub(crate) parsed: parse::Pointer,
    pub(crate) code_points: CodePoints,
}

fn pointer_error(error: SyntaxError) -> Error {
    Error::syntax(ErrorKind::Pointer, &error)
}

impl Pointer {
    /// Parses a CBOR Pointer in diagnostic notation, or JSONPath if the text starts with `$` or `.`.
    ///
    /// One of `length`, `count`, `keys` and `tag` may stand around JSONPath, as in `length($.items)`.
    pub fn new(text: &str) -> Result<Self> {
        Self::with_options(text, &Options::new())
    }

    /// Parses a JSON Pointer (RFC 6901).
    pub fn json(text: &str) -> Result<Self> {
        Self::with_options(text, &Options::new().syntax(Syntax::Json))
    }

    /// Parses a Relative JSON Pointer that starts from what this pointer selects.
    pub fn relative(&self, text: &str) -> Result<Self> {
        let options = Options::new().code_points(self.code_points);
        Self::with_options(text, &options.syntax(Syntax::RelativeTo(self.clone())))
    }

    /// Parses a pointer in the syntax and with the code points of `options`.
    pub fn with_options(text: &str, options: &Options) -> Result<Self> {
        let parsed =
            parse::Pointer::parse(text, options.parser_syntax(text)?, options.code_points.0);
        let parsed = options.numbered(parsed.map_err(pointer_error)?, text)?;
        Ok(Self { parsed, code_points: options.code_points })
    }

    /// Parses a file of pointers.
    ///
    /// CBOR Pointers stand apart by commas or line breaks, and may have comments. In the other
    /// syntaxes each line that is not blank is one pointer.
    pub fn list(text: &str, options: &Options) -> Result<Vec<Self>> {
        // A list may open with a comment between slashes.
        let syntax = match options.parser_syntax(text.trim_start())? {
            parse::Syntax::Json if options.syntax == Some(Syntax::Auto) => parse::Syntax::Cbor,
            syntax => syntax,
        };
        let code_points = options.code_points;
        let list =
            parse::Pointer::parse_list(text, syntax, code_points.0).map_err(pointer_error)?;
        list.into_iter()
            .map(|it| Ok(Self { parsed: options.numbered(it, text)?, code_points }))
            .collect()
    }

    /// Whether it selects at most one item. All do, but for JSONPath queries with more than names and indexes.
    pub fn is_singular(&self) -> bool {
        self.parsed.json_path().is_none_or(Path::is_singular)
    }

    /// Starts a pointer made of typed steps.
    pub fn builder() -> PointerBuilder {
        PointerBuilder::default()
    }

    /// Reads a CBOR Pointer from its encoding.
    pub fn from_cbor(encoded: &[u8]) -> Result<Self> {
        Self::from_cbor_with(encoded, CodePoints::default())
    }

    /// Reads a CBOR Pointer that was encoded with other code points.
    pub fn from_cbor_with(encoded: &[u8], code_points: CodePoints) -> Result<Self> {
        let path = Path::from_cbor(encoded, code_points.0).map_err(pointer_error)?;
        Ok(Self { parsed: parse::Pointer::Absolute(path), code_points })
    }

    /// Encodes a CBOR Pointer with the code points it was read with. Other syntaxes have no encoding.
    pub fn to_cbor(&self) -> Result<Vec<u8>> {
        self.to_cbor_with(self.code_points)
    }

    pub(crate) fn to_cbor_with(&self, code_points: CodePoints) -> Result<Vec<u8>> {
        const REFUSAL: &str = "only a CBOR Pointer has a form in CBOR, and this is a JSON Pointer, a relative pointer or JSONPath";
        let encoded = self.absolute(REFUSAL)?.to_cbor(code_points.0);
        encoded.ok_or_else(|| Error::new(ErrorKind::Pointer, REFUSAL, None))
    }

    /// Refuses a function where a place in the data is wanted.
    pub(crate) fn require_place(&self, user: &str) -> Result<()> {
        let parse::Pointer::Call(function, query) = &self.parsed else { return Ok(()) };
        let message = format_args!(
            "{user} needs a place in the data, such as {query}, and {}(…) only tells of one",
            function.name()
        );
        Err(Error::new(ErrorKind::Pointer, message, None))
    }

    pub(crate) fn absolute(&self, refusal: &str) -> Result<&Path> {
        match &self.parsed {
            parse::Pointer::Absolute(path) => Ok(path),
            parse::Pointer::Relative(_) | parse::Pointer::Call(..) => {
                Err(Error::new(ErrorKind::Pointer, refusal, None))
            }
        }
    }
}

impl FromStr for Pointer {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::new(text)
    }
}

impl fmt::Display for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.parsed.fmt(f)
    }
}

impl fmt::Debug for Pointer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.parsed {
            parse::Pointer::Absolute(_) | parse::Pointer::Call(..) => write!(f, "Pointer({self})"),
            parse::Pointer::Relative(relative) => {
                write!(f, "Pointer({self} from {})", relative.origin)
            }
        }
    }
}

/// A test of a record: a pointer that must match, or `POINTER OP VALUE`.
///
/// The operators are `==`, `!=`, `<`, `<=`, `>` and `>=`. Numbers compare by value across
/// integers and floats, and strings of one type bytewise. Anything else is equal or not, as map
/// keys are. A miss fails every comparison, `!=` included. Of several matches, any may pass.
/// See [`QuerySet::compile`].
///
/// [`QuerySet::compile`]: crate::QuerySet::compile
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Condition(pub(crate) parse::Condition);

impl Condition {
    /// The condition that `pointer` matches.
    pub fn exists(pointer: Pointer) -> Self {
        Self(parse::Condition::new(pointer.parsed, None))
    }

    /// Compares what `pointer` selects with `value`, which is encoded and never read as text.
    ///
    /// ```
    /// use cbor_pointer::{Condition, Operator, Pointer};
    ///
    /// let typed = Condition::compare(Pointer::new(r#"["name"]"#)?, Operator::Equal, "a\"b")?;
    /// assert_eq!(typed, Condition::new(r#"["name"] == "a\"b""#)?);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn compare(
        pointer: Pointer,
        operator: Operator,
        value: impl minicbor::Encode<()>,
    ) -> Result<Self> {
        let value = crate::pointers::builder::encode(value)?;
        parse::check_literal(&value).map_err(pointer_error)?;
        Ok(Self(parse::Condition::new(pointer.parsed, Some((operator, value)))))
    }

    /// Parses a condition on a CBOR Pointer, such as `["status"] >= 500`.
    pub fn new(text: &str) -> Result<Self> {
        Self::with_options(text, &Options::new())
    }

    /// Parses a condition whose pointer is in the syntax of `options`.
    pub fn with_options(text: &str, options: &Options) -> Result<Self> {
        let parsed =
            parse::Condition::parse(text, options.parser_syntax(text)?, options.code_points.0);
        let parsed = parsed.map_err(pointer_error)?;
        Ok(Self(parse::Condition { pointer: options.numbered(parsed.pointer, text)?, ..parsed }))
    }
}
