//! The readers that `auto` tries, and how sure each is that a text is in its form.

use std::cell::OnceCell;

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Message, Setting};

use super::annotated::is_annotated;
use super::reading::Reading;
use super::spelling::Spelling;
use super::unicode::{is_blank, numbered_lines};
use super::{dump, fence, token};
use crate::evidence;
use crate::refusal::wrong;
use crate::settings::Context;
use crate::shape::{is_item, is_sequence, is_structure};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Sureness {
    /// The text is not in this form.
    No,
    /// It has the syntax, which proves little.
    Doubtful,
    /// It was in this form, and has lost something. No doubtful reading may hide that.
    Damaged,
    /// It has a syntax that other text seldom has.
    Plausible,
    /// What it spells bears the form out too.
    Likely,
    /// Comments, offsets or a prefix name the form, so that no other is tried.
    Marked,
}

type Judge = fn(&Text<'_>) -> Sureness;
type Tried = Result<Reading, Unreadable>;

/// The surest reader wins, and of equals the earlier.
const READERS: [(Spelling, Judge); 8] = [
    (Spelling::Hex, |text| marked(is_annotated(text.text.as_bytes()))),
    (Spelling::Dump, |text| marked(dump::is_dump(text.text))),
    (Spelling::Token, |text| marked(token::has_prefix(text.text))),
    (Spelling::Hex, hex),
    (Spelling::Notation, notation),
    (Spelling::ByteList, byte_list),
    (Spelling::Base64, base64),
    (Spelling::Base45, base45),
];

fn marked(has_mark: bool) -> Sureness {
    if has_mark { Sureness::Marked } else { Sureness::No }
}

/// Hex that spells malformed CBOR, or has lost a digit, stays hex: taking `8201` for a number, or
/// `a16` for binary, would turn truncated input into a quiet miss.
fn hex(text: &Text<'_>) -> Sureness {
    // Digits that stand alone or in threes are numbers, if they can be.
    let words = || text.text.split(|c: char| c == ',' || is_blank(c));
    let has_lone_numbers = text.is_notation() && words().any(|word| word.len() == 1);
    let is_better_list =
        |bytes: &[u8]| is_sequence(bytes) || !text.spells(Spelling::Hex, is_sequence);
    let are_bytes = words().any(|word| word.len() == 3 && !word.starts_with("0x"))
        && text.spells(Spelling::ByteList, is_better_list);
    let has_rows =
        || numbered_lines(text.text).any(|(_, line)| dump::refusal_as_hex(line).is_some());
    match text.read(Spelling::Hex) {
        _ if are_bytes => Sureness::No,
        Ok(hex) if has_lone_numbers && is_structure(&hex.bytes) => Sureness::Doubtful,
        _ if has_lone_numbers => Sureness::No,
        Ok(hex) if is_item(&hex.bytes) => Sureness::Likely,
        Ok(_) => Sureness::Plausible,
        Err(error) if error.flaw == Flaw::Truncated || !text.is_notation() && has_rows() => {
            Sureness::Damaged
        }
        Err(_) => Sureness::No,
    }
}

fn notation(text: &Text<'_>) -> Sureness {
    if text.is_notation() { Sureness::Plausible } else { Sureness::No }
}

/// Valid notation is no list of bytes, but has a remark if it could be one.
fn byte_list(text: &Text<'_>) -> Sureness {
    if text.is_notation() {
        return Sureness::No;
    }
    match text.read(Spelling::ByteList) {
        Ok(_) => Sureness::Plausible,
        Err(error) if error.flaw == Flaw::Truncated => Sureness::Damaged,
        Err(_) => Sureness::No,
    }
}

/// Nearly any word is base64.
fn base64(text: &Text<'_>) -> Sureness {
    match text.read(Spelling::Base64) {
        Ok(base64) if is_structure(&base64.bytes) && !text.is_notation() => Sureness::Likely,
        Ok(base64) if spells_item(&base64.bytes, text.context) => Sureness::Plausible,
        Ok(_) => Sureness::Doubtful,
        Err(_) => Sureness::No,
    }
}

/// Any capitals are base45, so only what they spell can speak for it.
fn base45(text: &Text<'_>) -> Sureness {
    let is_plain = text.spells(Spelling::Base45, evidence::is_convincing);
    if is_plain { Sureness::Likely } else { Sureness::No }
}

pub(super) fn spells_item(bytes: &[u8], context: &Context) -> bool {
    bytes.get(context.offset..).is_some_and(is_item)
}

/// A text, which is read in each form at most once.
struct Text<'a> {
    text: &'a str,
    context: &'a Context,
    tried: [OnceCell<Tried>; Spelling::COUNT],
}

