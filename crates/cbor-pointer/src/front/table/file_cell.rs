//! The column with the name of a record's file.

use alloc::vec::Vec;

use super::layout::Cids;
use super::plain::text_item;
use super::{Content, Table};
use crate::{Format, Item};

/// The name of one file, printed once for all its lines.
pub struct FileCell {
    name: Item<'static>,
    /// The whole field, with what stands before it.
    pub(super) text: Vec<u8>,
}

impl FileCell {
    pub(in crate::front) fn item(&self) -> Item<'_> {
        Item::at(self.name.encoded(), None)
    }
}

impl Table {
    /// `None` if the table has no such column.
    pub(in crate::front) fn file_cell(&self, name: &str) -> Option<FileCell> {
        let name = self.with_file.then(|| text_item(name))?;
        let mut text = Vec::new();
        // Formats that print no text have no escapes for it, and take those of TSV.
        let bare = Format::TSV.verbatim(true);
        let written = match self.fields.iter().find(|field| field.content == Content::File) {
            // It stands before the path.
            None => name.write(&mut text, bare).map(|()| text.push(b'\t')).is_ok(),
            Some(field) => {
                text.extend(field.before.iter().chain(self.layout.around[0]));
                let is_bare = matches!(self.layout.cids, Cids::Bare);
                let written = match is_bare && !self.layout.can_be_readable {
                    true => name.write(&mut text, bare).is_ok(),
                    false => self.printer.write(&mut text, &name, self.pen).is_ok(),
                };
                text.extend(self.layout.around[1]);
                written
            }
        };
        debug_assert!(written, "every format can print text");
        Some(FileCell { name, text })
    }

    /// Puts the name before each line from `start` on. The quick writers have left it out, and
    /// print no line break inside a line.
    pub(super) fn insert_file(&self, text: &mut Vec<u8>, start: usize, file: &FileCell) {
        // With a line for each match, they print nothing before that either.
        let before = self.after_file().first().filter(|_| self.has_line_for_each);
        let before = before.map_or(&[][..], |field| &field.before);
        let lines = text.split_off(start);
        let mut from = 0;
        for end in memchr::memchr_iter(b'\n', &lines) {
            for piece in [&file.text, before, &lines[from..=end]] {
                text.extend_from_slice(piece);
            }
            from = end + 1;
        }
    }
}
