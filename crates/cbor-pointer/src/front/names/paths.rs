//! Paths with names, each of which works as a query under the same schema.

use alloc::{collections::BTreeSet, format, string::String, vec, vec::Vec};
use core::fmt::Write;
use core::ops::{ControlFlow, Range};

use cbor_pointer_parse::{Form, Path, Segment, Selector, Step};
use cbor_pointer_render::Role;
use cbor_pointer_resolve::{has_references, is_plain};
use cbor_pointer_schema::{Child, Guide, Labeller, Spelling, Spot};
use cbor_pointer_wire::{
    Fault, Head, Major, Meaning, check_depth, deeper, limits, normalize, skip, skip_document,
    write_head,
};

use super::print::note_misfit;
use crate::{Error, ErrorKind, Item, Limit, Result, Schema};

/// Bytes of text that any input may give.
const ALLOWANCE: usize = 64 << 20;

/// Spells the steps into one record after another.
pub(in crate::front) struct Speller {
    schema: Schema,
    guide: Guide,
    labeller: Labeller,
    /// The addresses of the record.
    record: Range<usize>,
}

impl Speller {
    pub(in crate::front) fn new(schema: &Schema) -> Self {
        let guide = Guide::new(&schema.rules, &schema.place);
        Self { schema: schema.clone(), guide, labeller: Labeller::default(), record: 0..0 }
    }

    /// Labels a record. Steps are spelled with names only in slices of these very bytes.
    pub(in crate::front) fn begin(&mut self, record: &Item<'_>) {
        let (Schema { rules, place }, data) = (&self.schema, record.encoded());
        let labelled = self.labeller.label(rules, place, data);
        self.record = data.as_ptr().addr()..data.as_ptr().addr() + data.len();
        if labelled != Ok(true) {
            note_misfit(
                &self.schema,
                &self.labeller,
                labelled,
                data,
                0..data.len(),
                record.offset(),
            );
        }
    }

    fn has(&self, part: &[u8], role: Role) -> bool {
        let labels = self.labeller.within(&self.schema.rules, 0..usize::MAX);
        let pos = part.as_ptr().addr().wrapping_sub(self.record.start);
        pos < self.record.len() && labels.at(pos).any(|label| label.role == role)
    }

    /// `at` begins with the key or the element. `folds` is as in [`Guide::step`].
    pub(in crate::front) fn step(
        &mut self,
        spot: Spot,
        at: &[u8],
        child: Child<'_>,
        folds: bool,
    ) -> (Spelling<'_>, Spot) {
        let labels = self.labeller.within(&self.schema.rules, 0..usize::MAX);
        let pos = Some(at.as_ptr().addr().wrapping_sub(self.record.start))
            .filter(|&it| it < self.record.len());
        let label = pos.and_then(|pos| labels.at(pos).find(|label| label.role.names_step()));
        self.guide.step(&self.schema.rules, spot, child, label, folds)
    }

    /// The length of an array, which matters only as far down as there are names.
    pub(in crate::front) fn count(data: &[u8], array: Head, depth: usize) -> Result<u64, Fault> {
        let (mut pos, mut elements, mut count) = (array.end, array.children(), array.arg);
        while array.is_indefinite() && depth <= limits::NAMED_DEPTH && elements.more(data, &mut pos)
        {
            (pos, count) = (skip(data, pos)?, count + 1);
        }
        Ok(count)
    }
}

