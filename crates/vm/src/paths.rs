//! Where the machine hands a query over to [`Nodes`].

use cbor_pointer_compile::JsonPath;
use cbor_pointer_wire::Fault;

use crate::chain::Entry;
use crate::cursor::End;
use crate::{Copies, Found, Machine, Node, Nodes, Result, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Runs a `nodes` instruction. The root is checked first, so damage never reads as fewer matches.
    #[inline(never)]
    pub(crate) fn nodes(&mut self, data: &[u8], entry: Entry) -> Result<End> {
        let end = match (self.is_checked, entry.sequence) {
            (true, _) => data.len(),
            (_, true) => self.walker.skip_rest(data, entry.pos).map(|_| data.len())?,
            _ => self.walker.skip_one(data, entry.pos)?,
        };
        let paths = self.plan.paths();
        let path = &paths[paths.partition_point(|path| path.emit < entry.pc)];
        self.answer_paths([path], &data[..end], entry.pos, entry.sequence, None)?;
        Ok(End::at(end))
    }

    /// Answers the singular pointers that address the data once more.
    #[cold]
    pub(crate) fn answer_by_definition(
        &mut self,
        data: &[u8],
        start: usize,
        is_sequence: bool,
    ) -> Result<()> {
        let (end, damage) = self.intact(data, start, is_sequence)?;
        let singular = self.plan.data_queries().filter(|path| path.list.is_none());
        self.sink.withdraw(singular.clone().map(|path| path.slot));
        self.answer_paths(singular, &data[..end], start, is_sequence, damage)
    }

    /// The end of the item at `start`; or of the well-formed items of a sequence, and the fault after them.
    pub(crate) fn intact(
        &mut self,
        data: &[u8],
        mut start: usize,
        is_sequence: bool,
    ) -> Result<(usize, Option<Fault>)> {
        if !is_sequence {
            return Ok((self.walker.skip_one(data, start)?, None));
        }
        while start < data.len() {
            match self.walker.skip_one(data, start) {
                Ok(end) => start = end,
                Err(fault) => {
                    self.walker.unwind(0);
                    return Ok((start, Some(fault)));
                }
            }
        }
        Ok((start, None))
    }

    /// `damage` follows a sequence. A lazy search is done before that, if it finds its match in an item.
    fn answer_paths<'q>(
        &mut self,
        paths: impl IntoIterator<Item = &'q JsonPath>,
        data: &[u8],
        start: usize,
        is_sequence: bool,
        damage: Option<Fault>,
    ) -> Result<()> {
        let copies = Copies::default();
        let mut nodes = Nodes::new(self.plan, data, start, is_sequence, &copies)
            .following(self.links)
            .drawing_on(self.ledger, self.now(start));
        for path in paths {
            let matches = nodes.select(path).and_then(|_| nodes.answers());
            self.ledger = nodes.ledger();
            let mut matches = matches?;
            let is_in_item = nodes.matches().first().is_some_and(|node| node.pos != Node::SEQUENCE);
            damage.filter(|_| !is_in_item).map_or(Ok(()), Err)?;
            for found in matches.iter_mut().filter(|_| self.in_copy) {
                *found = Found::Assembled(found.bytes(data).to_vec());
            }
            match path.list {
                Some((_, list)) => self.sink.put_all(path.slot, list, matches),
                None => matches.into_iter().for_each(|found| self.sink.put(path.slot, found)),
            }
        }
        Ok(())
    }
}
