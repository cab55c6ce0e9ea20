//! What the front ends share. It is not a part of the interface, and changes with them.
//!
//! A front end reads arguments, opens inputs, and words messages. The work in between is here.
//! Text goes to its [`Host`], and so do notes, as data that names no flag or keyword.

#![expect(missing_debug_implementations, reason = "only our own front ends see these types")]

mod doubts;
mod each;
mod edit;
mod files;
mod fill;
mod host;
mod lookup;
mod names;
mod opening;
mod paths;
mod records;
mod remarks;
mod run;
mod sample;
mod selection;
mod span;
mod spares;
mod summary;
mod table;
mod values;

pub use cbor_pointer_input::{
    Beginning, Bytes, Notated, Opened, Settings, Source, Whole, decode_text, decompressed, forms,
    framings, from_annotated, intact_part, locate, looks_like_dag_json, offset_of_last_item,
    read_notation, read_text,
};
pub use cbor_pointer_parse::is_json_path;
pub use cbor_pointer_scan::printing::as_one_run;
pub use cbor_pointer_wire::{BREAK, Head, Major, Message, Setting};

pub use self::doubts::{Doubts, Evidence};
pub use self::each::Each;
pub use self::edit::EachEdit;
pub use self::files::{Desk, File, Follower, Found, files, side_by_side};
pub use self::fill::{Buffers, Cells};
pub use self::host::{Host, MOST_REPORTS, Note, alike_keys};
pub use self::lookup::Lookup;
pub use self::names::{
    BUILT_IN, load_schema, misfit, records_at, schema_for_miss, schema_that_fits, sequence_of,
    undefined_rules, write_named,
};
pub use self::opening::{io_error, open, settings_of};
pub use self::paths::{Listed, Paths};
pub use self::records::Records;
pub use self::run::Run;
pub use self::sample::Sample;
pub use self::selection::{Column, Selection, check_at, joined, note_patterns};
pub use self::span::Span;
pub use self::spares::Spares;
pub use self::summary::summarize;
pub use self::table::{Conflict, Printing, Table, printers};
pub use self::values::{
    Cursor, Output, array_of, carries_definitions, has_conditions, made_plain, message_of, part_of,
    search_next, values_of,
};
use crate::{ByteStrings, Profile, Tags};

/// The names of choices, for front ends that take them as text.
pub const TAGS: [(&str, Tags); 3] =
    [("exact", Tags::Exact), ("self-described", Tags::SelfDescribed), ("any", Tags::Any)];
pub const BYTE_STRINGS: [(&str, ByteStrings); 3] =
    [("text", ByteStrings::Text), ("hex", ByteStrings::Hex), ("base64url", ByteStrings::Base64Url)];
pub const PROFILES: [(&str, Profile); 7] = [
    ("wellformed", Profile::WellFormed),
    ("valid", Profile::Valid),
    ("deterministic", Profile::Deterministic),
    ("length-first", Profile::LengthFirst),
    ("c42", Profile::C42),
    ("dag-cbor", Profile::DagCbor),
    ("drisl", Profile::Drisl),
];
