//! Lays a JSONPath query out as instructions, each followed by its operands.

use cbor_pointer_parse::{
    Expression, Function, Path, Pattern, Segment, Selector, exact_time, is_singular,
};

use crate::lower::{normal_form, select_child};
use crate::{Instr, PathInstr, Pc, Plan};

impl Plan {
    /// Adds a query that is not singular or has a function around it, up to its `emit`.
    pub(crate) fn add_nodes(&mut self, path: &Path, function: Option<Function>) {
        self.enclose(PathInstr::Nodes, |plan| {
            path.segments().for_each(|segment| plan.add_segment(segment));
        });
        function.into_iter().for_each(|function| self.add_alone(PathInstr::Apply(function)));
    }

    fn enclose(&mut self, instr: PathInstr, add_operands: impl FnOnce(&mut Self)) {
        let at = self.instrs.len();
        self.instrs.to_mut().push(Instr::Fail);
        add_operands(self);
        self.instrs.to_mut()[at] = Instr::Path { instr, end: Pc(self.instrs.len()) };
    }

    fn add_alone(&mut self, instr: PathInstr) {
        self.enclose(instr, |_| {});
    }

    fn add_segment(&mut self, segment: &Segment) {
        match segment.is_descendant {
            true => self.enclose(PathInstr::Descend, |plan| plan.add_selectors(&segment.selectors)),
            false => self.add_selectors(&segment.selectors),
        }
    }

    fn add_selectors(&mut self, selectors: &[Selector]) {
        match selectors {
            [only] => self.add_selector(only),
            _ => self.enclose(PathInstr::Union, |plan| {
                selectors.iter().for_each(|selector| plan.add_selector(selector));
            }),
        }
    }

    fn add_selector(&mut self, selector: &Selector) {
        match selector {
            Selector::Key(_) | Selector::Index(_) => self.add(&select_child(selector), 1),
            Selector::Wildcard => self.add_alone(PathInstr::Wildcard),
            Selector::Slice(slice) => self.add_alone(PathInstr::Slice(*slice)),
            Selector::Filter(condition) => {
                self.enclose(PathInstr::Filter, |plan| plan.add_operand(condition, false));
            }
        }
    }

    /// `is_kept` says that it lies in a `once` already.
    fn add_operand(&mut self, operand: &Expression, is_kept: bool) {
        if is_kept || matches!(operand, Expression::Literal(..)) || depends_on_child(operand) {
            self.add_expression(operand, is_kept);
        } else {
            self.enclose(PathInstr::Once, |plan| plan.add_expression(operand, true));
        }
    }

    fn add_expression(&mut self, expression: &Expression, is_kept: bool) {
        let instr = match expression {
            Expression::Or(_) => PathInstr::Or,
            Expression::And(_) => PathInstr::And,
            Expression::Not(_) => PathInstr::Not,
            Expression::Compare(operator, _) => PathInstr::Compare(*operator),
            Expression::Literal(value, text) => {
                let value = self.add_constant(&normal_form(value));
                let exact = exact_time(text).map(|time| self.add_constant(&time));
                exact.map_or(PathInstr::Literal(value), |exact| PathInstr::Time {
                    rounded: value,
                    exact,
                })
            }
            Expression::Query { from_root, segments } => {
                return self.add_query(*from_root, segments);
            }
            Expression::Call(function, arguments) => {
                if let Some(text) = arguments.get(1).and_then(Expression::as_text) {
                    let pattern = Pattern::new(text, *function).ok().flatten();
                    self.patterns.push((Pc(self.instrs.len()), pattern));
                }
                PathInstr::Call(*function)
            }
        };
        self.enclose(instr, |plan| {
            operands(expression).iter().for_each(|operand| plan.add_operand(operand, is_kept));
        });
    }

    fn add_query(&mut self, from_root: bool, segments: &[Segment]) {
        self.enclose(PathInstr::Query { from_root, is_singular: is_singular(segments) }, |plan| {
            segments.iter().for_each(|segment| plan.add_segment(segment));
            let slot = plan.add_slot();
            plan.add_alone(PathInstr::EndQuery(slot));
        });
    }
}

fn operands(expression: &Expression) -> &[Expression] {
    match expression {
        Expression::Or(parts) | Expression::And(parts) | Expression::Call(_, parts) => parts,
        Expression::Not(part) => core::slice::from_ref(part),
        Expression::Compare(_, sides) => &sides[..],
        Expression::Query { .. } | Expression::Literal(..) => &[],
    }
}

/// A filter inside a query from the root has an `@` of its own.
fn depends_on_child(expression: &Expression) -> bool {
    matches!(expression, Expression::Query { from_root: false, .. })
        || operands(expression).iter().any(depends_on_child)
}
