//! Noticing that two keys of a map print alike in JSON, as `1` and `"1"` do.
//!
//! The writers only keep track of the types of keys. Where a map mixes them, its text is read once
//! more. Printing goes through calls that give back nothing but text, so a find waits in the thread.

use alloc::vec::Vec;

use cbor_pointer_wire::Major;
use hashbrown::HashSet;

/// Of a map that is printed in parts, only so many keys are kept to compare the others with.
const MOST_KEPT: usize = 4096;

#[cfg(feature = "notes")]
std::thread_local!(static FOUND: core::cell::Cell<Option<Vec<u8>>> = const { core::cell::Cell::new(None) });

/// A key, in its quotes, that this thread has printed twice in one object since it was last asked.
#[cfg(feature = "notes")]
pub fn take_alike_key() -> Option<alloc::string::String> {
    FOUND.take().map(crate::into_string)
}

#[cfg_attr(not(feature = "notes"), expect(unused_variables))]
fn report(find: impl FnOnce() -> Option<Vec<u8>>) {
    #[cfg(feature = "notes")]
    FOUND.set(FOUND.take().or_else(find));
}

/// The types of the keys that have been seen in one map.
#[derive(Clone, Copy, Default)]
pub(crate) struct KeyTypes {
    /// A bit for each major type. Integers have one together.
    majors: u8,
    pub(crate) count: u64,
}

impl KeyTypes {
    #[inline]
    pub(crate) fn add(&mut self, initial: u8) {
        self.majors |= 1 << (initial >> 5).max(1);
        self.count += 1;
    }

    /// Whether different keys can print alike in a map of `size` entries, whose unseen keys are text.
    #[inline]
    pub(crate) fn are_mixed(self, size: Option<u64>) -> bool {
        let bit = |major: Major| 1 << major as u8;
        cfg!(feature = "notes")
            && self.majors & !bit(Major::Text) != 0
            && (!self.majors.is_power_of_two()
                || self.majors == bit(Major::Tag)
                || size != Some(self.count))
    }
}

/// The keys of a map that is printed in parts.
#[derive(Default)]
pub(crate) struct Keys {
    types: KeyTypes,
    printed: HashSet<Vec<u8>>,
}

impl Keys {
    pub(crate) fn add(&mut self, initial: u8, printed: &[u8], may_be_alike: bool) {
        self.types.add(initial);
        let is_mixed = may_be_alike || self.types.are_mixed(Some(self.types.count));
        if is_mixed && self.printed.contains(printed) {
            report(|| Some(printed.into()));
        } else if cfg!(feature = "notes") && self.printed.len() < MOST_KEPT && printed.len() < 256 {
            self.printed.insert(printed.into());
        }
    }
}

/// Looks for an object with the same key twice in compact JSON.
#[cold]
pub(crate) fn look_at(json: &[u8]) {
    report(|| {
        let (mut keys, mut objects) = (Vec::<&[u8]>::new(), Vec::new());
        let mut tokens = crate::indent::tokens(json).peekable();
        while let Some(token) = tokens.next() {
            if token == b"{" {
                objects.push(keys.len());
            } else if token == b"}" {
                let first = objects.pop()?;
                keys[first..].sort_unstable();
                if let Some(pair) = keys[first..].windows(2).find(|pair| pair[0] == pair[1]) {
                    return Some(pair[0].into());
                }
                keys.truncate(first);
            } else if tokens.peek().is_some_and(|next| next == b":") {
                keys.push(token);
            }
        }
        None
    });
}
