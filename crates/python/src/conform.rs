//! Checking CBOR, and converting it from and to diagnostic notation.

use cbor_pointer::Format;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::Buffer;
use crate::choice;
use crate::failure::{Failure, guarded};
use crate::waiting::{LONG_TEXT, on_helper};

/// Raises unless `data` is one item that conforms to `profile`, or a sequence of such. Gives the
/// number of items.
#[pyfunction]
#[pyo3(signature = (data, *, profile = "valid", sequence = false))]
pub fn check(data: &Bound<'_, PyAny>, profile: &str, sequence: bool) -> PyResult<u64> {
    let profile = choice::profile(profile)?;
    Buffer::new(data)?.read_once(data.py(), move |bytes| match sequence {
        true => Ok(cbor_pointer::check_sequence(bytes, profile)?),
        false => Ok(cbor_pointer::check(bytes, profile).map(|()| 1)?),
    })
}

/// Encodes diagnostic notation or JSON, as it is written or as `profile` demands.
#[pyfunction]
#[pyo3(signature = (text, *, profile = None))]
pub fn from_notation<'py>(
    py: Python<'py>,
    text: String,
    profile: Option<&str>,
) -> PyResult<Bound<'py, PyBytes>> {
    let profile = profile.map(choice::profile).transpose()?;
    let is_long = text.len() >= LONG_TEXT;
    let encode = move || match profile {
        Some(profile) => Ok(cbor_pointer::from_notation_in(&text, profile)?),
        None => Ok(cbor_pointer::from_notation(&text)?),
    };
    let encoded =
        if is_long { on_helper(py, move |_| encode())? } else { guarded::<_, Failure>(encode)? };
    Ok(PyBytes::new(py, &encoded))
}

/// The items of `data` in diagnostic notation, with commas between them.
/// With `exact`, `from_notation` gives back the very bytes.
#[pyfunction]
#[pyo3(signature = (data, *, exact = false))]
pub fn to_notation(data: &Bound<'_, PyAny>, exact: bool) -> PyResult<String> {
    printed(data, Format::DIAG.exact(exact), ", ")
}

/// The items of `data` in hexadecimal, a head to a line, with its meaning after `#`.
#[pyfunction]
pub fn to_annotated(data: &Bound<'_, PyAny>) -> PyResult<String> {
    printed(data, Format::ANNOTATED, "\n")
}

fn printed(data: &Bound<'_, PyAny>, format: Format, between: &'static str) -> PyResult<String> {
    Buffer::new(data)?.read_once(data.py(), move |bytes| {
        let mut texts = Vec::new();
        let mut rest = bytes;
        while !rest.is_empty() {
            let start = bytes.len() - rest.len();
            let located = |error| Failure::from(error).shifted(Some(start));
            let (item, after) = cbor_pointer::Item::split_first(rest).map_err(located)?;
            texts.push(item.to_text(format).map_err(located)?);
            rest = after;
        }
        Ok(texts.join(between))
    })
}
