//! The one error type.

use alloc::{boxed::Box, format, string::String, string::ToString};
use core::fmt;

use cbor_pointer_parse::{Cause, SyntaxError};
use cbor_pointer_profile::{Profile, Rule, Violation};
use cbor_pointer_scan::{Failure, Problem};
#[cfg(feature = "std")]
use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Fault, FaultKind, Message, limits};

use crate::{Kind, Limit};

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A pointer, a condition or a schema is wrong, or cannot be used this way.
    Pointer,
    /// Diagnostic notation or the text of a CID is wrong.
    Notation,
    /// The input is not well-formed CBOR.
    Malformed,
    /// The input, or notation for data, ends inside an item. More could make it whole.
    Truncated,
    /// Bytes follow what should be the only item.
    Trailing,
    /// A limit was reached. [`Error::limit`] tells which.
    Limit,
    /// Text is not UTF-8.
    Utf8,
    /// An item is not of the type asked for.
    Type,
    /// An item has the right type, but its value is outside the range asked for.
    Range,
    /// An item breaks a profile, or has no form in the format asked for.
    Nonconforming,
    /// An edit cannot be made at the place that the pointer selects.
    Edit,
    /// Reading failed.
    Io,
    /// The framing of a CAR file is damaged.
    CarFraming,
    /// A block does not hash to its CID.
    WrongHash,
    /// A CID uses a hash that cannot be verified here.
    UnsupportedHash,
    /// A link leads to a block that the CAR file lacks.
    MissingBlock,
    /// A string reference, a shared value or a record cannot be resolved, or would change its meaning.
    Reference,
}

/// An error, with its kind and position.
///
/// The message of an error in text spans several lines, with the place underlined.
///
/// ```
/// use cbor_pointer::{ErrorKind, Query};
///
/// let error = Query::new("[1]")?.get(&[0x82, 0x01, 0xff]).unwrap_err();
/// assert_eq!((error.kind(), error.offset()), (ErrorKind::Malformed, Some(2)));
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
pub struct Error(Repr);

/// Errors that a query or an accessor can meet are built without allocating.
#[derive(Clone)]
enum Repr {
    Cbor(Fault),
    Mismatch { wanted: &'static str, found: Option<Kind>, offset: usize },
    Other(Box<Details>),
}

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: Message,
    offset: Option<usize>,
    limit: Option<Limit>,
    /// Whether the message shows the place itself.
    underlined: bool,
    /// The record's number and offset.
    record: Option<(u64, usize)>,
    pointer: Option<String>,
    #[cfg(feature = "std")]
    source: Option<alloc::sync::Arc<std::io::Error>>,
}

/// The offset of a mismatch in an item that has no place in the input.
const NOWHERE: usize = usize::MAX;

impl Error {
    /// The kind of error.
    pub fn kind(&self) -> ErrorKind {
        match &self.0 {
            Repr::Cbor(fault) => kind_of(fault.kind),
            Repr::Mismatch { found: Some(_), .. } => ErrorKind::Type,
            Repr::Mismatch { found: None, .. } => ErrorKind::Range,
            Repr::Other(details) => details.kind,
        }
    }

    /// The byte offset of the fault in the input or text. For truncation, where the input ends.
    pub fn offset(&self) -> Option<usize> {
        match self.0 {
            Repr::Cbor(fault) => Some(fault.offset),
            Repr::Mismatch { offset, .. } => Some(offset).filter(|&offset| offset != NOWHERE),
            Repr::Other(ref details) => details.offset,
        }
    }

    /// The limit that was reached, in an error of that kind.
    pub fn limit(&self) -> Option<Limit> {
        match &self.0 {
            Repr::Cbor(fault) => fault.kind.limit(),
            Repr::Mismatch { .. } => None,
            Repr::Other(details) => details.limit,
        }
    }

    /// The number of the record that has the fault, counting from 0.
    pub fn record(&self) -> Option<u64> {
        self.details()?.record.map(|(index, _)| index)
    }

    /// The CBOR Pointer to the item that breaks a profile, or to the map if that item is a key.
    pub fn pointer(&self) -> Option<&str> {
        self.details()?.pointer.as_deref()
    }

    /// The same error as seen in a larger input, in which the searched bytes begin at `base`.
    #[must_use]
    pub fn offset_by(self, base: usize) -> Self {
        self.with(|details| {
            details.offset = details.offset.map(|offset| offset.saturating_add(base));
            details.record =
                details.record.map(|(index, start)| (index, start.saturating_add(base)));
        })
    }

    fn details(&self) -> Option<&Details> {
        if let Repr::Other(details) = &self.0 { Some(details) } else { None }
    }

    fn with(self, change: impl FnOnce(&mut Details)) -> Self {
        let mut details = match self.0 {
            Repr::Other(details) => details,
            _ => {
                let error = Self::hinting(self.kind(), self.0.message(), self.offset());
                return error.at_limit(self.limit()).with(change);
            }
        };
        change(&mut details);
        Self(Repr::Other(details))
    }

