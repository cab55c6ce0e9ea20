//! Pointers and conditions from the command line.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use cbor_pointer::{Condition, Options, Plan, Pointer, Query, QuerySet, Syntax, Tags};

use crate::args::{Dialect, Pointers, SyntaxName};
use crate::failure::{Failure, Result, tell};
use crate::source::read_pointer_file;

/// A pointer, and the name given to its column.
pub(crate) struct Column {
    pub(crate) name: Option<String>,
    pub(crate) pointer: Pointer,
}

impl Column {
    /// Its name, or else its pointer.
    pub(crate) fn heading(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.pointer.to_string())
    }
}

/// Reads pointers as the options say.
#[derive(Default)]
pub(crate) struct Reader {
    options: Options,
    syntax: Option<SyntaxName>,
    origin: Option<Pointer>,
}

impl Reader {
    pub(crate) fn new(dialect: &Dialect) -> Result<Self> {
        let reader = Self {
            options: Options::new().tags(dialect.tags.tags()).embedded(dialect.embedded),
            syntax: dialect.syntax,
            origin: None,
        };
        let origin = dialect.origin.as_deref().map(|text| reader.absolute(text)).transpose()?;
        Ok(Self { origin, ..reader })
    }

    /// The same, for data that is made plain first or not.
    pub(crate) fn resolving(self, resolve: bool) -> Self {
        Self { options: self.options.resolve(resolve), ..self }
    }

    /// The column of whole records.
    pub(crate) fn whole() -> Column {
        Column { name: None, pointer: Pointer::json("").expect("it is a pointer") }
    }

    /// A set of nothing but `condition`, in which steps and comparisons pass every tag.
    pub(crate) fn through_tags(&self, condition: &String) -> Result<QuerySet> {
        let reader = Self {
            options: self.options.clone().tags(Tags::Any),
            syntax: self.syntax,
            origin: self.origin.clone(),
        };
        reader.set(&[], std::slice::from_ref(condition))
    }

    pub(crate) fn condition(&self, text: &str) -> Result<Condition> {
        Condition::with_options(text, &self.options_for(self.absolute_syntax(text)))
            .map_err(Failure::usage)
    }

    fn absolute_syntax(&self, text: &str) -> Syntax {
        match self.syntax {
            Some(SyntaxName::Json) if text.starts_with('#') => Syntax::JsonFragment,
            Some(SyntaxName::Json) => Syntax::Json,
            Some(SyntaxName::Cbor) => Syntax::Cbor,
            Some(SyntaxName::Jsonpath) => Syntax::JsonPath,
            None => Syntax::Auto,
        }
    }

    fn options_for(&self, absolute: Syntax) -> Options {
        self.options.clone().syntax(self.origin.clone().map_or(absolute, Syntax::RelativeTo))
    }

    /// A pointer that `--origin` does not apply to.
    pub(crate) fn absolute(&self, text: &str) -> Result<Pointer> {
        Pointer::with_options(text, &self.options.clone().syntax(self.absolute_syntax(text)))
            .map_err(Failure::usage)
    }

    pub(crate) fn pointer(&self, text: &str) -> Result<Pointer> {
        Pointer::with_options(text, &self.options_for(self.absolute_syntax(text))).map_err(
            |error| match Failure::usage(error) {
                failure if Path::new(text).is_file() => {
                    failure.help("that is the name of a file; the pointer comes before it")
                }
                failure if text.starts_with("#/") => {
                    failure.help("for a JSON Pointer in its fragment form, add --syntax json")
                }
                failure
                    if self.syntax.is_none()
                        && self.origin.is_none()
                        && text.starts_with(char::is_alphabetic)
                        && !text.starts_with("TBD")
                        && Pointer::new(&format!(".{text}")).is_ok() =>
                {
                    failure.help(format!("as JSONPath, that is written $.{text}"))
                }
                failure => failure,
            },
        )
    }

    pub(crate) fn query(&self, pointer: Pointer) -> Query {
        Query::compile(pointer, &self.options)
    }

    pub(crate) fn set(&self, columns: &[Column], conditions: &[String]) -> Result<QuerySet> {
        let conditions =
            conditions.iter().map(|text| self.condition(text)).collect::<Result<Vec<_>>>()?;
        let pointers: Vec<_> = columns.iter().map(|column| column.pointer.clone()).collect();
        Ok(QuerySet::compile(&pointers, &conditions, &self.options))
    }

    /// The columns that -p and -f give, in the order of the command line.
    pub(crate) fn listed(&self, pointers: &Pointers) -> Result<Vec<Column>> {
        let mut named = pointers.named.iter();
        let mut files = pointers.pointer_files.iter();
        let mut columns = Vec::new();
        for &is_file in &pointers.order {
            if is_file {
                columns.extend(
                    files.next().map(|path| self.file(path)).transpose()?.into_iter().flatten(),
                );
            } else if let Some((name, text)) = named.next().map(|argument| split_name(argument)) {
                columns.push(Column { name: name.map(String::from), pointer: self.pointer(text)? });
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
        Ok((vec![Column { name: None, pointer: self.pointer(text)? }], None))
    }

    fn file(&self, path: &Path) -> Result<Vec<Column>> {
        let text = read_pointer_file(path)?;
        let syntax = self.absolute_syntax(text.trim_start());
        let in_file = |message: &dyn std::fmt::Display| {
            Failure::usage(format!("{}: {message}", path.display()))
        };
        let pointers = Pointer::list(&text, &self.options_for(syntax)).map_err(|error| {
            match in_file(&error) {
                failure if text.starts_with('/') && self.syntax.is_none() => {
                    failure.help("for a file of JSON Pointers, add --syntax json")
                }
                failure => failure,
            }
        })?;
        if pointers.is_empty() {
            return Err(in_file(&"the file holds no pointer"));
        }
        Ok(pointers.into_iter().map(|pointer| Column { name: None, pointer }).collect())
    }
}

/// Notes a pattern that RFC 9535 has match nothing, rather than be an error.
pub(crate) fn note_patterns(plan: &Plan) {
    if plan.__inner().patterns().iter().any(|(_, pattern)| pattern.is_none()) {
        tell(
            "note",
            r"a pattern is no I-Regexp (RFC 9485), so it matches nothing; there is no \d, \w, \s, (?…) or lazy *?, so write [0-9] and the like",
        );
    }
}

/// The query for `--paths`.
pub(crate) fn located_query(reader: &Reader, columns: &[Column]) -> Result<Query> {
    match columns {
        [only] if only.pointer.__parsed().json_path().is_some() => {
            Ok(reader.query(only.pointer.clone()))
        }
        _ => Err(Failure::usage("--paths needs one JSONPath query, such as '$..name'")
            .help("`paths` lists the pointer to every value")),
    }
}

/// Splits `NAME=POINTER`, unless the `=` stands inside the pointer.
fn split_name(argument: &str) -> (Option<&str>, &str) {
    match argument.split_once('=') {
        Some((name, pointer)) if !name.is_empty() && !name.contains(['[', '/', '#']) => {
            (Some(name), pointer)
        }
        _ => (None, argument),
    }
}
