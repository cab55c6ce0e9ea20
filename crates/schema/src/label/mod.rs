//! Follows data through a schema, and labels its parts.
//!
//! Two walks define the labels. `judge` tries all alternatives side by side, and keeps how well each
//! fits each container. `settle` then goes down with the best. `direct` is the fast path, which gives
//! the same labels in one pass or leaves the item to those two.

mod detached;
mod direct;
mod fit;
mod judge;
mod rename;
mod settle;

use alloc::{borrow::Cow, vec::Vec};
use core::ops::Range;

use cbor_pointer_render::{Label, Labels, Role};
use cbor_pointer_resolve::has_references;
use cbor_pointer_wire::{Fault, Head, Major, Meaning, limits, normalize, read_string, skip};
use hashbrown::HashMap;

use self::fit::Fit;
use self::judge::Verdict;
use crate::model::{Name, is_transparent};
use crate::{Place, Schema};

/// Labels one item after another, and keeps its memory between them.
#[derive(Default)]
pub struct Labeller {
    labels: Vec<Label>,
    verdicts: Vec<Verdict>,
}

/// Why an item has no labels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unlabelled {
    /// It is not well-formed.
    Malformed,
    /// The schema has more alternatives for it than the limit lets us try.
    Limit,
}

/// Why a walk has ended early.
#[derive(Clone, Copy)]
enum Stop {
    Malformed,
    Limit,
    /// A trial of the direct walk has met what only the two walks can decide.
    Undecided,
}

impl From<Fault> for Stop {
    #[inline]
    fn from(_: Fault) -> Self {
        Self::Malformed
    }
}

type Walked<T> = Result<T, Stop>;

impl Labeller {
    /// Labels the item at the front of `data`, which stands at `place`. Gives whether all of it fits.
    #[inline]
    pub fn label(
        &mut self,
        schema: &Schema,
        place: &Place,
        data: &[u8],
    ) -> Result<bool, Unlabelled> {
        self.walk(schema, data, |walk| match *place.types() {
            [only] => walk.item(data, 0, only, 0),
            ref several => walk.one_of(data, several),
        })
    }

    /// As [`Self::label`], with no use of the direct walk. It is for the tests that both agree.
    pub fn label_slowly(
        &mut self,
        schema: &Schema,
        place: &Place,
        data: &[u8],
    ) -> Result<bool, Unlabelled> {
        self.walk(schema, data, |walk| walk.one_of(data, place.types()))
    }

    #[inline]
    fn walk(
        &mut self,
        schema: &Schema,
        data: &[u8],
        walk: impl FnOnce(&mut Walk<'_>) -> Walked<(usize, Fit)>,
    ) -> Result<bool, Unlabelled> {
        let Self { labels, verdicts } = self;
        labels.clear();
        let steps =
            data.len().saturating_mul(limits::CHOICE_RATIO).saturating_add(limits::CHOICE_STEPS);
        let most_held = data.len().saturating_mul(8).saturating_add(limits::CHOICE_STEPS);
        let retries = data.len().saturating_mul(32).saturating_add(1024);
        let mut state =
            Walk { schema, labels, verdicts, steps, most_held, is_trial: false, retries, own: 0 };
        let walked = walk(&mut state).inspect_err(|_| labels.clear());
        walked.map(|(_, fit)| fit == Fit::Exact).map_err(|stop| match stop {
            Stop::Malformed => Unlabelled::Malformed,
            Stop::Limit | Stop::Undecided => Unlabelled::Limit,
        })
    }

    /// The labels in one item of what was labelled last. Its own name and that of its value are not among them.
    #[inline]
    pub fn within<'a>(&'a self, schema: &'a Schema, item: Range<usize>) -> Labels<'a> {
        let is_before = |label: &Label| {
            label.pos < item.start
                || label.pos == item.start && (label.role.names_step() || label.role == Role::Value)
        };
        let mut list = &self.labels[..];
        if list.first().is_some_and(is_before) {
            list = &list[list.partition_point(is_before)..];
        }
        if list.last().is_some_and(|label| label.pos >= item.end) {
            list = &list[..list.partition_point(|label| label.pos < item.end)];
        }
        Labels { list, names: &schema.names, base: item.start }
    }

    /// Where the first part of `data` begins that does not fit, and that lies in `item` or around it.
    #[inline]
    pub fn misfit(&self, data: &[u8], item: Range<usize>) -> Option<usize> {
        let first =
            if item.start == 0 { 0 } else { self.labels.partition_point(|it| it.pos < item.start) };
        let (before, rest) = self.labels.split_at(first);
        let is_misfit = |label: &&Label| label.role == Role::Misfit;
        let around = before.last().filter(is_misfit);
        let around = around.filter(|it| skip(data, it.pos).is_ok_and(|end| end > item.start));
        let mut inside = rest.iter().take_while(|label| label.pos < item.end);
        around.or_else(|| inside.find(is_misfit)).map(|label| label.pos)
    }
}

/// Offsets count from the start of the item. In a byte string, the data is cut off at its end.
struct Walk<'a> {
    schema: &'a Schema,
    labels: &'a mut Vec<Label>,
    /// In the order of their offsets, and then of their shapes.
    verdicts: &'a mut Vec<Verdict>,
    /// What is left for choosing among alternatives.
    steps: usize,
    /// How long a table of alternatives may grow.
    most_held: usize,
    /// Whether the direct walk only asks if an item fits exactly, and so ends at the first part that does not.
    is_trial: bool,
    /// How many more bytes it may read in trials that fail.
    retries: usize,
    /// Where the labels of the innermost trial begin. Those before may be of another alternative for the same bytes.
    own: usize,
}

