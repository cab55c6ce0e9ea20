//! The fixed limits. `docs/limits.md` explains each.

use alloc::format;

use crate::{Message, Setting};

/// Nesting that needs a stack: indefinite lengths, printing, comparing, validating.
pub const NESTING: usize = 1024;

/// The steps of a plan that is followed without the machine. What it passes may have the rest of [`NESTING`].
pub const CHAIN_STEPS: usize = NESTING / 2;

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

/// Bytes that references may expand to in a run, beside each item's share.
pub const EXPANSION: u64 = 16 << 20;

/// That share, for each byte of an item.
pub const EXPANSION_RATIO: u64 = 64;

/// The exponent of a decimal fraction or a bigfloat that is printed as a number.
pub const EXPONENT: u64 = 4096;

/// Nodes that a JSONPath query may hold at once, beside one for every [`BYTES_PER_STEP`] of the record.
pub const NODES: usize = 4 << 20;

/// Bytes that the matches of a query may have in a record, beside [`MATCH_RATIO`], and in a run, beside [`RUN_MATCH_RATIO`].
pub const MATCH_BYTES: u64 = 32 << 20;

/// Bytes of matches for each byte of a record.
pub const MATCH_RATIO: u64 = 8;

/// Bytes of matches for each byte that a run reads.
pub const RUN_MATCH_RATIO: u64 = 32;

/// Steps that queries may take in a run, beside each record's share.
pub const STEPS: u64 = 4 << 20;

/// That share for each byte of a record, to which each instruction of the query adds two.
pub const STEP_RATIO: u64 = 16;

/// A record draws at most this many steps for each of its bytes, and has at most this many times its size in matches.
pub const MOST_RATIO: u64 = 1024;

/// Skipping this many bytes counts as one step.
pub const BYTES_PER_STEP: usize = 16;

/// Characters and classes in a regular expression, with its repetitions written out.
pub const PATTERN: usize = 2048;

/// Groups within groups in a regular expression, into which the engine's compiler recurses.
pub const PATTERN_GROUPS: usize = 32;

/// Bytes of a compiled regular expression. Classes such as `\p{L}` take some 40 KiB each.
pub const PATTERN_MEMORY: usize = 16 << 20;

/// Bytes of a regular expression in the engine's syntax, where a member of a class takes about 13.
pub const PATTERN_TEXT: usize = 64 << 10;

/// Bytes of all the texts of a schema.
pub const SCHEMA_SIZE: usize = 4 << 20;

/// Brackets within brackets in a schema, and the parameters of one generic rule.
pub const SCHEMA_NESTING: usize = 64;

/// References, choices and groups that are followed within each other, up to the next array, map or tag.
pub const SCHEMA_DEPTH: usize = 256;

/// Generic rules whose arguments are built on those of another.
pub const SCHEMA_GENERICS: usize = 32;

/// Steps to resolve a schema, and to find the names of one query in it.
pub const SCHEMA_STEPS: usize = 4 << 20;

/// Levels of an item that get names.
pub const NAMED_DEPTH: usize = 128;

/// Steps to choose among the alternatives of a schema in an item, beside [`CHOICE_RATIO`].
pub const CHOICE_STEPS: usize = 16 << 10;

/// Such steps for each byte of the item.
pub const CHOICE_RATIO: usize = 256;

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
    /// On the size of a schema, or the work that it causes.
    Schema,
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
