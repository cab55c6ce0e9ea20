//! The kernel of simple filters, which compare singular queries and literals.

use core::cmp::Ordering;

use cbor_pointer_compile::{Instr, PathInstr, Pc};
use cbor_pointer_parse::holds;
use cbor_pointer_resolve::uses_schemes;
use cbor_pointer_vm::{column, compare};
use cbor_pointer_wire::{Major, integer};

use crate::search::{Search, Stop};

/// Comparing a larger tagged item, or two containers, counts against the machine's limit on work.
const LARGEST_TAGGED: usize = 128;

impl<'a> Search<'a> {
    /// Whether the condition at `pc` holds for the operands that a child has left in the row.
    pub(crate) fn holds(&self, pc: Pc, data: &[u8]) -> Result<bool, Stop> {
        let plan = self.graph.plan;
        let Instr::Path { instr, .. } = *plan.instr(pc) else { return Err(Stop::Declined) };
        match instr {
            PathInstr::Compare(operator) => {
                Ok(holds(operator, self.order([pc.next(), plan.after(pc.next())], data)?))
            }
            PathInstr::Or | PathInstr::And => {
                let decisive = instr == PathInstr::Or;
                for part in plan.operands(pc) {
                    if self.holds(part, data)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            PathInstr::Not => Ok(!self.holds(pc.next(), data)?),
            PathInstr::Query { .. } => Ok(self.operand(pc, data)?.is_some()),
            _ => Err(Stop::Declined),
        }
    }

    #[inline(always)]
    fn operand<'d>(&self, pc: Pc, data: &'d [u8]) -> Result<Option<&'d [u8]>, Stop>
    where
        'a: 'd,
    {
        let plan = self.graph.plan;
        match *plan.instr(Pc(plan.after(pc).0 - 1)) {
            Instr::Path {
                instr: PathInstr::Literal(value) | PathInstr::Time { exact: value, .. },
                ..
            } => Ok(Some(plan.constant(value))),
            Instr::Path { instr: PathInstr::EndQuery(slot), .. } => self.row[column(slot)]
                .range()
                .map(|range| data.get(range).ok_or(Stop::Declined))
                .transpose(),
            _ => Err(Stop::Declined),
        }
    }

    #[inline(always)]
    fn order(&self, sides: [Pc; 2], data: &[u8]) -> Result<Option<Ordering>, Stop> {
        let (left, right) = match (self.operand(sides[0], data)?, self.operand(sides[1], data)?) {
            (Some(left), Some(right)) => (left, right),
            (left, right) => {
                return Ok((left.is_none() && right.is_none()).then_some(Ordering::Equal));
            }
        };
        if let (Some(left), Some(right)) = (integer(left), integer(right)) {
            return Ok(Some(left.cmp(&right)));
        }
        let is_modest = |item: &[u8], other: &[u8]| match Major::of(item[0]) {
            Major::Tag => item.len().max(other.len()) <= LARGEST_TAGGED && !uses_schemes(item),
            Major::Array | Major::Map => !Major::of(other[0]).has_children(),
            _ => true,
        };
        if !is_modest(left, right) || !is_modest(right, left) {
            return Err(Stop::Declined);
        }
        let is_literal = |pc| {
            matches!(
                self.graph.plan.instr(pc),
                Instr::Path { instr: PathInstr::Literal(_) | PathInstr::Time { .. }, .. }
            )
        };
        compare(left, right, sides.map(is_literal)).map_err(|_| Stop::Declined)
    }
}
