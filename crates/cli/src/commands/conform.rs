//! `check` and `encode`.

use cbor_pointer::{ErrorKind, Item, Profile};

use super::records::{Run, no_pointers};
use crate::args::{Check, Encode, From};
use crate::failure::{Failure, Result, Status};
use crate::input::{self, Input};
use crate::output::Destination;

pub(crate) fn check(args: &Check) -> Result {
    let (input, profile) =
        (Input::open(args.file.as_deref(), &args.reading)?, args.profile.profile());
    if args.seq || input.is_car {
        let (set, mut run) = (no_pointers(), Run::new(None, false));
        run.scan(
            set.scan().threads(args.threads.threads).profile(profile).verify_hashes(true),
            input,
            |_, _| {},
        )?;
        return Ok(run.finish(Status::Success));
    }
    let (data, label) = input.read_until(false, |beginning| is_no_document(beginning))?;
    cbor_pointer::check(&data, profile)
        .map_err(|error| label.document_error(error, "use --seq"))?;
    Ok(Status::Success)
}

/// Whether no more bytes can make `beginning` exactly one item.
pub(super) fn is_no_document(beginning: &[u8]) -> bool {
    Item::new(beginning).is_err_and(|error| error.kind() != ErrorKind::Truncated)
}

pub(crate) fn encode(args: &Encode) -> Result {
    let destination = Destination::new(args.writing.output.as_deref(), args.writing.to)?;
    let (path, profile) = (args.file.as_deref(), args.profile.map(|name| name.profile()));
    let encoded = if args.reading.from == From::Diag && args.reading.offset == 0 {
        let text = input::read_text(path, args.reading.max_record)?;
        let encoded = profile.map_or_else(
            || cbor_pointer::from_notation(&text),
            |profile| cbor_pointer::from_notation_in(&text, profile),
        );
        encoded.map_err(|error| Failure::input(input::name(path), error))?
    } else {
        let (data, label) = Input::open(path, &args.reading)?.refuse_car("encode")?.read_all()?;
        let encoded = match profile {
            Some(profile) => cbor_pointer::canonicalize(&data, profile),
            None => cbor_pointer::check_sequence(&data, Profile::WellFormed).map(|_| data),
        };
        encoded.map_err(|error| label.error(error))?
    };
    destination.write(&[], &encoded)?;
    Ok(Status::Success)
}
