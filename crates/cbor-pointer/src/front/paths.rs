//! The pointer to every leaf, as far as the input is intact.

use alloc::{format, vec::Vec};
use core::ops::ControlFlow;

use cbor_pointer_render::{Route, quick};
use cbor_pointer_scan::Problem;
use cbor_pointer_scan::document::{Halt, LARGE};

use super::host::WORTH_A_WRITE;
use super::names::named_paths;
use super::{Host, Note, intact_part, misfit};
use crate::convert::paths::{Lister, paths_as};
use crate::{
    ByteStrings, DocumentReader, Error, ErrorKind, Format, Item, PathRoot, Result, Schema,
};

/// The lines of one item are held until it is done. Beyond this size they are written one by one.
const MOST_TEXT: usize = 8 << 20;

/// How to list an input, with a line for each leaf: its pointer, a tab, and its value.
pub struct Paths {
    /// Whether the root is a sequence, however many items there are.
    pub is_sequence: bool,
    /// Whether only the first item counts.
    pub is_lazy: bool,
    pub resolve: bool,
    pub bytes: Option<ByteStrings>,
    /// With this the pointers are JSONPath with names. Only [`Self::of_bytes`] takes it.
    pub schema: Option<Schema>,
}

/// What a listing lacks.
#[derive(Default)]
pub struct Listed {
    /// The first value that could not be printed.
    pub unprintable: Option<Error>,
    /// Where the input stops being well-formed.
    pub damage: Option<Error>,
}

struct Listing<'h> {
    format: Format,
    quick: quick::Leaves,
    text: Vec<u8>,
    unprintable: Option<Error>,
    host: &'h mut dyn Host,
}

impl Paths {
    pub fn of_bytes(&self, mut data: Vec<u8>, host: &mut dyn Host) -> Result<Listed> {
        let (items, damage) = self.keep_intact(&mut data);
        let root = match items {
            0 => return Ok(Listed { unprintable: None, damage }),
            _ if self.is_sequence => PathRoot::Sequence,
            1 => PathRoot::Document,
            _ => PathRoot::DeclaredSequence,
        };
        if self.resolve {
            data = crate::resolve(&data)?;
        }
        let mut listing = self.listing(host);
        if let Some(schema) = &self.schema {
            let line = |pointer: &str, leaf: Item<'_>| listing.leaf(pointer, leaf);
            let listed = named_paths(schema, &data, root != PathRoot::Document, line);
            let listed = listing
                .finish(listed, (root == PathRoot::DeclaredSequence).then_some(Note::Indexed));
            misfit().into_iter().for_each(|note| host.tell(note));
            return Ok(Listed { damage, ..listed? });
        }
        let listed = paths_as(&data, root, self.bytes, &mut listing);
        let note =
            (root == PathRoot::DeclaredSequence).then_some(Note::Sequence { is_found_late: false });
        Ok(Listed { damage, ..listing.finish(listed, note)? })
    }

    pub fn of_large(&self, mut reader: DocumentReader<'_>, host: &mut dyn Host) -> Result<Listed> {
        let first_root = self.root_of_large(&mut reader).map_err(Error::problem)?;
        let mut listing = self.listing(host);
        let mut note = None;
        let mut list_items = || {
            let mut root = first_root;
            let mut unreachable = 0;
            let mut index = 0;
            loop {
                let (left_out, flow) =
                    reader.paths_of_next(root, index, self.bytes, &mut listing)?;
                unreachable += left_out;
                let is_done = flow.is_break() || self.is_lazy;
                if is_done || reader.0.is_at_end().map_err(Error::problem)? {
                    break;
                }
                if !self.is_sequence {
                    root = PathRoot::DeclaredSequence;
                    note = Some(Note::Sequence { is_found_late: first_root == PathRoot::Document });
                }
                index += 1;
                let is_done =
                    self.bytes.is_none() && listing.run(&mut reader, root, &mut index).is_err();
                if is_done || reader.0.is_at_end().map_err(Error::problem)? {
                    break;
                }
            }
            Ok(unreachable)
        };
        let listed = list_items();
        listing.finish(listed, note)
    }

