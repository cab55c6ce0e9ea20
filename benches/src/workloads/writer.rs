//! An encoder with a random generator at hand.

use std::convert::Infallible;
use std::ops::Range;

use fastrand::Rng;
use minicbor::Encoder;
use minicbor::data::Tag;

type Encoded<'a, 'b> =
    Result<&'a mut Encoder<&'b mut Vec<u8>>, minicbor::encode::Error<Infallible>>;

/// Writes records.
pub struct Writer {
    /// What has been written.
    pub bytes: Vec<u8>,
    pub(super) rng: Rng,
}

/// A map field: its key, how many in a hundred records have it, and what writes its value.
pub(super) type Field<K> = (K, u8, Value);
pub(super) type Value = fn(&mut Writer) -> &mut Writer;

impl Writer {
    pub(super) fn seeded(seed: u64) -> Self {
        Self { bytes: Vec::new(), rng: Rng::with_seed(seed) }
    }

    fn put(
        &mut self,
        write: impl for<'a, 'b> FnOnce(&'a mut Encoder<&'b mut Vec<u8>>) -> Encoded<'a, 'b>,
    ) -> &mut Self {
        write(&mut Encoder::new(&mut self.bytes)).expect("writing to memory");
        self
    }

    pub(super) fn raw(&mut self, bytes: &[u8]) -> &mut Self {
        self.bytes.extend_from_slice(bytes);
        self
    }

    pub(super) fn int(&mut self, value: i64) -> &mut Self {
        self.put(|encoder| encoder.i64(value))
    }

    pub(super) fn text(&mut self, text: &str) -> &mut Self {
        self.put(|encoder| encoder.str(text))
    }

    pub(super) fn array(&mut self, count: usize) -> &mut Self {
        self.put(|encoder| encoder.array(count as u64))
    }

    pub(super) fn map(&mut self, count: usize) -> &mut Self {
        self.put(|encoder| encoder.map(count as u64))
    }

    pub(super) fn tag(&mut self, number: u64) -> &mut Self {
        self.put(|encoder| encoder.tag(Tag::new(number)))
    }

    pub(super) fn null(&mut self) -> &mut Self {
        self.put(|encoder| encoder.null())
    }

    pub(super) fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub(super) fn flag(&mut self) -> &mut Self {
        let value = self.chance(20);
        self.put(|encoder| encoder.bool(value))
    }

    pub(super) fn float(&mut self, range: Range<f64>) -> &mut Self {
        let value = range.start + self.rng.f64() * (range.end - range.start);
        self.put(|encoder| encoder.f64(value))
    }

    /// Milliseconds, to the microsecond.
    pub(super) fn duration(&mut self) -> &mut Self {
        let value = f64::from(self.rng.u32(1..2_000_000)) / 1000.0;
        self.put(|encoder| encoder.f64(value))
    }

    pub(super) fn between(&mut self, range: Range<i64>) -> &mut Self {
        let value = self.rng.i64(range);
        self.int(value)
    }

    /// A number of up to `bits` bits, each size as likely as another.
    pub(super) fn count(&mut self, bits: u32) -> &mut Self {
        let bits = self.rng.u32(1..=bits);
        self.between(0..1 << bits)
    }

    pub(super) fn one_of(&mut self, texts: &[&str]) -> &mut Self {
        let index = self.rng.usize(..texts.len());
        self.text(texts[index])
    }

    pub(super) fn ascii(&mut self, length: Range<usize>) -> &mut Self {
        let text: String = (0..self.rng.usize(length)).map(|_| self.rng.alphanumeric()).collect();
        self.text(&text)
    }

    /// Text that is mostly Japanese kana.
    pub(super) fn prose(&mut self, characters: Range<usize>) -> &mut Self {
        let character = |rng: &mut Rng| {
            if rng.u8(..5) == 0 { rng.alphanumeric() } else { rng.char('ぁ'..='ん') }
        };
        let text: String =
            (0..self.rng.usize(characters)).map(|_| character(&mut self.rng)).collect();
        self.text(&text)
    }

    pub(super) fn noise(&mut self, length: usize) -> Vec<u8> {
        (0..length).map(|_| self.rng.u8(..)).collect()
    }

    pub(super) fn byte_string(&mut self, content: &[u8]) -> &mut Self {
        self.put(|encoder| encoder.bytes(content))
    }

    pub(super) fn hash(&mut self, length: usize) -> &mut Self {
        let content = self.noise(length);
        self.byte_string(&content)
    }

    /// A byte string around what `write` writes.
    pub(super) fn embedded(&mut self, write: impl FnOnce(&mut Self)) -> &mut Self {
        let start = self.bytes.len();
        write(self);
        let content = self.bytes.split_off(start);
        self.byte_string(&content)
    }

    pub(super) fn list(
        &mut self,
        count: Range<usize>,
        mut element: impl FnMut(&mut Self) -> &mut Self,
    ) -> &mut Self {
        let count = self.rng.usize(count);
        (0..count).fold(self.array(count), |writer, _| element(writer))
    }

    /// A map of those fields that chance includes.
    pub(super) fn record<K: minicbor::Encode<()>>(&mut self, fields: &[Field<K>]) -> &mut Self {
        let present: Vec<_> = fields.iter().filter(|field| self.chance(field.1)).collect();
        present.iter().fold(self.map(present.len()), |writer, (key, _, value)| {
            value(writer.put(|encoder| encoder.encode(key)))
        })
    }

    /// Makes the small container that `write` writes indefinite in length.
    pub(super) fn indefinite(&mut self, write: impl FnOnce(&mut Self) -> &mut Self) -> &mut Self {
        let start = self.bytes.len();
        write(self).bytes[start] |= 31;
        self.raw(&[0xff])
    }
}
