//! Where text and notes go.

use alloc::{string::String, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_scan::document::Halt;
use cbor_pointer_wire::Message;

/// Failures that cost one record or one match are worded up to this many, and then only counted.
pub const MOST_REPORTS: usize = 100;

/// Text is gathered up to this size before it is printed.
pub(super) const WORTH_A_WRITE: usize = 64 << 10;

/// A front end, as the work sees it.
pub trait Host: Send {
    /// Takes output. A host that has answered with a break drops all later text and notes.
    fn print(&mut self, text: &[u8]) -> ControlFlow<()>;

    fn tell(&mut self, note: Note);

    /// Learns that a scan has come to this offset in its input.
    fn reach(&mut self, offset: usize);

    /// What messages call the input that is being read.
    fn input(&mut self) -> Option<&str> {
        None
    }
}

/// Something for the user to know.
pub enum Note {
    /// The record with this number has failed alone.
    Failed(u64, Message),
    /// A match is printed as a miss.
    Unprintable(Message),
    /// Why a pointer or a condition was not met.
    NoMatch(Message),
    /// The condition just explained is met if tagged values are compared by what they stand for.
    MetThroughTags,
    /// The pointer just explained stopped at a string that holds more input. This pointer selects it.
    MoreInside(String),
    /// No item had an array with elements where the records should be.
    NoRecords,
    /// So many arrays gave no records, because they stand in this tag.
    LeftOut { arrays: u64, tag: u64 },
    /// Data frames would misread some cells, unless they are printed as readable.
    Misread,
    /// Two keys of a map have printed alike in JSON. This says which.
    AlikeKeys(String),
    /// A `..` that found nothing would find something if it opened every byte string.
    FoundEmbedded,
    /// Listed pointers begin with TBD5: all of them, or those after the first item.
    Sequence { is_found_late: bool },
    /// This built-in schema has names for the data.
    SchemaFits(String),
    /// Listed paths begin with the index of an item, though the root was not said to be a sequence.
    Indexed,
    /// Anything that no setting bears on.
    Remark(String),
}

/// What to say if this thread has printed two keys of a map alike in JSON, since it was last asked.
pub fn alike_keys() -> Option<String> {
    let key = cbor_pointer_render::take_alike_key()?;
    let key: String = key.chars().take(48).chain(key.chars().nth(48).map(|_| '…')).collect();
    Some(alloc::format!(
        "two keys of a map both print as {key} in JSON, and most readers keep only one"
    ))
}

impl dyn Host + '_ {
    /// Prints and empties `text`.
    pub(super) fn spill(&mut self, text: &mut Vec<u8>) -> Result<(), Halt> {
        let printed = self.print(text);
        text.clear();
        printed.continue_value().ok_or(Halt::Stopped)
    }

    /// Spills `text` once it is worth a write.
    pub(super) fn spill_if_full(&mut self, text: &mut Vec<u8>) -> Result<(), Halt> {
        if text.len() < WORTH_A_WRITE { Ok(()) } else { self.spill(text) }
    }
}
