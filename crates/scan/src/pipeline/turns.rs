//! Chunks out of a decoder. Threads work ahead side by side, and take turns at the decoder itself.

use alloc::{boxed::Box, sync::Arc};
use std::io;
use std::sync::{Condvar, Mutex, PoisonError};

use super::chunk::{Buffers, Chunk};
use super::feed::Feed;
use super::lock;
use crate::{Decoder, Piece, Staged, WorkAhead};

pub(super) struct Turns {
    feed: Option<Arc<Feed>>,
    buffers: Arc<Buffers>,
    ahead: Option<WorkAhead>,
    is_framed: bool,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    decoder: Box<dyn Decoder>,
    /// What was decoded before the scan began, which is chunk 0.
    first: Option<(Piece, Option<io::Error>)>,
    /// The chunk whose turn it is, and its offset.
    due: u64,
    offset: usize,
    has_ended: bool,
}

impl Turns {
    pub(super) fn start(
        staged: Staged,
        offset: usize,
        buffers: Arc<Buffers>,
        reads_aside: bool,
    ) -> io::Result<Self> {
        let Staged { reader, decoder, ready, error, .. } = staged;
        let feed = reader.map(|reader| Feed::start(reader, 0, buffers.clone(), reads_aside));
        let feed = feed.transpose()?;
        let (ahead, is_framed) = (decoder.ahead(), decoder.is_framed());
        let first = Some((ready, error));
        let state = Mutex::new(State { decoder, first, due: 0, offset, has_ended: false });
        Ok(Self { feed, buffers, ahead, is_framed, state, changed: Condvar::new() })
    }

    pub(super) fn chunk(&self, index: u64) -> Option<Chunk<'static>> {
        let feed = self.feed.as_ref().filter(|_| index > 0 && !lock(&self.state).has_ended);
        let block = feed.map_or(Ok(None), |feed| feed.chunk(index - 1));
        let ahead = match (&block, &self.ahead) {
            (Ok(Some(block)), Some(ahead)) => ahead(block.bytes()),
            _ => None,
        };
        let is_early = |state: &mut State| state.due < index && !state.has_ended;
        let state = self.changed.wait_while(lock(&self.state), is_early);
        let mut state = state.unwrap_or_else(PoisonError::into_inner);
        if state.has_ended {
            return None;
        }
        let (mut piece, mut error) = state.first.take().unwrap_or_default();
        match block {
            _ if index == 0 => state.has_ended = self.feed.is_none(),
            Ok(Some(block)) => {
                error = state.decoder.push(block.bytes(), ahead, &mut piece).err();
                self.buffers.recycle(block);
            }
            Ok(None) => {
                error = state.decoder.finish(&mut piece).err();
                state.has_ended = true;
            }
            Err(failed) => error = Some(failed),
        }
        let offset = state.offset;
        state.offset = offset.saturating_add(piece.bytes.len());
        state.has_ended |= error.is_some();
        state.due += 1;
        self.changed.notify_all();
        Some(Chunk::decoded(offset, piece, self.is_framed, error))
    }

    pub(super) fn is_ready(&self, index: u64) -> bool {
        self.feed.as_ref().is_some_and(|feed| feed.is_ready(index.saturating_sub(1)))
    }

    pub(super) fn stop(&self) {
        lock(&self.state).has_ended = true;
        self.changed.notify_all();
        self.feed.iter().for_each(|feed| feed.stop());
    }
}
