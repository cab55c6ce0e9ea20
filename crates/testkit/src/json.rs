//! Random JSON, spelled in every way that it can be, and damage to it.

use crate::Rng;

/// Around the sizes of heads, the widths of floats, and the ends of their ranges.
const NUMBERS: &str = "0 -0 -0.0 0e0 -0E-0 23 24 -24 -25 255 256 -256 -257 65535 65536 -65537 \
    4294967295 4294967296 -4294967297 9999999999999999999 10000000000000000000 \
    18446744073709551615 18446744073709551616 -18446744073709551616 -18446744073709551617 \
    1.5 65504.0 65505.0 5.960464477539063e-8 1e5 3.4028234663852886e38 3.5e+38 1.401298464324817e-45 \
    0.1 5e-324 1e-400 1.7976931348623157e308 9007199254740993.0";
const CHARACTERS: &str = r#"é 水 🚀 ° “ ” ' / # _ , ] \" \\ \/ \b \f \n \r \t \u0000 \u001F \u00e9
    \u6C34 \uffff \ud7ff \ue000 \ud83d\ude80 \uD800\uDC00 \udbff\udfff"#;
/// What JSON refuses. The notation takes some of it.
const STRAYS: &str = r#"" \ , : [ ] { } - + . e E 0 9 _ _1 ( ) (1) ' 'a' # / /**/ x 0x1 1e999 NaN
    -Infinity true nul undefined \u \u12 \u{41} \ud83d \ude80 \ud83d\u0041 \' \x “ é <<"#;

fn word(rng: &mut Rng, words: &'static str) -> &'static str {
    let words: Vec<_> = words.split_ascii_whitespace().collect();
    words[rng.usize(..words.len())]
}

struct Writer<'a> {
    rng: &'a mut Rng,
    blanks: &'static [&'static str],
    text: String,
}

/// Any number of values, apart by line breaks or commas.
pub fn values(rng: &mut Rng) -> String {
    let blanks: &[_] = match rng.u8(..4) {
        0 => &["", "", " ", "\t"],
        1 => &["", " ", "\n", "\r\n  ", "\n                    "],
        _ => &[""],
    };
    let mut writer = Writer { rng, blanks, text: String::new() };
    for left in (0..writer.rng.usize(..6)).rev() {
        writer.value(3);
        let separators = ["\n", "\n", "\n", "\r\n", "\r", ",", ",\n", "\n\n", ""];
        writer.text += separators[writer.rng.usize(..separators.len() - usize::from(left > 0))];
    }
    writer.text
}

/// The text cut short, or with a character dropped, or with something put in.
pub fn damaged(rng: &mut Rng, text: &str) -> String {
    let places: Vec<_> = (0..=text.len()).filter(|&at| text.is_char_boundary(at)).collect();
    let (before, after) = text.split_at(places[rng.usize(..places.len())]);
    let rest = &after[after.chars().next().map_or(0, char::len_utf8)..];
    let blank = [" ", "\n", "\t", "\0", "\u{c}", "\u{a0}", "\u{feff}"][rng.usize(..7)];
    match rng.u8(..8) {
        0 => before.into(),
        1 => [before, word(rng, STRAYS)].concat(),
        2 => [before, rest].concat(),
        3 => [before, blank, after].concat(),
        4 => [before, word(rng, STRAYS), rest].concat(),
        _ => [before, word(rng, STRAYS), after].concat(),
    }
}

impl Writer<'_> {
    fn blank(&mut self) {
        self.text += self.blanks[self.rng.usize(..self.blanks.len())];
    }

    fn value(&mut self, depth: usize) {
        self.blank();
        match self.rng.u8(..if depth == 0 { 8 } else { 14 }) {
            0 => self.text += word(self.rng, "true false null"),
            1..5 => self.number(),
            5..8 => self.string(),
            kind => self.container(kind % 2 == 0, depth - 1),
        }
        self.blank();
    }

    fn container(&mut self, is_object: bool, depth: usize) {
        let (count, depth) = match self.rng.u8(..80) {
            0 => (self.rng.usize(254..258), 0),
            1..8 => (self.rng.usize(22..26), depth.min(1)),
            _ => (self.rng.usize(..4), depth),
        };
        self.text.push(if is_object { '{' } else { '[' });
        for index in 0..count {
            self.text += if index > 0 { "," } else { "" };
            if is_object {
                self.blank();
                // These keys often repeat.
                self.string();
                self.blank();
                self.text.push(':');
            }
            self.value(depth);
        }
        self.blank();
        self.text.push(if is_object { '}' } else { ']' });
    }

    fn number(&mut self) {
        let rng = &mut *self.rng;
        let sign = ["", "-"][rng.usize(..2)];
        let finite = |value: f64| if value.is_finite() { value } else { 1.0 };
        self.text += &match rng.u8(..8) {
            0 => format!("{sign}{}", rng.u128(..) >> rng.u32(..70)),
            1 | 2 => format!("{sign}{}", rng.u64(..) >> rng.u32(..64)),
            3 => format!("{:?}", finite(f64::from_bits(rng.u64(..)))),
            4 => format!("{:E}", finite(f32::from_bits(rng.u32(..)).into())),
            5 => format!("{sign}{:?}", f64::from(rng.u16(..4096)) / f64::from(1 << rng.u8(..27))),
            _ => word(rng, NUMBERS).into(),
        };
    }

    fn string(&mut self) {
        let length = match self.rng.u8(..40) {
            0 => self.rng.usize(250..260),
            1..12 => self.rng.usize(..70),
            _ => self.rng.usize(..3),
        };
        let oddity = [3, 30, 1000][self.rng.usize(..3)];
        self.text.push('"');
        for _ in 0..length {
            self.text += match self.rng.u32(..oddity) {
                0 if self.rng.u8(..8) == 0 => ["\u{7f}", "\u{85}", " "][self.rng.usize(..3)],
                0 => word(self.rng, CHARACTERS),
                _ => "a",
            };
        }
        self.text.push('"');
    }
}
