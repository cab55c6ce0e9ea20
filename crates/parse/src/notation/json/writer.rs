//! CBOR in one pass, into room that lies behind its end.

use alloc::{vec, vec::Vec};

use cbor_pointer_wire::{Head, Major};

/// The longest write of a fixed size, which may keep less.
pub(super) const ROOM: usize = 2 + 256;
/// Room is zeroed in steps that stay in the cache.
const STEP: usize = 256 << 10;

/// A head that is longer than the byte kept for it.
struct LongHead {
    at: usize,
    major: Major,
    arg: u64,
}

pub(super) struct Buffers {
    /// What has been written, and then the room.
    bytes: Vec<u8>,
    long_heads: Vec<LongHead>,
    /// A string or a number on its way to `bytes`.
    scratch: Vec<u8>,
}

impl Buffers {
    pub(super) fn for_text(size: usize) -> Self {
        Self { bytes: vec![0; size.min(STEP) + ROOM], long_heads: Vec::new(), scratch: Vec::new() }
    }

    /// The first `size` bytes, with the long heads put in. Each byte moves once, however deep it lies.
    pub(super) fn finish(self, size: usize) -> Option<Vec<u8>> {
        let Self { mut bytes, mut long_heads, .. } = self;
        long_heads.sort_unstable_by_key(|long| long.at);
        let mut shift: usize = long_heads.iter().map(|long| head(long.major, long.arg).1 - 1).sum();
        bytes.truncate(size);
        bytes.try_reserve_exact(shift).ok()?;
        bytes.resize(size + shift, 0);
        let mut end = size;
        for &LongHead { at, major, arg } in long_heads.iter().rev() {
            let (head, head_size) = head(major, arg);
            bytes.copy_within(at + 1..end, at + 1 + shift);
            shift -= head_size - 1;
            bytes[at + shift..][..head_size].copy_from_slice(&head[..head_size]);
            end = at;
        }
        if bytes.capacity() / 2 > bytes.len() + ROOM {
            bytes.shrink_to_fit();
        }
        Some(bytes)
    }
}

/// Its methods fail only when memory runs out.
pub(super) struct Writer<'b> {
    buffers: &'b mut Buffers,
    size: usize,
}

impl<'b> Writer<'b> {
    /// Goes on after the first `size` bytes.
    #[inline(always)]
    pub(super) fn new(buffers: &'b mut Buffers, size: usize) -> Self {
        Self { buffers, size }
    }

    #[inline(always)]
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The next bytes, of which [`Self::keep`] keeps some.
    #[inline(always)]
    pub(super) fn room(&mut self) -> Option<&mut [u8; ROOM]> {
        room(&mut self.buffers.bytes, self.size, ROOM)?.first_chunk_mut()
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, size: usize) {
        self.size += size;
    }

    #[inline(always)]
    pub(super) fn byte(&mut self, byte: u8) -> Option<()> {
        self.room()?[0] = byte;
        self.keep(1);
        Some(())
    }

    /// Appends the shortest head for `arg`.
    #[inline(always)]
    pub(super) fn head(&mut self, major: Major, arg: u64) -> Option<()> {
        let (info, size) = width(arg);
        let room = self.room()?;
        room[0] = major.initial(info);
        room[1..9].copy_from_slice(&following(arg, size));
        self.keep(size);
        Some(())
    }

    #[inline(always)]
    pub(super) fn extend(&mut self, bytes: &[u8]) -> Option<()> {
        room(&mut self.buffers.bytes, self.size, bytes.len())?.copy_from_slice(bytes);
        self.keep(bytes.len());
        Some(())
    }

    /// Appends what `fill` puts in an empty vector, as a string if that has a major type.
    #[inline(always)]
    pub(super) fn assemble<T>(
        &mut self,
        string: Option<Major>,
        fill: impl FnOnce(&mut Vec<u8>) -> Option<T>,
    ) -> Option<T> {
        self.buffers.scratch.clear();
        let filled = fill(&mut self.buffers.scratch)?;
        if let Some(major) = string {
            self.head(major, self.buffers.scratch.len() as u64)?;
        }
        let Buffers { bytes, scratch, .. } = self.buffers;
        room(bytes, self.size, scratch.len())?.copy_from_slice(scratch);
        self.size += scratch.len();
        Some(filled)
    }

    /// Sets the head for which one byte was kept `at` this offset.
    #[inline(always)]
    pub(super) fn fill_head(&mut self, at: usize, major: Major, arg: u64) {
        match arg {
            ..24 => self.buffers.bytes[at] = major.initial(arg as u8),
            _ => self.buffers.long_heads.push(LongHead { at, major, arg }),
        }
    }
}

#[inline(always)]
fn room(bytes: &mut Vec<u8>, start: usize, size: usize) -> Option<&mut [u8]> {
    if start + size > bytes.len() {
        return grow(bytes, start + size)?.get_mut(start..start + size);
    }
    bytes.get_mut(start..start + size)
}

#[cold]
#[inline(never)]
fn grow(bytes: &mut Vec<u8>, least: usize) -> Option<&mut [u8]> {
    let size = least + STEP.min(least);
    bytes.try_reserve(size - bytes.len()).ok()?;
    bytes.resize(size, 0);
    Some(bytes)
}

/// The shortest head for `arg`, with its size.
fn head(major: Major, arg: u64) -> ([u8; 9], usize) {
    let (info, size) = width(arg);
    let mut head = [major.initial(info); 9];
    head[1..].copy_from_slice(&following(arg, size));
    (head, size)
}

/// The additional information and the size of the shortest head, without a branch on them.
#[inline(always)]
fn width(arg: u64) -> (u8, usize) {
    /// For each highest bit of an argument that follows the initial byte.
    static WIDTHS: [(u8, u8); 64] = {
        let mut widths = [(0, 0); 64];
        let mut bit = 0;
        while bit < 64 {
            let info = Head::shortest_info(1 << bit | 24);
            widths[bit] = (info, 1 + (1 << (info - 24)));
            bit += 1;
        }
        widths
    };
    let (info, size) = WIDTHS[(arg | 1).ilog2() as usize];
    core::hint::select_unpredictable(arg < 24, (arg as u8, 1), (info, size.into()))
}

/// Begins with the bytes after the initial one, in a head of this size.
#[inline(always)]
fn following(arg: u64, size: usize) -> [u8; 8] {
    arg.wrapping_shl(72 - 8 * size as u32).to_be_bytes()
}
