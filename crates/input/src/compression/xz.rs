//! xz streams, whose dictionary is limited as zstd's window is.

use std::io::{self, BufRead, Read};

use cbor_pointer_scan::{Flaw, Unreadable};
use cbor_pointer_wire::limits::Limit;
use lzma_rust2::XzReader;

use super::members::Members;
use crate::memory;

/// Twice what `xz -9` takes.
const LARGEST_DICTIONARY: usize = 128 << 20;
/// What the decoder counts beside the dictionary.
const OVERHEAD: usize = 1 << 20;

fn largest_dictionary() -> usize {
    memory::cap()
        .map_or(LARGEST_DICTIONARY, |cap| (cap / 4).min(LARGEST_DICTIONARY as u64) as usize)
}

pub(super) struct Stream<R: Read>(XzReader<R>);

pub(super) fn streams<R: BufRead>(reader: R) -> Members<R, Stream<R>> {
    let begin = |reader| {
        let kibibytes = (largest_dictionary() + OVERHEAD) >> 10;
        Stream(XzReader::new_mem_limit(reader, false, kibibytes as u32))
    };
    Members::new(reader, begin, |stream| stream.0.inner_mut(), |stream| stream.0.into_inner())
}

impl<R: Read> Read for Stream<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            if error.kind() != io::ErrorKind::OutOfMemory {
                return error;
            }
            let message = format!(
                "the limit of {} MiB on the dictionary of xz data is exceeded; pipe it through `xz -d`",
                largest_dictionary() >> 20
            );
            Unreadable::new(Flaw::Limit(Limit::Layers), message).into()
        })
    }
}
