//! Following pointers through a large item.
//!
//! What is left of a pointer is run on a small part as on any record, so the answers are the VM's.

mod container;
mod function;

use alloc::{collections::BTreeMap, vec::Vec};

use cbor_pointer_compile::Via;
use cbor_pointer_resolve::{Definitions, Index, has_references};
use cbor_pointer_vm::{Extent, Found, Root, column, matches};
use cbor_pointer_wire::{Children, Fault, FaultKind, Head, Major, Meaning, Reference, tag};

use super::targets::{DEEPEST, Move};
use super::{Document, Halt, Halting, REFERENCES, Supply, Target};
use crate::{Paths, Problem, Records};

/// Where a step matched nothing, or the steps after it did.
#[derive(Clone, Copy, Debug)]
pub enum Seen<'a> {
    /// In an item that is in memory.
    Item(&'a [u8]),
    /// In a sequence that is.
    Sequence(&'a [u8]),
    /// In a large item with this head, or a sequence, that has so many children.
    Large(Option<Head>, u64),
}

/// Takes what a search finds, in order.
pub trait Visitor<S: ?Sized> {
    /// A match of the target with this number, and its offset unless it was assembled.
    fn found(&mut self, target: usize, item: &[u8], offset: Option<usize>) -> Halting;

    /// Passes a large match at the cursor and says so, or else has it held and [found](Self::found).
    fn pass_match(&mut self, _document: &mut Document<S>) -> Halting<bool> {
        Ok(false)
    }

    /// The same for elements from the cursor on, each of which is a match.
    fn pass_matches(&mut self, _document: &mut Document<S>, _elements: Children) -> Halting<bool> {
        Ok(false)
    }

    /// A target has come to nothing after so many steps, at an offset.
    fn missed(&mut self, _target: usize, _steps: usize, _offset: usize, _seen: Seen<'_>) {}
}

/// A target that has taken some steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Strand {
    target: usize,
    steps: usize,
}

impl Strand {
    fn next(self) -> Self {
        Self { steps: self.steps + 1, ..self }
    }
}

/// Matches that wait for those of a map around them: their bytes, and for each its size and offset.
#[derive(Default)]
struct Deferred {
    bytes: Vec<u8>,
    matches: Vec<(usize, Option<usize>)>,
}

struct Search<'s, 'v, S: ?Sized> {
    targets: &'s [Target<'s>],
    visitor: &'v mut dyn Visitor<S>,
    runners: BTreeMap<Strand, Records<'s>>,
    /// For each target, the maps in which a descent has yet to meet its key, the innermost last.
    deferred: Vec<Vec<Deferred>>,
    /// For each target in `count`, its matches so far.
    counts: Vec<u64>,
    limit: usize,
    /// How many targets have no answer yet, if the search ends with the last.
    unanswered: Option<usize>,
}

