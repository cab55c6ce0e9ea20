//! Lines of answers, in any format.

mod file_cell;
mod layout;
mod located;
mod locator;
mod plain;
pub mod printers;
mod quick;

use alloc::{collections::BTreeSet, string::String, string::ToString, vec, vec::Vec};

use cbor_pointer_render::quick::{Output, Syntax};
use cbor_pointer_render::{OutlineSyntax, is_misread};

pub(super) use self::file_cell::FileCell;
use self::layout::{Layout, Line, Names};
pub(super) use self::located::Located;
use self::plain::{Pen, Plain, text_item};
use self::printers::Printer;
use self::quick::QuickLine;
use super::names::Record;
use super::run::Tally;
use super::{Column, Selection};
use crate::{Batch, ByteStrings, Item, Query, Schema};

/// How matches are printed.
#[derive(Clone, Copy)]
pub struct Printing {
    pub printer: &'static dyn Printer,
    /// These three are as in [`Format`](crate::Format).
    pub readable: bool,
    pub bytes: Option<ByteStrings>,
    pub verbatim: bool,
    /// The first field is the name of the record's file.
    pub with_file: bool,
    /// The next is the CID of the record's block.
    pub with_cid: bool,
    /// Each match has a line: its normalized path, a tab, and its bare value.
    pub with_paths: bool,
}

/// Why a selection cannot be printed as asked.
pub enum Conflict {
    NotReadable,
    /// Two keys of an object would be this.
    SameName(String),
    /// Only a single JSONPath query has paths.
    NoPaths,
    /// The format has no lines to put paths on.
    NoLines,
}

/// The lines that a selection gives.
pub struct Table {
    printer: &'static dyn Printer,
    pub(super) pen: Pen,
    pub(super) layout: Layout,
    fields: Vec<Field>,
    /// The first row of CSV and TSV.
    pub header: Vec<u8>,
    /// The same lines again, if the quick writers have the format.
    quick: Option<QuickLine>,
    /// Whether each match of the one column has a line of its own.
    pub(super) has_line_for_each: bool,
    /// Whether a match in a scheme that we do not resolve has no line, rather than that of a miss.
    pub drops_unsupported: bool,
    /// The only column, if its matches come with their paths.
    pub(super) located: Option<Query>,
    /// Whether the rows hold each match where it stands in its record.
    has_matches_in_place: bool,
    with_file: bool,
    /// The schema of a record, if any match can have names.
    schema: Option<Schema>,
}

/// What a field shows.
#[derive(Clone, Copy, PartialEq)]
enum Content {
    File,
    Cid,
    Column(usize),
}

impl Content {
    fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column),
            Self::File | Self::Cid => None,
        }
    }
}

struct Field {
    content: Content,
    before: Vec<u8>,
    is_list: bool,
    /// Whether its answers refer to nothing outside themselves.
    is_self_contained: bool,
    /// The schema of its answers, if they can have names.
    schema: Option<Schema>,
}

impl Table {
    pub fn new(selection: &Selection, printing: Printing) -> Result<Self, Conflict> {
        let Printing { printer, readable, bytes, verbatim, with_file, with_cid, with_paths } =
            printing;
        let Selection { columns, set, .. } = selection;
        let headings = columns.iter().enumerate();
        let headings = headings.map(|(index, it)| (Content::Column(index), it.heading()));
        let file = (with_file && !with_paths).then(|| (Content::File, "file".into()));
        let cid = with_cid.then(|| (Content::Cid, "cid".into()));
        let mut names: Vec<_> = file.into_iter().chain(cid).collect();
        names.extend(headings);
        let has_names = columns.iter().any(|column| column.name.is_some());
        let layout = printer.layout(Line { fields: names.len(), has_names, printing });

        let is_path = matches!(&columns[..], [only] if only.pointer.parsed.json_path().is_some());
        let is_object = matches!(layout.names, Names::Keys | Names::SortedKeys);
        let mut seen = BTreeSet::new();
        match names.iter().find(|(_, name)| is_object && !seen.insert(name)) {
            _ if with_paths && !is_path => return Err(Conflict::NoPaths),
            _ if readable && !layout.can_be_readable => return Err(Conflict::NotReadable),
            _ if with_paths && layout.ending.is_empty() => return Err(Conflict::NoLines),
            Some((_, name)) => return Err(Conflict::SameName(name.clone())),
            None if layout.names == Names::SortedKeys => names.sort_by(|a, b| a.1.cmp(&b.1)),
            None => {}
        }

        let format = layout.format.verbatim(verbatim).readable(readable).bytes_if(bytes);
        let has_line_for_each = !layout.lists_all
            && matches!(&columns[..], [Column { name: None, pointer, .. }] if !pointer.is_singular());
        let mut fields = Vec::new();
        let mut header = Vec::new();
        for (place, &(content, ref name)) in names.iter().enumerate() {
            let column = content.column();
            let mut before = if place == 0 { &layout.opening } else { layout.separator }.to_vec();
            let write_name = |out: &mut Vec<u8>, after: &[u8]| {
                text_item(name).write(out, format).expect("every format can print text");
                out.extend(after);
            };
            match layout.names {
                Names::Nowhere => {}
                Names::Header if place + 1 == names.len() => write_name(&mut header, layout.ending),
                Names::Header => write_name(&mut header, layout.separator),
                Names::Keys | Names::SortedKeys => write_name(&mut before, b":"),
            }
            let is_singular = column.is_none_or(|column| columns[column].pointer.is_singular());
            let is_self_contained = column.is_some_and(|column| set.plan.is_of_data(column));
            let is_list = !is_singular && !has_line_for_each;
            let root = selection.options.schema.as_ref().filter(|_| format.naming(0).is_some());
            let schema = column.zip(root).and_then(|(column, root)| {
                let own = root.at(&columns[column].pointer);
                (own.place == root.place || own.rules.has_parts(&own.place)).then_some(own)
            });
            fields.push(Field { content, before, is_list, is_self_contained, schema });
        }
        let pen = Pen { format, offset: 0 };
        let (quick, located) = (None, with_paths.then(|| selection.query(0)));
        let schema = selection
            .options
            .schema
            .clone()
            .filter(|_| fields.iter().any(|it| it.schema.is_some()));
        let mut table = Self {
            printer,
            pen,
            layout,
            fields,
            header,
            quick,
            has_line_for_each,
            drops_unsupported: false,
            located,
            has_matches_in_place: !set.plan.0.rewrites(),
            with_file,
            schema,
        };
        if with_paths {
            table.fields =
                vec![Field { before: "\t".into(), is_list: false, ..table.fields.remove(0) }];
            table.layout = Layout { ending: b"\n", around: [b"", b""], ..table.layout };
            table.header.clear();
        }
        table.layout.quick.take_if(|_| readable);
        table.quick = QuickLine::new(&table, &set.plan.0)
            .filter(|_| bytes.is_none() && table.schema.is_none());
        Ok(table)
    }

