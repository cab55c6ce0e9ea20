//! The profiles of content-addressed data: CBOR/c-42, DAG-CBOR and DRISL.

use core::cmp::Ordering;

use cbor_pointer_wire::{Cid, Head, Major, deeper, tag};

use crate::preferred::is_minimal_bignum;
use crate::valid::check_utf8;
use crate::{Profile, Rule, Violation};

pub(crate) fn check(data: &[u8], pos: usize, profile: Profile) -> Result<usize, Violation> {
    Checker { data, profile }.item(pos, 0)
}

/// The rule that the value of a float or simple value breaks, whatever its width.
#[inline]
pub(crate) fn simple_rule(head: Head, profile: Profile) -> Option<Rule> {
    match head.float() {
        Some(value) if !value.is_finite() => Some(Rule::FiniteFloat),
        Some(value) if value == 0.0 && value.is_sign_negative() && profile != Profile::C42 => {
            Some(Rule::NoNegativeZero)
        }
        None if !(20..=22).contains(&head.info) => Some(Rule::KnownSimple),
        _ => None,
    }
}

/// The rule that the bytes in tag 42 break.
#[inline]
pub(crate) fn link_rule(content: &[u8], profile: Profile) -> Option<Rule> {
    if content.first() != Some(&0) {
        return Some(Rule::LinkPrefix);
    }
    if profile == Profile::C42 {
        return None;
    }
    let Some(cid) = Cid::from_link(content) else { return Some(Rule::LinkParses) };
    let fits_drisl = matches!(cid.codec, Cid::RAW | Cid::DAG_CBOR)
        && cid.hash == Cid::SHA2_256
        && cid.digest.len() == 32;
    (profile == Profile::Drisl && !fits_drisl).then_some(Rule::DrislLink)
}

struct Checker<'a> {
    data: &'a [u8],
    profile: Profile,
}

// Unoptimized, inlining would only swell the frames that recurse, past a thread's default stack.
impl Checker<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn head(&self, pos: usize) -> Result<Head, Violation> {
        let head = Head::read(self.data, pos)?;
        if head.info < 24 || head.major == Major::Simple || head.is_shortest() {
            return Ok(head);
        }
        Err(if head.is_indefinite() { Rule::DefiniteLength } else { Rule::ShortestHead }.at(pos))
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn item(&self, pos: usize, depth: usize) -> Result<usize, Violation> {
        let head = self.head(pos)?;
        match head.major {
            Major::Unsigned | Major::Negative => Ok(head.end),
            Major::Bytes => Ok(head.end + head.content(self.data)?.len()),
            Major::Text => self.text(head),
            Major::Array => self.array(head, deeper(depth, pos)?),
            Major::Map => self.map(head, deeper(depth, pos)?),
            Major::Tag => self.tag(pos, head),
            Major::Simple => match simple_rule(head, self.profile) {
                Some(rule) => Err(rule.at(pos)),
                None if matches!(head.info, 25 | 26) => Err(Rule::WideFloat.at(pos)),
                None => Ok(head.end),
            },
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn text(&self, head: Head) -> Result<usize, Violation> {
        // Most text is short and ASCII, which one masked load can tell.
        if let (..16, Some(&window)) = (head.arg, self.data[head.end..].first_chunk())
            && u128::from_le_bytes(window) & HIGH_BITS[head.arg as usize] == 0
        {
            return Ok(head.end + head.arg as usize);
        }
        let content = head.content(self.data)?;
        check_utf8(content, head.end + content.len())?;
        Ok(head.end + content.len())
    }

    #[inline(never)]
    fn array(&self, head: Head, depth: usize) -> Result<usize, Violation> {
        (0..head.arg).try_fold(head.end, |pos, _| self.item(pos, depth))
    }

    #[inline(never)]
    fn map(&self, head: Head, depth: usize) -> Result<usize, Violation> {
        let (mut pos, mut previous): (_, &[u8]) = (head.end, &[0]);
        for _ in 0..head.arg {
            let key_head = self.head(pos)?;
            if key_head.major != Major::Text {
                return Err(Rule::TextKeys.at(pos));
            }
            let value = self.text(key_head)?;
            let key = &self.data[pos..value];
            // Keys are short and differ early, so this beats a call to `memcmp`.
            match previous.iter().cmp(key) {
                Ordering::Less => previous = key,
                Ordering::Equal => return Err(Rule::UniqueKeys.at(pos)),
                Ordering::Greater => return Err(Rule::SortedKeys.at(pos)),
            }
            pos = self.item(value, depth)?;
        }
        Ok(pos)
    }

    fn tag(&self, pos: usize, head: Head) -> Result<usize, Violation> {
        let is_link = head.arg == tag::CID;
        match head.arg {
            tag::BIGNUM | tag::NEGATIVE_BIGNUM if self.profile != Profile::C42 => {
                return Err(Rule::NoBignum.at(pos));
            }
            tag::BIGNUM | tag::NEGATIVE_BIGNUM | tag::CID => {}
            _ => return Err(Rule::KnownTag.at(pos)),
        }
        let inner = self.head(head.end)?;
        if inner.major != Major::Bytes {
            return Err(if is_link { Rule::LinkPrefix } else { Rule::TagContent }.at(pos));
        }
        let content = inner.content(self.data)?;
        let broken = match is_link {
            true => link_rule(content, self.profile),
            false => (!is_minimal_bignum(content)).then_some(Rule::MinimalBignum),
        };
        broken.map_or(Ok(inner.end + content.len()), |rule| Err(rule.at(pos)))
    }
}

/// For each length, the top bit of that many bytes.
const HIGH_BITS: [u128; 16] = {
    let mut masks = [0; 16];
    let mut length = 1;
    while length < 16 {
        masks[length] = masks[length - 1] << 8 | 0x80;
        length += 1;
    }
    masks
};
