//! `show`.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use cbor_pointer::front::{Column, Each, Host, Note, Records, Run, Sample, Selection};
use cbor_pointer::{Format, Options};

use crate::args::{Naming, Printing, Reading, Threads, To, When};
use crate::failure::{Result, Status, tell};
use crate::input::Input;
use crate::output::{Console, Extras, table};

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  cborptr show token.cbor --embedded")]
#[command(mut_arg("to", |to| to.default_value("diag").help("How to print items")))]
pub(crate) struct Show {
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Show byte strings that hold CBOR as <<…>>, or in JSON as what they hold
    #[arg(long)]
    pub(crate) embedded: bool,
    /// Mark every encoding that is not the shortest, so that `encode` gives back the very bytes
    #[arg(long)]
    pub(crate) exact: bool,
    /// When to spread items over indented lines; auto leaves JSON compact
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) indent: When,
    /// When to use colours; auto honours NO_COLOR
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(crate) color: When,
    #[command(flatten)]
    pub(crate) naming: Naming,
    #[command(flatten)]
    pub(crate) threads: Threads,
    #[command(flatten)]
    pub(crate) printing: Printing,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

pub(crate) fn show(args: &Show) -> Result {
    let schema = crate::pointers::schema(&args.naming)?;
    let input = Input::open(args.file.as_deref(), &args.reading)?;
    let (threads, resolve) = (args.threads.threads, args.reading.resolve);
    let mut console = Console::default();
    let to = args.printing.to;
    let sample = if matches!(to, To::Diag | To::Annotated) && !args.printing.readable {
        let records = Records { threads, resolve };
        console.scan_records(input, &args.reading, |input, host| {
            records.show(input, notation(args), schema.as_ref(), host)
        })
    } else {
        let options = schema.iter().fold(Options::new().resolve(resolve), Options::schema);
        let selection = &Selection::new(vec![Column::whole()], Vec::new(), options);
        let mut table = table(selection, &args.printing, Extras::default())?;
        table.drops_unsupported = true;
        if to == To::Json {
            table.style_json(args.indent == When::Always, args.embedded);
        }
        let each = Each {
            selection,
            table: Some(table),
            needs_match: false,
            explains: false,
            at: None,
            profile: None,
            threads,
        };
        let mut run = Run::default();
        let sample = console
            .scan_records(input, &args.reading, |input, host| each.over(input, &mut run, host));
        each.conclude(&run, &mut console);
        sample
    };
    let sample = sample.filter(|_| schema.is_none() && io::stdout().is_terminal());
    if let Some(name) =
        sample.as_ref().filter(|_| matches!(to, To::Diag | To::Json)).and_then(Sample::schema)
    {
        console.tell(Note::SchemaFits(name));
    }
    let can_open = !args.embedded && matches!(to, To::Diag | To::Json | To::Annotated);
    if can_open && sample.is_some_and(|it| it.has_embedded()) {
        tell("note", "a byte string holds CBOR; --embedded shows it");
    }
    console.finish(Ok(Status::Success))
}

fn notation(args: &Show) -> Format {
    let colors_by_itself =
        anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
    let format = if args.printing.to == To::Annotated { Format::ANNOTATED } else { Format::DIAG };
    let format = format
        .indented(args.indent.holds(io::stdout().is_terminal()))
        .colored(args.color.holds(colors_by_itself))
        .exact(args.exact)
        .embedded(args.embedded);
    args.printing.bytes.map_or(format, |bytes| format.bytes(bytes))
}
