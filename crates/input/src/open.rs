//! Putting the layers of one input together.

use std::io::{self, Seek};

use cbor_pointer_wire::{Message, Setting};

use crate::layers::{self, Peeled};
use crate::refusal::past_the_end;
use crate::settings::Context;
use crate::text::json_lines::{self, BLOCK};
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
    let mut context = Context::new(settings, layers::unwrap);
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
        (bytes, is_car) = inside::open(bytes, is_car, plan.clone(), settings.is_foreign, &context)?;
        offset = 0;
        context.guess = None;
    }
    let guess = context.guess.map(Form::described);
    Ok(Opened { bytes, is_car, offset, max_record: context.max_record, guess })
}

fn skip(mut source: Source, context: &Context) -> io::Result<Source> {
    let size = source.skip(context.offset)?;
    if size < context.offset as u64 {
        return Err(past_the_end(context.offset, "input", size).into());
    }
    Ok(source)
}

fn framed(mut source: Source, settings: &Settings, context: &Context) -> io::Result<Bytes> {
    if source.peek(1, context)?.is_empty() && !settings.may_be_empty {
        context.note("the input is empty");
    }
    if let Some(framing) = settings.framing {
        return Ok(Bytes::Staged(framing::staged(source.into_reader()?, framing, context)));
    }
    if !settings.is_foreign {
        if settings.form == Form::Auto && context.offset == 0 {
            compression::refuse_unread(source.seen(), context.guess.is_none())?;
        }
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
    decompress(source, &mut Context::new(&Settings::default(), layers::unwrap))?.into_reader()
}

/// The whole of a text input, without its compression and any Markdown fence.
pub fn read_text(source: Source, settings: &Settings) -> io::Result<String> {
    let mut context = Context::new(settings, layers::unwrap);
    let bytes = decompress(source, &mut context)?.into_vec(&context)?;
    Ok(text::without_fence(bytes)?)
}

/// The whole of an input in diagnostic notation.
pub enum Notated {
    /// It was JSON. Each piece is the encoding of whole values.
    Encoded(Vec<Vec<u8>>),
    /// It is still to be parsed.
    Text(String),
}

/// As [`read_text`], but JSON is encoded on `threads` threads. A file is then never held.
pub fn read_notation(source: Source, settings: &Settings, threads: usize) -> io::Result<Notated> {
    let mut context = Context::new(settings, layers::unwrap);
    let bytes = match decompress(source, &mut context)?.into_bytes()? {
        Bytes::File(mut file, size) if context.max_record.is_none() => {
            let start = file.stream_position()?;
            if let Some(pieces) = json_lines::encode(&file, BLOCK, threads) {
                return Ok(Notated::Encoded(pieces));
            }
            file.seek(io::SeekFrom::Start(start))?;
            Source::from(Bytes::File(file, size)).into_vec(&context)?
        }
        other => {
            let bytes = Source::from(other).into_vec(&context)?;
            if let Some(pieces) = json_lines::encode(&bytes[..], BLOCK, threads) {
                return Ok(Notated::Encoded(pieces));
            }
            bytes
        }
    };
    Ok(Notated::Text(text::without_fence(bytes)?))
}
