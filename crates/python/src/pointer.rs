//! Pointer text and the tag mode, read as the command line reads them.

use cbor_pointer::{Options, Pointer, Syntax, Tags};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::failure::Failure;

pub fn parse(text: &str) -> Result<Pointer, Failure> {
    Ok(Pointer::with_options(text, &Options::new().syntax(Syntax::Auto))?)
}

pub fn options(tags: &str, resolve: bool) -> PyResult<Options> {
    Ok(Options::new().resolve(resolve).tags(match tags {
        "exact" => Tags::Exact,
        "self-described" => Tags::SelfDescribed,
        "any" => Tags::Any,
        _ => {
            return Err(PyValueError::new_err(format!(
                r#"tags must be "exact", "self-described" or "any", not {tags:?}"#
            )));
        }
    }))
}

/// What `__getnewargs_ex__` returns: a pickle holds the text, and loading it compiles again.
pub type NewArguments<'py, T> = ((T,), Bound<'py, PyDict>);

pub fn new_arguments<'py, T>(
    py: Python<'py>,
    text: T,
    tags: &str,
    resolve: bool,
) -> PyResult<NewArguments<'py, T>> {
    let keywords = [("tags", tags)].into_py_dict(py)?;
    if resolve {
        keywords.set_item("resolve", true)?;
    }
    Ok(((text,), keywords))
}

/// The keywords as `__repr__` shows them.
pub fn keywords(tags: &str, resolve: bool) -> String {
    format!("tags='{tags}'{}", if resolve { ", resolve=True" } else { "" })
}
