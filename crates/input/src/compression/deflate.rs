//! gzip and zlib streams, one after another, with any zeros between and after them.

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
    let member = Some(GzDecoder::new(reader));
    Members {
        member,
        has_member_ended: false,
        begin: GzDecoder::new,
        input: GzDecoder::get_mut,
        end: GzDecoder::into_inner,
    }
}

pub(super) fn zlib<R: BufRead>(reader: R) -> Members<R, ZlibDecoder<R>> {
    let member = Some(ZlibDecoder::new(reader));
    Members {
        member,
        has_member_ended: false,
        begin: ZlibDecoder::new,
        input: ZlibDecoder::get_mut,
        end: ZlibDecoder::into_inner,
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
