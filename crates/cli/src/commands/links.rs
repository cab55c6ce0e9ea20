//! `links`.

use std::path::PathBuf;

use cbor_pointer::front::Records;

use crate::args::{Reading, Threads};
use crate::failure::{Result, Status};
use crate::input::Input;
use crate::output::Console;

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
    let input = Input::open(args.file.as_deref(), &args.reading)?.require_car_if(args.cid)?;
    let records = Records { threads: args.threads.threads, resolve: args.reading.resolve };
    let mut console = Console::default();
    console.scan(input, true, |input, host| records.links(input, args.cid, args.paths, host));
    console.finish(Ok(Status::Success))
}
