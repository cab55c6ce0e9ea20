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
        self.answer_path(path, &data[..end], entry.pos, entry.sequence)?;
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
        let plan = self.plan;
        self.sink.withdraw(|slot| plan.data_query(slot).is_some_and(|path| path.list.is_none()));
        for path in plan.data_queries().filter(|path| path.list.is_none()) {
            // A lazy search of a sequence may be done before it gets to the damage.
            let is_in_item = self.answer_path(path, &data[..end], start, is_sequence)?;
            damage.filter(|_| !is_in_item).map_or(Ok(()), Err)?;
        }
        Ok(())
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

    /// Says whether there is a match, other than a whole sequence.
    fn answer_path(
        &mut self,
        path: &JsonPath,
        data: &[u8],
        start: usize,
        is_sequence: bool,
    ) -> Result<bool> {
        let copies = Copies::default();
        let mut nodes = Nodes::new(self.plan, data, start, is_sequence, &copies)
            .following(self.links)
            .drawing_on(self.ledger, self.now(start));
        let matches = nodes.select(path).and_then(|_| nodes.answers());
        self.ledger = nodes.ledger();
        let mut matches = matches?;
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
        Ok(nodes.matches().first().is_some_and(|node| node.pos != Node::SEQUENCE))
    }
}
