//! Input in every form, wrapper and framing, through the public interface.

mod annotated;
mod damage;
mod hints;
mod limits;
mod round_trip;
mod writers;

use std::io::{self, Cursor, Read};
use std::ops::ControlFlow;

use cbor_pointer::{Error, Opener, QuerySet};
use cbor_pointer_testkit::Rng;

/// Gives its bytes a few at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, Rng, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // The first bytes come together, as those of one write do.
        let least = if self.0.position() == 0 { 16 } else { 1 };
        let size = buffer.len().min(least + self.1.usize(..self.2));
        self.0.read(&mut buffer[..size])
    }
}

/// Each record or the error of its frame, on any number of threads and in chunks of any size.
fn records(
    opener: &Opener,
    input: &[u8],
    rng: &mut Rng,
) -> Result<Vec<Result<Vec<u8>, String>>, Error> {
    let most = [8, 300, 1 << 20][rng.usize(..3)];
    let input = opener.open_reader(Trickle(Cursor::new(input.to_vec()), rng.fork(), most))?;
    let set = QuerySet::new(["[0]"])?;
    let mut all = Vec::new();
    set.scan().threads(rng.usize(1..4)).chunk_size(rng.usize(8..600)).run_lenient(
        input,
        |records: &mut Vec<_>, row| {
            records.push(
                row.map(|row| row.record().encoded().to_vec()).map_err(|error| error.to_string()),
            )
        },
        |records| {
            all.extend(records);
            ControlFlow::Continue(())
        },
    )?;
    Ok(all)
}
