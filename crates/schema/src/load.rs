//! From texts to a schema.

use alloc::{borrow::Cow, format, string::String, vec::Vec};
use core::fmt;

use cbor_pointer_parse::SyntaxError;
use cbor_pointer_wire::limits;

use crate::cddl::{self, Failure};
use crate::{BUILT_IN, Schema, built_in, resolve};

/// One text of a schema.
#[derive(Clone, Copy, Debug)]
pub struct Source<'t> {
    /// What messages call it. It may be empty.
    pub name: &'t str,
    /// CDDL.
    pub text: &'t str,
}

/// Why a schema was refused.
#[derive(Clone, Debug)]
pub struct SchemaError {
    /// What is wrong, with the place underlined if it has one.
    pub message: String,
    /// The byte offset of that place in its text.
    pub offset: Option<usize>,
    /// Whether a limit was reached.
    pub is_limit: bool,
}

impl fmt::Display for SchemaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Splits `NAME#RULE`. A `#` that no rule's name follows belongs to the name.
fn split_root(argument: &str) -> (&str, Option<&str>) {
    match argument.rsplit_once('#') {
        Some((name, rule)) if cddl::is_name(rule) => (name, Some(rule)),
        _ => (argument, None),
    }
}

impl Schema {
    /// Loads the schema that `arguments` name. Each is a built-in schema, a file or else CDDL, perhaps with `#RULE` after it.
    ///
    /// `read` gives the text of a file, or says why it cannot.
    pub fn load(
        arguments: &[&str],
        mut read: impl FnMut(&str) -> Result<String, String>,
    ) -> Result<Self, SchemaError> {
        let refusal = |message| SchemaError { message, offset: None, is_limit: false };
        // A hint at another root must name the text that the present one stands after.
        let (mut texts, mut root, mut titled) = (Vec::new(), None, 0);
        for (name, rule) in arguments.iter().map(|argument| split_root(argument)) {
            if let (Some(first), Some(second)) = (root, rule.filter(|_| rule != root)) {
                return Err(refusal(format!(
                    "a schema has one root, and both `{first}` and `{second}` are chosen"
                )));
            }
            if rule.is_some() {
                (root, titled) = (rule, texts.len());
            }
            let is_cddl = name.contains('=') && name.contains(char::is_whitespace);
            texts.push(
                match built_in(name).map_or_else(|| read(name).map(Cow::Owned), |it| Ok(it.into()))
                {
                    Ok(text) => (name, text),
                    Err(_) if is_cddl => ("", name.into()),
                    Err(why) => {
                        let known = BUILT_IN.map(|(name, _)| name).join(", ");
                        return Err(refusal(format!(
                            "{name}: {why}\nhelp: the built-in schemas are {known}"
                        )));
                    }
                },
            );
        }
        let sources: Vec<_> = texts.iter().map(|(name, text)| Source { name, text }).collect();
        let title = sources.get(titled).map_or("", |source| source.name).into();
        Ok(Self { title, ..Self::new(&sources, root)? })
    }

    /// Reads the rules of all `sources`, and resolves those that `root` needs, or else the first rule.
    pub fn new(sources: &[Source<'_>], root: Option<&str>) -> Result<Self, SchemaError> {
        if sources.iter().map(|source| source.text.len()).sum::<usize>() > limits::SCHEMA_SIZE {
            let message = "the limit of 4 MiB on a schema is exceeded".into();
            return Err(SchemaError { message, offset: None, is_limit: true });
        }
        let mut rules = Vec::new();
        for source in sources {
            rules.extend(cddl::parse(source.text).map_err(|failure| failure.told(&[*source]))?);
        }
        let mut schema = resolve::resolve(&rules, root).map_err(|failure| failure.told(sources))?;
        schema.title = sources.first().map_or("", |source| source.name).into();
        Ok(schema)
    }
}

impl Failure<'_> {
    /// Finds the source that the place is a part of, to underline it there.
    fn told(self, sources: &[Source<'_>]) -> SchemaError {
        let Self { place, message, is_limit } = self;
        let found = sources.iter().find_map(|source| {
            let start = place?.as_ptr().addr().checked_sub(source.text.as_ptr().addr())?;
            (start <= source.text.len()).then_some((source, start..start + place?.len()))
        });
        let Some((source, span)) = found else {
            return SchemaError { message: message.into(), offset: None, is_limit };
        };
        let offset = Some(span.start);
        let error = SyntaxError::new(span, message).within(source.text);
        let colon = if source.name.is_empty() { "" } else { ": " };
        SchemaError { message: format!("{}{colon}{error}", source.name), offset, is_limit }
    }
}
