//! Random CBOR in random encodings.

use crate::Rng;

/// The shortest head of a major type and an argument.
pub fn shortest_head(major: u8, arg: u64) -> Vec<u8> {
    sized_head(major, arg, 0)
}

/// A head whose argument takes at least `size` bytes.
fn sized_head(major: u8, arg: u64, size: usize) -> Vec<u8> {
    if size == 0 && arg < 24 {
        return vec![major << 5 | arg as u8];
    }
    let fits = |&fits: &usize| fits >= size && arg >> (8 * fits) == 0;
    let size = [1, 2, 4].into_iter().find(fits).unwrap_or(8);
    [&[major << 5 | (24 + size.ilog2() as u8)], &arg.to_be_bytes()[8 - size..]].concat()
}

/// A definite-length string with the shortest head.
pub fn string(major: u8, content: &[u8]) -> Vec<u8> {
    [&shortest_head(major, content.len() as u64), content].concat()
}

/// Draws items. Values come from small pools, so that keys repeat and pointers collide.
pub struct Generator<'a> {
    rng: &'a mut Rng,
    /// One in this many heads is longer than it needs to be, or indefinite. 0 means none.
    oddity: u32,
    indefinite: bool,
}

const WORDS: [&str; 16] = [
    "",
    "a",
    "b",
    "id",
    "0",
    "1",
    "-1",
    "01",
    "user",
    "seven77",
    "eight888",
    "a/b~c",
    "grüße \u{1f680}",
    "\"\\\n\u{1b}\u{7f}\u{9b}“",
    "a key that is longer than 23 bytes",
    "a key that is longer than 23 bytez",
];
const INTEGERS: [u64; 12] = [0, 0, 1, 1, 2, 3, 18, 23, 24, 256, 55799, u64::MAX];
const TAGS: [u64; 9] = [0, 1, 2, 18, 24, 42, 55799, 55799, 53203];
const FLOATS: [&str; 14] = [
    "f90000",
    "f98000",
    "fa80000000",
    "f93c00",
    "fa3f800000",
    "fb3ff0000000000000",
    "fb3ff199999999999a",
    "f97e00",
    "faffc00000",
    "f97e01",
    "fa7fc02000",
    "f97c00",
    "f90001",
    "fa33800000",
];

impl<'a> Generator<'a> {
    /// A generator whose encodings are plain, odd now and then, or mostly odd.
    pub fn new(rng: &'a mut Rng) -> Self {
        Self { oddity: [0, 12, 3][rng.usize(..3)], indefinite: true, rng }
    }

    /// The same, without indefinite lengths.
    pub fn definite(self) -> Self {
        Self { indefinite: false, ..self }
    }

    fn is_odd(&mut self) -> bool {
        self.oddity > 0 && self.rng.u32(..self.oddity) == 0
    }

    fn pick<T: Copy>(&mut self, pool: &[T]) -> T {
        pool[self.rng.usize(..pool.len())]
    }

    fn head(&mut self, major: u8, arg: u64) -> Vec<u8> {
        let size = if self.is_odd() { self.pick(&[1, 2, 4, 8]) } else { 0 };
        sized_head(major, arg, size)
    }

    fn string(&mut self, major: u8, content: &[u8]) -> Vec<u8> {
        if !(self.indefinite && self.is_odd()) {
            return [&self.head(major, content.len() as u64), content].concat();
        }
        let mut out = vec![major << 5 | 31];
        let mut rest = content;
        while !rest.is_empty() || self.rng.u8(..4) == 0 {
            let (chunk, after) = rest.split_at(self.rng.usize(..=rest.len()));
            if major == 2 || str::from_utf8(chunk).is_ok() {
                out.extend(self.head(major, chunk.len() as u64).iter().chain(chunk));
                rest = after;
            }
        }
        [out, vec![0xff]].concat()
    }

