//! Names from CDDL.

use alloc::{string::String, vec::Vec};
use core::fmt;

use cbor_pointer_parse as parse;
use cbor_pointer_render::{
    DagJsonError, Labels, Role, Style, Table, into_string, quote, write_commented,
};
use cbor_pointer_schema::{Labeller, Place, Source};
use cbor_pointer_wire::{Fault, FaultKind};

use crate::pointers::plan::Arc;
use crate::{Error, Format, Item, Pointer, Result};

/// The names that a CDDL schema (RFC 8610) gives to integer keys and to the elements of arrays.
///
/// With [`Options::schema`](crate::Options::schema), names in a query become numbers before its plan is made,
/// so they cost nothing when it runs. A name that could mean two things is an error. Nothing is validated.
///
/// The root rule describes what a query runs on: a document or one record. For a query in
/// [`Scope::Sequence`](crate::Scope::Sequence) that is the whole sequence, so choose a rule like `log = [* entry]`.
///
/// ```
/// use cbor_pointer::{Format, Options, Query, Schema};
///
/// let cwt = Schema::built_in("cwt")?;
/// let expiry = Query::with_options("$.payload.exp", &Options::new().schema(&cwt))?;
/// assert_eq!(expiry.pointer().to_string(), "$[2][4]");
///
/// let token = cbor_pointer::from_notation("18([<<{1: -7}>>, {}, <<{4: 1767225600}>>, h''])")?;
/// assert_eq!(expiry.get(&token)?.unwrap().as_u64()?, 1767225600);
///
/// let header = Query::new("$[0]")?;
/// let text = cwt.at(header.pointer()).to_text(&header.get(&token)?.unwrap(), Format::DIAG)?;
/// assert_eq!(text, "<<{/ alg / 1: -7 / ES256 /}>>");
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
pub struct Schema {
    pub(crate) rules: Arc<cbor_pointer_schema::Schema>,
    pub(crate) place: Place,
}

/// How a format shows names.
#[derive(Clone, Copy)]
pub(crate) enum Naming {
    /// In notation, which may be a cell of this table.
    Comments(Style, Option<Table>),
    Keys {
        keeps_values: bool,
    },
}

impl Schema {
    /// Reads CDDL, whose first rule is the root. For a schema in several files, join their texts.
    pub fn new(cddl: &str) -> Result<Self> {
        Self::of(cbor_pointer_schema::Schema::new(&[Source { name: "", text: cddl }], None))
    }

    /// Reads CDDL, with the rule `root` as its root.
    pub fn with_root(cddl: &str, root: &str) -> Result<Self> {
        Self::of(cbor_pointer_schema::Schema::new(&[Source { name: "", text: cddl }], Some(root)))
    }

    /// One of `cose`, `cose-key`, `cwt`, `senml` and `ctap2`. `#RULE` after it picks the root, as in `cose-key#EC2`.
    pub fn built_in(name: &str) -> Result<Self> {
        Self::of(cbor_pointer_schema::Schema::load(&[name], |_| {
            Err("no such schema is built in".into())
        }))
    }

    pub(crate) fn of(
        loaded: Result<cbor_pointer_schema::Schema, cbor_pointer_schema::SchemaError>,
    ) -> Result<Self> {
        let rules = loaded.map_err(Error::schema)?;
        Ok(Self { place: rules.root(), rules: Arc::new(rules) })
    }

    /// The rules that the root needs and that are not defined. Each stands for `any`.
    pub fn undefined(&self) -> impl Iterator<Item = &str> {
        self.rules.undefined().iter().map(String::as_str)
    }

    /// The schema of what `pointer` selects: to print its matches, or to query them in turn.
    #[must_use]
    pub fn at(&self, pointer: &Pointer) -> Self {
        self.moved_to(self.rules.follow(&self.place, &pointer.parsed))
    }

    pub(crate) fn moved_to(&self, place: Place) -> Self {
        Self { rules: self.rules.clone(), place }
    }

    /// As [`Item::to_text`], for an item that the root describes. Notation gets its names as comments, and JSON as keys.
    ///
    /// A part that does not fit prints as without a schema.
    pub fn to_text(&self, item: &Item<'_>, format: Format) -> Result<String> {
        if format.naming(item.encoded()[0]).is_none() {
            return item.to_text(format);
        }
        let (mut labeller, mut text) = (Labeller::default(), Vec::new());
        let _ = labeller.label(&self.rules, &self.place, item.encoded());
        let labels = labeller.within(&self.rules, 0..item.encoded().len());
        match self.write(&mut text, item, labels, format, &mut Vec::new()) {
            Ok(()) if str::from_utf8(&text).is_ok() => Ok(into_string(text)),
            Ok(()) | Err(_) => item.to_text(format),
        }
    }

    pub(crate) fn numbered(
        &self,
        mut parsed: parse::Pointer,
        text: &str,
    ) -> Result<parse::Pointer> {
        self.rules.rewrite(&self.place, &mut parsed, text).map(|()| parsed).map_err(Error::schema)
    }

    /// As [`Item::write`], with labels. `scratch` is memory to use again.
    #[inline]
    pub(crate) fn write(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        labels: Labels<'_>,
        format: Format,
        scratch: &mut Vec<u8>,
    ) -> Result<()> {
        let start = out.len();
        let written = match format.naming(item.encoded()[0]) {
            Some(Naming::Comments(style, table))
                if labels.list.iter().any(|it| it.role != Role::Misfit) =>
            {
                let written = write_commented(out, item.encoded(), style, labels);
                table.into_iter().for_each(|table| quote(out, start, table));
                written.map_err(DagJsonError::Fault)
            }
            Some(Naming::Keys { keeps_values }) => self
                .write_renamed(out, item, labels, format, keeps_values, scratch)
                .or_else(|error| {
                    out.truncate(start);
                    self.write_resolved(out, item, format, keeps_values, error)
                }),
            Some(Naming::Comments(..)) | None => return item.write(out, format),
        };
        // The plain printers know the place of a fault, and leave a string closed that has one in it.
        written.or_else(|_| {
            out.truncate(start);
            item.write(out, format)
        })
    }

    #[inline]
    fn write_renamed(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        labels: Labels<'_>,
        format: Format,
        keeps_values: bool,
        renamed: &mut Vec<u8>,
    ) -> Result<(), DagJsonError> {
        /// The quick writers read ahead.
        const PADDING: [u8; 96] = [0; 96];
        renamed.clear();
        self.rules.rename(renamed, item.encoded(), labels, keeps_values);
        renamed.extend_from_slice(&PADDING);
        format.write(out, &Item::at(renamed, item.offset()))
    }

    /// References count strings and values as they are encoded, so they are resolved before anything is renamed.
    #[cold]
    fn write_resolved(
        &self,
        out: &mut Vec<u8>,
        item: &Item<'_>,
        format: Format,
        keeps_values: bool,
        error: DagJsonError,
    ) -> Result<(), DagJsonError> {
        let DagJsonError::Fault(Fault { kind: FaultKind::Unresolved, .. }) = error else {
            return Err(error);
        };
        let plain =
            item.plain(format.is_self_contained || item.offset() == Some(0)).map_err(|_| error)?;
        let mut labeller = Labeller::default();
        let _ = labeller.label(&self.rules, &self.place, plain.encoded());
        let labels = labeller.within(&self.rules, 0..plain.encoded().len());
        self.write_renamed(out, &plain, labels, format, keeps_values, &mut Vec::new())
    }
}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Schema({})", self.rules.title())
    }
}
