//! `schema`.

use cbor_pointer::front::BUILT_IN;

use crate::args::one_of;
use crate::failure::{Result, Status};
use crate::output::print;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cborptr schema cwt > my-token.cddl")]
pub(crate) struct Schema {
    /// The schema; without one, their names are listed
    #[arg(value_name = "NAME", value_parser = one_of(BUILT_IN))]
    pub(crate) cddl: Option<&'static str>,
}

pub(crate) fn schema(args: &Schema) -> Result {
    let text = args.cddl.map_or_else(|| BUILT_IN.map(|(name, _)| name).join("\n"), String::from);
    print((text + "\n").as_bytes()).map(|()| Status::Success)
}
