//! The arguments that say how a file is read.

use std::sync::Arc;

use cbor_pointer::front::{forms, framings, settings_of};
use cbor_pointer::{Opener, Options, Query};
use pyo3::prelude::*;

use crate::choice::named;
use crate::failure::worded;
use crate::pointer::{self, Texts};

pub fn opener(
    format: &str,
    frame: Option<&str>,
    inside: Option<Texts>,
    options: &Options,
) -> PyResult<Opener> {
    let format = if format == "json" { "diag" } else { format };
    let mut opener = Opener::new().form(named("format", format, &forms())?);
    if let Some(frame) = frame {
        opener = opener.framing(named("frame", frame, &framings())?);
    }
    for text in Texts::all(inside) {
        opener = opener.inside(&Query::compile(pointer::parse(&text)?, options));
    }
    // An empty table speaks for itself, and a warning may be made an error.
    let settings = settings_of(&mut opener);
    settings.may_be_empty = true;
    settings.prefers_binary = true;
    Ok(opener)
}

/// A copy of `opener` that gives its notes to `note`, in Python's words.
pub fn noting(opener: &Opener, note: impl Fn(&str) + Send + Sync + 'static) -> Opener {
    let mut opener = opener.clone();
    settings_of(&mut opener).notes = Some(Arc::new(move |message| note(&worded(message))));
    opener
}
