//! Pointer text and the keywords that say how it is read, as on the command line.

use std::path::PathBuf;

use cbor_pointer::{Condition, Options, Pointer, Schema, Syntax, front};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::choice::named;
use crate::failure::{Failure, guarded};
use crate::notes::warn;
use crate::value::Object;

pub fn parse(text: &str) -> Result<Pointer, Failure> {
    Ok(Pointer::with_options(text, &Options::new().syntax(Syntax::Auto))?)
}

/// What `__getnewargs_ex__` returns: a pickle holds the text, and loading it compiles again.
pub type NewArguments<'py, T> = ((T,), Bound<'py, PyDict>);

/// The keywords that `Query` and `QuerySet` share.
pub struct Dialect {
    pub tags: String,
    pub resolve: bool,
    pub embedded: bool,
    pub names: Option<Names>,
}

/// What `schema` takes: built-in schemas, files or CDDL.
#[derive(FromPyObject)]
pub enum Schemas {
    One(PathBuf),
    Several(Vec<PathBuf>),
}

/// A loaded schema.
pub struct Names {
    schema: Schema,
    given: Vec<String>,
    /// With the text of each file in its place, since a pickle may be loaded on another machine.
    portable: Vec<String>,
}

impl Names {
    pub fn load(py: Python<'_>, schemas: Option<Schemas>) -> PyResult<Option<Self>> {
        let given = match schemas {
            None => Vec::new(),
            Some(Schemas::One(path)) => vec![path],
            Some(Schemas::Several(paths)) => paths,
        };
        let given: Vec<_> = given.iter().map(|path| path.display().to_string()).collect();
        let loaded = guarded(|| front::load_schema(&given).map_err(Failure::from))?;
        let Some((schema, portable)) = loaded else { return Ok(None) };
        warn(py, front::undefined_rules(&schema).into_iter().collect())?;
        Ok(Some(Self { schema, given, portable }))
    }
}

impl Dialect {
    fn reading(&self) -> Options {
        let schema = self.names.iter().map(|names| &names.schema);
        schema.fold(Options::new().syntax(Syntax::Auto), Options::schema)
    }

    pub fn pointer(&self, text: &str) -> Result<Pointer, Failure> {
        Ok(Pointer::with_options(text, &self.reading())?)
    }

    pub fn condition(&self, text: &str) -> Result<Condition, Failure> {
        Ok(Condition::with_options(text, &self.reading())?)
    }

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
        if let Some(names) = &self.names {
            keywords.set_item("schema", &names.portable)?;
        }
        Ok(keywords)
    }

    /// The call that would make an object again, for its `__repr__`.
    pub fn call(
        &self,
        class: &str,
        argument: &Object<'_>,
        keywords: &Bound<'_, PyDict>,
    ) -> PyResult<String> {
        match self.names.as_ref().map(|names| &names.given[..]) {
            None => {}
            Some([only]) => keywords.set_item("schema", only)?,
            Some(several) => keywords.set_item("schema", several)?,
        }
        let mut call = format!("{class}({}", argument.repr()?);
        for (name, value) in keywords {
            call += &format!(", {name}={}", value.repr()?);
        }
        Ok(call + ")")
    }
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
