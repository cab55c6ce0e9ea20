//! Taking off compression and text forms, in whatever order they come.

use std::io;

use cbor_pointer_scan::Staged;

use crate::settings::Context;
use crate::text::{self, Layer};
use crate::{Bytes, Form, Framing, Source, compression, framing};

/// What is under the last layer.
pub(crate) enum Peeled {
    Cbor(Source),
    Car(Source),
    /// Text with one record to a line, each with layers of its own.
    Lines(Box<Staged>),
}

/// What text may stand at some depth.
#[derive(Clone, Copy, PartialEq)]
enum Expect {
    Form(Form),
    /// Any, if it convinces: text that spells text is more often CBOR that looks like it.
    Hidden,
    /// None, since the form that the caller named has come off.
    Binary,
}

pub(crate) fn peel(source: Source, form: Form, context: &mut Context) -> io::Result<Peeled> {
    peel_from(source, Expect::Form(form), form == Form::Auto, context)
}

/// What the bytes of one line or string hold under any wrappers.
pub(crate) fn unwrap(bytes: Vec<u8>, context: &Context) -> io::Result<Vec<u8>> {
    let mut context = context.for_record();
    match peel_from(Bytes::Memory(bytes).into(), Expect::Hidden, true, &mut context)? {
        Peeled::Cbor(source) | Peeled::Car(source) => source.into_vec(&context),
        Peeled::Lines(staged) => Source::from(Bytes::Staged(staged)).into_vec(&context),
    }
}

fn peel_from(
    mut source: Source,
    mut expect: Expect,
    is_auto: bool,
    context: &mut Context,
) -> io::Result<Peeled> {
    loop {
        // A length can look like anything, and frames that fit are the better evidence.
        let may_be_binary = is_auto || matches!(expect, Expect::Binary | Expect::Form(Form::Cbor));
        let starts_binary = may_be_binary && context.offset == 0;
        if let Some(framing) = context.framing.filter(|_| starts_binary)
            && framing::fits(source.peek(1, context)?, framing)
        {
            return Ok(Peeled::Cbor(source));
        }
        let allows_zlib = expect != Expect::Form(Form::Cbor);
        if let Some(kind) = compression::recognize(&mut source, allows_zlib, context)? {
            source = kind.open(source, context)?;
            expect = if is_auto { Expect::Form(Form::Auto) } else { expect };
            continue;
        }
        let layer = match expect {
            Expect::Form(Form::Cbor) => return Ok(Peeled::Cbor(source)),
            Expect::Form(Form::Car) => return Ok(Peeled::Car(source)),
            _ if starts_binary && context.framing.is_none() && source.is_car(context)? => {
                return Ok(Peeled::Car(source));
            }
            Expect::Binary => Layer::Binary(source),
            Expect::Hidden => text::hidden(source, context)?,
            Expect::Form(form) if context.framing == Some(Framing::Line) => {
                text::by_line(source, form, context)?
            }
            Expect::Form(form) => text::open(source, form, context)?,
        };
        source = match layer {
            Layer::Binary(source) => return Ok(Peeled::Cbor(source)),
            Layer::Lines(staged) => return Ok(Peeled::Lines(staged)),
            Layer::Decoded(bytes) => bytes.into(),
        };
        context.enter_layer()?;
        expect = if is_auto { Expect::Hidden } else { Expect::Binary };
    }
}
