//! Putting the layers of one input together.

use std::io;

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::{Message, Setting};

use crate::layers::{self, Peeled};
use crate::settings::Context;
use crate::{Bytes, Form, Settings, Source, compression, framing, inside, text};

/// An input that gives binary CBOR, or a CAR file.
pub struct Opened {
    /// Its bytes.
    pub bytes: Bytes,
    /// Whether they are a CAR file.
    pub is_car: bool,
    /// How many bytes were passed before them.
    pub offset: usize,
    /// The limit on a record, unless that is the default.
    pub max_record: Option<usize>,
    /// What the input was read as, if that was a guess: a hint for when the bytes turn out malformed.
    pub guess: Option<&'static str>,
}

/// Reads as much of `source` as it takes to know its layers.
pub fn open(source: Source, settings: &Settings) -> io::Result<Opened> {
    let mut context = Context::new(settings);
    if let (Form::Car, Some(framing)) = (settings.form, settings.framing) {
        let message = Message::new("a CAR file has its own framing")
            .hint("; leave out {}", Setting::Framing(framing.name()));
        return Err(io::Error::new(io::ErrorKind::InvalidInput, message));
    }
    let (mut bytes, mut is_car, mut offset) =
        match layers::peel(source, settings.form, &mut context)? {
            Peeled::Lines(staged) => (Bytes::Staged(staged), false, 0),
            Peeled::Car(source) => (skip(source, &context)?.into_bytes()?, true, context.offset),
            Peeled::Cbor(source) => {
                (framed(skip(source, &context)?, settings, &context)?, false, context.offset)
            }
        };
    for (index, plan) in settings.inside.iter().enumerate() {
        context.expect_growth();
        context.offset = if index + 1 == settings.inside.len() { settings.offset } else { 0 };
        (bytes, is_car) = inside::open(bytes, is_car, plan.clone(), &context)?;
        offset = 0;
        context.guess = None;
    }
    let guess = context.guess.map(Form::described);
    Ok(Opened { bytes, is_car, offset, max_record: context.max_record, guess })
}

fn skip(mut source: Source, context: &Context) -> io::Result<Source> {
    match source.skip(context.offset)? {
        size if size < context.offset as u64 => Err(past_the_end("input", size, context).into()),
        _ => Ok(source),
    }
}

/// The error for an offset into something that has only `size` bytes.
pub(crate) fn past_the_end(what: &str, size: u64, context: &Context) -> Unreadable {
    let offset = Message::default().hint("{}", Setting::Offset(context.offset));
    Unreadable::new(
        Flaw::Truncated,
        offset.then(format!(" is past the end of the {what}, which has {size} bytes")),
    )
}

fn framed(mut source: Source, settings: &Settings, context: &Context) -> io::Result<Bytes> {
    if source.peek(1, context)?.is_empty() && !settings.may_be_empty {
        context.note("the input is empty");
    }
    if let Some(framing) = settings.framing {
        return Ok(Bytes::Staged(framing::staged(source.into_reader()?, framing, context)));
    }
    if !settings.is_foreign {
        framing::note_if_missing(source.seen(), context);
    }
    source.into_bytes()
}

fn decompress(mut source: Source, context: &mut Context) -> io::Result<Source> {
    while let Some(kind) = compression::recognize(&mut source, true, context)? {
        source = kind.open(source, context)?;
    }
    Ok(source)
}

/// An input without its compression, and otherwise as it is.
pub fn decompressed(source: Source) -> io::Result<Box<dyn io::Read + Send>> {
    decompress(source, &mut Context::new(&Settings::default()))?.into_reader()
}

/// The whole of a text input, without its compression.
pub fn read_text(source: Source, settings: &Settings) -> io::Result<String> {
    let mut context = Context::new(settings);
    let bytes = decompress(source, &mut context)?.into_vec(&context)?;
    Ok(text::decode_text(bytes)?)
}
