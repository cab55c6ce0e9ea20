//! All of a text of JSON values, encoded on many threads.
//!
//! The text is cut at line breaks. If every block holds whole values, then each began between two,
//! and their encodings are those of the whole text, in order.

use std::io::Read;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

use cbor_pointer_parse::encode_json;

use crate::memory;

/// A block stays in the second-level cache between being read and being encoded.
pub(crate) const BLOCK: usize = 256 << 10;
/// Threads take turns to read, so more would only wait.
const MOST_THREADS: usize = 16;

struct Blocks<R> {
    reader: R,
    size: usize,
    /// What has been read of the first line of the next block.
    partial: Vec<u8>,
    /// A place for the encoding of each block that has been taken.
    pieces: Vec<Vec<u8>>,
    has_ended: bool,
    has_failed: bool,
}

impl<R: Read> Blocks<R> {
    /// Reads the next block, and gives its number.
    fn take(&mut self, block: &mut Vec<u8>) -> Option<usize> {
        if self.has_ended || self.has_failed {
            return None;
        }
        self.has_failed = self.read(block).is_none();
        self.pieces.push(Vec::new());
        (!self.has_failed).then(|| self.pieces.len() - 1)
    }

    fn read(&mut self, block: &mut Vec<u8>) -> Option<()> {
        block.clear();
        block.append(&mut self.partial);
        while !self.has_ended {
            let start = block.len();
            memory::reserve(block, self.size).ok()?;
            let size = self.reader.by_ref().take(self.size as u64).read_to_end(block).ok()?;
            self.has_ended = size < self.size;
            if let Some(last) = memchr::memrchr(b'\n', &block[start..]).filter(|_| !self.has_ended)
            {
                self.partial.extend_from_slice(&block[start + last + 1..]);
                block.truncate(start + last + 1);
                break;
            }
        }
        Some(())
    }
}

fn lock<R>(blocks: &Mutex<Blocks<R>>) -> MutexGuard<'_, Blocks<R>> {
    blocks.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Encodes one more block, and says whether others may follow.
fn encode_next<R: Read>(blocks: &Mutex<Blocks<R>>, block: &mut Vec<u8>) -> bool {
    let Some(index) = lock(blocks).take(block) else { return false };
    let mut piece = simdutf8::basic::from_utf8(block).ok().and_then(|text| encode_json(text).ok());
    piece.iter_mut().for_each(Vec::shrink_to_fit);
    let mut blocks = lock(blocks);
    blocks.has_failed |= piece.is_none();
    blocks.pieces[index] = piece.unwrap_or_default();
    !blocks.has_ended && !blocks.has_failed
}

/// Pieces that are each whole items, from blocks of about `size` bytes.
///
/// It gives up on text that is not JSON, on a value that runs from one block into the next, and on a
/// failure to read.
pub(crate) fn encode(
    reader: impl Read + Send,
    size: usize,
    threads: usize,
) -> Option<Vec<Vec<u8>>> {
    let (partial, pieces) = Default::default();
    let blocks =
        Mutex::new(Blocks { reader, size, partial, pieces, has_ended: false, has_failed: false });
    let work = || {
        let mut block = Vec::new();
        while encode_next(&blocks, &mut block) {}
    };
    if encode_next(&blocks, &mut Vec::new()) {
        thread::scope(|scope| {
            for _ in 1..threads.min(MOST_THREADS) {
                // The work of a thread that cannot be started falls to the others.
                _ = thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
    }
    let mut blocks = lock(&blocks);
    (!blocks.has_failed).then(|| std::mem::take(&mut blocks.pieces))
}

#[cfg(test)]
mod tests {
    use std::io::{Seek, SeekFrom, Write};

    use cbor_pointer_parse::{Items, Notation};
    use cbor_pointer_testkit::{for_seeds, json};

    use crate::{Bytes, Notated, Settings, read_notation};

    #[test]
    fn blocks_of_any_size_on_any_threads_give_the_encoding_of_the_whole_text() {
        let mut divided = 0;
        for_seeds(1500, |rng| {
            let mut text = json::values(rng);
            if rng.u8(..3) == 0 {
                text = json::damaged(rng, &text);
            }
            let Some(pieces) = super::encode(text.as_bytes(), rng.usize(1..40), rng.usize(1..4))
            else {
                return;
            };
            let wanted = Notation::new(&text, Items::Sequence).encode_by_definition();
            assert_eq!(Ok(pieces.concat()), wanted, "{text}");
            divided += usize::from(pieces.len() > 2);
        });
        assert!(divided > 100, "{divided}");
    }

    #[test]
    fn a_file_that_ends_in_other_notation_is_read_again_from_where_it_stood() {
        let lines = "[1]\n".repeat(super::BLOCK);
        let read = |text: &str| {
            let mut file = tempfile::tempfile().unwrap();
            write!(file, "past{text}").unwrap();
            file.seek(SeekFrom::Start(4)).unwrap();
            let source = Bytes::File(file, text.len() as u64).into();
            read_notation(source, &Settings::default(), 2).unwrap()
        };
        let wanted = [0x81, 0x01].repeat(super::BLOCK);
        assert!(matches!(read(&lines), Notated::Encoded(pieces) if pieces.concat() == wanted));
        let notation = lines + "h'00'";
        assert!(matches!(read(&notation), Notated::Text(text) if text == notation));
    }
}
