//! CBOR decoded into a tree, after the pseudocode of RFC 8949, appendix C.

/// An item with its original bytes.
#[derive(Clone, Debug)]
pub struct Node {
    /// What it is.
    pub value: Value,
    /// How it was encoded.
    pub bytes: Vec<u8>,
    /// Where, unless it lies in joined chunks.
    pub start: Option<usize>,
}

/// The generic data model, and a sequence.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "these are the types of RFC 8949")]
pub enum Value {
    Integer(i128),
    /// The content, and its offset if it is not chunked.
    Bytes(Vec<u8>, Option<usize>),
    Text(Vec<u8>),
    Array(Vec<Node>),
    Map(Vec<(Node, Node)>),
    Tag(u64, Box<Node>),
    Simple(u8),
    Float(f64),
    /// A NaN's significand, extended with zeros to 52 bits.
    NaN(u64),
    Sequence(Vec<Node>),
}

/// Why bytes do not decode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// They end too soon.
    Truncated,
    /// The head at this offset is wrong.
    Malformed(usize),
    /// They nest too deeply for this decoder, which says nothing about them.
    TooDeep,
}

struct Decoder<'a> {
    data: &'a [u8],
    pos: usize,
    base: Option<usize>,
}

impl Decoder<'_> {
    fn take(&mut self, size: u64) -> Result<&[u8], Fault> {
        let bytes = self.data[self.pos..].get(..size as usize).ok_or(Fault::Truncated)?;
        self.pos += bytes.len();
        Ok(bytes)
    }

    fn at_break(&mut self) -> bool {
        let found = self.data.get(self.pos) == Some(&0xff);
        self.pos += usize::from(found);
        found
    }

    fn item(&mut self, depth: usize) -> Result<Node, Fault> {
        if depth > 200 {
            return Err(Fault::TooDeep);
        }
        let start = self.pos;
        let initial = self.take(1)?[0];
        let major = initial >> 5;
        let info = initial & 31;
        let append = |sum: u64, &byte: &u8| sum << 8 | u64::from(byte);
        let arg = match info {
            0..24 => Some(u64::from(info)),
            24..28 => Some(self.take(1 << (info - 24))?.iter().fold(0, append)),
            31 if (2..6).contains(&major) => None,
            _ => return Err(Fault::Malformed(start)),
        };
        let value = match (major, arg) {
            (0, Some(arg)) => Value::Integer(arg.into()),
            (1, Some(arg)) => Value::Integer(-1 - i128::from(arg)),
            (2, _) => {
                let offset = self.base.filter(|_| arg.is_some()).map(|base| base + self.pos);
                Value::Bytes(self.string(major, arg)?, offset)
            }
            (3, _) => Value::Text(self.string(major, arg)?),
            (4, _) => Value::Array(self.children(arg, |decoder| decoder.item(depth + 1))?),
            (5, _) => Value::Map(self.children(arg, |decoder| {
                Ok((decoder.item(depth + 1)?, decoder.item(depth + 1)?))
            })?),
            (6, Some(arg)) => Value::Tag(arg, Box::new(self.item(depth + 1)?)),
            (_, Some(..32)) if info == 24 => return Err(Fault::Malformed(start)),
            (_, Some(arg)) if info <= 24 => Value::Simple(arg as u8),
            (_, bits) => float(info, bits.unwrap_or_default()),
        };
        let bytes = self.data[start..self.pos].to_vec();
        Ok(Node { value, bytes, start: self.base.map(|base| base + start) })
    }

    fn string(&mut self, major: u8, length: Option<u64>) -> Result<Vec<u8>, Fault> {
        if let Some(length) = length {
            return Ok(self.take(length)?.to_vec());
        }
        let chunks = self.children(None, |decoder| match decoder.data.get(decoder.pos) {
            Some(&initial) if initial >> 5 != major || initial & 31 == 31 => {
                Err(Fault::Malformed(decoder.pos))
            }
            _ => match decoder.item(0)?.value {
                Value::Bytes(chunk, _) | Value::Text(chunk) => Ok(chunk),
                _ => unreachable!(),
            },
        })?;
        Ok(chunks.concat())
    }

    fn children<T>(
        &mut self,
        count: Option<u64>,
        mut child: impl FnMut(&mut Self) -> Result<T, Fault>,
    ) -> Result<Vec<T>, Fault> {
        let mut children = Vec::new();
        while count.map_or_else(|| !self.at_break(), |count| (children.len() as u64) < count) {
            children.push(child(self)?);
        }
        Ok(children)
    }
}

fn float(info: u8, bits: u64) -> Value {
    let (exponent_bits, significand_bits) = [(5, 10), (8, 23), (11, 52)][usize::from(info - 25)];
    let significand = bits & ((1 << significand_bits) - 1);
    let exponent = (bits >> significand_bits) as i32 & ((1 << exponent_bits) - 1);
    let all_ones = (1 << exponent_bits) - 1;
    let sign = if bits >> (exponent_bits + significand_bits) == 1 { -1.0 } else { 1.0 };
    match exponent {
        _ if exponent == all_ones && significand != 0 => {
            Value::NaN(significand << (52 - significand_bits))
        }
        _ if info == 27 => Value::Float(f64::from_bits(bits)),
        _ if exponent == all_ones => Value::Float(sign * f64::INFINITY),
        _ => {
            let whole = significand + (u64::from(exponent > 0) << significand_bits);
            let power = exponent.max(1) - all_ones / 2 - significand_bits;
            Value::Float(sign * whole as f64 * 2f64.powi(power))
        }
    }
}

