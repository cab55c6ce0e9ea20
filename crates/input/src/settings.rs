//! What the caller says about an input, and what has been learnt on the way in.

use std::io;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use cbor_pointer_compile::Plan;
use cbor_pointer_scan::{DEFAULT_MAX_RECORD, Flaw, Unreadable};
use cbor_pointer_wire::Message;
use cbor_pointer_wire::limits::{LAYERS, Limit};

use crate::{Form, Framing, memory};

/// A small limit is for records, which the text around them and the first bytes of a sequence may
/// well exceed.
const LEAST_ROOM: usize = 1 << 20;

/// Takes each note about how an input is read, on any thread.
pub type Notes = Arc<dyn Fn(&Message) + Send + Sync>;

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
    /// A well-formed sequence is taken for binary, unless it is plainly text that spells CBOR.
    pub prefers_binary: bool,
    /// Where notes go.
    pub notes: Option<Notes>,
}

/// Takes all layers off the bytes of one line, token or string.
type Unwrap = fn(Vec<u8>, &Context) -> io::Result<Vec<u8>>;

/// The settings for one input, as its layers come off.
#[derive(Clone)]
pub(crate) struct Context {
    pub(crate) prefers_binary: bool,
    pub(crate) framing: Option<Framing>,
    pub(crate) offset: usize,
    pub(crate) max_record: Option<usize>,
    pub(crate) notes: Option<Notes>,
    /// How many bytes the outermost decompressor has taken, once there is one.
    pub(crate) compressed: Option<Arc<AtomicU64>>,
    layers: usize,
    /// Any layer can hold any other, so each is handed the way to take off the rest.
    unwrap: Unwrap,
    /// The textual form that the input was guessed to be in.
    pub(crate) guess: Option<Form>,
}

impl Context {
    pub(crate) fn new(settings: &Settings, unwrap: Unwrap) -> Self {
        Self {
            prefers_binary: settings.prefers_binary,
            framing: settings.framing,
            offset: if settings.inside.is_empty() { settings.offset } else { 0 },
            max_record: settings.max_record,
            notes: settings.notes.clone(),
            compressed: None,
            layers: 0,
            unwrap,
            guess: None,
        }
    }

    /// For what one line or string holds, about which no notes are given.
    pub(crate) fn for_record(&self) -> Self {
        Self { framing: None, notes: None, compressed: None, ..self.clone() }
    }

    /// What the bytes of one line, token or string hold under any wrappers.
    pub(crate) fn unwrapped(&self, bytes: Vec<u8>) -> io::Result<Vec<u8>> {
        (self.unwrap)(bytes, self)
    }

    pub(crate) fn enter_layer(&mut self) -> Result<(), Unreadable> {
        self.layers += 1;
        if self.layers > LAYERS {
            let message =
                format!("the limit of {LAYERS} layers of encoding and compression is exceeded");
            return Err(Unreadable::new(Flaw::Limit(Limit::Layers), message));
        }
        Ok(())
    }

    pub(crate) fn note(&self, note: impl Into<Message>) {
        if let Some(notes) = &self.notes {
            notes(&note.into());
        }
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
