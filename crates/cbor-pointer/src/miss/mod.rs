//! Why a pointer matched nothing.

mod near;
mod reason;

use alloc::{format, string::String, string::ToString, vec::Vec};
use core::fmt;

use cbor_pointer_parse::{Pointer, Tail};
use cbor_pointer_vm::{Outcome, Trail};
use cbor_pointer_wire::Fault;

use crate::{Error, Query, Scope};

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

    pub(crate) fn new(
        query: &Query,
        trail: &Trail<'_>,
        outcome: Outcome,
    ) -> Result<Option<Self>, Fault> {
        let Outcome::Missed(miss) = outcome else { return Ok(None) };
        let (reason, hints) = reason::explain(&query.plan.0, trail, miss)?;
        let steps = step_texts(&query.pointer.parsed);
        let step = shortened(steps.get(miss.step).map_or("", String::as_str));
        let offset = (miss.at.buffer == 0).then_some(miss.at.pos);
        let step = format!("step {} of {}, {step},", miss.step + 1, steps.len());
        Ok(Some(Self { index: miss.step, step, offset, reason, hints }))
    }
}

/// The text of each step, in the order that a trail counts them.
fn step_texts(pointer: &Pointer) -> Vec<String> {
    let texts = |path: &cbor_pointer_parse::Path| {
        path.steps.iter().map(ToString::to_string).collect::<Vec<_>>()
    };
    match pointer {
        Pointer::Absolute(path) => texts(path),
        Pointer::Relative(relative) => {
            let shift =
                if relative.shift == 0 { String::new() } else { format!("{:+}", relative.shift) };
            let tail = if let Tail::Path(path) = &relative.tail {
                texts(path)
            } else {
                ["#".into()].into()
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

impl fmt::Display for Miss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} matched nothing", self.step)?;
        self.offset.iter().try_for_each(|offset| write!(f, " at offset {offset}"))?;
        write!(f, ": {}", self.reason)?;
        self.hints.iter().try_for_each(|hint| write!(f, "\nhelp: {hint}"))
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
    pub fn explain_miss(&self, data: &[u8], scope: Scope) -> Result<Option<Miss>, Error> {
        if self.search(data, scope)?.is_some() {
            return Ok(None);
        }
        let (trail, outcome) = self.machine().trail(data, scope.root()).map_err(Error::cbor)?;
        Miss::new(self, &trail, outcome).map_err(Error::cbor)
    }
}
