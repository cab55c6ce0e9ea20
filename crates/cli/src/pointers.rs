//! Pointers and conditions from the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use cbor_pointer::front::{self, Column, Selection};
use cbor_pointer::{Condition, Options, Pointer, Query, Schema, Syntax};

use crate::args::{Dialect, Naming, Pointers};
use crate::failure::{Failure, Result, tell};
use crate::source::read_pointer_file;

/// Reads pointers as the options say.
#[derive(Default)]
pub(crate) struct Reader {
    options: Options,
    syntax: Option<Syntax>,
    origin: Option<Pointer>,
    /// Of an item of the input.
    pub(crate) schema: Option<Schema>,
    /// Of where the pointers start.
    start: Option<Schema>,
    /// The query of [`Start::At`].
    pub(crate) at: Option<Query>,
}

/// Where pointers start in the input, which their names depend on.
#[derive(Clone, Copy)]
pub(crate) enum Start<'a> {
    Item,
    Sequence,
    /// At each record that this pointer gives.
    At(&'a str),
}

/// The schema that the flags name, with a note on what it lacks.
pub(crate) fn schema(naming: &Naming) -> Result<Option<Schema>> {
    let schema =
        front::load_schema(&naming.schema).map_err(Failure::usage)?.map(|(schema, _)| schema);
    schema.iter().filter_map(front::undefined_rules).for_each(|note| tell("note", note));
    Ok(schema)
}

fn with_names(options: Options, schema: Option<&Schema>) -> Options {
    schema.into_iter().fold(options, Options::schema)
}

impl Reader {
    /// With `resolve`, data is made plain before it is searched.
    pub(crate) fn new(dialect: &Dialect, resolve: bool, start: Start<'_>) -> Result<Self> {
        let options = Options::new().tags(dialect.tags).embedded(dialect.embedded).resolve(resolve);
        let schema = schema(&dialect.naming)?;
        let mut reader = Self { options, syntax: dialect.syntax.clone(), ..Self::default() };
        reader.start = match start {
            Start::Item => schema.clone(),
            Start::Sequence => schema.as_ref().map(front::sequence_of),
            Start::At(text) => {
                let at = reader.at.insert(reader.named(text, schema.as_ref())?);
                schema.as_ref().map(|schema| front::records_at(schema, at))
            }
        };
        let origin = dialect
            .origin
            .as_deref()
            .map(|text| reader.named(text, reader.start.as_ref()))
            .transpose()?;
        Ok(Self { origin: origin.map(|origin| origin.pointer().clone()), schema, ..reader })
    }

    fn absolute_syntax(&self, text: &str) -> Syntax {
        match &self.syntax {
            Some(Syntax::Json) if text.starts_with('#') => Syntax::JsonFragment,
            syntax => syntax.clone().unwrap_or(Syntax::Auto),
        }
    }

    fn options_for(&self, text: &str) -> Options {
        with_names(self.nameless_options_for(text), self.start.as_ref())
    }

    fn nameless_options_for(&self, text: &str) -> Options {
        let syntax =
            self.origin.clone().map_or_else(|| self.absolute_syntax(text), Syntax::RelativeTo);
        self.options.clone().syntax(syntax)
    }

    /// A query that neither `--origin` nor `--schema` applies to.
    pub(crate) fn absolute(&self, text: &str) -> Result<Query> {
        self.named(text, None)
    }

    fn named(&self, text: &str, schema: Option<&Schema>) -> Result<Query> {
        let options = self.options.clone().syntax(self.absolute_syntax(text));
        Query::with_options(text, &with_names(options, schema)).map_err(Failure::usage)
    }

    fn column(&self, name: Option<&str>, text: &str) -> Result<Column> {
        let written = self
            .start
            .as_ref()
            .and_then(|_| Pointer::with_options(text, &self.nameless_options_for(text)).ok());
        let (name, written) = (name.map(String::from), written.map(|it| it.to_string()));
        Ok(Column { name, pointer: self.pointer(text)?, written })
    }