    /// Has a table of JSON spread each match over lines, or open its byte strings.
    pub fn style_json(&mut self, indented: bool, embedded: bool) {
        if indented || embedded {
            self.pen.format = self.pen.format.pretty().indented(indented).embedded(embedded);
            self.quick = None;
        }
    }

    /// For rows that are whole items of the input, in which the pointer `[]` misses no reference.
    pub fn of_whole_items(mut self, selection: &Selection) -> Self {
        for field in &mut self.fields {
            let is_whole = |column: usize| selection.columns[column].pointer.to_string() == "[]";
            field.is_self_contained |= field.content.column().is_some_and(is_whole);
        }
        self
    }

    /// How the match of the only column is printed as it is read, and what stands around it in its line.
    pub(super) fn outline(&self, file: Option<&FileCell>) -> Option<(OutlineSyntax, [Vec<u8>; 2])> {
        let [Field { content: Content::Column(_), before, is_list: false, schema: None, .. }] =
            self.after_file()
        else {
            return None;
        };
        let Layout { around, ending, .. } = self.layout;
        let file = file.map_or(&[][..], |file| &file.text);
        let around = [[file, before, around[0]].concat(), [around[1], ending].concat()];
        Some((self.pen.format.outline()?, around))
    }

    /// The fields, less a first one that is the name of the file.
    fn after_file(&self) -> &[Field] {
        match &self.fields[..] {
            [Field { content: Content::File, .. }, rest @ ..] => rest,
            all => all,
        }
    }

    /// The size of a line of misses.
    pub(super) fn least_line_size(&self, file: Option<&FileCell>) -> usize {
        let fields = self.fields.iter().map(|field| field.before.len() + self.layout.miss.len());
        fields.sum::<usize>() + file.map_or(0, |file| file.text.len()) + 1
    }

    /// The writers that take any match, for a few lines. Batches go to [`Self::write_rows`].
    pub(super) fn plain(&self) -> Plain<'_, dyn Printer> {
        self.plain_in(None)
    }

    /// As [`Self::plain`], for the records of a file whose name may be printed.
    pub(super) fn plain_in<'t>(&'t self, file: Option<&'t FileCell>) -> Plain<'t, dyn Printer> {
        Plain { table: self, printer: self.printer, file, record: Record::default() }
    }

    /// Appends the lines of every row, and ends each in the tally.
    #[inline]
    pub(super) fn write_rows(
        &self,
        out: &mut Output<'_>,
        rows: Batch<'_>,
        file: Option<&FileCell>,
        tally: &mut Tally,
    ) {
        let Some(quick) = &self.quick else {
            return out.with_vec(|text| self.printer.write_rows(self, text, rows, file, tally));
        };
        let count = rows.0.len();
        let mut done = 0;
        while done < count {
            let rest = rows.0.part(done..count);
            let start = out.size();
            let lines = quick.write(out, &rest);
            if let Some(file) = file {
                out.with_vec(|text| self.insert_file(text, start, file));
            }
            if lines == 0 {
                let first = Batch(rest.part(0..1));
                out.with_vec(|text| self.printer.write_rows(self, text, first, file, tally));
            } else {
                let first_match = || rest.rows().take(lines).position(|row| row.has_match());
                tally.results(lines, out.size(), first_match);
            }
            done += lines.max(1);
        }
    }

    /// Whether data frames would misread `lines`, which were written for these answers.
    pub(super) fn is_misread<'a>(
        &self,
        lines: &[u8],
        mut answers: impl Iterator<Item = Item<'a>>,
    ) -> bool {
        let (Some(Syntax::Cell(cell)), None) = (self.layout.quick, &self.located) else {
            return false;
        };
        let has_blank_line = cell.tabs
            && self.fields.len() == 1
            && (lines.starts_with(b"\n") || memchr::memmem::find(lines, b"\n\n").is_some());
        let may_be = match cell.tabs {
            true => memchr::memchr2(b'\\', b'"', lines),
            false => memchr::memchr(b'\\', lines),
        };
        has_blank_line || may_be.is_some() && answers.any(|item| is_misread(item.encoded(), cell))
    }
}
