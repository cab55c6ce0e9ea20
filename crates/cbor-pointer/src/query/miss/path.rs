//! Why a JSONPath query matched nothing, and the query that a JSON Pointer with `*` may have meant.

use alloc::{format, string::String, string::ToString, vec::Vec};

use cbor_pointer_compile::{Instr, PathInstr};
use cbor_pointer_parse::{self as parse, Segment, Selector, Step};
use cbor_pointer_vm::{Copies, Emptied, Links, Node, Nodes, Root};
use cbor_pointer_wire::{Fault, Major, Meaning, skip, write_string};

use super::reason;
use crate::{Item, Miss, Pointer, Query};

impl Miss {
    /// Explains the segment at which the nodes ran out, by the first node that it was applied to.
    pub(crate) fn of_path(
        query: &Query,
        root: &[u8],
        kind: Root,
        links: Option<&dyn Links>,
    ) -> Result<Option<Self>, Fault> {
        let plan = &query.plan.0;
        let copies = Copies::default();
        let mut nodes = Nodes::new(plan, root, 0, kind == Root::Sequence, &copies).following(links);
        let Some(Emptied { segment, pc, nodes: count, first }) = nodes.select(&plan.paths()[0])?
        else {
            return Ok(None);
        };
        let descends = matches!(plan.instr(pc), Instr::Path { instr: PathInstr::Descend, .. });
        let (node, tag) = if descends { (first, None) } else { nodes.reached(first, pc)? };
        let buffer = nodes.buffer(node.buffer);
        let offset = (buffer.is_input && node.pos != Node::SEQUENCE).then_some(node.pos);
        let encoded = buffer.data;
        let item = match nodes.plain_item(node) {
            Err(fault) if node.pos == Node::SEQUENCE => return Err(fault),
            Err(_) => encoded[node.pos..skip(encoded, node.pos)?].to_vec(),
            Ok(plain) => plain,
        };
        let opaque =
            tag.filter(|&tag| Meaning::is_opaque(tag) && Major::of(item[0]) == Major::Bytes);
        let (found, hints) = match opaque {
            Some(tag @ 64..) => (
                format!("found a typed array (tag {tag}), whose bytes are no document"),
                Vec::new(),
            ),
            Some(_) => ("found a bignum, which has no parts".into(), Vec::new()),
            None => reason::in_item(plan, plan.instr(pc), &Item::at(&item, None)),
        };
        let found = match plan.instr(pc) {
            _ if descends => format!("{found}, and nothing for it there or below"),
            Instr::Path { instr: PathInstr::Filter, .. }
                if matches!(Major::of(item[0]), Major::Array | Major::Map) =>
            {
                format!("{found}, and no child passes")
            }
            _ => found,
        };
        let found =
            if count > 1 { format!("in the first of {count} places, {found}") } else { found };
        let hints = if descends { Vec::new() } else { hints };
        Ok(Some(Self::at_step(query, segment, offset, found, hints)))
    }
}

impl Pointer {
    /// The steps of JSONPath, or those of a JSON Pointer as JSONPath has them, with `*` as a wildcard.
    pub(crate) fn segments(&self) -> Option<Vec<Segment>> {
        let parse::Pointer::Absolute(path) = &self.parsed else { return None };
        let segment = |step: &Step| {
            let token = match step {
                Step::Segment(segment) => return Some(segment.clone()),
                Step::Token(token) => token,
                _ => return None,
            };
            let index = token.parse::<u32>().ok().filter(|index| index.to_string() == *token);
            let mut key = Vec::new();
            write_string(&mut key, Major::Text, token.as_bytes());
            let selector = match index {
                _ if token == "*" => Selector::Wildcard,
                Some(index) => Selector::Index(index.into()),
                None => Selector::Key(key),
            };
            Some(Segment { is_descendant: false, selectors: [selector].into() })
        };
        path.steps.iter().map(segment).collect()
    }

    /// For a JSON Pointer with the token `*`, the query in which that is a wildcard.
    pub(crate) fn wildcard_hint(&self) -> Option<String> {
        let segments =
            self.segments().filter(|it| self.is_singular() && !parse::is_singular(it))?;
        let query: String = segments.iter().map(ToString::to_string).collect();
        Some(format!(
            "in a JSON Pointer `*` is a key like any other; for every child, JSONPath has [*]: ${query}"
        ))
    }

    /// The function that a last name such as `.length` is in other tools.
    pub(crate) fn as_call(&self) -> Option<Self> {
        let mut segments = self.segments()?;
        let last =
            segments.pop().filter(|last| !last.is_descendant && last.selectors.len() == 1)?;
        let function = match (last.selectors[0].name()?, parse::is_singular(&segments)) {
            ("length", false) => "count",
            (name @ ("length" | "keys"), true) => name,
            _ => return None,
        };
        let query: String = segments.iter().map(ToString::to_string).collect();
        Self::new(&format!("{function}(${query})")).ok()
    }
}