    pub(crate) fn pointer(&self, text: &str) -> Result<Pointer> {
        Pointer::with_options(text, &self.options_for(text)).map_err(|error| {
            let failure = Failure::usage(error);
            let is_guessed = self.syntax.is_none() && self.origin.is_none();
            let is_name = text.starts_with(char::is_alphabetic) && !text.starts_with("TBD");
            if Path::new(text).is_file() {
                failure.help("that is the name of a file; the pointer comes before it")
            } else if text.starts_with("#/") {
                failure.help("for a JSON Pointer in its fragment form, add --syntax json")
            } else if is_guessed && is_name && Pointer::new(&format!(".{text}")).is_ok() {
                failure.help(format!("as JSONPath, that is written $.{text}"))
            } else {
                failure
            }
        })
    }

    pub(crate) fn query(&self, text: &str) -> Result<Query> {
        Ok(Query::compile(self.pointer(text)?, &self.options))
    }

    pub(crate) fn select(&self, columns: Vec<Column>, conditions: &[String]) -> Result<Selection> {
        let condition = |text: &String| {
            let condition = Condition::with_options(text, &self.options_for(text));
            Ok((format!("--where {text}"), condition.map_err(Failure::usage)?))
        };
        let conditions = conditions.iter().map(condition).collect::<Result<_>>()?;
        Ok(Selection::new(
            columns,
            conditions,
            with_names(self.options.clone(), self.start.as_ref()),
        ))
    }

    /// The columns that -p and -f give, in the order of the command line.
    pub(crate) fn listed(&self, pointers: &Pointers) -> Result<Vec<Column>> {
        let mut named = pointers.named.iter();
        let mut files = pointers.pointer_files.iter();
        let mut columns = Vec::new();
        for &is_file in &pointers.order {
            if is_file && let Some(path) = files.next() {
                columns.extend(self.file(path)?);
            } else if let Some((name, text)) = named.next().map(|argument| split_name(argument)) {
                columns.push(self.column(name, text)?);
            }
        }
        Ok(columns)
    }

    /// The columns of a query, and its first operand if -p or -f has made that a file.
    pub(crate) fn columns(
        &self,
        pointers: &Pointers,
        operand: Option<&OsString>,
    ) -> Result<(Vec<Column>, Option<PathBuf>)> {
        if !pointers.order.is_empty() {
            return Ok((self.listed(pointers)?, operand.map(PathBuf::from)));
        }
        let text = operand.ok_or_else(|| {
            Failure::usage("no pointer is given")
                .help("give one as the first operand, or use -p or -f")
        })?;
        let text = text.to_str().ok_or_else(|| Failure::usage("the pointer is not valid UTF-8"))?;
        Ok((vec![self.column(None, text)?], None))
    }

    fn file(&self, path: &Path) -> Result<Vec<Column>> {
        let text = read_pointer_file(path)?;
        let in_file = |message: String| Failure::usage(format!("{}: {message}", path.display()));
        let pointers =
            Pointer::list(&text, &self.options_for(text.trim_start())).map_err(|error| {
                match in_file(error.to_string()) {
                    failure if text.starts_with('/') && self.syntax.is_none() => {
                        failure.help("for a file of JSON Pointers, add --syntax json")
                    }
                    failure => failure,
                }
            })?;
        if pointers.is_empty() {
            return Err(in_file("the file holds no pointer".into()));
        }
        let options = self.nameless_options_for(text.trim_start());
        let written = self.start.as_ref().and_then(|_| Pointer::list(&text, &options).ok());
        let mut written = written.into_iter().flatten().map(|pointer| pointer.to_string());
        Ok(pointers.into_iter().map(|it| Column { written: written.next(), ..it.into() }).collect())
    }
}

/// Splits `NAME=POINTER`, unless the `=` stands inside the pointer.
pub(crate) fn split_name(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((name, pointer)) if !name.is_empty() && !name.contains(['[', '/', '#']) => {
            (Some(name), pointer)
        }
        _ => (None, argument),
    }
}
