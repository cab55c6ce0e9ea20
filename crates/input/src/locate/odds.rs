//! How much likelier some bytes are as CBOR that somebody wrote than as random ones.
//!
//! Each head counts for the base-2 logarithm of that ratio. The figures are rough shares of heads in
//! real data, where a random byte has 1 in 256.

use std::ops::Range;

use cbor_pointer_profile::{Profile, check};
use cbor_pointer_wire::{BREAK, Head, Major, skip};

use crate::shape;

/// Deeper nesting is more likely a run of one byte than data.
const MOST_DEPTH: usize = 128;
/// A key can be little more than one opaque string, but chance seldom gives its very labels.
const COSE_KEY_BITS: f32 = 24.0;

/// A well-formed item that is not empty.
pub(super) struct Walk {
    pub(super) end: usize,
    pub(super) bits: f32,
    /// Those that are not from the likeliest array, map or tag directly in it.
    pub(super) own_bits: f32,
    pub(super) has_one_child: bool,
    /// After its head it is printable, and so is what follows: letters read as heads of text.
    pub(super) is_prose: bool,
}

struct Open {
    major: Major,
    /// `None` for an indefinite length.
    left: Option<u64>,
    done: u64,
}

pub(super) struct Weigher<'a> {
    data: &'a [u8],
    open: Vec<Open>,
    /// The content of each byte string in the last walk.
    pub(super) strings: Vec<Range<usize>>,
    /// Steps that may still be taken.
    pub(super) credit: usize,
    pub(super) has_run_out: bool,
}

impl<'a> Weigher<'a> {
    pub(super) fn new(data: &'a [u8], credit: usize) -> Self {
        Self { data, open: Vec::new(), strings: Vec::new(), credit, has_run_out: false }
    }

    pub(super) fn pay(&mut self, steps: usize) -> bool {
        let left = self.credit.checked_sub(steps);
        self.credit = left.unwrap_or(0);
        self.has_run_out |= left.is_none();
        left.is_some()
    }

    fn holds_structure(&mut self, content: &[u8]) -> bool {
        if !shape::has_structure(content) {
            return false;
        }
        let checked = self.pay(1).then(|| check(content, 0, Profile::Valid));
        let walked =
            checked.map_or(0, |checked| checked.unwrap_or_else(|violation| violation.offset));
        self.pay(walked / 16) && matches!(checked, Some(Ok(end)) if end == content.len())
    }

    /// Weighs the array, map or tag at `start`, if one is there.
    pub(super) fn walk(&mut self, start: usize) -> Option<Walk> {
        let data = self.data;
        shape::has_structure(data.get(start..)?).then_some(())?;
        let mut pos = start;
        let mut bits = 0.0;
        let mut best_child = f32::MIN;
        let mut before_child = 0.0;
        let mut children = 0;
        self.open.clear();
        self.strings.clear();
        loop {
            self.pay(1).then_some(())?;
            if self.open.len() == 1 {
                before_child = if shape::has_structure(&data[pos..]) { bits } else { f32::MAX };
            }
            let parent = self.open.last();
            let is_key = parent.is_some_and(|open| open.major == Major::Map && open.done % 2 == 0);
            let may_end = |open: &Open| open.left.is_none() && (is_key || open.major != Major::Map);
            if data.get(pos) == Some(&BREAK) && parent.is_some_and(may_end) {
                pos += 1;
                bits += 4.0;
                self.open.pop();
            } else {
                let head = Head::read(data, pos).ok()?;
                // Filler repeats.
                let is_single = head.end == pos + 1 && !head.major.is_string();
                let is_repeat = is_single && pos > start && data[pos - 1] == data[pos];
                let own = head_bits(head, is_key);
                bits += if is_repeat { own.min(0.0) - 0.5 } else { own };
                pos = head.end;
                let left = match head.major {
                    _ if head.is_indefinite() => None,
                    // Its length fits the item in it, which counts too.
                    Major::Bytes if self.holds_structure(head.content(data).ok()?) => {
                        bits += (head.arg as f32).log2() + 2.0;
                        Some(1)
                    }
                    Major::Bytes | Major::Text => {
                        let content = head.content(data).ok()?;
                        bits += content_bits(head.major, content)?;
                        let range = pos..pos + content.len();
                        self.strings.extend((head.major == Major::Bytes).then_some(range));
                        pos += content.len();
                        Some(0)
                    }
                    Major::Array => Some(head.arg),
                    Major::Map => Some(head.arg.checked_mul(2)?),
                    Major::Tag => Some(1),
                    _ => Some(0),
                };
                if left != Some(0) {
                    let fits = left.is_none_or(|left| left <= (data.len() - pos) as u64);
                    (fits && self.open.len() < MOST_DEPTH).then_some(())?;
                    self.open.push(Open { major: head.major, left, done: 0 });
                    continue;
                }
                // An empty array or map is no find, however long its head.
                self.open.first()?;
            }
            while let (depth, Some(open)) = (self.open.len(), self.open.last_mut()) {
                open.done += 1;
                if depth == 1 {
                    best_child = best_child.max(bits - before_child);
                    children = open.done;
                }
                if open.left != Some(open.done) {
                    break;
                }
                self.open.pop();
            }
            if self.open.is_empty() {
                if is_cose_key(&data[start..pos]) == Some(true) {
                    bits += COSE_KEY_BITS;
                }
                let own_bits = bits - best_child;
                // A chance item of this size would have ended in any of as many places.
                let bits =
                    bits + if pos == data.len() { ((pos - start) as f32).log2() } else { 0.0 };
                let around = &data[start + 1..data.len().min(pos + 1)];
                let sample = &around[around.len().min(2)..around.len().min(256)];
                let is_prose = pos < data.len() && shape::text_size(sample).is_some();
                let bits = if is_prose { bits.min(1.0) } else { bits };
                let has_one_child = children == 1;
                return Some(Walk { end: pos, bits, own_bits, has_one_child, is_prose });
            }
        }
    }
}

