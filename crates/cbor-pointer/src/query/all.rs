//! Every match of a query.

use alloc::{borrow::Cow, string::String, vec::Vec};

use cbor_pointer_scan::{Paths, Records, printing};
use cbor_pointer_vm::{Copies, Found, Links, Nodes, Root, column, matches};
use cbor_pointer_wire::{Fault, FaultKind, Tier, Walker, skip};

use crate::{Error, ErrorKind, Item, Query, Result, Scope};

impl Query {
    /// Every match in the item at the front of `document`, in the order of RFC 9535.
    ///
    /// A pointer or a singular query has at most one, which is found as by [`Self::get`]. Any other
    /// query checks the whole item, so damage never reads as fewer matches.
    ///
    /// ```
    /// let order = cbor_pointer::from_notation(r#"{"items": [{"n": 40}, {"n": 25}, {"n": 7}]}"#)?;
    /// let large = cbor_pointer::Query::new("$.items[?@.n > 10].n")?.all(&order)?;
    /// assert_eq!(large.iter().map(|n| n.as_u8()).collect::<Result<Vec<_>, _>>()?, [40, 25]);
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn all<'a>(&self, document: &'a [u8]) -> Result<Vec<Item<'a>>> {
        let plan = &self.plan.0;
        let Some(list) = plan.list_of(0) else {
            return Ok(self.get(document)?.into_iter().collect());
        };
        let mut records = Records::for_one(plan, Paths::all(), document.len());
        records.search_first(document).map_err(Error::cbor)?;
        let row = records.machine.sink.finished();
        let aside = records.machine.sink.aside();
        let found = matches(row[column(list)], aside).iter();
        Ok(found.map(|found| Item::found(found.clone(), document)).collect())
    }

    /// As [`Self::all`] for JSONPath, with the normalized path of each match (RFC 9535, section 2.7).
    ///
    /// ```
    /// let document = cbor_pointer::from_notation(r#"{"a": [{-7: true}]}"#)?;
    /// let found = cbor_pointer::Query::new("$..[-7]")?.all_with_paths(&document)?;
    /// assert_eq!(found[0].0, "$['a'][0][-7]");
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn all_with_paths<'a>(&self, document: &'a [u8]) -> Result<Vec<(String, Item<'a>)>> {
        self.all_with_paths_in(document, Scope::LazyDocument, 0)
    }

    /// `offset` is how far the run has come, for its limits.
    pub(crate) fn all_with_paths_in<'a>(
        &self,
        data: &'a [u8],
        scope: Scope,
        offset: usize,
    ) -> Result<Vec<(String, Item<'a>)>> {
        if self.pointer().parsed.json_path().is_none() {
            let message = "only a JSONPath query has normalized paths";
            return Err(Error::new(ErrorKind::Pointer, message, None));
        }
        if self.plan.0.paths().is_empty() {
            return Ok(Vec::from_iter(self.search(data, scope)?.map(|root| ("$".into(), root))));
        }
        let root = self.root_of(data, scope)?;
        let located =
            self.locate(&root, scope.root(), None, offset).map_err(Error::cbor)?.into_iter();
        let item = |found: Found| match root {
            Cow::Borrowed(_) => Item::found(found, data),
            Cow::Owned(ref plain) => Item::assembled(found.bytes(plain).to_vec()),
        };
        Ok(located.map(|(path, found)| (path, item(found))).collect())
    }

    /// The bytes of the root, checked, and made plain if the options say so.
    pub(crate) fn root_of<'a>(&self, data: &'a [u8], scope: Scope) -> Result<Cow<'a, [u8]>> {
        let end = match scope.root() {
            Root::Sequence => Walker::new(Tier::best()).skip_rest(data, 0).map(|_| data.len()),
            Root::Document => skip(data, 0),
        };
        let root = match end.map_err(Error::cbor)? {
            end if scope == Scope::Document && end < data.len() => {
                return Err(Error::cbor(FaultKind::Trailing.at(end)));
            }
            end => &data[..end],
        };
        let plain = self.plan.0.rewrites().then(|| crate::resolve(root)).transpose()?;
        Ok(plain.filter(|plain| plain != root).map_or(Cow::Borrowed(root), Cow::Owned))
    }

    pub(crate) fn locate(
        &self,
        root: &[u8],
        kind: Root,
        links: Option<&dyn Links>,
        offset: usize,
    ) -> Result<Vec<(String, Found)>, Fault> {
        let Some(path) = self.plan.0.paths().first() else {
            return Ok([("$".into(), Found::At(0..root.len()))].into());
        };
        let copies = Copies::default();
        let nodes = Nodes::new(&self.plan.0, root, 0, kind == Root::Sequence, &copies);
        printing::draw(|ledger| {
            let mut nodes = nodes.following(links).tracking().drawing_on(*ledger, offset as u64);
            let answers = nodes.select(path).and_then(|_| nodes.answers());
            let located = answers.and_then(|answers| {
                Ok(nodes.normalized_paths()?.into_iter().zip(answers).collect())
            });
            *ledger = nodes.ledger();
            located
        })
    }
}
