//! The rules that concern a container as a whole, for one that comes in parts.

use alloc::{borrow::ToOwned, vec::Vec};
use core::cmp::Ordering;
use core::hash::BuildHasher;

use cbor_pointer_wire::{Fault, Head, Major, normalize, skip};
use hashbrown::{DefaultHashBuilder, HashTable};

use crate::{Profile, Rule, Violation, check, is_deterministic};

/// The rule that the head of an array, a map, or a tag without a meaning in RFC 8949 breaks.
pub fn head_rule(head: Head, profile: Profile) -> Option<Rule> {
    match head.major {
        _ if !is_deterministic(profile) => None,
        _ if head.is_indefinite() => Some(Rule::DefiniteLength),
        _ if !head.is_shortest() => Some(Rule::ShortestHead),
        Major::Tag => Some(Rule::KnownTag),
        _ => None,
    }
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
    /// All of them, unless the profile has them sorted.
    pub keys: KeySet,
    previous: Vec<u8>,
}

impl LargeMap {
    /// Checks the next key, which is well-formed.
    pub fn check_key(&mut self, key: &[u8], profile: Profile) -> Result<(), Violation> {
        let head = Head::read(key, 0)?;
        if is_deterministic(profile)
            && head.major != Major::Text
            && (head.is_shortest() || head.major == Major::Simple)
        {
            return Err(Rule::TextKeys.at(0));
        }
        check(key, 0, profile)?;
        let order = match profile {
            Profile::WellFormed => Ordering::Less,
            Profile::Valid if self.keys.insert(key)? => Ordering::Less,
            Profile::Valid => Ordering::Equal,
            _ => self.previous[..].cmp(key),
        };
        key.clone_into(&mut self.previous);
        match order {
            Ordering::Less => Ok(()),
            Ordering::Equal => Err(Rule::UniqueKeys.at(0)),
            Ordering::Greater => Err(Rule::SortedKeys.at(0)),
        }
    }
}
