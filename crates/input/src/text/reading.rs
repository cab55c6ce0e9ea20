//! What every text form gives: bytes, and perhaps a doubt about them.

use cbor_pointer_scan::Unreadable;
use cbor_pointer_wire::{Message, Setting};

use crate::{Form, Framing};

/// What a text spells.
pub(super) struct Reading {
    pub(super) bytes: Vec<u8>,
    pub(super) remark: Option<Remark>,
}

impl From<Vec<u8>> for Reading {
    fn from(bytes: Vec<u8>) -> Self {
        Self { bytes, remark: None }
    }
}

/// The remedy for every doubt about a dump.
pub(super) const REMAKE: &str = "make the dump with `od -Ax -tx1 -v` or `xxd -g1`";

/// A doubt about a reading.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remark {
    /// An item runs over into this line, which is a whole one by itself.
    CutBefore(u64),
    LoneDigits {
        are_bytes: bool,
    },
    NumbersAreBytes,
    CodeLeftOut,
    TextColumnDiffers,
    /// A dump reads well with offsets in this other base too.
    OffsetsMayBe(&'static str),
    /// A dump reads well with its bytes written in the other way too.
    DigitsMayBe {
        taken: &'static str,
        other: &'static str,
    },
    /// Nothing shows in which order the bytes of each word are.
    WordOrder {
        is_reversed: bool,
    },
    MayBeOctal,
}

impl From<Remark> for Message {
    fn from(remark: Remark) -> Self {
        match remark {
            Remark::CutBefore(line) => {
                Self::new(format!("an item runs over into line {line}, which is a whole item by itself"))
                    .hint("; if a line was cut short, {} reads one record to a line", Setting::Framing(Framing::Line.name()))
            }
            Remark::LoneDigits { are_bytes: true } => "each lone hex digit was taken as a byte; to pair it with its neighbour, take out the blank between them".into(),
            Remark::LoneDigits { are_bytes: false } => "lone hex digits were paired with their neighbours; if each is a byte, write it with a 0 before it".into(),
            Remark::NumbersAreBytes => {
                Self::new(format!("read as {}, but its numbers can be bytes too", Form::Diag.described()))
                    .hint("; {} takes them so", Setting::Form(Form::Bytes.name()))
            }
            Remark::CodeLeftOut => "only the initializers of arrays were read, and other lists of numbers in the code were left out".into(),
            Remark::TextColumnDiffers => "the text column of the dump does not show the bytes beside it, and is ignored".into(),
            Remark::OffsetsMayBe(base) => {
                format!("the offsets of the dump may be {base}, and it would then have another length; {REMAKE}").into()
            }
            Remark::DigitsMayBe { taken, other } => format!("the dump was read as {taken}, but it may be {other}; {REMAKE}").into(),
            Remark::WordOrder { is_reversed } => {
                let order = if is_reversed { "little" } else { "big" };
                format!("words of several bytes were read as {order}-endian, but may be in the other order; {REMAKE}").into()
            }
            Remark::MayBeOctal => format!("the numbers may be octal, as `od` prints them, but were not read so; {REMAKE}").into(),
        }
    }
}

/// The number of a line that is read by itself.
pub(super) const UNNUMBERED: u64 = 0;

/// How a message speaks of a line.
pub(super) fn line_name(number: u64) -> String {
    if number == UNNUMBERED { "it".into() } else { format!("line {number}") }
}

/// One form of text, read in order.
pub(super) trait LineReader: Send {
    /// Takes whole lines, of which the first has this number. Only the last of all may lack its break.
    fn take(&mut self, lines: &[u8], first: u64, out: &mut Vec<u8>) -> Result<(), Unreadable>;

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), Unreadable>;

    /// Whether lines that stand alone would come out as they do alone.
    fn is_between_items(&self) -> bool;

    /// Notes that this many bytes of such lines were decoded elsewhere.
    fn pass(&mut self, _size: usize) {}

    /// How much text it holds back.
    fn held(&self) -> usize {
        0
    }

    /// A doubt that has come up since it was last asked.
    fn remark(&mut self) -> Option<Remark>;
}
