//! zstd frames, read so that an error's code is at hand.

use std::io::{self, BufRead, Read};

use zstd::zstd_safe::zstd_sys::ZSTD_ErrorCode;
use zstd::zstd_safe::{DCtx, ErrorCode, InBuffer, OutBuffer, get_error_name};

pub(super) struct Frames<R> {
    reader: R,
    decoder: DCtx<'static>,
    is_inside_frame: bool,
    /// The last call filled its buffer, so more may come without more input.
    may_have_output: bool,
}

impl<R> Frames<R> {
    pub(super) fn new(reader: R) -> io::Result<Self> {
        let decoder = DCtx::try_create().ok_or(io::ErrorKind::OutOfMemory)?;
        Ok(Self { reader, decoder, is_inside_frame: false, may_have_output: false })
    }
}

impl<R: BufRead> Read for Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while !buffer.is_empty() {
            let bytes = if self.may_have_output { &[] } else { self.reader.fill_buf()? };
            if bytes.is_empty() && !self.may_have_output {
                if self.is_inside_frame {
                    return Err(io::Error::new(io::ErrorKind::UnexpectedEof, "incomplete frame"));
                }
                break;
            }
            let mut input = InBuffer::around(bytes);
            let mut output = OutBuffer::around(&mut *buffer);
            let wanted = self.decoder.decompress_stream(&mut output, &mut input).map_err(error)?;
            let taken = input.pos();
            let given = output.pos();
            self.reader.consume(taken);
            self.is_inside_frame = wanted > 0;
            self.may_have_output = self.is_inside_frame && given == buffer.len();
            if given > 0 {
                return Ok(given);
            }
        }
        Ok(0)
    }
}

fn error(code: ErrorCode) -> io::Error {
    // zstd returns the number of an error negated.
    let needs_window =
        code.wrapping_neg() == ZSTD_ErrorCode::ZSTD_error_frameParameter_windowTooLarge as usize;
    let remedy = if needs_window { "; pipe it through `zstd -d --long=31`" } else { "" };
    io::Error::other(format!("{}{remedy}", get_error_name(code)))
}
