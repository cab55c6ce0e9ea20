//! The rules that concern a container as a whole, for one that comes in parts.

use alloc::{borrow::ToOwned, vec::Vec};
use core::hash::BuildHasher;

use cbor_pointer_wire::{Fault, Head, KeyOrder, Major, normalize, skip};
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::preferred::{may_hold_float, order_rule, width_rule};
use crate::{Profile, Rule, Violation, check, includes_c42, is_deterministic, key_order};

/// The rule that the head of an array, a map, or a tag without a meaning in RFC 8949 breaks.
pub fn head_rule(head: Head, profile: Profile) -> Option<Rule> {
    let is_unknown_tag = head.major == Major::Tag && includes_c42(profile);
    width_rule(head)
        .filter(|_| is_deterministic(profile))
        .or(is_unknown_tag.then_some(Rule::KnownTag))
}

/// The distinct keys of one map, in normal form, one after another.
#[derive(Default)]
pub struct KeySet {
    bytes: Vec<u8>,
    starts: HashTable<usize>,
    hasher: DefaultHashBuilder,
}

impl KeySet {
    /// Adds a well-formed key, and says whether it is new.
    pub fn insert(&mut self, key: &[u8]) -> Result<bool, Fault> {
        let start = self.bytes.len();
        normalize(key, 0, &mut self.bytes)?;
        let Self { bytes, starts, hasher } = self;
        let hash = hasher.hash_one(&bytes[start..]);
        // No item is a prefix of another.
        if starts.find(hash, |&known| bytes[known..].starts_with(&bytes[start..])).is_some() {
            bytes.truncate(start);
            return Ok(false);
        }
        starts.insert_unique(hash, start, |&known| {
            hasher.hash_one(&bytes[known..skip(bytes, known).unwrap_or(known)])
        });
        Ok(true)
    }

    /// About how much memory it takes.
    pub fn size(&self) -> usize {
        self.bytes.len() + 2 * size_of::<usize>() * self.starts.len()
    }
}

/// What must be remembered of the keys of one map.
#[derive(Default)]
pub struct LargeMap {
    /// All of them, but for those whose repetition the order would show.
    pub keys: KeySet,
    previous: Vec<u8>,
}

impl LargeMap {
    /// Checks the next key, which is well-formed.
    pub fn check_key(&mut self, key: &[u8], profile: Profile) -> Result<(), Violation> {
        let head = Head::read(key, 0)?;
        if includes_c42(profile)
            && head.major != Major::Text
            && (head.is_shortest() || head.major == Major::Simple)
        {
            return Err(Rule::TextKeys.at(0));
        }
        check(key, 0, profile)?;
        let broken = match profile {
            Profile::WellFormed => None,
            Profile::Valid => (!self.keys.insert(key)?).then_some(Rule::UniqueKeys),
            Profile::C42 | Profile::DagCbor | Profile::Drisl => {
                order_rule(KeyOrder::LengthFirst, &self.previous, key)
            }
            Profile::Deterministic | Profile::LengthFirst
                if may_hold_float(key) && !self.keys.insert(key)? =>
            {
                Some(Rule::UniqueKeys)
            }
            Profile::Deterministic | Profile::LengthFirst => {
                order_rule(key_order(profile), &self.previous, key)
            }
        };
        key.clone_into(&mut self.previous);
        broken.map_or(Ok(()), |rule| Err(rule.at(0)))
    }
}
