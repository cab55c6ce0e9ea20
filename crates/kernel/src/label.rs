//! What an edge of the graph asks for.

use cbor_pointer_wire::{Head, Major};

/// An integer or a string in normal form: a key, or as an unsigned integer an index or a tag number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Label<'a> {
    pub(crate) major: Major,
    pub(crate) number: u64,
    pub(crate) content: &'a [u8],
}

impl Label<'_> {
    pub(crate) fn unsigned(number: u64) -> Self {
        Self { major: Major::Unsigned, number, content: &[] }
    }

    /// The first word of the key's encoding, and whether that is all of it.
    pub(crate) fn word(self) -> (u64, bool) {
        let info = Head::shortest_info(self.number);
        let argument = self.number.to_be_bytes();
        let argument = if info < 24 { &[] } else { &argument[8 - (1 << (info - 24))..] };
        let initial = [self.major.initial(info)];
        let mut word = [0; 8];
        for (place, byte) in word.iter_mut().zip(initial.iter().chain(argument).chain(self.content))
        {
            *place = *byte;
        }
        (u64::from_le_bytes(word), 1 + argument.len() + self.content.len() <= 8)
    }
}