    #[cold]
    pub(crate) fn new(kind: ErrorKind, message: impl fmt::Display, offset: Option<usize>) -> Self {
        Self::hinting(kind, message.to_string().into(), offset)
    }

    /// An error whose message may suggest settings.
    #[cold]
    pub(crate) fn hinting(kind: ErrorKind, message: Message, offset: Option<usize>) -> Self {
        Self(Repr::Other(Box::new(Details {
            kind,
            message,
            offset,
            limit: None,
            underlined: false,
            record: None,
            pointer: None,
            #[cfg(feature = "std")]
            source: None,
        })))
    }

    pub(crate) fn at_limit(self, limit: Option<Limit>) -> Self {
        self.with(|details| details.limit = limit)
    }

    #[inline]
    pub(crate) fn cbor(fault: Fault) -> Self {
        Self(Repr::Cbor(fault))
    }

    /// A fault in bytes that begin at `base` in the input, or have no place there.
    pub(crate) fn cbor_from(fault: Fault, base: Option<usize>) -> Self {
        let Some(base) = base else {
            return Self::cbor(fault).with(|details| details.offset = None);
        };
        Self::cbor(fault.shifted(base))
    }

    /// An item of the kind `found`, or else out of range, where `wanted` was asked for.
    #[cold]
    pub(crate) fn mismatch(
        wanted: &'static str,
        found: Option<Kind>,
        offset: Option<usize>,
    ) -> Self {
        Self(Repr::Mismatch { wanted, found, offset: offset.unwrap_or(NOWHERE) })
    }

    pub(crate) fn syntax(kind: ErrorKind, error: &SyntaxError) -> Self {
        let (kind, limit) = match error.cause() {
            Cause::Limit(limit) => (ErrorKind::Limit, Some(limit)),
            Cause::Unfinished if kind == ErrorKind::Notation => (ErrorKind::Truncated, None),
            _ => (kind, None),
        };
        let error = Self::new(kind, error, Some(error.offset())).at_limit(limit);
        error.with(|details| details.underlined = true)
    }

    #[cfg(feature = "schema")]
    pub(crate) fn schema(error: cbor_pointer_schema::SchemaError) -> Self {
        let kind = if error.is_limit { ErrorKind::Limit } else { ErrorKind::Pointer };
        let limit = error.is_limit.then_some(Limit::Schema);
        Self::new(kind, &error, error.offset)
            .at_limit(limit)
            .with(|details| details.underlined = true)
    }

    pub(crate) fn violation(profile: Profile, violation: Violation, pointer: String) -> Self {
        let (kind, limit) = match violation.rule {
            Rule::Readable(kind) if kind != FaultKind::Utf8 => (kind_of(kind), kind.limit()),
            _ => (ErrorKind::Nonconforming, None),
        };
        let message = broken_rule(profile, violation.rule, &pointer);
        Self::hinting(kind, message, Some(violation.offset)).at_limit(limit).at_pointer(pointer)
    }

    pub(crate) fn at_pointer(self, pointer: String) -> Self {
        self.with(|details| details.pointer = Some(pointer))
    }

    #[cfg(feature = "std")]
    pub(crate) fn in_block(self, cid: impl fmt::Display) -> Self {
        let block = Message::new(format!("block {cid:.200}: "));
        self.with(|details| details.message = block.then(core::mem::take(&mut details.message)))
    }

    #[cold]
    pub(crate) fn in_record(self, index: u64, start: usize) -> Self {
        self.with(|details| details.record = Some((index, start)))
    }

    #[cold]
    pub(crate) fn failure(failure: Failure) -> Self {
        let error = Self::problem(*failure.problem);
        let Some((index, start)) = failure.record else { return error };
        error.in_record(index, start)
    }

    pub(crate) fn problem(problem: Problem) -> Self {
        let limit =
            |message| Self::hinting(ErrorKind::Limit, message, None).at_limit(Some(Limit::Record));
        match problem {
            Problem::Cbor(fault) => Self::cbor(fault),
            Problem::Nonconforming(profile, violation, pointer) => {
                Self::violation(profile, violation, pointer)
            }
            Problem::TooLarge(max) => limit(limits::record_too_large(max, None)),
            Problem::Held(max, why) => limit(limits::record_too_large(max, Some(why))),
            Problem::NoMemory => limit(limits::out_of_memory()),
            #[cfg(feature = "std")]
            Problem::InBlock(cid, problem) => Self::problem(*problem).in_block(cid),
            #[cfg(feature = "std")]
            Problem::Car(error) => car_error(&error),
            #[cfg(feature = "std")]
            Problem::Io(error) => Self::io(error),
        }
    }

    /// A failure to read, or the fault in a layer of the input that it carries.
    #[cfg(feature = "std")]
    pub(crate) fn io(error: std::io::Error) -> Self {
        match Unreadable::within(&error) {
            Some(unreadable) => Self::unreadable(unreadable),
            None => Self::hinting(ErrorKind::Io, Unreadable::message_of(&error), None)
                .with(|details| details.source = Some(error.into())),
        }
    }

