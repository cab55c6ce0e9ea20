//! Pointer text and the keywords that say how it is read, as on the command line.

use cbor_pointer::{Condition, Options, Pointer, Syntax, front};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::choice::named;
use crate::failure::Failure;
use crate::value::Object;

pub fn parse(text: &str) -> Result<Pointer, Failure> {
    Ok(Pointer::with_options(text, &Options::new().syntax(Syntax::Auto))?)
}

pub fn parse_condition(text: &str) -> Result<Condition, Failure> {
    Ok(Condition::with_options(text, &Options::new().syntax(Syntax::Auto))?)
}

/// What `__getnewargs_ex__` returns: a pickle holds the text, and loading it compiles again.
pub type NewArguments<'py, T> = ((T,), Bound<'py, PyDict>);

/// The keywords that `Query` and `QuerySet` share.
pub struct Dialect {
    pub tags: String,
    pub resolve: bool,
    pub embedded: bool,
}

impl Dialect {
    pub fn options(&self) -> PyResult<Options> {
        let tags = named("tags", &self.tags, &front::TAGS)?;
        Ok(Options::new().resolve(self.resolve).embedded(self.embedded).tags(tags))
    }

    pub fn keywords<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let keywords = [("tags", &self.tags)].into_py_dict(py)?;
        if self.resolve {
            keywords.set_item("resolve", true)?;
        }
        if self.embedded {
            keywords.set_item("embedded", true)?;
        }
        Ok(keywords)
    }
}

/// The call that would make an object again, for its `__repr__`.
pub fn call(class: &str, argument: &Object<'_>, keywords: &Bound<'_, PyDict>) -> PyResult<String> {
    let mut call = format!("{class}({}", argument.repr()?);
    for (name, value) in keywords {
        call += &format!(", {name}={}", value.repr()?);
    }
    Ok(call + ")")
}

/// One text, or several.
#[derive(FromPyObject)]
pub enum Texts {
    One(String),
    Several(Vec<String>),
}

impl Texts {
    pub fn all(texts: Option<Self>) -> Vec<String> {
        match texts {
            None => Vec::new(),
            Some(Self::One(text)) => vec![text],
            Some(Self::Several(texts)) => texts,
        }
    }
}
