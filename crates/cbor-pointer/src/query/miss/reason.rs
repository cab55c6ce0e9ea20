//! What stood where a step failed, and what to try.

use alloc::{format, string::String, vec::Vec};

use cbor_pointer_compile::{Instr, Plan, Select, Via};
use cbor_pointer_parse::write_key;
use cbor_pointer_render::{describe, describe_key};
use cbor_pointer_resolve::TypedArray;
use cbor_pointer_vm::{Hop, Miss, Trace};
use cbor_pointer_wire::{
    Fault, Head, Mark, Meaning, Reference, Scheme, Tags, Tier, Walker, skip, skip_document, tag,
};

use super::near::{appearance, distance};
use crate::{Item, Kind};

const LISTED_KEYS: usize = 12;
/// Keys looked at for a suggestion.
const COMPARED_KEYS: usize = 10_000;

/// The reason for a miss, and hints.
pub(super) fn explain(
    plan: &Plan,
    trace: &Trace<'_>,
    miss: Miss,
) -> Result<(String, Vec<String>), Fault> {
    let instr = plan.instr(miss.pc);
    let data = trace.buffer(miss.at);
    let mut reason = Reason { plan, instr, hints: Vec::new() };
    let end = if miss.at.sequence { data.len() } else { skip(data, miss.at.pos)? };
    let text = match *instr {
        Instr::Up { shift: 0, .. } => "it goes above the root".into(),
        Instr::Up { .. } => "it goes above the root, or shifts outside an array".into(),
        Instr::Name => "the root has no key or index".into(),
        Instr::Fail => {
            reason.hint("TBD2 and TBD5 take an integer and TBD4 a tag number; TBD5 stands first or after simple(TBD0)");
            "no item can match this step".into()
        }
        _ if miss.at.sequence => {
            let count = Walker::new(Tier::best()).skip_rest(data, miss.at.pos)?;
            reason.elements("a sequence", "item", count, miss.passing)
        }
        _ => reason.item(&Item::within(data, miss.at.pos..end, None), miss.passing),
    };
    // References matter on the way to the item, as its keys, and anywhere that a filter compares.
    let way = match trace.hops.last() {
        Some(&Hop::Level(level, _, child)) if level.buffer == miss.at.buffer => {
            child.min(miss.at.pos)
        }
        None => 0,
        _ => miss.at.pos,
    };
    // The tables of Packed CBOR stand around the whole item.
    let is_packed = |head: &Head| Meaning::of(data, *head) == Meaning::Unsupported(Scheme::Packed);
    reason.references(Head::read(data, 0).ok().filter(is_packed).map_or(&[], |it| &data[..it.end]));
    let is_filter = matches!(instr, Instr::FilterLoop { .. });
    reason.references(&data[way..if is_filter { end } else { miss.at.pos }]);
    Ok((text, reason.hints))
}

/// What `instr` found in an item, and hints.
pub(super) fn in_item(plan: &Plan, instr: &Instr, item: &Item<'_>) -> (String, Vec<String>) {
    let mut reason = Reason { plan, instr, hints: Vec::new() };
    (reason.item(item, 0), reason.hints)
}

