//! Reading regular files at any offset, from any thread.

use std::fs::File;
use std::io::{self, Seek};

/// The bytes from a file's position to its end, unless it must be read as a stream.
///
/// Files that the kernel makes up claim to be empty, or a page long, whatever they hold.
pub fn known_size(mut file: &File) -> io::Result<Option<u64>> {
    let metadata = file.metadata()?;
    if !metadata.is_file() || metadata.len() == 0 {
        return Ok(None);
    }
    let Ok(position) = file.stream_position() else { return Ok(None) };
    let has_last_byte = read_exact_at(file, &mut [0], metadata.len() - 1).is_ok();
    // Where reading at an offset takes a seek, it has moved the position.
    #[cfg(not(unix))]
    file.seek(io::SeekFrom::Start(position))?;
    Ok(has_last_byte.then(|| metadata.len().saturating_sub(position)))
}

pub(crate) fn read_exact_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    positioned_read(file, buffer, offset).map_err(|error| match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            io::Error::new(error.kind(), "the file shrank while it was being read")
        }
        _ => error,
    })
}

#[cfg(unix)]
fn positioned_read(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, buffer, offset)
}

#[cfg(not(unix))]
fn positioned_read(mut file: &File, buffer: &mut [u8], offset: u64) -> io::Result<()> {
    static SEEKING: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _alone = SEEKING.lock();
    file.seek(io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, buffer)
}