/// Passes the item at the cursor, or the sequence from there, and tells `visitor` what the targets select.
///
/// A lazy search ends with [`Halt::Stopped`] once each has its one answer.
pub fn search<S: Supply + ?Sized>(
    document: &mut Document<S>,
    targets: &[Target<'_>],
    root: Root,
    extent: Extent,
    visitor: &mut dyn Visitor<S>,
) -> Halting {
    let is_lazy = extent == Extent::Lazy && !targets.iter().any(Target::is_list);
    let mut search = Search {
        targets,
        visitor,
        runners: BTreeMap::new(),
        deferred: targets.iter().map(|_| Vec::new()).collect(),
        counts: targets.iter().map(|_| 0).collect(),
        limit: document.limit,
        unanswered: is_lazy.then_some(targets.len()),
    };
    let strands: Vec<_> = (0..targets.len()).map(|target| Strand { target, steps: 0 }).collect();
    let why = targets.iter().find_map(Target::why_whole);
    if root == Root::Sequence || targets.iter().any(Target::declares_sequence) {
        let is_mixed = root == Root::Document && !targets.iter().all(Target::declares_sequence);
        let why =
            why.or(is_mixed.then_some("the input is held for pointers that read it in two ways"));
        search.sequence(document, &strands, root, why)?;
    } else if let Some(why) = why {
        search.held(document, &strands, why, true)?;
    } else {
        search.item(document, &strands, 0)?;
    }
    search.conclude()
}

impl<'s, S: Supply + ?Sized> Search<'s, '_, S> {
    fn next_move(&self, strand: Strand) -> Move<'s> {
        self.targets[strand.target].next_move(strand.steps)
    }

    fn miss(&mut self, strand: Strand, offset: usize, seen: Seen<'_>) {
        self.visitor.missed(strand.target, strand.steps, offset, seen);
    }

    /// The only strand, if it has come to a match that need not wait for others.
    fn only_match(&self, strands: &[Strand]) -> Option<Strand> {
        let [only] = *strands else { return None };
        (matches!(self.next_move(only), Move::End) && self.deferred[only.target].is_empty())
            .then_some(only)
    }

    fn sequence(
        &mut self,
        document: &mut Document<S>,
        strands: &[Strand],
        root: Root,
        why: Option<&'static str>,
    ) -> Halting {
        if let Some(only) = self.only_match(strands)
            && self.measure(document, only, None)?
        {
            return Ok(());
        }
        let Some(why) = why.or_else(|| self.why_held(document, strands, None)) else {
            return self.container(document, strands, None, 0);
        };
        let size = document.hold_rest(why)?;
        for &strand in strands {
            let mut runner = Records::for_one(self.targets[strand.target].plan(0), Paths::all(), 0);
            let data = &document.ahead()[..size];
            let extent = if root == Root::Sequence { Extent::Whole } else { Extent::Lazy };
            runner.machine.search(data, root, extent).map_err(|fault| document.placed(fault))?;
            runner.machine.sink.finish_row(0..size);
            if !self.deliver_all(strand, &runner, data, document.offset())? {
                self.visitor.missed(strand.target, 0, document.offset(), Seen::Sequence(data));
            }
        }
        Ok(document.skip_children(&mut Children::UntilEnd, 1, u64::MAX).map(drop)?)
    }

    /// At `depth` 0 the item is a root or one of a sequence, so all that it refers to lies in it.
    fn item(&mut self, document: &mut Document<S>, strands: &[Strand], depth: usize) -> Halting {
        if strands.is_empty() {
            return Ok(document.skip(1)?);
        }
        match document.piece() {
            Ok(Some(size)) => return self.in_memory(document, size, strands, depth == 0),
            // A lazy search may be done before it gets to the damage.
            Err(Problem::Cbor(_)) if self.unanswered.is_some() => {}
            piece => _ = piece?,
        }
        let resolves = |strand: &Strand| self.targets[strand.target].resolves();
        if depth == 0 && strands.iter().any(resolves) && document.begins_with_references()? {
            return self.held(document, strands, REFERENCES, true);
        }
        let head = document.head_at(0)?;
        if let Some(only) = self.only_match(strands) {
            if self.targets[only.target].function.is_some() {
                if self.measure(document, only, Some(head))? {
                    return Ok(());
                }
            } else if self.visitor.pass_match(document)? {
                return self.note_answer();
            }
        }
        let too_deep = (depth >= DEEPEST).then_some("an item this deep is held whole");
        if let Some(why) = too_deep.or_else(|| self.why_held(document, strands, Some(head))) {
            return self.held(document, strands, why, depth == 0);
        }
        match head.major {
            Major::Array | Major::Map => self.container(document, strands, Some(head), depth),
            Major::Tag => self.tag(document, strands, head, depth),
            _ => {
                let seen = Seen::Large(Some(head), 0);
                strands.iter().for_each(|&strand| self.miss(strand, document.offset(), seen));
                Ok(document.skip(1)?)
            }
        }
    }

    /// Why a large item with this head, or a sequence, cannot be entered.
    fn why_held(
        &self,
        document: &Document<S>,
        strands: &[Strand],
        head: Option<Head>,
    ) -> Option<&'static str> {
        let is_uncounted =
            head.is_none_or(|head| head.major == Major::Array && head.is_indefinite());
        let must_count = |counts_from_end: bool| {
            (counts_from_end && is_uncounted && document.again(0).is_none())
                .then_some("a negative index needs the length of the array, so that is held unless the input is a plain file")
        };
        let meaning = head.map(|head| Meaning::of(document.ahead(), head));
        strands.iter().find_map(|&strand| {
            let resolves = self.targets[strand.target].resolves();
            match (self.next_move(strand), head.map(|head| (head.major, head.arg))) {
                (Move::End, _) => Some("a match is held whole"),
                (Move::Hold(why), _) => Some(why),
                (_, Some((Major::Bytes, _)))
                | (Move::Descend(_), Some((Major::Tag, tag::EMBEDDED))) => {
                    Some("a byte string is held, to see whether it holds one item")
                }
                (_, Some((Major::Tag, number))) if resolves && Meaning::is_opaque(number) => {
                    Some("a bignum or a typed array is held whole")
                }
                (_, Some((Major::Tag, _))) if resolves => {
                    meaning.is_some_and(Meaning::needs_resolver).then_some(REFERENCES)
                }
                (Move::Select(select), _) => must_count(
                    select.cases.negative && (select.cases.index || select.cases.sequence_index),
                ),
                (Move::Slice(slice), _) => {
                    must_count(slice.start.or(Some(0)).min(slice.end.or(Some(0))) < Some(0))
                }
                _ => None,
            }
        })
    }

    fn tag(
        &mut self,
        document: &mut Document<S>,
        strands: &[Strand],
        head: Head,
        depth: usize,
    ) -> Halting {
        let mut inside = Vec::new();
        for &strand in strands {
            match self.next_move(strand) {
                Move::Select(select) if select.cases.tag && select.number == head.arg => {
                    inside.push(strand.next())
                }
                Move::Select(select) if !select.via.allows(Via::of_tag(head.arg)) => {
                    self.miss(strand, document.offset(), Seen::Large(Some(head), 1));
                }
                _ => inside.push(strand),
            }
        }
        document.consume(head.end);
        self.item(document, &inside, depth + 1)
    }

    fn held(
        &mut self,
        document: &mut Document<S>,
        strands: &[Strand],
        why: &'static str,
        is_whole: bool,
    ) -> Halting {
        let size = document.hold(why)?;
        self.in_memory(document, size, strands, is_whole)
    }

    fn in_memory(
        &mut self,
        document: &mut Document<S>,
        size: usize,
        strands: &[Strand],
        is_whole: bool,
    ) -> Halting {
        document.refuse_bundled(if is_whole { 0 } else { size })?;
        for &strand in strands {
            self.run(strand, &document.ahead()[..size], document.offset(), is_whole)?;
        }
        document.consume(size);
        Ok(())
    }

    /// Runs what is left of a target on an item in memory.
    fn run(&mut self, strand: Strand, item: &[u8], offset: usize, is_whole: bool) -> Halting {
        let target = &self.targets[strand.target];
        let placed = |fault: Fault| fault.kind.at(offset.wrapping_add(fault.offset));
        if !is_whole && target.resolves() && has_references(item) {
            check_self_contained(item).map_err(placed)?;
        }
        let size = if target.is_list() { usize::MAX } else { 0 };
        let new = || Records::for_one(target.plan(strand.steps), Paths::all(), size);
        let mut runner = self.runners.remove(&strand).unwrap_or_else(new);
        runner.base = offset.wrapping_add(container::HEAD);
        runner.search_first(item).map_err(placed)?;
        if !self.deliver_all(strand, &runner, item, offset)? {
            self.miss(strand, offset, Seen::Item(item));
        }
        self.runners.insert(strand, runner);
        Ok(())
    }

    /// Hands over the matches in the one row of `runner`, and says whether there are any.
    fn deliver_all(
        &mut self,
        strand: Strand,
        runner: &Records<'_>,
        data: &[u8],
        offset: usize,
    ) -> Halting<bool> {
        let row = runner.machine.sink.finished();
        let aside = runner.machine.sink.aside();
        let only = row[column(0)].range().map(Found::At);
        let all = match runner.machine.plan().list_of(0) {
            Some(list) => matches(row[column(list)], aside),
            None => {
                only.as_ref().or(row[column(0)].among(aside)).map_or(&[][..], core::slice::from_ref)
            }
        };
        for found in all {
            let start = match found {
                Found::At(range) => Some(offset.wrapping_add(range.start)),
                Found::Assembled(_) => None,
            };
            self.deliver(strand.target, found.bytes(data), start)?;
        }
        Ok(!all.is_empty())
    }

    fn deliver(&mut self, target: usize, item: &[u8], offset: Option<usize>) -> Halting {
        if let Some(function) = self.targets[target].function {
            return self.apply(target, function, item, offset);
        }
        let Some(deferred) = self.deferred[target].last_mut() else {
            return self.answer(target, item, offset);
        };
        deferred.bytes.extend_from_slice(item);
        deferred.matches.push((item.len(), offset));
        if deferred.bytes.len() + size_of_val(&deferred.matches[..]) > self.limit {
            let why = "matches below a map are held until that map shows whether it has the key itself, which comes first";
            return Err(Problem::Held(self.limit, why).into());
        }
        Ok(())
    }

    fn answer(&mut self, target: usize, item: &[u8], offset: Option<usize>) -> Halting {
        self.visitor.found(target, item, offset)?;
        self.note_answer()
    }

    fn note_answer(&mut self) -> Halting {
        self.unanswered = self.unanswered.map(|count| count - 1);
        if self.unanswered == Some(0) { Err(Halt::Stopped) } else { Ok(()) }
    }
}

/// Shared values are numbered from the start of the document, and other references may point before `item`.
fn check_self_contained(item: &[u8]) -> Result<(), Fault> {
    for (pos, target) in Index::new(item, 0, Definitions::NONE)?.references {
        if target.is_none()
            || Meaning::of(item, Head::read(item, pos)?) == Meaning::Reference(Reference::Shared)
        {
            return Err(FaultKind::Unresolved.at(pos));
        }
    }
    Ok(())
}
