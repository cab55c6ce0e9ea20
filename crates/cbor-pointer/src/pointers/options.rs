//! Choices about how pointers are read and run.

use cbor_pointer_compile::{Via, compile};
use cbor_pointer_parse::{self as parse, is_json_path};
use cbor_pointer_vm::{Extent, Root};

use crate::{Error, ErrorKind, Plan, Pointer, Result};

/// Which tags a step passes through when it does not name them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tags {
    /// None, as the draft has it.
    Exact,
    /// Only 55799, which carries no meaning.
    #[default]
    SelfDescribed,
    /// Every tag. Useful where messages come both tagged and untagged, as in COSE.
    Any,
}

impl Tags {
    pub(crate) fn via(self) -> Via {
        match self {
            Self::Exact => Via::NOTHING,
            Self::SelfDescribed => Via::SELF_DESCRIBED,
            Self::Any => Via::ANY_TAG,
        }
    }
}

/// The syntax of pointer text.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Syntax {
    /// A CBOR Pointer in diagnostic notation: `["users", 0]`.
    #[default]
    Cbor,
    /// A JSON Pointer: `/users/0`.
    Json,
    /// A JSON Pointer as a URI fragment: `#/users/0`.
    JsonFragment,
    /// A Relative JSON Pointer such as `1/name`, starting from what this pointer selects.
    RelativeTo(Pointer),
    /// A JSON Pointer if the text is empty or starts with `/`, JSONPath if it starts with `$` or `.`, and
    /// otherwise a CBOR Pointer, as `cborptr` and the Python package read them. A list is never read
    /// as JSON Pointers.
    Auto,
    /// JSONPath (RFC 9535): `$.users[*].name`. A leading `.` is short for `$.`.
    JsonPath,
}

/// The numbers that stand for the draft's code points, which IANA has not assigned.
///
/// The default is tags 53201 to 53206 and `simple(200)`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CodePoints(pub(crate) cbor_pointer_parse::CodePoints);

impl CodePoints {
    /// The tags TBD1 to TBD6, which must differ, and the simple value TBD0, which must be free.
    pub fn new(tags: [u64; 6], simple: u8) -> Result<Self> {
        let message = if (1..6).any(|index| tags[..index].contains(&tags[index])) {
            "the six tags of the code points must differ"
        } else if (20..32).contains(&simple) {
            "the simple values 20 to 31 are assigned or reserved"
        } else {
            return Ok(Self(cbor_pointer_parse::CodePoints { tags, simple }));
        };
        Err(Error::new(ErrorKind::Pointer, message, None))
    }
}

