//! Choosing among the readings of a whole text.

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Message, Setting};

use super::reading::{Reading, Remark};
use super::spelling::Spelling;
use super::unicode::{decode_text, is_blank, is_utf16};
use super::{byte_list, dump, token};
use crate::refusal::wrong;
use crate::settings::Context;
use crate::shape::{self, is_item, is_sequence};
use crate::{Form, evidence, framing};

/// How well a line bears out a form: it spells one item, or one array, map or tag.
pub(super) const ITEM: u8 = 1;
pub(super) const STRUCTURE: u8 = 2;

type Tried = Result<Reading, Unreadable>;

/// The reading that was taken.
pub(super) struct Choice {
    /// `None` for binary.
    pub(super) text: Option<(Spelling, Reading)>,
    /// Tells of another reading that is as good.
    pub(super) note: Option<Message>,
}

/// What a text spells in each form that has its syntax, in the order they are tried.
struct Readings {
    good: Vec<(Spelling, Reading)>,
    /// Why it is in none of the others.
    refusal: Unreadable,
    /// It is damaged text, whatever it looks like as binary.
    is_damaged: bool,
}

/// Hex that spells malformed CBOR, or has lost a digit, stays hex: taking `8201` for a number, or
/// `a16` for binary, would turn truncated input into a quiet miss.
fn readings(text: &str, context: &Context) -> Readings {
    let marked = if dump::is_dump(text) {
        Some(Spelling::Dump)
    } else {
        token::has_prefix(text).then_some(Spelling::Token)
    };
    if let Some(spelling) = marked {
        let (good, refusal) = match spelling.read(text, context) {
            Ok(reading) => (vec![(spelling, reading)], wrong("")),
            Err(refusal) => (Vec::new(), refusal),
        };
        let is_damaged = good.is_empty() && spelling == Spelling::Dump;
        return Readings { good, refusal, is_damaged };
    }
    let [hex, notation, base64] = [Spelling::Hex, Spelling::Notation, Spelling::Base64]
        .map(|spelling| spelling.read(text, context));
    let listed = byte_list::read(text)
        .and_then(|list| list.if_plain().ok_or_else(|| wrong("not a list of bytes")))
        .map(Reading::from);
    // Digits that stand alone or in threes are numbers, if they can be.
    let words = || text.split(|c: char| c == ',' || is_blank(c));
    let has_lone_numbers = notation.is_ok() && words().any(|word| word.len() == 1);
    let is_decimal = has_lone_numbers && !spells(&hex, shape::is_structure)
        || words().any(|word| word.len() == 3 && !word.starts_with("0x"))
            && spells(&listed, |bytes| is_sequence(bytes) || !spells(&hex, is_sequence));
    let is_cut = |tried: &Tried| tried.as_ref().is_err_and(|error| error.flaw == Flaw::Truncated);
    let has_lost_a_digit = !is_decimal && is_cut(&hex);
    let base64 = match has_lost_a_digit && !spells(&base64, |bytes| spells_item(bytes, context)) {
        true => Err(wrong("not base64: it has only the digits of hex")),
        false => base64,
    };
    let reason =
        |tried: &Tried| tried.as_ref().err().map(|error| error.message.clone()).unwrap_or_default();
    let is_cut_list = is_cut(&listed);
    let refusal = if is_cut_list {
        Unreadable::new(Flaw::Truncated, reason(&listed))
    } else {
        let none = Message::new("the input is text, but in none of the forms")
            .hint(" that {} names", Setting::AnyForm)
            .then(" (hex, diag, bytes, base64; cbor for binary)");
        let list = [&hex, &base64, &listed]
            .iter()
            .fold(none, |list, tried| list.then("\n- ").then(reason(tried)));
        wrong(list.then("\n- not diagnostic notation or JSON: ").then(reason(&notation)))
    };
    // Valid notation is no list of bytes, but has a remark if it could be one.
    let listed = listed.ok().filter(|_| notation.is_err());
    let remarked = |Reading { bytes, .. }| Reading { remark: byte_list::remark_on(&bytes), bytes };
    let all = [
        (Spelling::Hex, hex.ok().filter(|_| !is_decimal)),
        (Spelling::Notation, notation.ok().map(remarked)),
        (Spelling::ByteList, listed),
        (Spelling::Base64, base64.ok()),
    ];
    let mut good: Vec<_> =
        all.into_iter().filter_map(|(spelling, reading)| Some((spelling, reading?))).collect();
    match &mut good[..] {
        [hex @ (Spelling::Hex, _), notation, ..] if has_lone_numbers => {
            std::mem::swap(hex, notation)
        }
        [first, .., last]
            if last.0 == Spelling::Base64
                && shape::is_structure(&last.1.bytes)
                && !is_item(&first.1.bytes) =>
        {
            std::mem::swap(first, last)
        }
        _ => {}
    }
    Readings { good, refusal, is_damaged: has_lost_a_digit || is_cut_list }
}

fn spells(tried: &Tried, has_shape: impl Fn(&[u8]) -> bool) -> bool {
    tried.as_ref().is_ok_and(|reading| has_shape(&reading.bytes))
}