    fn container(&mut self, major: u8, count: usize, body: Vec<u8>) -> Vec<u8> {
        match self.indefinite && self.is_odd() {
            true => [vec![major << 5 | 31], body, vec![0xff]].concat(),
            false => [self.head(major, count as u64), body].concat(),
        }
    }

    fn leaf(&mut self) -> Vec<u8> {
        match self.rng.u8(..12) {
            0..4 => {
                let major = self.pick(&[0, 0, 1]);
                let arg = self.pick(&INTEGERS);
                self.head(major, arg)
            }
            4..9 => {
                let major = self.pick(&[3, 3, 3, 3, 2]);
                let word = self.pick(&WORDS);
                self.string(major, word.as_bytes())
            }
            9 => crate::unhex(self.pick(&FLOATS)),
            10 => shortest_head(7, self.pick(&[0, 20, 21, 22, 23, 32, 255])),
            _ => {
                let size = self.pick(&[1, 9, 32, 70, 300]);
                let content: Vec<u8> = (0..size).map(|_| self.rng.u8(..)).collect();
                self.string(2, &content)
            }
        }
    }

    /// An item that nests at most `depth` deep.
    pub fn item(&mut self, depth: usize) -> Vec<u8> {
        let Some(inner) = depth.checked_sub(1) else { return self.leaf() };
        let is_long = self.rng.u8(..30) == 0 && depth < 3;
        let count = if is_long { self.rng.usize(16..40) } else { self.rng.usize(..5) };
        match self.rng.u8(..16) {
            0..4 => {
                let body = self.items(count, inner);
                self.container(4, count, body)
            }
            4..9 => {
                let key_depth = usize::from(self.rng.u8(..6) == 0) * inner.min(2);
                let entry = |_| [self.item(key_depth), self.item(inner)].concat();
                let body = (0..count).flat_map(entry).collect();
                self.container(5, count, body)
            }
            9..11 => {
                let number = self.pick(&TAGS);
                [self.head(6, number), self.item(inner)].concat()
            }
            11..13 => {
                let count = self.pick(&[1, 1, 1, 1, 1, 1, 0, 3]);
                let mut content = self.items(count, inner);
                if self.rng.u8(..10) == 0 {
                    damage(self.rng, &mut content);
                }
                self.string(2, &content)
            }
            13 => self.repeated(inner.min(2)),
            _ => self.leaf(),
        }
    }

    /// A sequence of `count` items.
    pub fn items(&mut self, count: usize, depth: usize) -> Vec<u8> {
        (0..count).flat_map(|_| self.item(depth)).collect()
    }

    /// An array of elements that have one shape, but for a few.
    pub fn repeated(&mut self, depth: usize) -> Vec<u8> {
        let usual = self.item(depth);
        let count = self.rng.usize(..40);
        let element = |_| if self.rng.u8(..12) == 0 { self.item(depth) } else { usual.clone() };
        let body = (0..count).flat_map(element).collect();
        self.container(4, count, body)
    }
}

/// A random document.
pub fn document(rng: &mut Rng) -> Vec<u8> {
    Generator::new(rng).item(4)
}

/// A random leaf.
pub fn key(rng: &mut Rng) -> Vec<u8> {
    Generator::new(rng).item(0)
}

/// Cuts, changes, adds or drops one byte.
pub fn damage(rng: &mut Rng, data: &mut Vec<u8>) {
    let at = rng.usize(..=data.len());
    let telling = [0xff, 0x1c, 0xf8, 0x9f, 0xbf, 0x5f, 0x7f, 0x9b, 0x5a, 0xdf];
    let byte = if rng.bool() { rng.u8(..) } else { telling[rng.usize(..10)] };
    match rng.u8(..4) {
        0 => data.truncate(at),
        1 if at < data.len() => data[at] = byte,
        2 if at < data.len() => _ = data.remove(at),
        _ => data.insert(at, byte),
    }
}