/// How pointer text is read and compiled.
///
/// ```
/// use cbor_pointer::{Options, Query, Tags};
///
/// let query = Query::with_options("[1]", &Options::new().tags(Tags::Any))?;
/// let tagged = cbor_pointer::from_notation("61(18([7, 8]))")?;
/// assert_eq!(query.get(&tagged)?.unwrap().as_u8()?, 8);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) tags: Tags,
    /// Unless one is set, text is a CBOR Pointer or JSONPath.
    pub(crate) syntax: Option<Syntax>,
    pub(crate) code_points: CodePoints,
    pub(crate) resolve: bool,
    pub(crate) embedded: bool,
    #[cfg(feature = "schema")]
    pub(crate) schema: Option<crate::Schema>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets which tags the steps of a CBOR Pointer pass through. JSON Pointers and JSONPath pass all.
    pub fn tags(self, tags: Tags) -> Self {
        Self { tags, ..self }
    }

    /// Sets the syntax of pointer text. Without this, text that starts with `$` or `.` is JSONPath, and
    /// any other is a CBOR Pointer.
    pub fn syntax(self, syntax: Syntax) -> Self {
        Self { syntax: Some(syntax), ..self }
    }

    /// Has each record rewritten as plain CBOR before it is searched, as by [`resolve`](crate::resolve).
    ///
    /// Answers in a record that this changes are assembled, and a scan keeps to one thread.
    pub fn resolve(self, resolve: bool) -> Self {
        Self { resolve, ..self }
    }

    /// Has descendant segments of JSONPath open every byte string that holds an array, a map or a tag,
    /// and not only those in tag 24.
    pub fn embedded(self, embedded: bool) -> Self {
        Self { embedded, ..self }
    }

    /// Has the names in JSONPath and JSON Pointers rewritten as the indexes and keys that they stand for.
    ///
    /// That happens when text is parsed, so a [`Pointer`] that exists already stays as it is.
    #[cfg(feature = "schema")]
    pub fn schema(self, schema: &crate::Schema) -> Self {
        Self { schema: Some(schema.clone()), ..self }
    }

    /// `parsed`, with numbers in place of its names.
    #[cfg_attr(not(feature = "schema"), expect(unused_variables))]
    pub(crate) fn numbered(&self, parsed: parse::Pointer, text: &str) -> Result<parse::Pointer> {
        #[cfg(feature = "schema")]
        if let Some(schema) = &self.schema {
            return schema.numbered(parsed, text);
        }
        Ok(parsed)
    }

    pub(crate) fn plan(
        &self,
        pointers: &[&parse::Pointer],
        conditions: &[parse::Condition],
    ) -> Plan {
        let plan = compile(pointers, conditions, self.tags.via());
        Plan(plan.rewriting(self.resolve).opening_embedded(self.embedded).into())
    }

    /// Replaces the provisional code points.
    pub fn code_points(self, code_points: CodePoints) -> Self {
        Self { code_points, ..self }
    }

    pub(crate) fn parser_syntax(&self, text: &str) -> Result<parse::Syntax<'_>> {
        use cbor_pointer_parse::Syntax as Parser;
        Ok(match self.syntax.as_ref().unwrap_or(&Syntax::Cbor) {
            Syntax::Cbor if self.syntax.is_none() && is_json_path(text) => Parser::JsonPath,
            Syntax::Auto if is_json_path(text) => Parser::JsonPath,
            Syntax::JsonPath => Parser::JsonPath,
            Syntax::Auto if text.is_empty() || text.starts_with('/') => Parser::Json,
            Syntax::Cbor | Syntax::Auto => Parser::Cbor,
            Syntax::Json => Parser::Json,
            Syntax::JsonFragment => Parser::Fragment,
            Syntax::RelativeTo(origin) => {
                origin.require_place("an origin")?;
                let origin = origin.absolute("an origin cannot itself be relative")?;
                if !origin.is_singular() {
                    let message = "an origin is one item, and this query can select several";
                    return Err(Error::new(ErrorKind::Pointer, message, None));
                }
                Parser::Relative(origin)
            }
        })
    }
}

/// What the input is, and how much of it must be well-formed.
///
/// Bytes cannot say whether they are one item or a sequence, so the caller does. The first step
/// then picks one of the items. A pointer that begins with TBD5 says the same in any scope.
///
/// ```
/// use cbor_pointer::{Query, Scope};
///
/// let last = Query::new("[-1]")?.search(&[0x01, 0x02, 0x03], Scope::Sequence)?;
/// assert_eq!(last.unwrap().as_u8()?, 3);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scope {
    /// Exactly one item, all of it checked.
    Document,
    /// An item, read up to the end of the answer. On a miss, the whole item is checked.
    LazyDocument,
    /// A sequence, all of it checked.
    Sequence,
    /// A sequence, read up to the end of the answer. On a miss, all of it is checked.
    LazySequence,
}

impl Scope {
    #[inline]
    pub(crate) fn root(self) -> Root {
        match self {
            Self::Sequence | Self::LazySequence => Root::Sequence,
            Self::Document | Self::LazyDocument => Root::Document,
        }
    }

    #[inline]
    pub(crate) fn extent(self) -> Extent {
        if matches!(self, Self::Document | Self::Sequence) { Extent::Whole } else { Extent::Lazy }
    }
}
