//! `get`: pointers into one document.

mod large;

use std::ffi::OsString;
use std::io::{self, Cursor, IsTerminal, Read, Seek};
use std::path::PathBuf;

use cbor_pointer::{Car, Cid, Error, ErrorKind, Item, Kind, Miss, Query, QuerySet, Scope};
use cbor_pointer_input::{Beginning, Bytes, Opened, Settings};

use super::hints;
use super::records::MOST_REPORTS;
use crate::args::{Pointers, Printing, ProfileName, Reading, To};
use crate::failure::{Failure, Result, Status, tell, worded};
use crate::input::{self, Input, Label};
use crate::output::{MISREAD, Table, print};
use crate::pointers::{Column, Reader, located_query, note_patterns};

#[derive(clap::Args)]
#[command(after_help = r#"Examples:
  cborptr get '["user", "id"]' order.cbor
  cborptr get /items/0/sku order.cbor --to raw
  cborptr get '$.items[?@.count < 30].sku' order.cbor --paths
  cborptr get '["items", TBD6([["sku"], ["nut"]]), "count"]' order.cbor
  echo a1616101 | cborptr get '["a"]'"#)]
pub(crate) struct Get {
    /// A CBOR Pointer such as '["a", 0]', a JSON Pointer such as /a/0, or JSONPath such as '$.a[*]'; left out with -p or -f
    pub(crate) pointer: Option<OsString>,
    /// The input
    pub(crate) file: Option<PathBuf>,
    /// Make the root a sequence, whose items the first step picks from
    #[arg(long)]
    pub(crate) seq: bool,
    /// Explain a miss, even when standard error is not a terminal
    #[arg(long)]
    pub(crate) why: bool,
    #[command(flatten)]
    pub(crate) printing: Printing,
    /// With JSONPath, print a line for each match: its normalized path, a tab, and the value
    #[arg(help_heading = "Output", long)]
    pub(crate) paths: bool,
    #[command(flatten)]
    pub(crate) pointers: Pointers,
    #[command(flatten)]
    pub(crate) reading: Reading,
    /// Stop at the answer, leaving later bytes unchecked
    #[arg(help_heading = "Input", long)]
    pub(crate) lazy: bool,
    /// Refuse input that does not conform
    #[arg(help_heading = "Input", long)]
    pub(crate) profile: Option<ProfileName>,
    /// In a CAR file, start at this block instead of the first root
    #[arg(help_heading = "CAR files", long, value_name = "CID")]
    pub(crate) root: Option<String>,
}

const FOR_SEQUENCES: &str =
    "use `each` to query every one or --seq to index them; --lazy ignores what follows the answer";

struct Job<'a> {
    args: &'a Get,
    reader: Reader,
    columns: Vec<Column>,
    set: QuerySet,
    /// For `--paths`.
    located: Option<Query>,
}

