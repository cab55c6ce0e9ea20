//! Choosing between the readings of a whole text, and binary.

use cbor_pointer_scan::Unreadable;
use cbor_pointer_wire::{Message, Setting};

use super::readers::{Ranking, rank, spells_item};
use super::reading::{Reading, Remark};
use super::spelling::Spelling;
use super::token;
use super::unicode::{decode_text, is_utf16};
use crate::refusal::wrong;
use crate::settings::Context;
use crate::shape::{self, is_item, is_sequence};
use crate::{Form, evidence, framing};

/// How well a line bears out a form: it spells one item, or one array, map or tag.
pub(super) const ITEM: u8 = 1;
pub(super) const STRUCTURE: u8 = 2;

/// The reading that was taken.
pub(super) struct Choice {
    /// `None` for binary.
    pub(super) text: Option<(Spelling, Reading)>,
    /// Tells of another reading that is as good.
    pub(super) note: Option<Message>,
}

/// The note that another form is as good as the one taken.
pub(super) fn rival(taken: Form, other: Form) -> Message {
    let both =
        format!("read as {}, but it is valid as {} too", taken.described(), other.described());
    Message::new(both).hint("; {} takes it so", Setting::Form(other.name()))
}

/// The first of the other forms that reads the text otherwise, and as well.
fn runner_up(
    taken: &Reading,
    mut others: impl Iterator<Item = (Spelling, Reading)>,
    context: &Context,
) -> Option<Form> {
    let other = others.find(|(other, theirs)| {
        theirs.bytes != taken.bytes
            && (*other == Spelling::Notation || spells_item(&theirs.bytes, context))
    });
    other.map(|(other, _)| other.form())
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

/// Reads text in its surest form, unless it is better taken as binary.
pub(super) fn choose(original: &[u8], context: &Context) -> Result<Choice, Unreadable> {
    let may_be_binary = context.offset > 0 || context.framing.is_some() || is_sequence(original);
    let binary = |note| Ok(Choice { text: None, note });
    let looks_like_text = || {
        let note = Message::new("read as binary CBOR, although it looks like text");
        (context.offset == 0).then(|| note.hint("; {} sets its form", Setting::AnyForm))
    };
    let text = match decode_text(original.to_vec()) {
        Err(_) if may_be_binary => return binary(None),
        text => text?,
    };
    let Ranking { readings: mut good, refusal, is_damaged } = rank(&text, context);

    if is_item(original) && !is_utf16(original) {
        // A text string that is also a token is far more often the token.
        let is_token = |(spelling, reading): &(Spelling, Reading)| {
            matches!(spelling.form(), Form::Base64 | Form::Base45)
                && shape::is_structure(&reading.bytes)
        };
        if let Some(index) = good.iter().position(is_token) {
            let (spelling, reading) = good.swap_remove(index);
            let note = Some(rival(spelling.form(), Form::Cbor));
            return Ok(Choice { text: Some((spelling, reading)), note });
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
        return binary(looks_like_text());
    }
    let mut good = good.into_iter();
    let (spelling, reading) = good.next().ok_or(refusal)?;
    Ok(Choice {
        note: runner_up(&reading, good, context).map(|other| rival(spelling.form(), other)),
        text: Some((spelling, reading)),
    })
}

/// What bytes that came out of text spell, if they plainly are text themselves.
pub(super) fn hidden(bytes: &[u8], context: &Context) -> Option<Reading> {
    let text = shape::as_text(bytes).filter(|_| !is_item(bytes))?;
    let (_, reading) = rank(text, context)
        .readings
        .into_iter()
        .next()
        .filter(|(_, reading)| !reading.bytes.is_empty())?;
    let is_better = !is_sequence(bytes) && is_item(&reading.bytes);
    (is_better || convinces(&reading.bytes, context)).then_some(reading)
}

/// What the content of a text string spells.
pub(super) fn of_string(text: &str, context: &Context) -> Result<Vec<u8>, Unreadable> {
    let Ranking { readings: mut good, refusal, .. } = rank(text, context);
    if good.is_empty() && token::has_prefix(text) {
        return Err(refusal);
    }
    let best = good.iter().position(|(_, reading)| convinces(&reading.bytes, context)).unwrap_or(0);
    let clause = "the text that {} selects is neither hex nor base64";
    let taken = (best < good.len()).then(|| good.swap_remove(best).1.bytes);
    taken.ok_or_else(|| wrong(Message::default().hint(clause, Setting::Inside)))
}

/// The surest form of a line.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub(super) spelling: Spelling,
    /// How well the line bears it out.
    pub(super) rank: u8,
    pub(super) runner_up: Option<Form>,
}

pub(super) fn of_line(line: &str, context: &Context) -> Option<Fit> {
    let mut readings = rank(line, context).readings.into_iter();
    let (spelling, reading) = readings
        .find(|(spelling, reading)| *spelling != Spelling::Dump && !reading.bytes.is_empty())?;
    let runner_up = runner_up(&reading, readings, context);
    let bytes = context.unwrapped(reading.bytes).unwrap_or_default();
    let record = bytes.get(context.offset..).unwrap_or_default();
    let rank = u8::from(is_item(record)) + u8::from(shape::is_structure(record));
    Some(Fit { spelling, rank, runner_up })
}
