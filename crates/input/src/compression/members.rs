//! gzip, zlib and xz streams, one after another, with any zeros between and after them.

use std::io::{self, BufRead, Read};

use flate2::bufread::{GzDecoder, ZlibDecoder};

pub(super) struct Members<R, D> {
    /// `None` only while one is replaced by the next.
    member: Option<D>,
    has_member_ended: bool,
    begin: fn(R) -> D,
    input: fn(&mut D) -> &mut R,
    end: fn(D) -> R,
}

pub(super) fn gzip<R: BufRead>(reader: R) -> Members<R, GzDecoder<R>> {
    Members::new(reader, GzDecoder::new, GzDecoder::get_mut, GzDecoder::into_inner)
}

pub(super) fn zlib<R: BufRead>(reader: R) -> Members<R, ZlibDecoder<R>> {
    Members::new(reader, ZlibDecoder::new, ZlibDecoder::get_mut, ZlibDecoder::into_inner)
}

impl<R, D> Members<R, D> {
    pub(super) fn new(
        reader: R,
        begin: fn(R) -> D,
        input: fn(&mut D) -> &mut R,
        end: fn(D) -> R,
    ) -> Self {
        Self { member: Some(begin(reader)), has_member_ended: false, begin, input, end }
    }
}

impl<R: BufRead, D: Read> Read for Members<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = self.member.as_mut().filter(|_| !buffer.is_empty()) {
            if !self.has_member_ended {
                match member.read(buffer)? {
                    0 => self.has_member_ended = true,
                    size => return Ok(size),
                }
            }
            let input = (self.input)(member);
            let next = input.fill_buf()?;
            match next.iter().take_while(|&&byte| byte == 0).count() {
                0 if next.is_empty() => break,
                0 => {
                    self.member = self.member.take().map(self.end).map(self.begin);
                    self.has_member_ended = false;
                }
                zeros => input.consume(zeros),
            }
        }
        Ok(0)
    }
}
