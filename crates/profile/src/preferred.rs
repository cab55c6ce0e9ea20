//! Valid CBOR in the preferred serialization, with sorted keys (RFC 8949, sections 4.2.1 and 4.2.3).

use core::cmp::Ordering;

use cbor_pointer_wire::{Head, KeyOrder, Major, deeper, tag};

use crate::keys::Keys;
use crate::valid::{check_utf8, content_fits};
use crate::{Rule, Violation};

pub(crate) fn check(data: &[u8], pos: usize, order: KeyOrder) -> Result<usize, Violation> {
    Checker { data, order, keys: Keys::new(data) }.item(pos, 0, false)
}

/// The rule that a head breaks by its width.
#[inline]
pub(crate) fn width_rule(head: Head) -> Option<Rule> {
    match head.major {
        _ if head.is_preferred() => None,
        _ if head.is_indefinite() => Some(Rule::DefiniteLength),
        Major::Simple => Some(Rule::ShortestFloat),
        _ => Some(Rule::ShortestHead),
    }
}

/// The rule that `key` breaks by following `previous`, which is empty before the first.
#[inline]
pub(crate) fn order_rule(order: KeyOrder, previous: &[u8], key: &[u8]) -> Option<Rule> {
    match (order.compare(previous, key), order) {
        (Ordering::Less, _) => None,
        (Ordering::Equal, _) => Some(Rule::UniqueKeys),
        (Ordering::Greater, KeyOrder::Bytewise) => Some(Rule::BytewiseKeys),
        (Ordering::Greater, KeyOrder::LengthFirst) => Some(Rule::SortedKeys),
    }
}

/// Whether sorting may not bring a key next to its equivalent: `0.0` and `-0.0` are one key.
#[inline]
pub(crate) fn may_hold_float(key: &[u8]) -> bool {
    Major::of(key[0]) > Major::Text
}

/// Whether the bytes of a bignum are too many for an integer, and have no leading zero.
#[inline]
pub(crate) fn is_minimal_bignum(content: &[u8]) -> bool {
    content.len() > 8 && content[0] != 0
}

struct Checker<'a> {
    data: &'a [u8],
    order: KeyOrder,
    keys: Keys<'a>,
}

impl Checker<'_> {
    /// Keeps `Head::read`, which is always inlined, out of the unoptimized frames that recurse.
    #[inline]
    fn head(&self, pos: usize) -> Result<Head, Violation> {
        let head = Head::read(self.data, pos)?;
        width_rule(head).map_or(Ok(head), |rule| Err(rule.at(pos)))
    }

    /// Inside a key, equivalent keys are found while the outermost key is normalized.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn item(&mut self, pos: usize, depth: usize, in_key: bool) -> Result<usize, Violation> {
        let head = self.head(pos)?;
        match head.major {
            Major::Unsigned | Major::Negative | Major::Simple => Ok(head.end),
            Major::Bytes | Major::Text => self.string(head),
            Major::Array => self.array(head, deeper(depth, pos)?, in_key),
            Major::Map => self.map(head, deeper(depth, pos)?, in_key),
            Major::Tag => self.tag(pos, head, deeper(depth, pos)?, in_key),
        }
    }

    #[inline]
    fn string(&self, head: Head) -> Result<usize, Violation> {
        let content = head.content(self.data)?;
        if head.major == Major::Text {
            check_utf8(content, head.end + content.len())?;
        }
        Ok(head.end + content.len())
    }

    #[inline(never)]
    fn array(&mut self, head: Head, depth: usize, in_key: bool) -> Result<usize, Violation> {
        (0..head.arg).try_fold(head.end, |pos, _| self.item(pos, depth, in_key))
    }

    #[inline(never)]
    fn map(&mut self, head: Head, depth: usize, in_key: bool) -> Result<usize, Violation> {
        let mut map = self.keys.open();
        let (mut pos, mut previous) = (head.end, &[][..]);
        for _ in 0..head.arg {
            let value = self.item(pos, depth, true)?;
            let key = &self.data[pos..value];
            if !in_key && may_hold_float(key) {
                self.keys.add(&mut map, pos..value, false)?;
            }
            if let Some(rule) = order_rule(self.order, previous, key) {
                return Err(rule.at(pos));
            }
            previous = key;
            pos = self.item(value, depth, in_key)?;
        }
        self.keys.close(&map);
        Ok(pos)
    }

    #[inline(never)]
    fn tag(
        &mut self,
        pos: usize,
        head: Head,
        depth: usize,
        in_key: bool,
    ) -> Result<usize, Violation> {
        if !content_fits(self.data, head)? {
            return Err(Rule::TagContent.at(pos));
        }
        let end = self.item(head.end, depth, in_key)?;
        let is_bignum = matches!(head.arg, tag::BIGNUM | tag::NEGATIVE_BIGNUM);
        if is_bignum && !is_minimal_bignum(&self.data[self.head(head.end)?.end..end]) {
            return Err(Rule::MinimalBignum.at(pos));
        }
        Ok(end)
    }
}
