//! The arguments that say how a file is read.

use cbor_pointer::{Form, Framing, Opener, Options, Query};
use cbor_pointer_input::Voice;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::pointer;

/// One pointer, or one for each level.
#[derive(FromPyObject)]
pub enum Inside {
    One(String),
    Several(Vec<String>),
}

fn named<T: Copy>(
    argument: &str,
    name: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> PyResult<T> {
    all.iter().copied().find(|&value| name_of(value) == name).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&value| format!("{:?}", name_of(value))).collect();
        PyValueError::new_err(format!(
            "{argument} must be one of {}, not {name:?}",
            names.join(", ")
        ))
    })
}

pub fn opener(
    format: &str,
    frame: Option<&str>,
    inside: Option<Inside>,
    options: &Options,
) -> PyResult<Opener> {
    let format = if format == "json" { Form::Diag.__name() } else { format };
    let mut opener = Opener::new().form(named("format", format, &Form::__ALL, Form::__name)?);
    if let Some(frame) = frame {
        opener = opener.framing(named("frame", frame, &Framing::__ALL, Framing::__name)?);
    }
    let pointers = match inside {
        None => Vec::new(),
        Some(Inside::One(text)) => vec![text],
        Some(Inside::Several(texts)) => texts,
    };
    for text in pointers {
        opener = opener.inside(&Query::compile(pointer::parse(&text)?, options));
    }
    // An empty table speaks for itself, and a warning may be made an error.
    let settings = opener.__settings();
    (settings.voice, settings.may_be_empty) = (Voice::Python, true);
    Ok(opener)
}
