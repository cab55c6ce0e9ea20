//! What the machine does about references, which is nothing until it meets one.
//!
//! A run notes any tag of the schemes on its way, in a key, or inside an answer. Only then are the
//! JSON Pointers followed once more, by the resolver.

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use cbor_pointer_compile::{Pc, RootUse};
use cbor_pointer_resolve::{
    Definitions, Expansion, Index, Landing, Route, Token, expansion_limit, has_references_in,
    is_scheme_tag, rewrite,
};
use cbor_pointer_wire::{Fault, FaultKind, Head, Major, Tags, skip, tag, write_head};

use crate::chain::Entry;
use crate::{Extent, Found, Machine, Sink};

impl<S: Sink> Machine<'_, S> {
    /// Whether the last run has shown that its answer at `start` holds no reference.
    pub fn has_cleared(&self, start: usize) -> bool {
        self.plan.resolves() && !self.plan.rewrites() && !self.met_reference && start != self.root
    }

    /// Notes a tag that a step passes, or that a key has.
    #[inline(always)]
    pub(crate) fn note_tag(&mut self, head: Head) {
        self.met_reference |=
            self.plan.resolves() && is_scheme_tag(head.arg) && self.may_resolve_here();
    }

    /// Only JSONPath is followed again into a copy.
    #[inline(always)]
    fn may_resolve_here(&self) -> bool {
        !self.in_copy || !self.plan.paths().is_empty()
    }

    /// Notes an answer that may refer to something outside itself. A whole item cannot.
    #[inline(always)]
    pub(crate) fn note_answer(&mut self, data: &[u8], item: Range<usize>) {
        if matches!(Major::of(data[item.start]), Major::Array | Major::Map | Major::Tag)
            && item.start != self.root
        {
            self.met_reference =
                self.met_reference || self.may_resolve_here() && has_references_in(data, item);
        }
    }

    /// Answers the JSON Pointers and the singular queries again, for the item or the sequence at `start`.
    #[cold]
    pub(crate) fn resolve_answers(
        &mut self,
        data: &[u8],
        start: usize,
        is_sequence: bool,
    ) -> Result<(), Fault> {
        self.resolve_paths(data, start, is_sequence)?;
        if self.plan.routes().is_empty() {
            return Ok(());
        }
        // The resolver follows no links, so it would miss what lies behind one.
        if let Some((link, _)) = self
            .links
            .and_then(|_| Tags::new(&data[start..]).find(|(_, head)| head.arg == tag::CID))
        {
            return Err(FaultKind::Unresolved.at(start + link));
        }
        let routes = self.plan.routes();
        self.sink.withdraw(|slot| routes.binary_search_by_key(&slot, |route| route.0).is_ok());
        let index =
            (!is_sequence).then(|| Index::new(data, start, Definitions::NONE)).transpose()?;
        for (slot, route) in routes {
            let landing = match &index {
                Some(index) => index.follow(route, 0)?,
                None => follow_in_sequence(data, route)?,
            };
            match landing {
                Landing::At(pos) => self.sink.put(*slot, Found::At(pos..skip(data, pos)?)),
                Landing::Assembled(bytes) => self.sink.put(*slot, Found::Assembled(bytes)),
                Landing::Missed => {}
            }
        }
        Ok(())
    }

    #[inline(never)]
    pub(crate) fn rewritten_record(
        &mut self,
        data: &[u8],
        record: Range<usize>,
    ) -> Result<(), Fault> {
        let Cow::Owned(plain) = rewrite(data, record.clone(), &mut self.definitions)? else {
            return self.plain_record(&data[..record.end], record.start);
        };
        self.in_copy = true;
        self.plain_record(&plain, 0).map_err(|fault| fault.kind.at(record.start))
    }

    /// Embedded CBOR may still have references, which JSONPath resolves.
    fn plain_record(&mut self, data: &[u8], start: usize) -> Result<(), Fault> {
        self.run(data, Entry::item(Pc(0), start), false)?;
        if self.met_reference { self.resolve_paths(data, start, false) } else { Ok(()) }
    }

    #[inline(never)]
    pub(crate) fn search_rewritten(
        &mut self,
        data: &[u8],
        is_sequence: bool,
        extent: Extent,
    ) -> Result<(), Fault> {
        let has_items = is_sequence || self.plan.root_use() == RootUse::Mixed;
        let mut plain = None::<Vec<u8>>;
        let mut definitions = Definitions::default();
        let mut pos = 0;
        while if has_items { pos < data.len() } else { pos == 0 } {
            let end = match skip(data, pos) {
                // A lazy search may be done before it gets here.
                Err(fault) if has_items && extent == Extent::Lazy => {
                    let searched =
                        self.search_plain(plain.as_deref(), &data[..pos], is_sequence, true);
                    return searched.map_err(|_| fault);
                }
                end => end?,
            };
            match (rewrite(data, pos..end, &mut definitions)?, &mut plain) {
                (Cow::Borrowed(_), None) => {}
                (item, plain) => {
                    plain.get_or_insert_with(|| data[..pos].to_vec()).extend_from_slice(&item)
                }
            }
            if plain.as_ref().is_some_and(|plain| plain.len() > expansion_limit(data.len())) {
                return Err(FaultKind::TooExpanded.at(pos));
            }
            pos = end;
        }
        if pos < data.len() && extent == Extent::Whole {
            return Err(FaultKind::Trailing.at(pos));
        }
        self.search_plain(plain.as_deref(), &data[..pos], is_sequence, false)
    }

    /// Searches what rewriting gave, or `data` if it changed nothing. With `is_cut`, more should follow.
    fn search_plain(
        &mut self,
        plain: Option<&[u8]>,
        data: &[u8],
        is_sequence: bool,
        is_cut: bool,
    ) -> Result<(), Fault> {
        /// Begins an item, so that a search that depends on the end fails.
        const UNFINISHED: u8 = 0x81;
        self.reset();
        self.in_copy = plain.is_some();
        let items = plain.unwrap_or(data);
        let items =
            if is_cut { Cow::Owned([items, &[UNFINISHED]].concat()) } else { Cow::Borrowed(items) };
        self.search_encoding(&items, is_sequence, Extent::Lazy)?;
        if self.met_reference { self.resolve_paths(&items, 0, is_sequence) } else { Ok(()) }
    }
}