impl Text<'_> {
    fn read(&self, spelling: Spelling) -> &Tried {
        self.tried[spelling as usize].get_or_init(|| spelling.guess(self.text, self.context))
    }

    fn take(&mut self, spelling: Spelling) -> Tried {
        let tried = self.tried[spelling as usize].take();
        tried.unwrap_or_else(|| spelling.guess(self.text, self.context))
    }

    fn spells(&self, spelling: Spelling, has_shape: impl Fn(&[u8]) -> bool) -> bool {
        self.read(spelling).as_ref().is_ok_and(|reading| has_shape(&reading.bytes))
    }

    fn is_notation(&self) -> bool {
        self.read(Spelling::Notation).is_ok()
    }

    fn in_no_form(&self) -> Unreadable {
        let none = Message::new("the input is text, but in none of the forms")
            .hint(" that {} names", Setting::AnyForm)
            .then(" (hex, diag, bytes, base64, base45; cbor for binary)");
        let forms = [
            (Spelling::Hex, "\n- "),
            (Spelling::Base64, "\n- "),
            (Spelling::ByteList, "\n- "),
            (Spelling::Notation, "\n- not diagnostic notation or JSON: "),
        ];
        wrong(forms.into_iter().fold(none, |list, (spelling, lead)| match self.read(spelling) {
            Err(error) => list.then(lead).then(error.message.clone()),
            Ok(_) => list,
        }))
    }
}

/// What a text spells in each form that it may be in, the surest first.
pub(super) struct Ranking {
    pub(super) readings: Vec<(Spelling, Reading)>,
    /// Why there is no reading, if there is none.
    pub(super) refusal: Unreadable,
    /// It is damaged text, whatever it looks like as binary.
    pub(super) is_damaged: bool,
}

pub(super) fn rank(original: &str, context: &Context) -> Ranking {
    let text = match fence::content(original) {
        Ok(text) => text,
        Err(refusal) => return Ranking { readings: Vec::new(), refusal, is_damaged: true },
    };
    let mut text = Text { text: &text, context, tried: Default::default() };
    let mut claims = Vec::new();
    for (spelling, judge) in READERS {
        match judge(&text) {
            Sureness::No => {}
            Sureness::Marked => {
                claims = vec![(Sureness::Marked, spelling)];
                break;
            }
            sureness => claims.push((sureness, spelling)),
        }
    }
    claims.sort_by_key(|&(sureness, _)| std::cmp::Reverse(sureness));
    let damaged = claims.iter().position(|&(_, spelling)| text.read(spelling).is_err());
    let refusal = match claims.first().map(|&(_, spelling)| (spelling, text.read(spelling))) {
        Some((_, Ok(_))) => wrong(""),
        // Hex that has lost a digit may as well be another form with a mistake.
        Some((Spelling::Hex, Err(_))) | None => text.in_no_form(),
        Some((_, Err(error))) => Unreadable::new(error.flaw, error.message.clone()),
    };
    let doubt = dump::doubt_without_offsets(text.text);
    let readings = claims[..damaged.unwrap_or(claims.len())].iter().filter_map(|&(_, spelling)| {
        let Reading { bytes, remark } = text.take(spelling).ok()?;
        Some((spelling, Reading { bytes, remark: remark.or(doubt) }))
    });
    let is_damaged = damaged.is_some() || fence::begins(original.as_bytes());
    Ranking { readings: readings.collect(), refusal, is_damaged }
}
