//! Blocks of a CAR file by CID, for following links.

use alloc::{vec, vec::Vec};
use core::ops::Range;
use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::sync::{Mutex, PoisonError};

use cbor_pointer_vm::Links;
use cbor_pointer_wire::{Cid, Fault, FaultKind, skip_document};

use super::{CarError, Header, Section, empty_section, is_padding, text, verify};
use crate::{Problem, Result};

/// Holds a section's length and any CID but a long identity one, whose block needs no index.
const SECTION_PREFIX: u64 = 256;

/// A CAR file with an index of its blocks, which stay in the file until they are needed.
#[derive(Debug)]
pub struct Archive<R> {
    reader: R,
    /// The binary CIDs of the roots.
    pub roots: Vec<Vec<u8>>,
    /// By hash function and digest, so that either version of a CID finds the block.
    blocks: HashMap<(u64, Vec<u8>), Range<u64>>,
    size: u64,
}

impl<R: Read + Seek> Archive<R> {
    /// Reads the header, and the length and CID of each section, from the current position.
    pub fn open(mut reader: R) -> Result<Self> {
        let origin = reader.stream_position()?;
        let size = reader.seek(SeekFrom::End(0))?.saturating_sub(origin);
        reader.seek(SeekFrom::Start(origin))?;
        let mut buffered = BufReader::new(&mut reader);
        let Header { roots, start: mut pos, end } = Header::read(&mut buffered)?;
        let end = end.unwrap_or(size);
        let mut blocks = HashMap::new();
        let mut prefix = Vec::new();
        let present = end.min(size);
        while pos < end {
            prefix.clear();
            buffered.by_ref().take(SECTION_PREFIX.min(end - pos)).read_to_end(&mut prefix)?;
            if is_padding(&prefix) {
                let mut rest = buffered.take(end - pos - prefix.len() as u64);
                while let zeros @ [_, ..] = rest.fill_buf()? {
                    let size = is_padding(zeros).then_some(zeros.len());
                    rest.consume(size.ok_or(empty_section(pos as usize))?);
                }
                if end > size {
                    return Err(CarError::Truncated(size as usize).into());
                }
                break;
            }
            let declared = Section::declared_size(&prefix, pos as usize)?
                .filter(|&size| size <= present.saturating_sub(pos));
            let section_size = declared.ok_or(CarError::Truncated(present as usize))?;
            if section_size > SECTION_PREFIX && Section::read(&prefix, 0).is_err() {
                buffered.by_ref().take(section_size - SECTION_PREFIX).read_to_end(&mut prefix)?;
            }
            let front = &prefix[..(prefix.len() as u64).min(section_size) as usize];
            let section = Section::read(front, pos as usize)?;
            let block = origin + pos + section.block as u64..origin + pos + section_size;
            blocks.entry((section.cid.hash, section.cid.digest.to_vec())).or_insert(block);
            buffered.seek_relative(section_size as i64 - prefix.len() as i64)?;
            pos += section_size;
        }
        Ok(Self { reader, roots, blocks, size })
    }

    /// The block with this CID, once its hash is verified.
    pub fn block(&mut self, cid: Cid<'_>) -> Result<Vec<u8>> {
        if cid.hash == Cid::IDENTITY {
            return Ok(cid.digest.to_vec());
        }
        let range = self.blocks.get(&(cid.hash, cid.digest.to_vec()));
        let range = range.ok_or_else(|| CarError::MissingBlock(text(cid)))?;
        // The index has checked this size against that of the file.
        let mut block = vec![0; (range.end - range.start) as usize];
        self.reader.seek(SeekFrom::Start(range.start))?;
        self.reader.read_exact(&mut block)?;
        verify(cid, &block)?;
        Ok(block)
    }

    /// As [`Self::block`], for a block that must be one well-formed item.
    pub fn cbor_block(&mut self, cid: Cid<'_>) -> Result<Vec<u8>> {
        let block = self.block(cid)?;
        if !cid.is_cbor() {
            return Err(CarError::NotCbor(text(cid), cid.codec).into());
        }
        skip_document(&block).map_err(|fault| CarError::MalformedBlock(text(cid), fault))?;
        Ok(block)
    }
}

/// A test that each block must pass before it is entered.
type Admit<'a> = &'a (dyn Fn(Cid<'_>, &[u8]) -> Result<()> + Sync);

/// Gives a machine the blocks of an archive, and keeps the reason when it cannot.
pub struct Follower<'a, R> {
    admit: Admit<'a>,
    limit: u64,
    state: Mutex<(&'a mut Archive<R>, u64, Option<Problem>)>,
}

impl<'a, R> Follower<'a, R> {
    /// A follower for one query of `pointers` pointers.
    pub fn new(archive: &'a mut Archive<R>, pointers: usize, admit: Admit<'a>) -> Self {
        // Filters over links that share blocks could otherwise take exponential time.
        let limit = archive.size.saturating_mul(4 * pointers as u64).saturating_add(256 << 20);
        Self { admit, limit, state: Mutex::new((archive, 0, None)) }
    }

    /// Why a link could not be followed.
    pub fn into_problem(self) -> Option<Problem> {
        self.state.into_inner().unwrap_or_else(PoisonError::into_inner).2
    }
}

impl<R: Read + Seek + Send> Links for Follower<'_, R> {
    fn block(&self, link: &[u8]) -> Result<Option<Vec<u8>>, Fault> {
        /// What entering the smallest block counts for.
        const OVERHEAD: u64 = 256;
        let Some(cid) = Cid::from_link(link) else { return Ok(None) };
        let (archive, entered, problem) =
            &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let block = match archive.cbor_block(cid) {
            Err(Problem::Car(CarError::NotCbor(..))) => Ok(None),
            block => block.and_then(|block| (self.admit)(cid, &block).map(|()| Some(block))),
        };
        let range = archive.blocks.get(&(cid.hash, cid.digest.to_vec()));
        *entered += OVERHEAD + range.map_or(0, |range| range.end - range.start);
        let excess = (*entered > self.limit).then(|| CarError::TooManyLinks(self.limit).into());
        let block = block.and_then(|block| excess.map_or(Ok(block), Err));
        block.map_err(|reason| {
            *problem = Some(reason);
            FaultKind::BrokenLink.at(0)
        })
    }
}