/// A key of a map.
struct Key<'d> {
    /// In normal form, unless it is an integer.
    bytes: Cow<'d, [u8]>,
    head: Head,
    end: usize,
    /// Whether it stands for a key that lies elsewhere, and so may be any.
    is_reference: bool,
}

impl<'d> Key<'d> {
    #[inline]
    fn read(data: &'d [u8], pos: usize) -> Walked<Self> {
        let head = Head::read(data, pos)?;
        let end = end_of(data, pos, head)?;
        let is_reference = Meaning::of(data, head).refers();
        if head.major < Major::Bytes || head.major.is_string() && head.is_shortest() {
            return Ok(Self { bytes: data[pos..end].into(), head, end, is_reference });
        }
        let mut normal = Vec::new();
        normalize(data, pos, &mut normal)?;
        Ok(Self { head: Head::read(&normal, 0)?, bytes: normal.into(), end, is_reference })
    }
}

#[inline(always)]
fn end_of(data: &[u8], pos: usize, head: Head) -> Walked<usize> {
    Ok(match head.major {
        Major::Unsigned | Major::Negative | Major::Simple => head.end,
        Major::Bytes | Major::Text if !head.is_indefinite() => head.end + head.content(data)?.len(),
        Major::Bytes | Major::Text | Major::Array | Major::Map | Major::Tag => skip(data, pos)?,
    })
}

/// The offset and the head of an item, under any tags that say nothing about it.
#[inline(always)]
fn enter(data: &[u8], mut pos: usize) -> Walked<(usize, Head)> {
    loop {
        match Head::read(data, pos)? {
            head if head.major == Major::Tag && is_transparent(head.arg) => pos = head.end,
            head => return Ok((pos, head)),
        }
    }
}

/// Whether an item is taken to fit without a look: it is too deep, or stands for data that lies elsewhere.
#[inline]
fn is_beyond(data: &[u8], head: Head, depth: usize) -> bool {
    depth >= limits::NAMED_DEPTH || head.major == Major::Tag && Meaning::of(data, head).hides_data()
}

/// The data up to the end of a byte string, unless its references keep it closed. They count within it alone.
#[inline]
fn opened(data: &[u8], head: Head) -> Walked<Option<&[u8]>> {
    let content = head.content(data)?;
    Ok((!has_references(content)).then(|| &data[..head.end + content.len()]))
}

impl Walk<'_> {
    #[inline]
    fn charge(&mut self, steps: usize) -> Walked<()> {
        self.steps = self.steps.checked_sub(steps).ok_or(Stop::Limit)?;
        Ok(())
    }

    fn hold(&self, count: usize) -> Walked<()> {
        if count <= self.most_held { Ok(()) } else { Err(Stop::Limit) }
    }

    #[inline]
    fn mark(&mut self, pos: usize, role: Role) {
        self.labels.push(Label { pos, number: 0, role });
    }

    /// `role` is what the name is if no other child can have it.
    #[inline]
    fn name(&mut self, pos: usize, name: Name, role: Role) {
        let role = if name.is_unique { role } else { Role::Comment };
        self.labels.push(Label { pos, number: name.id.0, role });
    }

    /// The label that names the key or the element at `pos`.
    fn step_at(&mut self, pos: usize) -> Option<&mut Label> {
        let labels = &mut self.labels[self.own..];
        let index = labels.partition_point(|label| label.pos < pos);
        labels.get_mut(index).filter(|label| label.pos == pos && label.role.names_step())
    }

    /// Leaves to comments the names in a labelled map that a text key has too, or that two keys have.
    #[cold]
    fn tell_keys_apart(&mut self, data: &[u8], map: Head) -> Walked<()> {
        let schema = self.schema;
        let mut owners = HashMap::new();
        let mut named = Vec::new();
        let (mut pos, mut entries) = (map.end, map.children());
        while entries.more(data, &mut pos) {
            let head = Head::read(data, pos)?;
            let text = match self.step_at(pos) {
                Some(label) => {
                    let name = schema.names[label.number as usize].as_bytes();
                    named.push((pos, name));
                    Some(name.into())
                }
                None if head.major == Major::Text => Some(read_string(data, head)?.0),
                None => None,
            };
            if let Some(text) = text {
                let owner = owners.entry(text).or_insert(head.integer());
                owner.take_if(|owner| Some(*owner) != head.integer());
            }
            pos = skip(data, skip(data, pos)?)?;
        }
        for (pos, _) in named.into_iter().filter(|(_, name)| owners[*name].is_none()) {
            self.step_at(pos).into_iter().for_each(|label| label.role = Role::Comment);
        }
        Ok(())
    }
}
