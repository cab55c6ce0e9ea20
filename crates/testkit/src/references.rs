//! Data written again with marks, string references, shared values and records, as their writers would.

use crate::Rng;
use crate::generate::shortest_head;
use crate::tree::{Node, Value};

/// Another encoding of `node`, in a random choice of the schemes.
pub fn with_references(rng: &mut Rng, node: &Node) -> Vec<u8> {
    let [shares, has_table, has_records] = [(); 3].map(|()| rng.u8(..3) > 0);
    let (out, shared, strings, records) = Default::default();
    let mut writer = Writer { rng, shares, has_records, out, shared, strings, records };
    if has_table {
        writer.in_table(node)
    } else {
        writer.item(node)
    }
    writer.out
}

struct Writer<'a> {
    rng: &'a mut Rng,
    shares: bool,
    has_records: bool,
    out: Vec<u8>,
    /// The plain bytes of each shareable value, which are empty until it is complete.
    shared: Vec<Vec<u8>>,
    strings: Option<Vec<Vec<u8>>>,
    /// The plain keys of each record.
    records: Vec<Vec<u8>>,
}

impl Writer<'_> {
    fn head(&mut self, major: u8, arg: usize) {
        self.out.extend(shortest_head(major, arg as u64));
    }

    fn in_table(&mut self, node: &Node) {
        self.head(6, 256);
        let outer = self.strings.replace(Vec::new());
        self.item(node);
        self.strings = outer;
    }

    fn item(&mut self, node: &Node) {
        let find = |table: &[Vec<u8>]| table.iter().position(|known| *known == node.bytes);
        let string = self.strings.as_deref().and_then(find).map(|number| (25, number));
        if let Some((tag, number)) = find(&self.shared).map(|number| (29, number)).or(string) {
            self.head(6, tag);
            return self.head(0, number);
        }
        match self.rng.u8(..40) {
            0 => self.in_table(node),
            1..14 if self.shares => {
                let number = self.shared.len();
                self.shared.push(Vec::new());
                self.head(6, 28);
                self.content(node);
                self.shared[number] = node.bytes.clone();
            }
            _ => self.content(node),
        }
    }

    fn content(&mut self, node: &Node) {
        match &node.value {
            Value::Array(items) => {
                self.head(4, items.len());
                items.iter().for_each(|item| self.item(item));
            }
            Value::Map(entries)
                if self.has_records && self.records.len() < 256 && self.rng.bool() =>
            {
                self.record(entries)
            }
            Value::Map(entries) => {
                self.head(5, entries.len());
                let parts = entries.iter().flat_map(|(key, value)| [key, value]);
                parts.for_each(|part| self.item(part));
            }
            Value::Tag(number, content) => {
                self.head(6, *number as usize);
                self.item(content);
            }
            Value::Bytes(content, _) | Value::Text(content) if node.bytes[0] & 31 != 31 => {
                self.out.extend(&node.bytes);
                let is_worth = |table: &&mut Vec<_>| {
                    content.len() > shortest_head(0, table.len() as u64).len() + 1
                };
                let table = self.strings.as_mut().filter(is_worth);
                table.into_iter().for_each(|table| table.push(node.bytes.clone()));
            }
            _ => self.out.extend(&node.bytes),
        }
    }

    fn record(&mut self, entries: &[(Node, Node)]) {
        let keys: Vec<u8> = entries.iter().flat_map(|(key, _)| key.bytes.clone()).collect();
        if let Some(number) = self.records.iter().position(|known| *known == keys) {
            self.head(6, 57344 + number);
            self.head(4, entries.len());
        } else {
            self.head(6, 57343);
            self.head(4, entries.len() + 2);
            self.head(0, 57344 + self.records.len());
            self.records.push(keys);
            self.head(4, entries.len());
            entries.iter().for_each(|(key, _)| self.item(key));
        }
        entries.iter().for_each(|(_, value)| self.item(value));
    }
}