    #[cfg(feature = "std")]
    pub(crate) fn unreadable(Unreadable { flaw, message, offset }: &Unreadable) -> Self {
        let (kind, limit) = match *flaw {
            Flaw::Malformed => (ErrorKind::Malformed, None),
            Flaw::Truncated => (ErrorKind::Truncated, None),
            Flaw::Notation => (ErrorKind::Notation, None),
            Flaw::Ambiguous => (ErrorKind::Pointer, None),
            Flaw::Limit(limit) => (ErrorKind::Limit, Some(limit)),
        };
        Self::hinting(kind, message.clone(), *offset).at_limit(limit)
    }

    /// The message without its offset, and whether that belongs after it.
    pub(crate) fn parts(&self) -> (Message, bool) {
        let record = self.details().and_then(|details| details.record);
        let record = record.map(|(index, start)| format!("record {index} (from offset {start}): "));
        let message = Message::new(record.unwrap_or_default()).then(self.0.message());
        (message, self.details().is_none_or(|details| !details.underlined))
    }
}

/// Names the profile, the rule and the place.
pub(crate) fn broken_rule(profile: Profile, rule: Rule, pointer: &str) -> Message {
    /// A pointer through thousands of levels would bury the message.
    const MOST_CHARACTERS: usize = 300;
    let cut = if pointer.chars().count() > MOST_CHARACTERS { "…" } else { "" };
    let place = format!("{pointer:.MOST_CHARACTERS$}{cut}");
    match rule {
        Rule::Readable(kind) if kind.is_inconclusive() => kind.into(),
        _ => Message::new(format!("not {profile}: {rule}")),
    }
    .then(format!(", in the item at {place}"))
}

pub(crate) fn kind_of(fault: FaultKind) -> ErrorKind {
    match fault {
        FaultKind::Truncated => ErrorKind::Truncated,
        FaultKind::Trailing => ErrorKind::Trailing,
        FaultKind::Utf8 => ErrorKind::Utf8,
        FaultKind::TooDeep
        | FaultKind::TooManyChunks
        | FaultKind::TooExpanded
        | FaultKind::TooManyDigits
        | FaultKind::TooManyMatches
        | FaultKind::TooMuchWork
        | FaultKind::PatternTooLarge
        | FaultKind::PatternTooDeep
        | FaultKind::PatternTooCostly => ErrorKind::Limit,
        FaultKind::Dangling
        | FaultKind::UndefinedRecord
        | FaultKind::BadRecord
        | FaultKind::Cycle
        | FaultKind::Unresolved
        | FaultKind::Packed
        | FaultKind::Bundled
        | FaultKind::SharedScope => ErrorKind::Reference,
        FaultKind::BrokenLink => ErrorKind::MissingBlock,
        FaultKind::Reserved
        | FaultKind::StrayBreak
        | FaultKind::ShortSimple
        | FaultKind::WrongChunk => ErrorKind::Malformed,
    }
}

impl Repr {
    /// What is wrong, without the place.
    fn message(&self) -> Message {
        match self {
            Self::Cbor(fault) => fault.kind.into(),
            Self::Mismatch { wanted, found: Some(found), .. } => {
                format!("expected {wanted}, found {}", found.described()).into()
            }
            Self::Mismatch { wanted, found: None, .. } => {
                format!("the value does not fit {wanted}").into()
            }
            Self::Other(details) => details.message.clone(),
        }
    }
}

#[doc(hidden)]
impl From<&Error> for Message {
    fn from(error: &Error) -> Self {
        let (message, shows_offset) = error.parts();
        match error.offset().filter(|_| shows_offset) {
            Some(offset) => message.then(format!(", at offset {offset}")),
            None => message,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Message::from(self).fmt(f)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Error({:?}: {self})", self.kind())
    }
}

impl core::error::Error for Error {
    #[cfg(feature = "std")]
    fn source(&self) -> Option<&(dyn core::error::Error + 'static)> {
        Some(self.details()?.source.as_deref()?)
    }
}

#[cfg(feature = "std")]
fn car_error(error: &cbor_pointer_scan::car::CarError) -> Error {
    use cbor_pointer_scan::car::CarError;

    let new = |kind, offset| Error::new(kind, error, offset);
    match *error {
        CarError::Framing(_, at) | CarError::Truncated(at) => new(ErrorKind::CarFraming, Some(at)),
        CarError::WrongHash(_) => new(ErrorKind::WrongHash, None),
        CarError::UnsupportedHash(..) => new(ErrorKind::UnsupportedHash, None),
        CarError::MissingBlock(_) => new(ErrorKind::MissingBlock, None),
        CarError::MalformedBlock(_, Fault { kind, .. }) => {
            new(kind_of(kind), None).at_limit(kind.limit())
        }
        CarError::NotCbor(..) => new(ErrorKind::Type, None),
        CarError::TooManyLinks(_) => new(ErrorKind::Limit, None).at_limit(Some(Limit::Links)),
    }
}
