//! Opening and scanning one input of many.

use alloc::{sync::Arc, vec::Vec};
use core::mem;
use core::ops::ControlFlow;
use std::fs;
use std::sync::Mutex;

use cbor_pointer_scan::{Company, Kept, Streamer};

use super::crew::{Hand, lock};
use super::listing::{File, Kind};
use crate::front::{Message, Opened, Settings, Source, open};
use crate::{Batch, Error, Input, Result, Scan};

/// An input that has given so many stretches is long, however small its file.
const FEW_STRETCHES: usize = 4;
/// About what a note holds.
const NOTE_SIZE: usize = 256;

/// What a thread keeps from one input to the next.
#[derive(Default)]
pub(super) struct Tools<'q> {
    kept: Kept<'q>,
    /// The caller's, but for the notes, which wait here until they are sent.
    settings: Option<Settings>,
    notes: Arc<Mutex<Vec<Message>>>,
    outputs: Option<Vec<Identity>>,
}

/// A [`Hand`], whatever its inputs are.
pub(super) trait Outlet<E>: Send {
    fn give_back(&mut self);
    fn send(&mut self, event: E, size: usize, at_once: bool) -> ControlFlow<()>;
}

impl<I: Send, E: Send> Outlet<E> for Hand<'_, '_, I, E> {
    fn give_back(&mut self) {
        Hand::give_back(self);
    }

    fn send(&mut self, event: E, size: usize, at_once: bool) -> ControlFlow<()> {
        if self.add(event, size) || at_once { self.hand_in() } else { ControlFlow::Continue(()) }
    }
}

/// Where one input is read. Its notes become events, in their place among the others.
pub struct Desk<'d, 'q, E> {
    tools: &'d mut Tools<'q>,
    /// `None` if no other input is read meanwhile.
    company: Option<&'d dyn Company>,
    sender: Sender<'d, E>,
}

struct Sender<'d, E> {
    outlet: &'d mut dyn Outlet<E>,
    /// Whether the input may take a while, so that its events are not kept to go with others.
    is_long: bool,
    is_wanted: bool,
}

impl<E: From<Message>> Sender<'_, E> {
    fn expect_long(&mut self) {
        self.is_long = true;
        self.outlet.give_back();
    }

    fn send(&mut self, notes: &Mutex<Vec<Message>>, event: E, size: usize) -> ControlFlow<()> {
        let notes = mem::take(&mut *lock(notes)).into_iter().map(|note| (note.into(), NOTE_SIZE));
        for (event, size) in notes.chain([(event, size)]) {
            self.is_wanted &= self.outlet.send(event, size, self.is_long).is_continue();
        }
        if self.is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }
}

impl<'d, 'q, E> Desk<'d, 'q, E> {
    pub(super) fn new(
        tools: &'d mut Tools<'q>,
        outlet: &'d mut dyn Outlet<E>,
        company: Option<&'d dyn Company>,
    ) -> Self {
        Self {
            tools,
            company,
            sender: Sender { outlet, is_long: company.is_none(), is_wanted: true },
        }
    }

    pub(super) fn is_long(&self) -> bool {
        self.sender.is_long
    }

    /// Whether no event has been answered with a break.
    pub fn is_wanted(&self) -> bool {
        self.sender.is_wanted
    }
}

impl<'q, E: From<Message>> Desk<'_, 'q, E> {
    /// Opens `file`, with the same `settings` as every other. `None` if it is left out, with a note.
    pub fn open(&mut self, file: File, settings: &Settings) -> Result<Option<Opened>> {
        let source = match file.kind {
            Kind::Named | Kind::Found => {
                let opened = fs::File::open(&file.path).map_err(Error::io)?;
                let metadata = opened.metadata().map_err(Error::io)?;
                let outputs = &mut self.tools.outputs;
                if matches!(file.kind, Kind::Found)
                    && identity(&metadata)
                        .is_some_and(|it| outputs.get_or_insert_with(our_outputs).contains(&it))
                {
                    return Ok(self.leave_out("left out, since this process writes to it"));
                }
                Source::whole_if_small(opened, &metadata, settings.max_record)
            }
            Kind::Stream => Source::path(&file.path),
            Kind::StandardInput => Source::standard_input(),
            Kind::LeftOut(why) => return Ok(self.leave_out(why)),
            Kind::EmptyFolder if settings.may_be_empty => return Ok(None),
            Kind::EmptyFolder => return Ok(self.leave_out("the folder has no files to read")),
            Kind::Unreadable(error) => Err(error),
        };
        if source.as_ref().is_ok_and(|source| !source.is_held()) {
            self.sender.expect_long();
        }
        let Tools { settings: noting, notes, .. } = self.tools;
        let noting = noting.get_or_insert_with(|| {
            let notes = notes.clone();
            let note = move |note: &Message| lock(&notes).push(note.clone());
            Settings { notes: Some(Arc::new(note)), ..settings.clone() }
        });
        open(source, noting).map(Some)
    }

    fn leave_out(&self, why: &'static str) -> Option<Opened> {
        lock(&self.tools.notes).push(why.into());
        None
    }

    /// Sends an event that holds `size` bytes. Breaks if no more is wanted.
    pub fn send(&mut self, event: E, size: usize) -> ControlFlow<()> {
        self.sender.send(&self.tools.notes, event, size)
    }

    /// As [`Scan::run_batches`], where `event` makes an event of each `T`, and tells its size.
    pub fn scan<T: Default + Send>(
        &mut self,
        scan: Scan<'q>,
        input: Input<'_>,
        fold: impl Fn(&mut T, Result<Batch<'_>>) + Sync,
        streamer: Option<&Streamer<'_, T>>,
        event: impl Fn(T) -> (E, usize) + Send,
    ) -> Result<()> {
        let Self { tools: Tools { kept, notes, .. }, company, sender } = self;
        let mut stretches = 0;
        scan.run_among(input, kept, *company, fold, streamer, move |folded| {
            stretches += 1;
            if stretches == FEW_STRETCHES {
                sender.expect_long();
            }
            let (event, size) = event(folded);
            sender.send(notes, event, size)
        })
    }
}

/// A device and an inode.
type Identity = (u64, u64);

#[cfg(unix)]
fn identity(metadata: &fs::Metadata) -> Option<Identity> {
    use std::os::unix::fs::MetadataExt;
    Some((metadata.dev(), metadata.ino()))
}

/// The files that standard output and standard error go to.
#[cfg(unix)]
fn our_outputs() -> Vec<Identity> {
    use std::os::fd::{AsFd, BorrowedFd};
    let of = |stream: BorrowedFd<'_>| {
        identity(&fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok()?)
    };
    [std::io::stdout().as_fd(), std::io::stderr().as_fd()].into_iter().filter_map(of).collect()
}

#[cfg(not(unix))]
fn identity(_: &fs::Metadata) -> Option<Identity> {
    None
}

#[cfg(not(unix))]
fn our_outputs() -> Vec<Identity> {
    Vec::new()
}
