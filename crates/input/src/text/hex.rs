//! Hexadecimal, in which a lone digit is either a byte or half of one.
//!
//! Between separators it is a byte. At the end of a line, with another at the start of the next, it
//! may be a byte that wrapping has split. Until the text shows which, both readings are kept.

use cbor_pointer_scan::{Flaw, Unreadable};

use super::dump;
use super::reading::{LineReader, Reading, Remark, line_name};
use super::seams::Seams;
use super::unicode::{is_blank, split_lines};
use crate::evidence;
use crate::refusal::wrong;

/// Text that goes on for this many bytes without a sign is not made of unpadded ones.
const LONGEST_DOUBT: usize = 64 << 10;

pub(super) fn read_from(text: &str, first: u64) -> Result<Reading, Unreadable> {
    let mut hex = Hex::default();
    let mut bytes = Vec::new();
    hex.take(text.as_bytes(), first, &mut bytes)?;
    hex.finish(&mut bytes)?;
    Ok(Reading { bytes, remark: hex.remark() })
}

/// Appends what pairs of digits spell, unless there is anything else.
#[inline]
pub(super) fn decode_plain(digits: &[u8], out: &mut Vec<u8>) -> bool {
    let start = out.len();
    out.resize(start + digits.len() / 2, 0);
    let is_plain = const_hex::decode_to_slice(digits, &mut out[start..]).is_ok();
    // With a `0x` the digits are fewer than the room, which is refused too.
    if !is_plain {
        out.truncate(start);
    }
    is_plain
}

struct Word<'a> {
    digits: &'a [u8],
    has_prefix: bool,
    /// A comma or a colon follows, so that it cannot go on.
    is_closed: bool,
}

fn words(line: &str, number: u64) -> Result<Vec<Word<'_>>, Unreadable> {
    if let Some(found) = dump::refusal_as_hex(line) {
        return Err(not_hex(number, found));
    }
    let mut words = Vec::<Word<'_>>::new();
    let line = line.trim_start_matches(is_blank);
    let line = line.strip_prefix("(0x)").unwrap_or(line);
    for (index, part) in line.split('#').next().unwrap_or_default().split([',', ':']).enumerate() {
        words.last_mut().into_iter().for_each(|word| word.is_closed |= index > 0);
        for word in part.split(is_blank).filter(|word| !word.is_empty()) {
            let bare = word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")).unwrap_or(word);
            if let Some(stray) = bare.chars().find(|c| !c.is_ascii_hexdigit()) {
                let pairs = bare.split_terminator('-').map(str::as_bytes);
                if !pairs
                    .clone()
                    .all(|pair| pair.len() == 2 && pair.iter().all(u8::is_ascii_hexdigit))
                {
                    return Err(not_hex(number, &format!("the character {stray:?}")));
                }
                words.extend(pairs.map(|digits| Word {
                    digits,
                    has_prefix: false,
                    is_closed: true,
                }));
                continue;
            }
            let has_prefix = bare != word;
            words.push(Word { digits: bare.as_bytes(), has_prefix, is_closed: false });
        }
    }
    Ok(words)
}

fn not_hex(line: u64, found: &str) -> Unreadable {
    wrong(format!("not hex: {} has {found}", line_name(line)))
}

fn odd() -> Unreadable {
    Unreadable::new(Flaw::Truncated, "not hex: the number of digits is odd")
}

/// One way of making bytes of digits.
#[derive(Clone, Default)]
struct Pairing {
    /// Every lone digit that can be a byte is one.
    is_unpadded: bool,
    /// A digit that waits for its other half, and whether it may do without.
    half: Option<(u8, bool)>,
    has_long_words: bool,
    words: u64,
    /// Whether a lone digit had to be a byte.
    has_lone_byte: bool,
    /// How many lone digits stood beside longer words, and whether the last word was one.
    among_long: u64,
    ends_among_long: bool,
}