/// Each item of a sequence has references of its own.
fn follow_in_sequence(data: &[u8], route: &Route) -> Result<Landing, Fault> {
    let stays_in_item = route.tokens.len() as u64
        > route.up.0.saturating_add(u64::from(route.up.1 != 0 || route.tail.is_none()));
    let mut pos = 0;
    let mut count = 0;
    if let (true, [Token { integer, .. }, ..]) = (stays_in_item, &route.tokens[..]) {
        while pos < data.len() && Some(count) != *integer {
            pos = skip(data, pos)?;
            count += 1;
        }
        return if pos < data.len() {
            Index::new(data, pos, Definitions::NONE)?.follow(route, 1)
        } else {
            Ok(Landing::Missed)
        };
    }
    let mut items = Vec::new();
    while pos < data.len() {
        let index = Index::new(data, pos, Definitions::NONE)?;
        items.extend(index.expand(pos, Expansion::References)?);
        if items.len() > expansion_limit(data.len()) {
            return Err(FaultKind::TooExpanded.at(pos));
        }
        pos = index.item.end;
        count += 1;
    }
    let mut array = Vec::new();
    write_head(&mut array, Major::Array, count as u64);
    array.extend(items);
    Ok(match Index::new(&array, 0, Definitions::NONE)?.follow(route, 0)? {
        Landing::At(pos) => Landing::Assembled(array[pos..skip(&array, pos)?].to_vec()),
        other => other,
    })
}