    fn listing<'h>(&self, host: &'h mut dyn Host) -> Listing<'h> {
        let format = Format::DIAG.bytes_if(self.bytes);
        Listing {
            format,
            quick: quick::Leaves::default(),
            text: Vec::new(),
            unprintable: None,
            host,
        }
    }

    /// Leaves the items to list, of which the last may be what is intact of one. Gives their number.
    fn keep_intact(&self, data: &mut Vec<u8>) -> (usize, Option<Error>) {
        let mut items = 0;
        let mut end = 0;
        let mut damage = None;
        let mut has_more = !self.is_sequence || !data.is_empty();
        while has_more && damage.is_none() {
            match Item::split_first(&data[end..]) {
                Ok((item, _)) => {
                    items += 1;
                    end += item.encoded().len();
                }
                Err(error) => damage = Some(error.offset_by(end)),
            }
            has_more = end < data.len() && !self.is_lazy;
        }
        let is_damaged = damage.as_ref().is_some_and(|error| error.kind() != ErrorKind::Limit);
        let part = is_damaged.then(|| intact_part(&data[end..])).flatten();
        data.truncate(end);
        data.extend(part.iter().flatten());
        (items + usize::from(part.is_some()), damage)
    }

    /// What the root is, as far as can be told before the first item is listed.
    fn root_of_large(&self, reader: &mut DocumentReader<'_>) -> Result<PathRoot, Problem> {
        let DocumentReader(document) = reader;
        if self.is_sequence || self.is_lazy {
            return Ok(if self.is_sequence { PathRoot::Sequence } else { PathRoot::Document });
        }
        let has_more = match (document.again(0), document.measure(LARGE.min(document.limit))) {
            (Some(mut again), _) => {
                again.skip(1).and_then(|()| again.is_at_end()).is_ok_and(|is_last| !is_last)
            }
            (None, Ok(Some(size))) => size < document.ahead().len() || document.read_more()?,
            (None, Err(problem @ Problem::Io(_))) => return Err(problem),
            (None, _) => false,
        };
        Ok(if has_more { PathRoot::DeclaredSequence } else { PathRoot::Document })
    }
}

impl Lister for Listing<'_> {
    fn leaf(&mut self, pointer: &str, leaf: Item<'_>) -> ControlFlow<()> {
        let text = &mut self.text;
        let start = text.len();
        text.extend_from_slice(pointer.as_bytes());
        text.push(b'\t');
        match leaf.write(text, self.format) {
            Ok(()) => text.push(b'\n'),
            Err(error) => {
                text.truncate(start);
                self.unprintable.get_or_insert(error);
            }
        }
        self.host.spill_if_full(text).map_or(ControlFlow::Break(()), ControlFlow::Continue)
    }

    fn item(
        &mut self,
        route: &Route,
        data: &[u8],
        most: usize,
    ) -> ControlFlow<(), Option<quick::Listed>> {
        let listed = self.quick.write(&mut self.text, route, data, most.min(MOST_TEXT));
        let spilled = self.host.spill_if_full(&mut self.text);
        spilled.map_or(ControlFlow::Break(()), |()| ControlFlow::Continue(listed))
    }
}

impl Listing<'_> {
    /// Lists the next items of a sequence, from `index` on, while they are at hand, small and usual.
    fn run(
        &mut self,
        reader: &mut DocumentReader<'_>,
        root: PathRoot,
        index: &mut u64,
    ) -> Result<(), Halt> {
        let DocumentReader(document) = reader;
        // Under a low limit, what counts as small depends on the items before.
        let ahead = if document.limit < document.piece_size { &[] } else { document.ahead() };
        let small = &ahead[..ahead.len().min(document.piece_size)];
        let first = (*index, root == PathRoot::DeclaredSequence);
        let (size, count) =
            self.quick.write_run(&mut self.text, first, small, MOST_TEXT, WORTH_A_WRITE);
        document.consume(size);
        *index += count;
        self.host.spill_if_full(&mut self.text)
    }

    fn finish(self, unreachable: Result<u64>, note: Option<Note>) -> Result<Listed> {
        let _ = self.host.print(&self.text);
        if let count @ 1.. = unreachable? {
            self.host.tell(Note::Remark(format!(
                "{count} values are left out: their keys are duplicates, or cannot be written in a pointer"
            )));
        }
        note.into_iter().for_each(|note| self.host.tell(note));
        Ok(Listed { unprintable: self.unprintable, damage: None })
    }
}
