//! `encode`.

use std::path::PathBuf;

use cbor_pointer::front::{from_annotated, looks_like_dag_json};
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
    let encoded = if reading.from == Form::Diag && is_whole && !reading.resolve {
        let text = input::read_text(path, reading.max_record)?;
        let label = Label::of(path);
        match from_annotated(&text) {
            Some(data) => recoded(data.map_err(|error| label.io_error(error))?, args, &label)?,
            None => of_notation(&text, args, &label)?,
        }
    } else {
        let (data, label) = Input::open(path, &args.reading)?.refuse_car("encode")?.read_all()?;
        recoded(plain_if(reading.resolve, data, &label)?, args, &label)?
    };
    destination.write(&[], &encoded)?;
    Ok(Status::Success)
}

fn of_notation(text: &str, args: &Encode, label: &Label) -> Result<Vec<u8>> {
    let encoded = args.profile.map_or_else(
        || cbor_pointer::from_notation(text),
        |profile| cbor_pointer::from_notation_in(text, profile),
    );
    let encoded = encoded.map_err(|error| label.failure(worded(&error)))?;
    if encoded.is_empty() {
        label.note("the input is empty");
    } else if looks_like_dag_json(&encoded) {
        label.note(r#"maps of the one key "/" are kept as maps; --from dag-json reads them as links and bytes"#);
    }
    Ok(encoded)
}

fn recoded(data: Vec<u8>, args: &Encode, label: &Label) -> Result<Vec<u8>> {
    let encoded = match args.profile {
        Some(profile) => cbor_pointer::canonicalize(&data, profile),
        None => cbor_pointer::check_sequence(&data, Profile::WellFormed).map(|_| data),
    };
    encoded.map_err(|error| label.error(error))
}