struct Reason<'a> {
    plan: &'a Plan,
    instr: &'a Instr,
    hints: Vec<String>,
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl Reason<'_> {
    fn hint(&mut self, hint: impl Into<String>) {
        let hint = hint.into();
        if !self.hints.contains(&hint) {
            self.hints.push(hint);
        }
    }

    fn passes_tags(&self) -> bool {
        match self.instr {
            Instr::Select(select) => select.cases.token || select.cases.is_of_path,
            instr => matches!(instr, Instr::Path { .. }),
        }
    }

    fn is_explicit(&self) -> bool {
        match *self.instr {
            Instr::Select(Select { via, .. })
            | Instr::Unwrap { via, .. }
            | Instr::FilterLoop { via, .. } => !via.allows(Via::BYTES),
            _ => false,
        }
    }

    fn item(&mut self, item: &Item<'_>, passing: u64) -> String {
        if let Ok(elements) = item.elements() {
            return self.elements("an array", "element", elements.count() as u64, passing);
        }
        if let Ok(entries) = item.entries() {
            return self.map(entries.map(|(key, _)| key));
        }
        if let Ok((number, content)) = item.as_tag() {
            self.references(&item.encoded()[..item.encoded().len() - content.encoded().len()]);
            match number {
                tag::CID => self.hint("a step follows a link only within a CAR file, and only if the block is CBOR; the step 42 gives the CID's bytes"),
                _ if TypedArray::of(number).is_some() || Meaning::of(item.encoded(), item.head()).refers() => {}
                _ if self.passes_tags() => {}
                _ if self.is_explicit() => self.hint(format!("add the step TBD4({number}) before this one")),
                _ => self.hint(format!("add the step {number} before this one")),
            }
            return format!("found tag {number} around {}", content.kind().described());
        }
        match item.as_bytes() {
            Ok(content) => self.bytes(&content),
            Err(_) if matches!(item.kind(), Kind::Null | Kind::Undefined) => {
                format!("found {item}, which has no parts")
            }
            Err(_) => format!(
                "found {}, {}, which has no parts",
                item.kind().described(),
                describe(item.encoded())
            ),
        }
    }

    fn elements(&mut self, container: &str, noun: &str, count: u64, passing: u64) -> String {
        let found = format!("found {container} of {}", counted(count, noun));
        match self.instr {
            Instr::FilterLoop { .. } => {
                return format!(
                    "{found}, of which {passing} pass the filter, where exactly one must"
                );
            }
            Instr::Path { .. } => {}
            Instr::Select(select) if select.cases.is_of_path && !select.cases.index => {
                self.hint("choose elements first, with [0] or [*]");
            }
            Instr::Select(select) if !select.cases.index && !select.cases.sequence_index => {
                self.hint("choose one first, with an index such as 0");
            }
            Instr::Select(select) if container == "a sequence" && !select.cases.sequence_index => {
                self.hint("a sequence takes TBD5, not TBD2");
            }
            Instr::Select(select) if container == "an array" && !select.cases.index => {
                self.hint("an array takes TBD2, not TBD5")
            }
            _ if count > 0 => self.hint(format!("its indexes are 0 to {}", count - 1)),
            _ => {}
        }
        found
    }

    fn map<'k>(&mut self, keys: impl Iterator<Item = Item<'k>>) -> String {
        let wanted = match self.instr {
            Instr::Select(select) if select.cases.key => {
                appearance(self.plan.constant(select.key.constant))
            }
            _ => None,
        };
        let is_token = matches!(self.instr, Instr::Select(select) if select.cases.token);
        let is_of_path = matches!(self.instr, Instr::Select(select) if select.cases.is_of_path);
        let mut listed = Vec::new();
        let mut count = 0;
        let mut nearest = None::<(usize, String)>;
        for key in keys {
            count += 1;
            if listed.len() < LISTED_KEYS {
                listed.push(describe_key(key.encoded()));
            }
            if count > COMPARED_KEYS {
                continue;
            }
            self.references(key.encoded());
            let slips =
                wanted.as_ref().and_then(|wanted| distance(wanted, &appearance(key.encoded())?));
            let is_nearer = |slips: &usize| nearest.as_ref().is_none_or(|(best, _)| slips < best);
            if let Some(slips) = slips.filter(is_nearer) {
                let is_odd = is_token && !matches!(key.kind(), Kind::Text | Kind::Integer);
                let note = if is_odd { ", which only a CBOR Pointer can name" } else { "" };
                let mut spelled = String::new();
                // Single quotes are bytes in notation, and text in JSONPath.
                let is_step = is_of_path && key.kind() != Kind::Text;
                if !(is_step && write_key(&mut spelled, key.encoded()).is_ok()) {
                    spelled = describe_key(key.encoded());
                }
                nearest = Some((slips, spelled + note));
            }
        }
        if let Some((_, key)) = nearest {
            self.hint(format!("did you mean {key}?"));
        }
        let listed = listed.join(", ");
        match count {
            0 => "found an empty map".into(),
            1 => format!("found a map with the key {listed}"),
            2..=LISTED_KEYS => format!("found a map with the keys {listed}"),
            _ => format!("found a map with the keys {listed} and {} more", count - LISTED_KEYS),
        }
    }

    fn bytes(&mut self, content: &[u8]) -> String {
        let found = format!("found a byte string of {}", counted(content.len() as u64, "byte"));
        if skip_document(content).is_err() {
            return format!("{found}, which is not exactly one well-formed item");
        }
        self.hint(match self.instr {
            Instr::Select(select) if select.cases.token => "a JSON Pointer never enters a byte string; a CBOR Pointer does",
            _ if self.passes_tags() => "a segment opens one byte string only; an explicit CBOR Pointer can repeat simple(TBD0)",
Instr::Select(select) if select.via.allows(Via::BYTES) => {
                "an implicit step opens one byte string only; an explicit pointer can repeat simple(TBD0)"
            }
            _ => "add the step simple(TBD0) to open it",
        });
        format!("{found} that holds CBOR")
    }

    fn references(&mut self, encoded: &[u8]) {
        for (_, head) in Tags::new(encoded) {
            let on_their_way = "which only JSON Pointers and JSONPath resolve on their way";
            self.hint(match Meaning::of(encoded, head) {
                Meaning::Mark(Mark::Strings) | Meaning::Reference(Reference::String) => {
                    format!("this data uses string references (tags 25 and 256), {on_their_way}")
                }
                Meaning::Mark(Mark::Shareable) | Meaning::Reference(Reference::Shared) => {
                    format!("this data uses shared references (tags 28 and 29), {on_their_way}")
                }
                Meaning::Reference(
                    Reference::Definitions | Reference::InlineRecord | Reference::Record(_),
                ) => "this data uses the records of cbor-x (tags 57342 to 57599)".into(),
                Meaning::Unsupported(Scheme::Packed) => {
                    format!("this data is Packed CBOR (tag {}), which is not unpacked", head.arg)
                }
                Meaning::Unsupported(Scheme::Bundle) => {
                    "this data has the bundled strings of cbor-x (tag 57337), which are not read"
                        .into()
                }
                Meaning::Opaque if TypedArray::of(head.arg).is_some() => {
                    format!("this data has a typed array (tag {})", head.arg)
                }
                Meaning::Plain
                | Meaning::Opaque
                | Meaning::Unsupported(Scheme::BundledString | Scheme::SharedScope) => continue,
            });
        }
    }
}