impl Pairing {
    fn line(
        &mut self,
        words: &[Word<'_>],
        number: u64,
        out: &mut Vec<u8>,
    ) -> Result<(), Unreadable> {
        let is_short = words.iter().all(|word| word.digits.len() <= 2);
        self.has_long_words |= !is_short;
        let may_be_bytes = words.len() > 1 || !self.has_long_words;
        for (index, word) in words.iter().enumerate() {
            let is_lone = word.digits.len() == 1;
            let cannot_join = word.has_prefix || !is_lone && !self.has_long_words;
            if let Some((digit, _)) =
                self.half.take_if(|&mut (_, is_loose)| is_loose && cannot_join)
            {
                out.push(digit);
                self.has_lone_byte = true;
            }
            let is_free = is_lone && self.half.is_none();
            self.words += 1;
            self.ends_among_long = is_free && !is_short && !word.has_prefix;
            self.among_long += u64::from(self.ends_among_long);
            let is_forced = is_free && (word.is_closed || is_short && index + 1 < words.len());
            if is_forced || is_free && (word.has_prefix || self.is_unpadded && may_be_bytes) {
                out.push(value(word.digits[0]));
                self.has_lone_byte |= is_forced;
                continue;
            }
            for &digit in word.digits {
                match self.half.take() {
                    Some((high, _)) => out.push(high << 4 | value(digit)),
                    None => self.half = Some((value(digit), is_free && is_short && may_be_bytes)),
                }
            }
            if word.is_closed && self.half.is_some() {
                return Err(not_hex(number, "an odd number of digits before a separator"));
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        match self.half.take() {
            Some((digit, true)) if self.words > 1 => {
                out.push(digit);
                self.has_lone_byte = true;
            }
            Some(_) => return Err(odd()),
            // A digit by itself, or one that only ends longer groups, has lost its other half.
            None if self.is_unpadded
                && (self.words == 1 || self.ends_among_long && self.among_long == 1) =>
            {
                return Err(odd());
            }
            None => {}
        }
        Ok(())
    }
}

fn value(digit: u8) -> u8 {
    char::from(digit).to_digit(16).unwrap_or(0) as u8
}

/// The bytes of both readings, since they parted.
struct Doubt {
    padded: Vec<u8>,
    unpadded: Vec<u8>,
    pairing: Pairing,
}

#[derive(Default)]
pub(super) struct Hex {
    pairing: Pairing,
    doubt: Option<Doubt>,
    is_settled: bool,
    /// What has been given while it is not, to weigh the readings with.
    given: Vec<u8>,
    seams: Seams,
    remark: Option<Remark>,
}

impl Hex {
    fn line(&mut self, line: &[u8], number: u64, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        if self.doubt.is_none()
            && self.pairing.half.is_none()
            && line.len() > 2
            && decode_plain(line, out)
        {
            self.pairing.has_long_words = true;
            self.pairing.ends_among_long = false;
            self.pairing.words += 1;
            return Ok(());
        }
        let line = String::from_utf8_lossy(line);
        let words = words(&line, number)?;
        if !self.is_settled
            && self.doubt.is_none()
            && words.iter().any(|word| word.digits.len() == 1 && !word.has_prefix)
        {
            let pairing = Pairing { is_unpadded: true, ..self.pairing.clone() };
            self.doubt = Some(Doubt { padded: Vec::new(), unpadded: Vec::new(), pairing });
        }
        let is_padded = !self.pairing.has_long_words
            && words.iter().all(|word| word.digits.len() <= 2)
            && words.iter().any(|word| matches!(word.digits, [b'0', _]));
        let Some(doubt) = &mut self.doubt else {
            self.is_settled |= is_padded;
            return self.pairing.line(&words, number, out);
        };
        let padded = self.pairing.line(&words, number, &mut doubt.padded);
        let unpadded = doubt.pairing.line(&words, number, &mut doubt.unpadded);
        if padded.is_err() || self.pairing.has_lone_byte {
            self.settle(true, out);
            return unpadded;
        }
        if unpadded.is_err()
            || is_padded && self.pairing.among_long == 0
            || doubt.padded.len() > LONGEST_DOUBT
        {
            self.settle(false, out);
        }
        Ok(())
    }

    fn settle(&mut self, is_unpadded: bool, out: &mut Vec<u8>) {
        self.is_settled = true;
        let Some(doubt) = self.doubt.take() else { return };
        out.extend(if is_unpadded { doubt.unpadded } else { doubt.padded });
        if is_unpadded {
            self.pairing = doubt.pairing;
        }
    }
}

impl LineReader for Hex {
    fn take(&mut self, lines: &[u8], first: u64, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        for (number, line) in (first..).zip(split_lines(lines)) {
            let start = out.len();
            let was_in_doubt = self.doubt.is_some();
            self.line(line, number, out).inspect_err(|_| out.truncate(start))?;
            let bytes = &out[start..];
            let may_be_record = !was_in_doubt
                && line.first().is_some_and(u8::is_ascii_hexdigit)
                && (line.len() == 2 * bytes.len() || !line.contains(&b'#'));
            self.seams.watch(bytes, number, may_be_record);
            self.is_settled |=
                self.doubt.is_none() && self.given.len() + bytes.len() > LONGEST_DOUBT;
            if !self.is_settled {
                self.given.extend_from_slice(bytes);
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Unreadable> {
        let Some(doubt) = &mut self.doubt else { return self.pairing.finish(out) };
        let padded = self.pairing.finish(&mut doubt.padded);
        let unpadded = doubt.pairing.finish(&mut doubt.unpadded);
        let rank = |bytes: &[u8]| evidence::rank(&[&self.given, bytes].concat(), 1);
        let for_padded = rank(&doubt.padded);
        let for_unpadded = rank(&doubt.unpadded);
        // Within a line, a lone digit is likelier a byte than half of one.
        let is_likelier =
            for_unpadded + u8::from(for_unpadded > 1 && self.pairing.among_long > 0) > for_padded;
        let is_unpadded =
            unpadded.is_ok() && (padded.is_err() || self.pairing.has_lone_byte || is_likelier);
        let are_both_good =
            padded.is_ok() && unpadded.is_ok() && for_unpadded > 1 && for_unpadded == for_padded;
        if are_both_good && doubt.padded != doubt.unpadded {
            self.remark = Some(Remark::LoneDigits { are_bytes: is_unpadded });
        }
        self.settle(is_unpadded, out);
        if is_unpadded { Ok(()) } else { padded }
    }

    fn is_between_items(&self) -> bool {
        self.is_settled && self.pairing.half.is_none() && self.seams.is_between_items()
    }

    fn remark(&mut self) -> Option<Remark> {
        self.seams.remark.take().or_else(|| self.remark.take())
    }
}
