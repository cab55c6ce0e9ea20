//! Labels for an item that is seen without the data around it.
//!
//! Its types may be those of different places, and only that data could tell which is its own.
//! So none gives way to another that says more, as alternatives for one place do.

use core::mem;

use cbor_pointer_render::Role;

use super::fit::Fit;
use super::judge::Few;
use super::{Walk, Walked};
use crate::model::TypeId;

impl Walk<'_> {
    /// Keeps the labels that each of the best-fitting `types` gives by itself.
    pub(super) fn one_of(&mut self, data: &[u8], types: &[TypeId]) -> Walked<(usize, Fit)> {
        let (end, fit) = self.choose(data, 0, types, 0)?;
        let item = self.recall(data, 0, 0)?;
        let mut best = Few::new();
        for &of in types {
            best.extend((self.fit(data, &item, of)? == fit).then_some(of));
        }
        if best.len() < 2 {
            return Ok((end, fit));
        }
        let mut common = mem::take(self.labels);
        for of in best {
            if common.iter().all(|label| label.role == Role::Misfit) {
                break;
            }
            self.charge(end)?;
            self.labels.clear();
            self.choose(data, 0, &[of], 0)?;
            let mut is_intact = true;
            common.retain(|label| {
                let here = &self.labels[self.labels.partition_point(|it| it.pos < label.pos)..];
                let is_kept = label.role == Role::Misfit
                    || here.iter().take_while(|it| it.pos == label.pos).any(|it| it == label);
                // The other roles change the form of the item, and labels within depend on them.
                is_intact &=
                    is_kept || matches!(label.role, Role::Key | Role::Comment | Role::Value);
                is_kept
            });
            common.retain(|label| is_intact || label.role == Role::Misfit);
        }
        *self.labels = common;
        Ok((end, fit))
    }
}
