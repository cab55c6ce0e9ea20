//! The forms in which people write bytes as text.

mod annotated;
mod base45;
mod base64;
mod by_line;
mod byte_list;
mod choose;
mod dag_json;
mod dump;
mod escapes;
mod fence;
mod hex;
mod lines;
mod notation;
mod notation_stream;
mod readers;
mod reading;
mod seams;
mod sniff;
mod spelling;
mod token;
mod unicode;

use std::io;

use cbor_pointer_scan::Staged;

pub use self::annotated::from_annotated;
use self::by_line::ByLine;
pub(crate) use self::byte_list::listed_bytes;
use self::choose::Choice;
pub use self::dag_json::looks_like_dag_json;
pub(crate) use self::fence::without_fence;
use self::lines::Lines;
use self::reading::Reading;
use self::sniff::Beginning;
use self::spelling::Spelling;
pub use self::unicode::decode_text;
use crate::settings::Context;
use crate::{Bytes, Form, Source, shape};

/// What an input turned out to be.
pub(crate) enum Layer {
    /// No text after all.
    Binary(Source),
    /// Text that spells these bytes.
    Decoded(Bytes),
    /// Text with one record to a line.
    Lines(Box<Staged>),
}

/// Takes off the text form that the caller named, or that the bytes show.
pub(crate) fn open(mut source: Source, form: Form, context: &mut Context) -> io::Result<Layer> {
    let is_auto = form == Form::Auto;
    let spelling = match Spelling::named(form) {
        None => match sniff::by_beginning(&mut source, context)? {
            Beginning::Binary => return Ok(Layer::Binary(source)),
            Beginning::Text => return whole(source, context),
            Beginning::Lines(spelling) => spelling,
        },
        Some(spelling) if sniff::can_stream(&mut source, spelling, context)? => spelling,
        Some(spelling) => {
            let text = without_fence(source.into_vec(context)?)?;
            let mut reading = spelling.or_as_marked(&text).read(&text, context)?;
            if spelling == Spelling::ByteList {
                reading.remark = reading.remark.or_else(|| dump::doubt_without_offsets(&text));
            }
            return Ok(taken(reading, context));
        }
    };
    context.guess = context.guess.or(is_auto.then(|| spelling.form()));
    let lines = Lines::new(spelling, is_auto, context);
    Ok(Layer::Decoded(Bytes::Staged(Box::new(Staged::new(source.into_reader()?, Box::new(lines))))))
}

/// Opens text with one record to a line, in the form that the caller named or the first lines show.
pub(crate) fn by_line(mut source: Source, form: Form, context: &mut Context) -> io::Result<Layer> {
    let named = Spelling::named(form);
    let beginning = source.peek(2, context)?;
    if sniff::is_surely_utf16(beginning) || named.is_some() && unicode::is_utf16(beginning) {
        source = Bytes::Memory(decode_text(source.into_vec(context)?)?.into_bytes()).into();
    }
    if fence::begins(source.seen()) {
        source = Bytes::Memory(without_fence(source.into_vec(context)?)?.into_bytes()).into();
    }
    let spelling =
        if named.is_some() { named } else { sniff::by_first_lines(&mut source, context)? };
    let Some(spelling) = spelling else { return Ok(Layer::Binary(source)) };
    context.guess = named.is_none().then(|| spelling.form());
    context.enter_layer()?;
    let decoder = Box::new(ByLine::new(spelling, context));
    Ok(Layer::Lines(Box::new(Staged::new(source.into_reader()?, decoder))))
}

fn taken(reading: Reading, context: &Context) -> Layer {
    reading.remark.into_iter().for_each(|remark| context.note(remark));
    Layer::Decoded(Bytes::Memory(reading.bytes))
}

/// Reads text whose form only all of it can tell.
fn whole(mut source: Source, context: &mut Context) -> io::Result<Layer> {
    source.peek(usize::MAX, context)?;
    let Choice { text, note } = choose::choose(source.seen(), context)?;
    note.into_iter().for_each(|note| context.note(note));
    let Some((spelling, reading)) = text else { return Ok(Layer::Binary(source)) };
    context.guess = context.guess.or(Some(spelling.form()));
    Ok(taken(reading, context))
}

/// Takes off a text form that was inside another, if there plainly is one.
pub(crate) fn hidden(mut source: Source, context: &mut Context) -> io::Result<Layer> {
    // What streams begins with an array, a map or a tag, unless it turned out to be a list of bytes.
    let beginning = source.peek(1, context)?;
    if !shape::has_structure(beginning) && shape::text_size(beginning).is_some() {
        source.peek(usize::MAX, context)?;
    }
    let reading = source.has_ended().then(|| choose::hidden(source.seen(), context)).flatten();
    Ok(reading.map_or(Layer::Binary(source), |reading| taken(reading, context)))
}

/// The bytes that the content of a text string spells.
pub(crate) fn of_string(content: &[u8], context: &Context) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    for decode in [hex::decode_plain, base64::decode_plain] {
        if decode(content, &mut bytes) && shape::is_structure(&bytes) {
            return Ok(bytes);
        }
        bytes.clear();
    }
    let text = decode_text(content.to_vec())?;
    Ok(choose::of_string(&text, context)?)
}