/// What the pointers have found.
enum Found<'a> {
    /// For each column.
    Matches(Vec<Vec<Item<'a>>>),
    Located(Vec<(String, Item<'a>)>),
}

pub(crate) fn get(args: &Get) -> Result {
    let reader = Reader::new(&args.pointers.dialect)?.resolving(args.reading.resolve);
    let (columns, first_file) = reader.columns(&args.pointers, args.pointer.as_ref())?;
    if first_file.is_some() && args.file.is_some() {
        return Err(Failure::usage("with -p or -f the only operand is the file")
            .help("`each` takes several files"));
    }
    let root = args
        .root
        .as_deref()
        .map(str::parse::<Cid<'_>>)
        .transpose()
        .map_err(|error| Failure::usage(format!("--root: {error}")))?;
    let set = reader.set(&columns, &[])?;
    let settings = Settings {
        may_be_empty: args.seq || set.plan().declares_sequence(),
        ..input::settings(&args.reading, &reader)?
    };
    note_patterns(set.plan());
    let located = args.paths.then(|| located_query(&reader, &columns)).transpose()?;
    let job = Job { args, reader, columns, set, located };
    // A wrong command line is told before any input is waited for.
    job.table(0)?;

    let mut input = Input::open_with(first_file.as_deref().or(args.file.as_deref()), &settings)?;
    match input.opened {
        Opened { is_car: false, .. } if root.is_some() => {
            Err(Failure::usage("--root needs a CAR file, and the input is not one"))
        }
        Opened { is_car: false, .. } => job.in_document(input),
        _ if args.seq => Err(Failure::usage("--seq does not apply to a CAR file")
            .help("`each` goes over its blocks")),
        Opened { bytes: Bytes::File(file, _), offset, .. } => {
            input.label.offset = offset;
            job.in_car(file, root, &input.label)
        }
        _ => input.read_all().and_then(|(data, label)| job.in_car(Cursor::new(data), root, &label)),
    }
}

impl Job<'_> {
    fn table(&self, offset: usize) -> Result<Table> {
        let table = Table::new(&self.columns, &self.set, false, &self.args.printing, offset)?;
        if self.located.is_some() { table.after_paths() } else { Ok(table) }
    }

    fn in_document(&self, input: Input) -> Result {
        let Get { lazy, profile, .. } = *self.args;
        let is_sequence = self.args.seq || self.set.plan().declares_sequence();
        let scope = match (self.args.seq, lazy) {
            (false, false) => Scope::Document,
            (false, true) => Scope::LazyDocument,
            (true, false) => Scope::Sequence,
            (true, true) => Scope::LazySequence,
        };
        let suffices =
            |beginning: &mut Vec<u8>| profile.is_none() && self.is_settled(beginning, scope);
        let flags = [
            (profile.is_some(), "--profile"),
            (self.args.reading.resolve, "--resolve"),
            (self.args.paths, "--paths"),
        ];
        let (beginning, label) = match flags.into_iter().find(|(is_given, _)| *is_given) {
            Some((_, flag)) => input.read_whole_for(flag, lazy, suffices),
            None => input.read_unless_large(lazy, suffices),
        };
        let whole = match beginning {
            Beginning::Whole(whole) => whole,
            Beginning::Large(mut document) => return self.in_large_document(&mut document, &label),
        };
        whole.error.map_or(Ok(()), |error| Err(label.io_error(error)))?;
        if whole.has_gaps && is_sequence && self.args.printing.to == To::Span {
            return Err(Failure::usage(
                "--to span cannot tell places in framed records that are joined",
            )
            .help("`each` gives them"));
        }
        let data = whole.data;
        let failure = |error| {
            // An offset counts from the start of a frame's input, not of its record.
            let hint = hints::for_foreign_bytes(&error, &data, self.args.reading.offset)
                .filter(|_| self.args.reading.frame.is_none() && !whole.has_gaps);
            hint.into_iter().fold(label.document_error(error, FOR_SEQUENCES), Failure::help)
        };
        if let Some(profile) = profile.map(|name| name.profile()) {
            let plain =
                self.args.reading.resolve.then(|| cbor_pointer::resolve(&data).ok()).flatten();
            let checked = match (is_sequence, plain.as_ref().unwrap_or(&data)) {
                (true, data) => cbor_pointer::check_sequence(data, profile).map(drop),
                (false, data) => cbor_pointer::check(data, profile),
            };
            checked.or_else(|error| {
                if lazy && error.kind() == ErrorKind::Trailing {
                    Ok(())
                } else {
                    Err(failure(error))
                }
            })?;
        }
        let found = match &self.located {
            Some(query) => query.__all_with_paths(&data, scope).map(Found::Located),
            None => self.set.__matches(&data, scope).map(Found::Matches),
        };
        self.answer(found.map_err(failure)?, &label, &data, |_, query| {
            query.explain_miss(&data, scope)
        })
    }

    /// Whether no bytes after `beginning` can change the outcome.
    ///
    /// A search that depends on where the input ends fails once a malformed byte is put there.
    fn is_settled(&self, beginning: &mut Vec<u8>, scope: Scope) -> bool {
        const RESERVED_HEAD: u8 = 0x1c;
        let mut searcher = self.set.searcher();
        if let Err(error) = searcher.search(beginning, scope) {
            return error.kind() != ErrorKind::Truncated;
        }
        beginning.push(RESERVED_HEAD);
        let settled = searcher.search(beginning, scope).is_ok();
        beginning.pop();
        settled
    }

    fn in_car(
        &self,
        file: impl Read + Seek + Send,
        root: Option<Cid<'_>>,
        label: &Label,
    ) -> Result {
        let mut car = Car::open(file).map_err(|error| label.error(error))?;
        if let Some(name) = self.args.profile {
            car = car.profile(name.profile());
        }
        let no_root =
            || label.failure("the CAR file names no root").help("choose a block with --root CID");
        let root = root.or_else(|| car.roots().first().cloned()).ok_or_else(no_root)?;
        let found = match &self.located {
            Some(query) => car.__all_with_paths(&root, query).map(Found::Located),
            None => car.__matches(&root, &self.set).map(Found::Matches),
        };
        let found = found.map_err(|error| label.error(error))?;
        self.answer(found, label, &[], |_, query| car.explain_miss(&root, query))
    }

    fn answer(
        &self,
        found: Found<'_>,
        label: &Label,
        data: &[u8],
        explain: impl FnMut(usize, &Query) -> std::result::Result<Option<Miss>, Error>,
    ) -> Result {
        let table = self.table(label.offset)?;
        let mut problems = Vec::new();
        let are_found: Vec<bool> = match found {
            Found::Matches(answers) => {
                self.print_matches(&table, &answers, &mut problems, label)?;
                answers.iter().map(|matches| !matches.is_empty()).collect()
            }
            Found::Located(located) => {
                let is_found = !located.is_empty();
                let mut text = Vec::new();
                table.write_located(&mut text, located, |problem| problems.push(problem));
                print(&text).map(|()| vec![is_found])?
            }
        };
        self.explain_misses(&are_found, label, data, explain);
        let mut status = Status::of_match(are_found.contains(&true));
        for problem in problems.into_iter().take(MOST_REPORTS as usize) {
            status = label.failure(problem).report();
        }
        Ok(status)
    }

    fn print_matches(
        &self,
        table: &Table,
        answers: &[Vec<Item<'_>>],
        problems: &mut Vec<String>,
        label: &Label,
    ) -> Result<()> {
        let mut text = table.header().to_vec();
        table.write_record(
            &mut text,
            |column| answers[column].iter().cloned(),
            None,
            |problem| problems.push(problem),
        );
        let is_singular = matches!(&self.columns[..], [only] if only.pointer.is_singular());
        // One answer that cannot be printed must not pass for a miss.
        if let Some(problem) = problems
            .first()
            .filter(|_| answers.len() == 1 && (is_singular || self.args.printing.to == To::Result))
        {
            return Err(label.failure(problem));
        }
        let is_bare_bytes = is_singular
            && answers[0].first().is_some_and(|item| item.kind() == Kind::Bytes)
            && self.args.printing.bytes.is_none()
            && self.args.printing.to == To::Raw;
        print(&text[..text.len() - usize::from(is_bare_bytes)])?;
        if table.is_misread(&text[table.header().len()..], answers.iter().flatten().cloned()) {
            tell("note", MISREAD);
        }
        Ok(())
    }

    fn explains(&self) -> bool {
        self.args.why || io::stderr().is_terminal()
    }

    fn explain_misses(
        &self,
        are_found: &[bool],
        label: &Label,
        data: &[u8],
        mut explain: impl FnMut(usize, &Query) -> std::result::Result<Option<Miss>, Error>,
    ) {
        let missed = self.columns.iter().enumerate().filter(|&(number, _)| !are_found[number]);
        if !self.explains() {
            return hints::note_wildcards(missed.map(|(_, column)| column));
        }
        for (number, column) in missed {
            let which =
                if are_found.len() > 1 { format!("{}: ", column.heading()) } else { String::new() };
            if let Ok(Some(miss)) = explain(number, &self.reader.query(column.pointer.clone())) {
                let hint = hints::for_miss(&miss, data);
                tell("no match", format!("{which}{}", worded(&miss.offset_by(label.offset))));
                hint.into_iter().for_each(|hint| tell("help", hint));
            }
        }
    }
}