/// As [`crate::paths`], with JSONPath. Where no query could have a text key, its path is a CBOR Pointer.
pub(in crate::front) fn named_paths(
    schema: &Schema,
    mut data: &[u8],
    is_sequence: bool,
    mut visit: impl FnMut(&str, Item<'_>) -> ControlFlow<()>,
) -> Result<u64> {
    let limit = data.len().saturating_mul(limits::PATH_TEXT_RATIO).saturating_add(ALLOWANCE);
    let (speller, path) = (Speller::new(schema), String::new());
    let mut walk = Walk {
        speller,
        path,
        steps: Vec::new(),
        way: Way::Query,
        room: limit,
        left_out: 0,
        visit: &mut visit,
    };
    let (mut index, mut offset) = (0, 0);
    while !data.is_empty() {
        let size = skip(data, 0).map_err(|fault| Error::cbor(fault.shifted(offset)))?;
        let record = Item::at(&data[..size], Some(offset));
        let plain = if is_plain(record.encoded()) { record.clone() } else { record.plain(true)? };
        walk.speller.begin(&plain);
        walk.path = if is_sequence { format!("$[{index}]") } else { "$".into() };
        walk.steps = is_sequence.then(|| Step::SequenceIndex(number(index))).into_iter().collect();
        walk.way = if plain == record { Way::Query } else { Way::OnlyQuery };
        match walk.item(&plain, 0, Spot::default(), 0) {
            Ok(_) => (data, index, offset) = (&data[size..], index + 1, offset + size),
            Err(End::Stopped) => break,
            Err(End::Fault(fault)) => return Err(Error::cbor_from(fault, plain.offset())),
            Err(End::TooLong) => {
                let message =
                    format!("the limit of {limit} bytes on the paths of this input is exceeded");
                return Err(
                    Error::new(ErrorKind::Limit, message, None).at_limit(Some(Limit::Paths))
                );
            }
        }
    }
    Ok(walk.left_out)
}

fn number(value: u64) -> Vec<u8> {
    let mut encoded = Vec::new();
    write_head(&mut encoded, Major::Unsigned, value);
    encoded
}

enum End {
    Stopped,
    TooLong,
    Fault(Fault),
}

impl From<Fault> for End {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

/// What can select the current place.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Query,
    /// References have been resolved, which a CBOR Pointer does not do.
    OnlyQuery,
    OnlyPointer,
}

struct Walk<'v> {
    speller: Speller,
    /// The current place as JSONPath, and as an explicit CBOR Pointer.
    path: String,
    steps: Vec<Step>,
    way: Way,
    room: usize,
    left_out: u64,
    visit: &'v mut dyn FnMut(&str, Item<'_>) -> ControlFlow<()>,
}

