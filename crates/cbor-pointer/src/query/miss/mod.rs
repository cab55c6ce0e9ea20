//! Why a pointer matched nothing.

#[cfg(feature = "front")]
mod large;
mod near;
mod path;
mod reason;

use alloc::{borrow::Cow, format, string::String, string::ToString, vec::Vec};
use core::fmt;

use cbor_pointer_parse::{Pointer, Tail};
use cbor_pointer_resolve::{has_references, map_items, plain};
use cbor_pointer_vm::{Outcome, Root, Trace};
use cbor_pointer_wire::{Budget, Fault, Message, Setting, skip};

use crate::{Error, Options, Query, Result, Scope, Tags};

/// The explanation of a miss: which step failed, what stood there, and what might be meant.
///
/// Its text is for people, and may change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Miss {
    index: usize,
    step: String,
    offset: Option<usize>,
    reason: String,
    hints: Vec<String>,
    /// Settings with which the pointer gets further. Their lines come last.
    offers: Message,
}

impl Miss {
    /// The number of the step that failed, counting from 0.
    pub fn step(&self) -> usize {
        self.index
    }

    /// The offset of the item it failed on, unless that lies in assembled bytes.
    pub fn offset(&self) -> Option<usize> {
        self.offset
    }

    /// The same miss as seen in a larger input, in which the searched bytes begin at `base`.
    #[must_use]
    pub fn offset_by(self, base: usize) -> Self {
        Self { offset: self.offset.map(|offset| offset.saturating_add(base)), ..self }
    }

    /// The miss in a record that begins at `base`, or has no place in the input.
    #[cfg(feature = "front")]
    pub(crate) fn placed(self, base: Option<usize>) -> Self {
        Self { offset: self.offset.zip(base).map(|(offset, base)| offset + base), ..self }
    }

    fn at_step(
        query: &Query,
        index: usize,
        offset: Option<usize>,
        reason: String,
        mut hints: Vec<String>,
    ) -> Self {
        let steps = step_texts(&query.pointer().parsed);
        let step = shortened(steps.get(index).map_or("", String::as_str));
        let step = format!("step {} of {}, {step},", index + 1, steps.len());
        let wildcard = query.pointer().wildcard_hint().filter(|hint| !hints.contains(hint));
        hints.extend(wildcard);
        Self { index, step, offset, reason, hints, offers: Message::default() }
    }

    pub(crate) fn new(
        query: &Query,
        trace: &Trace<'_>,
        outcome: Outcome,
    ) -> Result<Option<Self>, Fault> {
        let Outcome::Missed(miss) = outcome else { return Ok(None) };
        let (reason, hints) = reason::explain(&query.plan.0, trace, miss)?;
        let offset = (miss.at.buffer == 0).then_some(miss.at.pos);
        Ok(Some(Self::at_step(query, miss.step, offset, reason, hints)))
    }
}

/// The text of each step, in the order that a trace counts them.
fn step_texts(pointer: &Pointer) -> Vec<String> {
    let texts = |path: &cbor_pointer_parse::Path| {
        path.steps.iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    match pointer {
        Pointer::Absolute(path) => texts(path),
        Pointer::Call(function, query) => {
            [step_texts(query), [format!("{}()", function.name())].into()].concat()
        }
        Pointer::Relative(relative) => {
            let shift =
                if relative.shift == 0 { String::new() } else { format!("{:+}", relative.shift) };
            let tail = match &relative.tail {
                Tail::Path(path) => texts(path),
                Tail::Name => ["#".into()].into(),
            };
            [texts(&relative.origin), [format!("up {}{shift}", relative.up)].into(), tail].concat()
        }
    }
}

fn shortened(text: &str) -> String {
    let printable =
        text.chars().map(|c| if c.is_control() { char::REPLACEMENT_CHARACTER } else { c });
    printable.take(80).chain(text.chars().nth(80).map(|_| '…')).collect()
}

#[doc(hidden)]
impl From<&Miss> for Message {
    fn from(Miss { step, offset, reason, hints, offers, .. }: &Miss) -> Self {
        let place = offset.map(|offset| format!(" at offset {offset}")).unwrap_or_default();
        let found = Self::new(format!("{step} matched nothing{place}: {reason}"));
        hints.iter().fold(found, |text, hint| text.then("\nhelp: ").then(hint)).then(offers.clone())
    }
}

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Message::from(self).fmt(f)
    }
}

