//! What the caller says about an input, and what has been learnt on the way in.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::DEFAULT_MAX_RECORD;

use crate::{Voice, memory};

/// A small limit is for records, which the text around them and the first bytes of a sequence may
/// well exceed.
const LEAST_ROOM: usize = 1 << 20;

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
    /// Base64 in either alphabet, or a token that begins `HC1:`, `mdoc:` or `cashuB`.
    Base64,
    /// Diagnostic notation, JSON or JSON Lines.
    Diag,
    /// A list of byte values, as programs print them and source code holds them.
    Bytes,
    /// JSON with the links and bytes of the DAG-JSON codec.
    DagJson,
    /// A CAR file.
    Car,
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

/// Takes each note about how an input is read, on any thread.
pub type Notes = Arc<dyn Fn(&str) + Send + Sync>;

/// How to open an input.
#[derive(Clone, Default)]
pub struct Settings {
    /// Its form.
    pub form: Form,
    /// Its framing.
    pub framing: Option<Framing>,
    /// Each selects, in every record, the string that holds the next input.
    pub inside: Vec<Arc<Plan>>,
    /// Bytes to pass: in the input, or in each line or string where those hold the records.
    pub offset: usize,
    /// The largest record accepted.
    pub max_record: Option<usize>,
    /// The input is other bytes with CBOR somewhere in them, so framing is not looked for.
    pub is_foreign: bool,
    /// An empty input needs no note.
    pub may_be_empty: bool,
    /// Whom messages speak to.
    pub voice: Voice,
    /// Where notes go.
    pub notes: Option<Notes>,
}

/// The settings for one input, as its layers come off.
#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) voice: Voice,
    pub(crate) framing: Option<Framing>,
    pub(crate) offset: usize,
    pub(crate) max_record: Option<usize>,
    pub(crate) notes: Option<Notes>,
    /// How many bytes the outermost decompressor has taken, once there is one.
    pub(crate) compressed: Option<Arc<AtomicU64>>,
    pub(crate) layers: usize,
    /// The textual form that the input was guessed to be in.
    pub(crate) guess: Option<Form>,
}

impl Context {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self {
            voice: settings.voice,
            framing: settings.framing,
            offset: if settings.inside.is_empty() { settings.offset } else { 0 },
            max_record: settings.max_record,
            notes: settings.notes.clone(),
            compressed: None,
            layers: 0,
            guess: None,
        }
    }

    /// For what one line or string holds, about which no notes are given.
    pub(crate) fn for_record(&self) -> Self {
        Self { framing: None, notes: None, compressed: None, ..self.clone() }
    }

    pub(crate) fn note(&self, note: &str) {
        self.notes.iter().for_each(|notes| notes(note));
    }

    /// Lowers the default limit where memory is capped, since the input is about to grow.
    pub(crate) fn expect_growth(&mut self) {
        self.max_record = self.max_record.or_else(memory::largest_expanded_record);
    }

    /// The largest record that a stream may have.
    pub(crate) fn record_limit(&self) -> usize {
        self.max_record.unwrap_or(DEFAULT_MAX_RECORD)
    }

    /// How much a layer may hold at once.
    pub(crate) fn room(&self) -> usize {
        self.record_limit().max(LEAST_ROOM)
    }
}
