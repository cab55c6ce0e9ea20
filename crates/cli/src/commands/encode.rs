//! `encode`.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::thread;

use cbor_pointer::front::{self, Notated, from_annotated, looks_like_dag_json};
use cbor_pointer::{Form, Profile};

use super::check::plain_if;
use crate::args::{Reading, Writing, profiles};
use crate::failure::{Result, Status, worded};
use crate::input::{self, Input, Label};
use crate::output::Destination;

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  echo '{"b": 1.5, "a": [true]}' | cborptr encode --profile dag-cbor --to hex
  cborptr encode order.cbor --from cbor --profile valid -o sorted.cbor"#)]
#[command(mut_arg("from", |from| from.default_value("diag")))]
pub(crate) struct Encode {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Encode deterministically, refusing what has no encoding in the profile
    #[arg(long, value_parser = profiles())]
    pub(crate) profile: Option<Profile>,
    #[command(flatten)]
    pub(crate) writing: Writing,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn encode(args: &Encode) -> Result {
    let destination = Destination::new(args.writing.output.as_deref(), args.writing.to)?;
    let path = args.file.as_deref();
    let reading = &args.reading;
    let is_whole = reading.offset == 0 && reading.frame.is_none() && reading.inside.is_empty();
    let pieces = if reading.from == Form::Diag && is_whole && !reading.resolve {
        let pieces = from_notation(path, args)?;
        let label = Label::of(path);
        if pieces.iter().all(Vec::is_empty) {
            label.note("the input is empty");
        } else if looks_like_dag_json(&pieces) {
            label.note(r#"maps of the one key "/" are kept as maps; --from dag-json reads them as links and bytes"#);
        }
        pieces
    } else {
        let (data, label) = Input::open(path, &args.reading)?.refuse_car("encode")?.read_all()?;
        vec![recoded(plain_if(reading.resolve, data, &label)?, args, &label)?]
    };
    let mut writer = destination.open()?;
    pieces.iter().try_for_each(|piece| writer.write(piece))?;
    writer.finish(Ok(Status::Success))
}

/// The encoding of a text, in pieces of whole items.
fn from_notation(path: Option<&Path>, args: &Encode) -> Result<Vec<Vec<u8>>> {
    let max_record = args.reading.max_record;
    let text = if args.profile.is_some() {
        // What the profile refuses is shown in the text, so that is kept.
        input::read_text(path, max_record, front::read_text)?
    } else {
        let threads = thread::available_parallelism().map_or(1, NonZero::get);
        let read = |source, settings: &_| front::read_notation(source, settings, threads);
        match input::read_text(path, max_record, read)? {
            Notated::Encoded(pieces) => return Ok(pieces),
            Notated::Text(text) => text,
        }
    };
    let label = Label::of(path);
    if let Some(data) = from_annotated(&text) {
        return Ok(vec![recoded(data.map_err(|error| label.io_error(error))?, args, &label)?]);
    }
    let encoded = args.profile.map_or_else(
        || cbor_pointer::from_notation(&text),
        |profile| cbor_pointer::from_notation_in(&text, profile),
    );
    Ok(vec![encoded.map_err(|error| label.failure(worded(&error)))?])
}

fn recoded(data: Vec<u8>, args: &Encode, label: &Label) -> Result<Vec<u8>> {
    let encoded = match args.profile {
        Some(profile) => cbor_pointer::canonicalize(&data, profile),
        None => cbor_pointer::check_sequence(&data, Profile::WellFormed).map(|_| data),
    };
    encoded.map_err(|error| label.error(error))
}
