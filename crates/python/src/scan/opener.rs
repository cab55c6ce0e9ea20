//! The arguments that say how a file is read.

use cbor_pointer::{Form, Framing, Opener, Options, Query};
use cbor_pointer_input::Voice;
use pyo3::prelude::*;

use crate::choice::named;
use crate::pointer::{self, Texts};

pub fn opener(
    format: &str,
    frame: Option<&str>,
    inside: Option<Texts>,
    options: &Options,
) -> PyResult<Opener> {
    let format = if format == "json" { Form::Diag.__name() } else { format };
    let mut opener = Opener::new().form(named("format", format, &Form::__ALL, Form::__name)?);
    if let Some(frame) = frame {
        opener = opener.framing(named("frame", frame, &Framing::__ALL, Framing::__name)?);
    }
    for text in Texts::all(inside) {
        opener = opener.inside(&Query::compile(pointer::parse(&text)?, options));
    }
    // An empty table speaks for itself, and a warning may be made an error.
    let settings = opener.__settings();
    settings.voice = Voice::Python;
    settings.may_be_empty = true;
    Ok(opener)
}