/// The item at the front of `data`, which begins at `base` in the input.
pub fn decode_first(data: &[u8], base: Option<usize>) -> Result<Node, Fault> {
    Decoder { data, pos: 0, base }.item(0)
}

/// `data` as exactly one item.
pub fn decode(data: &[u8]) -> Result<Node, Fault> {
    let node = decode_first(data, Some(0))?;
    if node.bytes.len() == data.len() { Ok(node) } else { Err(Fault::Malformed(node.bytes.len())) }
}

/// The items of `data` up to the first fault, and that fault.
pub fn decode_records(data: &[u8], base: Option<usize>) -> (Vec<Node>, Option<Fault>) {
    let mut decoder = Decoder { data, pos: 0, base };
    let mut records = Vec::new();
    while decoder.pos < data.len() {
        match decoder.item(0) {
            Ok(record) => records.push(record),
            Err(fault) => return (records, Some(fault)),
        }
    }
    (records, None)
}

/// `data` as a sequence, whose bytes are those of an array of its items.
pub fn decode_sequence(data: &[u8], base: Option<usize>) -> Result<Node, Fault> {
    match decode_records(data, base) {
        (_, Some(fault)) => Err(fault),
        (items, None) => {
            let bytes = [&crate::generate::shortest_head(4, items.len() as u64), data].concat();
            Ok(Node { value: Value::Sequence(items), bytes, start: None })
        }
    }
}

impl Node {
    /// Equivalence as map keys, by RFC 8949, section 5.6.1.
    pub fn equivalent(&self, other: &Self) -> bool {
        match (&self.value, &other.value) {
            (Value::Integer(a), Value::Integer(b)) => a == b,
            (Value::Bytes(a, _), Value::Bytes(b, _)) | (Value::Text(a), Value::Text(b)) => a == b,
            (Value::Array(a), Value::Array(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.equivalent(b))
            }
            (Value::Map(a), Value::Map(b)) => {
                // Each pair is compared at most once, or maps nested as keys would take exponential time.
                let mut unmatched: Vec<_> = b.iter().collect();
                a.len() == b.len()
                    && a.iter().all(|(key, value)| {
                        let twin = unmatched
                            .iter()
                            .position(|entry| entry.0.equivalent(key) && entry.1.equivalent(value));
                        twin.map(|index| unmatched.swap_remove(index)).is_some()
                    })
            }
            (Value::Tag(a, inner), Value::Tag(b, other)) => a == b && inner.equivalent(other),
            (Value::Simple(a), Value::Simple(b)) => a == b,
            (Value::Float(a), Value::Float(b)) => a == b,
            (Value::NaN(a), Value::NaN(b)) => a == b,
            _ => false,
        }
    }

    /// The one item that a byte string holds.
    pub fn embedded(&self) -> Option<Self> {
        let Value::Bytes(content, offset) = &self.value else { return None };
        decode_first(content, *offset).ok().filter(|item| item.bytes.len() == content.len())
    }

    /// The sequence that a byte string holds.
    pub fn embedded_sequence(&self) -> Option<Self> {
        let Value::Bytes(content, offset) = &self.value else { return None };
        decode_sequence(content, *offset).ok()
    }

    /// The elements of an array or a sequence, or the values of a map.
    pub fn children(&self) -> Vec<&Self> {
        match &self.value {
            Value::Array(items) | Value::Sequence(items) => items.iter().collect(),
            Value::Map(entries) => entries.iter().map(|(_, value)| value).collect(),
            _ => Vec::new(),
        }
    }

    /// Diagnostic notation for an equivalent item, unless it holds text that is not UTF-8.
    pub fn notation(&self) -> Option<String> {
        let list = |parts: Option<Vec<String>>| Some(parts?.join(", "));
        Some(match &self.value {
            Value::Integer(value) => value.to_string(),
            Value::Bytes(content, _) => format!("h'{}'", crate::hex(content)),
            Value::Text(content) => serde_json::to_string(str::from_utf8(content).ok()?).ok()?,
            Value::Array(items) | Value::Sequence(items) => {
                format!("[{}]", list(items.iter().map(Self::notation).collect())?)
            }
            Value::Map(entries) => {
                let entry = |(key, value): &(Self, Self)| {
                    Some(format!("{}: {}", key.notation()?, value.notation()?))
                };
                format!("{{{}}}", list(entries.iter().map(entry).collect())?)
            }
            Value::Tag(number, inner) => format!("{number}({})", inner.notation()?),
            Value::Simple(value) => format!("simple({value})"),
            Value::Float(value) => format!("{value:e}").replace("inf", "Infinity"),
            Value::NaN(significand) => format!("float'7ff{significand:013x}'"),
        })
    }
}
