//! The fixed limits. `docs/limits.md` explains each.

use alloc::format;

use crate::{Message, Setting};

/// Nesting that needs a stack: indefinite lengths, printing, comparing, validating.
pub const NESTING: usize = 1024;

/// Bytes of one pointer, as text or as CBOR.
pub const POINTER_SIZE: usize = 1 << 20;

/// Nesting inside a pointer.
pub const POINTER_NESTING: usize = 128;

/// Bytes of a bignum converted to or from decimal, which takes more than linear time.
pub const DECIMAL_BIGNUM: usize = 64 << 10;

/// Bytes copied to join chunked byte strings that lie inside another chunked byte string.
pub const NESTED_CHUNKS: usize = 256 << 20;

/// Bytes of pointer text that a listing may produce for each byte of input.
///
/// Every leaf repeats the keys above it, so without a limit the listing could grow as a square.
pub const PATH_TEXT_RATIO: usize = 64;

/// Layers of compression and of text forms around one input.
pub const LAYERS: usize = 8;

/// Bytes that an item may have once its references are resolved, beside those of the next.
pub const EXPANSION: usize = 16 << 20;

/// And how many more for each byte that it had before.
pub const EXPANSION_RATIO: usize = 64;

/// The exponent of a decimal fraction or a bigfloat that is printed as a number.
pub const EXPONENT: u64 = 4096;

/// Nodes that a JSONPath query may hold at once, beside one for every [`BYTES_PER_STEP`] of the record.
pub const NODES: usize = 4 << 20;

/// Bytes that the matches of a query may have together, beside those of the next.
pub const MATCH_BYTES: usize = 32 << 20;

/// And how many more for each byte of the record.
pub const MATCH_RATIO: usize = 8;

/// But never more than so many times the record, or many small ones would add up to a bomb.
pub const MOST_MATCH_RATIO: usize = 1024;

/// Steps that a query may take, beside those that the sizes of its plan and of the record earn it.
pub const STEPS: usize = 4 << 20;

/// But a small record has no more of those than this many for each byte.
pub const MOST_STEP_RATIO: usize = 1024;

/// Skipping this many bytes counts as one step.
pub const BYTES_PER_STEP: usize = 16;

/// Characters and classes in a regular expression, with its repetitions written out.
pub const PATTERN: usize = 2048;

/// A limit that an error reports. `docs/limits.md` gives their values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// On nesting, in data or in a pointer.
    Nesting,
    /// On the size of a pointer.
    PointerSize,
    /// On the size of a record, which the caller can set; or on memory, if that ran out first.
    Record,
    /// On a bignum, a decimal fraction or a bigfloat in decimal.
    Bignum,
    /// On chunked byte strings inside others.
    Chunks,
    /// On the text of a listing of paths.
    Paths,
    /// On the blocks that a query enters through links.
    Links,
    /// On the layers around an input: their number, or the work that they cause.
    Layers,
    /// On what references expand to.
    Expansion,
    /// On the number or the total size of the matches of a JSONPath query.
    Matches,
    /// On the work of a JSONPath query.
    Work,
    /// On the size of a regular expression.
    Pattern,
}

/// Says that a record has more than `max` bytes, and perhaps why it had to be held.
pub fn record_too_large(max: usize, why: Option<&str>) -> Message {
    Message::new(format!("the max-record limit of {max} bytes is exceeded"))
        .then(why.map(|why| format!(": {why}")).unwrap_or_default())
        .hint("; {} sets that limit", Setting::MaxRecord)
}

/// Says that a record within its limit did not fit in memory.
pub fn out_of_memory() -> Message {
    Message::new("memory ran out before the max-record limit was reached")
        .hint("; {} sets that limit", Setting::MaxRecord)
}