fn spells_item(bytes: &[u8], context: &Context) -> bool {
    bytes.get(context.offset..).is_some_and(is_item)
}

/// Whether what a text spells is unlikely to be so by chance, under any more layers of text.
fn convinces(bytes: &[u8], context: &Context) -> bool {
    let under_text = || {
        let mut context = context.clone();
        context.enter_layer().is_err() || hidden(bytes, &context).is_some()
    };
    evidence::is_convincing(bytes.get(context.offset..).unwrap_or_default())
        || framing::apparent(bytes).is_some()
        || under_text()
}

/// Reads text in the first form whose syntax it has, unless it is better taken as binary.
pub(super) fn choose(original: &[u8], context: &Context) -> Result<Choice, Unreadable> {
    let may_be_binary = context.offset > 0 || context.framing.is_some() || is_sequence(original);
    let binary = |note| Ok(Choice { text: None, note });
    let rival = |taken: Form, other: Form| {
        let both =
            format!("read as {}, but it is valid as {} too", taken.described(), other.described());
        Message::new(both).hint("; {} takes it so", Setting::Form(other.name()))
    };
    let text = match decode_text(original.to_vec()) {
        Err(_) if may_be_binary => return binary(None),
        text => text?,
    };
    let Readings { mut good, refusal, is_damaged } = readings(&text, context);

    if is_item(original) && !is_utf16(original) {
        // A text string that is also a token is far more often the token.
        let is_token = |(spelling, reading): &(Spelling, Reading)| {
            spelling.form() == Form::Base64 && shape::is_structure(&reading.bytes)
        };
        if let Some(index) = good.iter().position(is_token) {
            return Ok(Choice {
                text: Some(good.swap_remove(index)),
                note: Some(rival(Form::Base64, Form::Cbor)),
            });
        }
        return binary(
            good.iter()
                .find(|(_, reading)| spells_item(&reading.bytes, context))
                .map(|(other, _)| rival(Form::Cbor, other.form())),
        );
    }
    if context.prefers_binary && is_sequence(original) {
        let is_meant = |reading: &Reading| {
            reading.remark.is_some_and(|remark| matches!(remark, Remark::CutBefore(_)))
                || convinces(&reading.bytes, context)
        };
        if !good.first().is_some_and(|(_, reading)| is_meant(reading)) {
            let other = good.first().filter(|(_, reading)| {
                !reading.bytes.is_empty()
                    && (is_sequence(&reading.bytes) || shape::begins_with_structure(&reading.bytes))
            });
            return binary(other.map(|(other, _)| rival(Form::Cbor, other.form())));
        }
    }
    // Text that spells nothing is only blanks and comments.
    let spells_nothing =
        good.first().is_none_or(|(_, reading)| reading.bytes.is_empty() && !text.trim().is_empty());
    if spells_nothing && may_be_binary && !is_damaged {
        let note = Message::new("read as binary CBOR, although it looks like text")
            .hint("; {} sets its form", Setting::AnyForm);
        return binary((context.offset == 0).then_some(note));
    }
    let mut good = good.into_iter();
    let (spelling, reading) = good.next().ok_or(refusal)?;
    let other = good.find(|(other, theirs)| {
        theirs.bytes != reading.bytes
            && (*other == Spelling::Notation || spells_item(&theirs.bytes, context))
    });
    Ok(Choice {
        note: other.map(|(other, _)| rival(spelling.form(), other.form())),
        text: Some((spelling, reading)),
    })
}

/// What bytes that came out of text spell, if they plainly are text themselves.
pub(super) fn hidden(bytes: &[u8], context: &Context) -> Option<Reading> {
    let text = shape::as_text(bytes).filter(|_| !is_item(bytes))?;
    let (_, reading) = readings(text, context).good.into_iter().next()?;
    let is_better = !is_sequence(bytes) && is_item(&reading.bytes);
    (is_better || convinces(&reading.bytes, context)).then_some(reading)
}

/// What the content of a text string spells.
pub(super) fn of_string(text: &str, context: &Context) -> Result<Vec<u8>, Unreadable> {
    let mut good = readings(text, context).good;
    let best = good.iter().position(|(_, reading)| convinces(&reading.bytes, context)).unwrap_or(0);
    let clause = "the text that {} selects is neither hex nor base64";
    let taken = (best < good.len()).then(|| good.swap_remove(best).1.bytes);
    taken.ok_or_else(|| wrong(Message::default().hint(clause, Setting::Inside)))
}

/// The first form whose syntax a line has, and how well it bears that out.
pub(super) fn of_line(line: &str, context: &Context) -> Option<(u8, Spelling)> {
    let (spelling, reading) = readings(line, context)
        .good
        .into_iter()
        .find(|(spelling, reading)| *spelling != Spelling::Dump && !reading.bytes.is_empty())?;
    let bytes = context.unwrapped(reading.bytes).unwrap_or_default();
    let record = bytes.get(context.offset..).unwrap_or_default();
    Some((u8::from(is_item(record)) + u8::from(shape::is_structure(record)), spelling))
}
