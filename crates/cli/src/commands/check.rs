//! `check`.

use std::io::{self, Read};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use cbor_pointer::{ErrorKind, Item};
use cbor_pointer_input::{Beginning, Bytes, Whole};
use cbor_pointer_scan::{Streamed, Streamer, document};

use super::records::{Run, Stretch, by_row, whole_records};
use crate::args::{ProfileName, Reading, Threads};
use crate::failure::{Result, Status};
use crate::input::{Input, Label};

#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  cborptr check logs.cborseq --seq\n  cborptr check linked.car --profile dag-cbor"
)]
pub(crate) struct Check {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// The rules to check
    #[arg(long, default_value = "valid")]
    pub(crate) profile: ProfileName,
    /// Check a sequence of any number of items
    #[arg(long)]
    pub(crate) seq: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn check(args: &Check) -> Result {
    let mut input = Input::open(args.file.as_deref(), &args.reading)?;
    let profile = args.profile.profile();
    if args.seq || input.opened.is_car || args.reading.frame.is_some() {
        let label = input.label.clone();
        let mut rest = None;
        if input.opened.is_car && !matches!(input.opened.bytes, Bytes::File(..) | Bytes::Memory(_))
        {
            let shared =
                rest.insert(Shared(Arc::new(Mutex::new(input.opened.bytes.into_reader()))));
            input.opened.bytes = Bytes::Stream(Box::new(shared.clone()));
        }
        let streamer: Box<Streamer<'_, Stretch>> = Box::new(move |document, _| {
            Ok(document::check(document, profile).map(|()| Streamed::Whole)?)
        });
        let set = whole_records(args.reading.resolve);
        let mut run = Run::new(None, false);
        let scan = set.scan().threads(args.threads.threads).verify_hashes(true);
        if args.reading.resolve {
            run.scan(
                scan,
                input,
                by_row(|stretch, _, record| {
                    cbor_pointer::check(record.encoded(), profile).unwrap_or_else(|error| {
                        stretch.tally.report(format!("once it is plain: {error}"))
                    });
                }),
            )?;
        } else {
            run.streamer = Some(&*streamer);
            run.scan(scan.profile(profile), input, |_, _| {})?;
        }
        // An index may follow the blocks, and a checksum of the compressed data comes after that.
        return match (run.finish(Status::Success), rest) {
            (Status::Success, Some(mut rest)) => io::copy(&mut rest, &mut io::sink())
                .map(|_| Status::Success)
                .map_err(|error| label.io_error(error)),
            (status, _) => Ok(status),
        };
    }
    let suffices = |beginning: &mut Vec<u8>| is_no_document(beginning);
    let (beginning, label) = match args.reading.resolve {
        true => input.read_whole_for("--resolve", false, suffices),
        false => input.read_unless_large(false, suffices),
    };
    let data = match beginning {
        Beginning::Whole(Whole { error: Some(error), .. }) => return Err(label.io_error(error)),
        Beginning::Whole(whole) => plain_if(args.reading.resolve, whole.data, &label)?,
        Beginning::Large(mut document) => {
            let checked =
                document::check(&mut document, profile).and_then(|()| document.expect_end());
            return checked
                .map(|()| Status::Success)
                .map_err(|problem| label.problem(problem, "use --seq"));
        }
    };
    cbor_pointer::check(&data, profile)
        .map_err(|error| label.document_error(error, "use --seq"))?;
    Ok(Status::Success)
}

pub(super) fn plain_if(resolve: bool, data: Vec<u8>, label: &Label) -> Result<Vec<u8>> {
    if resolve {
        cbor_pointer::resolve(&data).map_err(|error| label.error(error))
    } else {
        Ok(data)
    }
}

/// A reader that can still be read after a scan has taken it.
#[derive(Clone)]
struct Shared(Arc<Mutex<Box<dyn Read + Send>>>);

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).read(buffer)
    }
}

/// Whether no more bytes can make `beginning` exactly one item.
pub(super) fn is_no_document(beginning: &[u8]) -> bool {
    Item::new(beginning).is_err_and(|error| error.kind() != ErrorKind::Truncated)
}
