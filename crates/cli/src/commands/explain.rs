//! `explain`.

use crate::args::Pointers;
use crate::failure::{Failure, Result, Status};
use crate::output::print;
use crate::pointers::{Reader, Start};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  cborptr explain '["user", "id"]' '["user", "name"]'"#)]
pub(crate) struct Explain {
    /// The pointers, which compile into one plan
    #[arg(value_name = "POINTER")]
    pub(crate) operands: Vec<String>,
    /// A condition to compile with them; repeatable
    #[arg(long = "where", value_name = "CONDITION")]
    pub(crate) conditions: Vec<String>,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
}

pub(crate) fn explain(args: &Explain) -> Result {
    let reader = Reader::new(&args.pointers.dialect, false, Start::Item)?;
    let operands = args.operands.iter().map(|text| Ok(reader.pointer(text)?.into()));
    let mut columns = operands.collect::<Result<Vec<_>>>()?;
    columns.extend(reader.listed(&args.pointers)?);
    if columns.is_empty() {
        return Err(Failure::usage("no pointer is given"));
    }
    print(format!("{}\n", reader.select(columns, &args.conditions)?.set.plan()).as_bytes())?;
    Ok(Status::Success)
}