impl Query {
    /// Explains why this query misses in `data`. Gives `None` if it matches.
    ///
    /// ```
    /// use cbor_pointer::{Query, Scope};
    ///
    /// let document = cbor_pointer::from_notation(r#"{"user": {"name": "ada"}}"#)?;
    /// let miss = Query::new(r#"["user", "nmae"]"#)?.explain_miss(&document, Scope::Document)?.unwrap();
    /// assert_eq!(miss.step(), 1);
    /// assert!(miss.to_string().ends_with(r#"did you mean "name"?"#));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn explain_miss(&self, data: &[u8], scope: Scope) -> Result<Option<Miss>> {
        if self.search(data, scope)?.is_some() {
            return Ok(None);
        }
        let Some(mut miss) = self.first_miss(data, scope)? else { return Ok(None) };
        let has_answer = |call: &crate::Pointer| {
            matches!(Self::compile(call.clone(), &self.options()).search(data, scope), Ok(Some(_)))
        };
        if let Some(call) = self.pointer().as_call().filter(has_answer) {
            miss.hints = [format!("a function stands around its query; write {call}")].into();
        }
        // A setting is offered only if the pointer gets further with it.
        let options = self.options();
        let helps = |options: Options| {
            let query = Self::compile(self.pointer().clone(), &options);
            matches!(query.search(data, scope), Ok(Some(_)))
                || matches!(query.first_miss(data, scope), Ok(Some(it)) if it.index > miss.index)
        };
        let mut offers = Message::default();
        if self.tags != Tags::Any && helps(options.clone().tags(Tags::Any)) {
            offers = offers.hint("\nhelp: {} passes every tag", Setting::AnyTags);
        }
        let may_embed = !options.embedded && !self.pointer().is_singular();
        if may_embed && helps(options.clone().embedded(true)) {
            let clause = "\nhelp: {} has `..` open every byte string that holds a structure";
            offers = offers.hint(clause, Setting::Embedded);
        }
        if !options.resolve && helps(options.resolve(true)) {
            offers = offers.hint("\nhelp: {} makes the data plain first", Setting::Resolve);
        }
        Ok(Some(Miss { offers, ..miss }))
    }

    /// Follows the pointer through what it addresses: the encoding, or the data that this stands for.
    fn first_miss(&self, data: &[u8], scope: Scope) -> Result<Option<Miss>> {
        if !self.plan.0.paths().is_empty() {
            let root = self.root_of(data, scope)?;
            let miss = Miss::of_path(self, &root, scope.root(), None).map_err(Error::cbor)?;
            let is_in_place = matches!(root, Cow::Borrowed(_));
            let placed = |miss: Miss| Miss { offset: miss.offset.filter(|_| is_in_place), ..miss };
            return Ok(miss.map(placed));
        }
        let is_sequence = scope.root() == Root::Sequence || self.plan.declares_sequence();
        let items = if is_sequence { data } else { &data[..skip(data, 0).map_err(Error::cbor)?] };
        let plain = match self.plan.0.rewrites() {
            true => crate::resolve(items).ok(),
            false if self.plan.0.resolves() && has_references(items) => without_references(items),
            false => None,
        };
        let plain = plain.filter(|plain| plain != items);
        let data = plain.as_deref().unwrap_or(data);
        let (trace, outcome) = self.machine().trace(data, scope.root()).map_err(Error::cbor)?;
        let miss = Miss::new(self, &trace, outcome).map_err(Error::cbor)?;
        Ok(miss.map(|miss| Miss { offset: miss.offset.filter(|_| plain.is_none()), ..miss }))
    }
}

fn without_references(items: &[u8]) -> Option<Vec<u8>> {
    let mut budget = Budget::to_expand(items.len());
    map_items(items, |item| plain(item, &mut budget)).ok().map(Cow::into_owned)
}
