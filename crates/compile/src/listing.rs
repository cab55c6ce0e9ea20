//! The numbered listing. People keep snapshots of it, so its wording is part of the interface.

use alloc::{collections::BTreeSet, format, string::String, vec, vec::Vec};
use core::fmt::{self, Display, Formatter};

use cbor_pointer_render::{Style, into_string, write_diag};

use crate::{Constant, Instr, PathInstr, Pc, Plan, Select, Via};

impl Display for Plan {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let mut answered = vec![Vec::new(); self.slots.len()];
        self.slots.iter().enumerate().for_each(|(number, &slot)| answered[slot].push(number));
        // Whatever leads to an instruction comes before it, and sets its indentation.
        let mut indents = vec![0; self.instrs.len() + 1];
        let mut block_ends = BTreeSet::new();
        let mut under_descend = BTreeSet::new();

        for (pc, instr) in self.instrs.iter().enumerate() {
            let indent = indents[pc];
            let is_last_of_body =
                matches!(self.instrs[pc + 1..], [Instr::Judge(_) | Instr::EndOrigin, ..]);
            match *instr {
                Instr::Fork(index) => {
                    self.forks[index].branches.iter().for_each(|pc| indents[pc.0] = indent + 1)
                }
                Instr::FilterLoop { next, .. } | Instr::Origin { next } => {
                    indents[pc + 1] = indent + 1;
                    indents[next.0] = indent
                }
                Instr::Path { end, .. } if end.0 > pc + 1 => {
                    indents[pc + 1] = indent + 1;
                    // Where several bodies end together, the outermost has come first.
                    if !block_ends.contains(&end) {
                        indents[end.0] = indent;
                    }
                    block_ends.insert(end);
                }
                _ if block_ends.contains(&Pc(pc + 1)) => {}
                Instr::Judge(_) | Instr::EndOrigin | Instr::Emit(_) => {}
                Instr::Fail if !is_last_of_body => {}
                _ => indents[pc + 1] = indent,
            }
            let mut text = self.describe(instr, &answered);
            if matches!(instr, Instr::Emit(_)) && block_ends.contains(&Pc(pc)) {
                text.insert_str("emit".len(), "-all");
            }
            if under_descend.contains(&Pc(pc))
                && let Some(via) = text.rfind("  (via")
            {
                text.truncate(via);
            }
            // What `descend` passes and opens holds for its selectors too.
            if matches!(instr, Instr::Path { instr: PathInstr::Descend, .. })
                || matches!(instr, Instr::Path { instr: PathInstr::Union, .. })
                    && under_descend.contains(&Pc(pc))
            {
                under_descend.extend(self.operands(Pc(pc)));
            }
            let line_break = if pc > 0 { "\n" } else { "" };
            write!(f, "{line_break}{pc:03}  {:1$}{2}", "", 2 * indent, text)?;
        }
        let answers = self.tests.iter().zip(self.pointers..);
        for ((test, answer), number) in answers.zip(self.instrs.len()..) {
            write!(f, "\n{number:03}  require ${answer}")?;
            if let Some(comparison) = &test.comparison {
                write!(f, " {} {}", comparison.operator, self.value(comparison.value))?;
            }
        }
        Ok(())
    }
}

impl Plan {
    fn describe(&self, instr: &Instr, answered: &[Vec<usize>]) -> String {
        match *instr {
            Instr::Select(select) => self.cases(&select) + wrappers(select.via),
            Instr::Unwrap { via, sequence } => {
                let how = if sequence { " as-sequence" } else { "" };
                format!("unwrap-bstr{how}{}", wrappers(via))
            }
            Instr::FilterLoop { via, next, .. } => {
                format!("filter-loop then {:03}{}", next.0, wrappers(via))
            }
            Instr::Judge(Some(value)) => format!("pass-if-equal {}", self.value(value)),
            Instr::Judge(None) => "reject".into(),
            Instr::Fork(index) => {
                let branches = self.forks[index].branches.iter().map(|pc| format!("{:03}", pc.0));
                format!("fork {}", joined(branches, ", "))
            }
            Instr::AsSequence { .. } => "as-sequence".into(),
            Instr::Origin { next } => format!("origin then {:03}", next.0),
            Instr::EndOrigin => "end-origin".into(),
            Instr::Up { levels, shift: 0 } => format!("up {levels}"),
            Instr::Up { levels, shift } => format!("up {levels} shift {shift:+}"),
            Instr::Name => "name".into(),
            Instr::Emit(slot) => format!(
                "emit {}",
                joined(answered[slot].iter().map(|number| format!("${number}")), ", ")
            ),
            Instr::Fail => "fail".into(),
            Instr::Path { instr, .. } => self.describe_path(instr),
        }
    }

    fn describe_path(&self, instr: PathInstr) -> String {
        let via = wrappers(Via::ANY_TAG | Via::BYTES);
        match instr {
            PathInstr::Nodes => "nodes".into(),
            PathInstr::Wildcard => format!("wildcard{via}"),
            PathInstr::Slice(slice) => format!("slice {slice}{via}"),
            PathInstr::Filter => format!("filter{via}"),
            PathInstr::Union => "union".into(),
            PathInstr::Descend if self.opens_embedded => format!("descend{via}"),
            PathInstr::Descend => "descend  (via any tag, unwrap-bstr in tag 24)".into(),
            PathInstr::Or => "or".into(),
            PathInstr::And => "and".into(),
            PathInstr::Not => "not".into(),
            PathInstr::Compare(operator) => format!("compare {operator}"),
            PathInstr::Call(function) => format!("call {}", function.name()),
            PathInstr::Apply(function) => format!("apply {}", function.name()),
            PathInstr::Literal(value) | PathInstr::Time { rounded: value, .. } => {
                format!("literal {}", self.value(value))
            }
            PathInstr::Query { from_root: true, .. } => "query $".into(),
            PathInstr::Query { .. } => "query @".into(),
            PathInstr::EndQuery(_) => "end-query".into(),
            PathInstr::Once => "once".into(),
        }
    }

    fn cases(&self, select: &Select) -> String {
        let cases = select.cases;
        let number = i128::from(select.number);
        let number = if cases.negative { -1 - number } else { number };
        let fallback = if cases.integer_key { format!(" else {number}") } else { String::new() };
        let described = [
            cases.index.then(|| format!("index {number}")),
            (cases.sequence_index && !cases.index).then(|| format!("seq-index {number}")),
            cases.key.then(|| format!("map-key {}{fallback}", self.value(select.key.constant))),
            cases.tag.then(|| format!("match-tag {number}")),
        ];
        joined(described.into_iter().flatten(), " | ")
    }

    fn value(&self, constant: Constant) -> String {
        let mut text = Vec::new();
        let printed = write_diag(&mut text, self.constant(constant), Style::default());
        debug_assert!(printed.is_ok(), "the parser accepts only printable literals");
        into_string(text)
    }
}

fn joined(parts: impl Iterator<Item = String>, separator: &str) -> String {
    parts.collect::<Vec<_>>().join(separator)
}

fn wrappers(via: Via) -> &'static str {
    match (via.allows(Via::ANY_TAG), via.allows(Via::SELF_DESCRIBED), via.allows(Via::BYTES)) {
        (true, _, true) => "  (via any tag, unwrap-bstr)",
        (true, _, false) => "  (via any tag)",
        (_, true, true) => "  (via 55799, unwrap-bstr)",
        (_, true, false) => "  (via 55799)",
        (_, _, true) => "  (via unwrap-bstr)",
        (_, _, false) => "",
    }
}