/// Records of one shape, as real data has them, in which now and then something is spelled
/// otherwise, missing, repeated, or of another type.
pub fn similar_records(rng: &mut Rng, count: usize) -> Vec<Vec<u8>> {
    let shape = rng.fork();
    let depth = rng.usize(1..4);
    let mut records =
        Similar { is_tiny: rng.u8(..3) == 0, oddity: [1000, 60, 12][rng.usize(..3)], rng };
    (0..count).map(|_| records.item(shape.clone(), depth)).collect()
}

struct Similar<'a> {
    rng: &'a mut Rng,
    /// Maps with small integers as keys, and little else.
    is_tiny: bool,
    /// One in this many choices goes the odd way.
    oddity: u32,
}

impl Similar<'_> {
    fn is_odd(&mut self) -> bool {
        self.rng.u32(..self.oddity) == 0
    }

    /// An item whose shape is drawn from `shape`, and everything else afresh.
    fn item(&mut self, mut shape: Rng, depth: usize) -> Vec<u8> {
        if self.is_odd() {
            return Generator::new(self.rng).item(depth.min(2));
        }
        let Some(inner) = depth.checked_sub(1) else { return self.leaf() };
        match if self.is_tiny { 0 } else { shape.u8(..10) } {
            0..5 => self.container(5, shape, inner),
            5..7 => self.container(4, shape, inner),
            7 => [shortest_head(6, TAGS[shape.usize(..TAGS.len())]), self.item(shape, depth)]
                .concat(),
            _ => string(2, &self.item(shape, inner)),
        }
    }

    fn container(&mut self, major: u8, mut shape: Rng, depth: usize) -> Vec<u8> {
        let is_indefinite = (shape.u8(..4) == 0) != self.is_odd();
        let mut children = Vec::new();
        for _ in 0..if shape.u8(..12) == 0 && depth == 0 { 30 } else { shape.usize(1..7) } {
            let key = if major == 5 { self.key(&mut shape, children.len()) } else { Vec::new() };
            let depth = if shape.u8(..3) == 0 { depth } else { 0 };
            let value = shape.fork();
            let times = if self.is_odd() { 2 } else { usize::from(self.rng.u8(..8) > 0) };
            let child: Vec<_> =
                (0..times).map(|_| [&key[..], &self.item(value.clone(), depth)].concat()).collect();
            children.push(child);
        }
        let children = children.concat();
        match is_indefinite {
            true => [vec![major << 5 | 31], children.concat(), vec![0xff]].concat(),
            false => [shortest_head(major, children.len() as u64), children.concat()].concat(),
        }
    }

    /// Keys differ by their place in the map, but long ones only at their ends.
    fn key(&mut self, shape: &mut Rng, place: usize) -> Vec<u8> {
        let major = shape.u8(..2);
        let number = place as u64;
        let text = match if self.is_tiny { 0 } else { shape.u8(..8) } {
            0 | 1 if self.is_odd() => return sized_head(major, number, 1),
            0 | 1 if self.is_odd() => place.to_string(),
            0 | 1 => return shortest_head(major, number),
            2 => {
                return shortest_head(major, INTEGERS[shape.usize(8..INTEGERS.len())] - number % 2);
            }
            3 => place.to_string(),
            _ => {
                let size = [1, 5, 6, 7, 14, 15, 22, 34][shape.usize(..8)];
                format!("{}{place}", &"a key that is longer than 23 bytes"[..size])
            }
        };
        if !self.is_odd() {
            return string(3, text.as_bytes());
        }
        Generator { rng: self.rng, oddity: 2, indefinite: true }.string(3, text.as_bytes())
    }

    fn leaf(&mut self) -> Vec<u8> {
        match self.rng.u8(..12) {
            0..6 => shortest_head(self.rng.u8(..2), self.rng.u64(..) >> self.rng.u32(..64)),
            6 => string(self.rng.u8(2..4), &vec![b'x'; self.rng.usize(245..260)]),
            _ => Generator { rng: self.rng, oddity: 0, indefinite: false }.leaf(),
        }
    }
}
