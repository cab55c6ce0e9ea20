//! Any CBOR into a profile's one encoding.

use alloc::vec::Vec;

use cbor_pointer_wire::{
    Head, Integer, Major, deeper, read_string, read_text, rewrite_container, tag, write_float,
    write_head, write_sized_float, write_string,
};

use crate::c42::{link_rule, simple_rule};
use crate::{Profile, Rule, Violation, check, includes_c42, key_order};

/// Appends the item at `pos` in the profile's encoding, and returns the item's end.
///
/// The two profiles that allow many encodings get that of RFC 8949, section 4.2.1.
pub fn encode(
    data: &[u8],
    pos: usize,
    profile: Profile,
    out: &mut Vec<u8>,
) -> Result<usize, Violation> {
    let strict = includes_c42(profile);
    let required = if profile == Profile::WellFormed { profile } else { Profile::Valid };
    if !strict {
        check(data, pos, required)?;
    }
    let start = out.len();
    let mut encoder = Encoder { data, profile, strict, has_changed_bignum: false, out };
    let end = encoder.item(pos, 0)?;
    // Keys such as `[2(h'01'), 0.0]` and `[1, -0.0]` have become equivalent, although not the same.
    if encoder.has_changed_bignum && !strict {
        check(out, start, required).map_err(|violation| violation.rule.at(pos))?;
    }
    Ok(end)
}

struct Encoder<'a> {
    data: &'a [u8],
    profile: Profile,
    /// Whether the rules of CBOR/c-42 hold.
    strict: bool,
    has_changed_bignum: bool,
    out: &'a mut Vec<u8>,
}

impl Encoder<'_> {
    /// Keeps `Head::read`, which is always inlined, out of the frames that recurse.
    fn head(&self, pos: usize) -> Result<Head, Violation> {
        Ok(Head::read(self.data, pos)?)
    }

    fn item(&mut self, pos: usize, depth: usize) -> Result<usize, Violation> {
        let head = self.head(pos)?;
        match head.major {
            Major::Array | Major::Map => self.container(head, deeper(depth, pos)?),
            Major::Tag => match self.tagged_leaf(pos, head)? {
                Some(end) => Ok(end),
                None => {
                    write_head(self.out, Major::Tag, head.arg);
                    self.item(head.end, deeper(depth, pos)?)
                }
            },
            _ => self.leaf(pos, head),
        }
    }

    #[inline(never)]
    fn leaf(&mut self, pos: usize, head: Head) -> Result<usize, Violation> {
        if head.major == Major::Text && self.strict {
            let (text, end) = read_text(self.data, head)?;
            write_string(self.out, Major::Text, text.as_bytes());
            return Ok(end);
        }
        if head.major.is_string() {
            let (content, end) = read_string(self.data, head)?;
            write_string(self.out, head.major, &content);
            return Ok(end);
        }
        if let Some(rule) =
            simple_rule(head, self.profile).filter(|_| self.strict && head.major == Major::Simple)
        {
            return Err(rule.at(pos));
        }
        match head.float() {
            Some(value) if self.strict => _ = write_sized_float(self.out, 27, value),
            Some(value) => write_float(self.out, value),
            None => write_head(self.out, head.major, head.arg),
        }
        Ok(head.end)
    }

    /// Writes a bignum or a link. Gives `None` for another tag that the profile allows.
    #[inline(never)]
    fn tagged_leaf(&mut self, pos: usize, head: Head) -> Result<Option<usize>, Violation> {
        if let Some((value, end)) = Integer::read(self.data, head)? {
            if value.argument().len() > 8 && self.strict && self.profile != Profile::C42 {
                return Err(Rule::NoBignum.at(pos));
            }
            let start = self.out.len();
            value.write(self.out);
            self.has_changed_bignum |=
                self.out.len() - start != end - pos || value.argument().len() <= 8;
            return Ok(Some(end));
        }
        let inner = Head::read(self.data, head.end)?;
        match head.arg {
            _ if !self.strict => return Ok(None),
            tag::BIGNUM | tag::NEGATIVE_BIGNUM => return Err(Rule::TagContent.at(pos)),
            tag::CID if inner.major != Major::Bytes => return Err(Rule::LinkPrefix.at(pos)),
            tag::CID => {}
            _ => return Err(Rule::KnownTag.at(pos)),
        }
        let (content, end) = read_string(self.data, inner)?;
        if let Some(rule) = link_rule(&content, self.profile) {
            return Err(rule.at(pos));
        }
        write_head(self.out, Major::Tag, tag::CID);
        write_string(self.out, Major::Bytes, &content);
        Ok(Some(end))
    }

    fn container(&mut self, head: Head, depth: usize) -> Result<usize, Violation> {
        let order = key_order(self.profile);
        let (end, duplicate) =
            rewrite_container(self, self.data, head, order, |this, pos, is_key| {
                if is_key && this.strict && this.head(pos)?.major != Major::Text {
                    return Err(Rule::TextKeys.at(pos));
                }
                this.item(pos, depth)
            })?;
        match duplicate.filter(|_| self.profile != Profile::WellFormed) {
            Some(offset) => Err(Rule::UniqueKeys.at(offset)),
            None => Ok(end),
        }
    }
}

impl AsMut<Vec<u8>> for Encoder<'_> {
    fn as_mut(&mut self) -> &mut Vec<u8> {
        self.out
    }
}