impl Walk<'_> {
    /// Lists the item at `start` of the record, and gives its end.
    fn item(
        &mut self,
        record: &Item<'_>,
        start: usize,
        spot: Spot,
        depth: usize,
    ) -> Result<usize, End> {
        let (data, outer) = (record.encoded(), self.steps.len());
        let end = match self.container(data, start)? {
            Some(head) => self.children(record, head, spot, deeper(depth, start)?)?,
            None => {
                self.steps.truncate(outer);
                self.leaf(record, start)?
            }
        };
        self.steps.truncate(outer);
        Ok(end)
    }

    /// The array or map with children that a step from `pos` meets. It adds the steps through what lies around that.
    #[inline(never)]
    fn container(&mut self, data: &[u8], mut pos: usize) -> Result<Option<Head>, Fault> {
        let mut may_open = true;
        loop {
            let head = Head::read(data, pos)?;
            match head.major {
                Major::Array | Major::Map => {
                    return Ok(head.children().more(data, &mut { head.end }).then_some(head));
                }
                Major::Tag if Meaning::of(data, head) == Meaning::Opaque => return Ok(None),
                Major::Tag => self.steps.push(Step::Tag(number(head.arg))),
                Major::Bytes if may_open && !head.is_indefinite() => {
                    let content = head.content(data)?;
                    let is_sequence = self.speller.has(&data[pos..], Role::Sequence);
                    if is_sequence || skip_document(content).is_err() || has_references(content) {
                        return Ok(None);
                    }
                    may_open = false;
                    self.steps.push(Step::Unwrap);
                }
                Major::Bytes | Major::Text | Major::Unsigned | Major::Negative | Major::Simple => {
                    return Ok(None);
                }
            }
            pos = head.end;
        }
    }

    fn children(
        &mut self,
        record: &Item<'_>,
        head: Head,
        spot: Spot,
        depth: usize,
    ) -> Result<usize, End> {
        let (data, size, way) = (record.encoded(), self.path.len(), self.way);
        let count = if head.major == Major::Array { Speller::count(data, head, depth)? } else { 0 };
        let (mut pos, mut children, mut index) = (head.end, head.children(), 0);
        let mut seen = BTreeSet::new();
        while children.more(data, &mut pos) {
            let value = if head.major == Major::Map { skip(data, pos)? } else { pos };
            let child = if value > pos {
                Child::Value(&data[pos..value])
            } else {
                Child::Element { index, count }
            };
            pos = match self.enter(&data[pos..], child, spot, &mut seen) {
                Some(spot) => {
                    self.item(record, value, spot, depth).inspect(|_| drop(self.steps.pop()))?
                }
                None => skip(data, value).inspect(|_| self.left_out += 1)?,
            };
            self.path.truncate(size);
            (self.way, index) = (way, index + 1);
        }
        Ok(pos)
    }

    /// Adds the step to a child, unless nothing can select that.
    #[inline(never)]
    fn enter(
        &mut self,
        at: &[u8],
        child: Child<'_>,
        spot: Spot,
        seen: &mut BTreeSet<Vec<u8>>,
    ) -> Option<Spot> {
        let (step, selector) = match child {
            Child::Element { index, .. } => {
                (Step::Index(number(index)), Selector::Index(index as i64))
            }
            Child::Value(key) => {
                let mut normal = Vec::new();
                check_depth(key, 0, limits::POINTER_NESTING - 3)
                    .and_then(|_| normalize(key, 0, &mut normal))
                    .ok()?;
                seen.insert(normal.clone())
                    .then(|| (Step::Key(normal.clone()), Selector::Key(normal)))?
            }
        };
        let (spelling, spot) = self.speller.step(spot, at, child, false);
        let selector =
            if let Spelling::Name(name) = spelling { Selector::Key(name.into()) } else { selector };
        if spelling == Spelling::Impossible {
            self.way = (self.way != Way::OnlyQuery).then_some(Way::OnlyPointer)?;
        }
        write!(self.path, "{}", Segment { is_descendant: false, selectors: vec![selector] })
            .ok()?;
        (self.path.len() < limits::POINTER_SIZE / 2).then(|| self.steps.push(step))?;
        Some(spot)
    }

    #[inline(never)]
    fn leaf(&mut self, record: &Item<'_>, start: usize) -> Result<usize, End> {
        let end = skip(record.encoded(), start)?;
        let pointer = (self.way == Way::OnlyPointer).then(|| pointer_text(&self.steps));
        let path = pointer.as_ref().unwrap_or(&self.path);
        self.room = self.room.checked_sub(path.len()).ok_or(End::TooLong)?;
        let leaf = Item::within(record.encoded(), start..end, record.offset());
        (self.visit)(path, leaf).continue_value().map(|()| end).ok_or(End::Stopped)
    }
}

/// It is implicit, unless a key could then be taken for a step.
fn pointer_text(steps: &[Step]) -> String {
    let implicit = |step: &Step| match step {
        Step::Key(key) if Major::of(key[0]) >= Major::Tag => None,
        Step::Key(it) | Step::Index(it) | Step::Tag(it) | Step::SequenceIndex(it) => {
            Some(Step::Implicit(it.clone()))
        }
        Step::Implicit(_) | Step::Unwrap | Step::Filter(_) | Step::Token(_) | Step::Segment(_) => {
            None
        }
    };
    match steps.iter().filter(|step| **step != Step::Unwrap).map(implicit).collect() {
        Some(steps) => format!("{}", Path { form: Form::Implicit, steps }),
        None => format!("{}", Path { form: Form::Explicit, steps: steps.to_vec() }),
    }
}