/// Whether a well-formed item has only the labels of RFC 9052, section 7, a key type, and key material.
fn is_cose_key(item: &[u8]) -> Option<bool> {
    let map = Head::read(item, 0).ok().filter(|head| head.major == Major::Map)?;
    let (mut pos, mut entries) = (map.end, map.children());
    let (mut has_type, mut has_material) = (false, false);
    while entries.more(item, &mut pos) {
        let label = Head::read(item, pos).ok()?;
        let value = Head::read(item, label.end).ok()?;
        match label.integer()? {
            1 => has_type = matches!(value.integer()?, 1..=8),
            2..=5 => {}
            -12..=-1 => has_material |= value.major == Major::Bytes,
            _ => return None,
        }
        pos = skip(item, label.end).ok()?;
    }
    Some(has_type && has_material)
}

fn head_bits(head: Head, is_key: bool) -> f32 {
    let size = head.arg;
    let bits = match head.major {
        _ if head.is_indefinite() => return if head.major.is_string() { -3.0 } else { 0.0 },
        Major::Simple => match head.info {
            20..=22 => 2.0,
            25..=27 => 0.0,
            _ => -8.0,
        },
        _ if !head.is_shortest() => -3.0,
        Major::Unsigned => match size {
            1..=4 => 3.0,
            0..=10 => 1.5,
            11..=23 => -0.5,
            _ => 1.0,
        },
        Major::Negative => match size {
            0..=7 => 1.0,
            _ if head.info < 24 => -3.0,
            _ if size < 1000 => 0.0,
            _ => -4.0,
        },
        Major::Bytes => match size {
            20 | 28 | 32 | 48 | 64 | 256 => 5.0,
            0..=255 => -1.0,
            256..=4095 => 0.0,
            _ => -5.0,
        },
        Major::Text => 1.5,
        Major::Array | Major::Map => match size {
            1..=5 => 1.0,
            0..=23 => 0.0,
            _ => -2.0,
        },
        Major::Tag => match size {
            0..=2 | 16..=18 | 24 => 0.0,
            32 | 37 | 42 | 61 | 96..=98 | 102 | 121..=127 => 3.0,
            258 | 259 | 1004 | 55799 => 8.0,
            _ => -4.0,
        },
    };
    let as_key = if head.major <= Major::Text { 1.0 } else { -8.0 };
    bits + if is_key { as_key } else { 0.0 }
}

/// `None` if text plainly is none. Only its beginning is looked at.
fn content_bits(major: Major, content: &[u8]) -> Option<f32> {
    let sample = &content[..content.len().min(16)];
    if major == Major::Bytes {
        return Some(0.0);
    }
    str::from_utf8(sample).err().is_none_or(|error| error.error_len().is_none()).then_some(())?;
    let weigh = |byte: &u8| match byte {
        b'a'..=b'z' => 2.5,
        b' '..=b'~' => 0.5,
        0x80.. | b'\n' | b'\t' => 0.0,
        _ => -6.0,
    };
    Some(sample.iter().map(weigh).sum())
}
