//! Where the machine hands a JSONPath query over to [`Nodes`].

use cbor_pointer_compile::JsonPath;
use cbor_pointer_wire::Fault;

use crate::chain::Entry;
use crate::cursor::End;
use crate::{Copies, Found, Machine, Nodes, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Runs a `nodes` instruction. The root is checked first, so damage never reads as fewer matches.
    #[inline(never)]
    pub(crate) fn nodes(&mut self, data: &[u8], entry: Entry) -> Result<End, Fault> {
        let end = match self.is_checked {
            true => data.len(),
            false => self.check_root(data, entry.pos, entry.sequence)?,
        };
        let paths = self.plan.paths();
        let path = &paths[paths.partition_point(|path| path.emit < entry.pc)];
        self.answer_path(path, &data[..end], entry.pos, entry.sequence)?;
        Ok(End::at(end))
    }

    /// Answers the singular queries again, this time through references.
    pub(crate) fn resolve_paths(
        &mut self,
        data: &[u8],
        start: usize,
        is_sequence: bool,
    ) -> Result<(), Fault> {
        let mut end = None;
        for path in self.plan.paths().iter().filter(|path| path.list.is_none()) {
            let end = match end {
                Some(end) => end,
                None => *end.insert(self.check_root(data, start, is_sequence)?),
            };
            self.sink.withdraw(|slot| slot == path.slot);
            self.answer_path(path, &data[..end], start, is_sequence)?;
        }
        Ok(())
    }

    fn check_root(&mut self, data: &[u8], start: usize, is_sequence: bool) -> Result<usize, Fault> {
        match is_sequence {
            true => self.walker.skip_rest(data, start).map(|_| data.len()),
            false => self.walker.skip_one(data, start),
        }
    }

    fn answer_path(
        &mut self,
        path: &JsonPath,
        data: &[u8],
        start: usize,
        is_sequence: bool,
    ) -> Result<(), Fault> {
        let copies = Copies::default();
        let mut nodes =
            Nodes::new(self.plan, data, start, is_sequence, &copies).following(self.links);
        nodes.select(path)?;
        let mut matches = nodes.answers()?;
        if self.in_copy {
            for found in &mut matches {
                *found = Found::Assembled(found.bytes(data).to_vec());
            }
        }
        match (path.list, matches.pop_if(|_| path.list.is_none())) {
            (Some((_, list)), _) => self.sink.put_all(path.slot, list, matches),
            (None, Some(found)) => self.sink.put(path.slot, found),
            (None, None) => {}
        }
        Ok(())
    }
}
