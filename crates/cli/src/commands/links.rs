//! `links`.

use std::io::Write;
use std::path::PathBuf;

use cbor_pointer::Cid;

use super::each::cid_needs_car;
use super::records::{Run, by_row, whole_records};
use crate::args::{Reading, Threads};
use crate::failure::{Result, Status, worded};
use crate::input::Input;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cborptr links linked.car --paths --cid")]
pub(crate) struct Links {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Put the pointer to the link within its item, and a tab, before each CID
    #[arg(long)]
    pub(crate) paths: bool,
    /// In a CAR file, begin each line with the CID of the block that holds the link
    #[arg(long)]
    pub(crate) cid: bool,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn links(args: &Links) -> Result {
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    if args.cid && !input.opened.is_car {
        return Err(cid_needs_car());
    }
    let set = whole_records(args.reading.resolve);
    let mut run = Run::new(None, true);
    run.scan(
        set.scan().threads(args.threads.threads),
        input,
        by_row(|stretch, row, record| {
            let block =
                row.cid().filter(|_| args.cid).map(|cid| format!("{cid}\t")).unwrap_or_default();
            let mut write = |pointer: &str, cid: Cid<'_>| {
                let _ = writeln!(
                    stretch.text,
                    "{block}{pointer}{}{cid}",
                    if args.paths { "\t" } else { "" }
                );
            };
            let listed = match args.paths {
                true => record.links_with_paths(&mut write),
                // One bad link does not hide the others.
                false => record
                    .links()
                    .map(|link| link.map(|cid| write("", cid)))
                    .fold(Ok(()), std::result::Result::and),
            };
            if let Err(error) = listed {
                stretch.tally.report(worded(&error));
            }
        }),
    )?;
    Ok(run.finish(Status::Success))
}
