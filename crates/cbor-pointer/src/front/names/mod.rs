//! Schemas, for the front ends: loading one, and printing with its names.

mod hint;
mod paths;
mod print;

use alloc::{format, string::String, string::ToString, vec::Vec};
use std::fs::File;
use std::io::Read;

pub use cbor_pointer_schema::BUILT_IN;
use cbor_pointer_wire::limits;

pub use self::hint::{schema_for_miss, schema_that_fits};
pub(super) use self::paths::{Speller, named_paths};
pub use self::print::write_named;
pub(super) use self::print::{Record, take_misfit};
use super::{Note, decode_text};
use crate::{Query, Result, Schema};

/// Loads the schema that `arguments` name, if there are any: each is built in, a file or CDDL, perhaps with `#RULE` after it.
///
/// It also gives the same arguments with the text of each file in its place, for use on another machine.
pub fn load_schema(arguments: &[String]) -> Result<Option<(Schema, Vec<String>)>> {
    if arguments.is_empty() {
        return Ok(None);
    }
    let mut portable = arguments.to_vec();
    let read = |name: &str| {
        let mut bytes = Vec::new();
        let most = 2 * limits::SCHEMA_SIZE as u64 + 16;
        let size = File::open(name).and_then(|file| file.take(most).read_to_end(&mut bytes));
        // A file that was cut off is refused for its size.
        let text = match size.map_err(|error| error.to_string())? as u64 == most {
            true => String::from_utf8_lossy(&bytes).into(),
            false => decode_text(bytes).map_err(|error| error.message.to_string())?,
        };
        for (argument, given) in portable.iter_mut().zip(arguments) {
            let root =
                given.strip_prefix(name).filter(|root| root.is_empty() || root.starts_with('#'));
            root.into_iter().for_each(|root| *argument = format!("{text}\n; =\n{root}"));
        }
        Ok(text)
    };
    let names: Vec<_> = arguments.iter().map(String::as_str).collect();
    let schema = Schema::of(cbor_pointer_schema::Schema::load(&names, read))?;
    Ok(Some((schema, portable)))
}

/// What to say of the rules that a schema lacks.
pub fn undefined_rules(schema: &Schema) -> Option<String> {
    const MOST_NAMED: usize = 8;
    let names: Vec<_> =
        schema.undefined().take(MOST_NAMED).map(|name| format!("`{name}`")).collect();
    let more = schema.undefined().count() - names.len();
    let more = if more > 0 { format!(" and {more} more") } else { String::new() };
    let text = format!("rules that are not defined stand for `any`: {}{more}", names.join(", "));
    (!names.is_empty()).then_some(text)
}

/// The schema of a sequence whose items `schema` describes.
pub fn sequence_of(schema: &Schema) -> Schema {
    schema.moved_to(schema.rules.sequence())
}

/// The schema of the records that `at` gives.
pub fn records_at(schema: &Schema, at: &Query) -> Schema {
    let found = schema.at(at.pointer());
    if at.pointer().is_singular() {
        found.moved_to(found.rules.children(&found.place))
    } else {
        found
    }
}

/// The first place that did not fit its schema, since this thread was last asked.
pub fn misfit() -> Option<Note> {
    take_misfit().map(Note::Remark)
}
