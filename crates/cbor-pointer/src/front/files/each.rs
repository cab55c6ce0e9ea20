//! [`Each`] over files: threads print into events, and a front end follows those in order.

use alloc::{string::String, vec::Vec};
use core::mem;
use core::ops::ControlFlow::{self, Break, Continue};
use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::{Desk, File, side_by_side};
use crate::front::run::{Stretch, Texts};
use crate::front::{Bytes, Doubts, Each, Host, Message, Note, Opened, Run, Sample, Settings};
use crate::{Result, Scan, Scope};

/// Less text than this waits for that of the next files, since a write costs as much as a small file.
const WORTH_A_WRITE: usize = 32 << 10;

/// A front end that is told of one input after the other.
pub trait Follower: Send {
    fn host(&mut self) -> &mut dyn Host;

    /// All that follows is about the input with this name.
    fn begin(&mut self, name: String);

    /// Takes a note on how it is read.
    fn note(&mut self, note: Message);

    /// Learns that it is open. A break ends the run at once.
    fn open(&mut self, found: Found) -> ControlFlow<()>;

    /// Learns how it has ended, and how `run` stands. There is a `sample` of the first input
    /// that could be opened, and of any that may have a [header](Sample::header).
    fn end(&mut self, scanned: Result<()>, sample: Option<Sample>, run: &Run);
}

/// What opening an input has shown.
pub struct Found {
    /// Where it ends, if that is known.
    pub end: Option<u64>,
    /// These two are as in [`Opened`].
    pub is_car: bool,
    pub guess: Option<&'static str>,
}

impl Found {
    pub fn of(input: &Opened) -> Self {
        let size = match &input.bytes {
            Bytes::File(_, size) => Some(*size),
            Bytes::Memory(data) => Some(data.len() as u64),
            Bytes::Stream(_) | Bytes::Staged(_) => None,
        };
        let end = size.map(|size| size + input.offset as u64);
        Self { end, is_car: input.is_car, guess: input.guess }
    }
}

enum Event {
    Begin(String),
    Note(Message),
    Open(Found),
    Stretch(Stretch),
    End(Result<()>, Option<Sample>),
}

impl From<Message> for Event {
    fn from(note: Message) -> Self {
        Self::Note(note)
    }
}

impl Each<'_> {
    /// Prints the lines of all `files`, until `run` is at its limit or the host has had enough.
    pub fn over_files(
        &self,
        files: impl Iterator<Item = File> + Send,
        settings: &Settings,
        run: &mut Run,
        follower: &mut dyn Follower,
    ) {
        if run.is_at_limit() {
            return;
        }
        let (texts, has_sample) = (run.texts(), AtomicBool::new(false));
        let (scan, prints_whole) = (self.scan(), self.prints_whole());
        let reader = Reader { each: self, scan, prints_whole, settings, texts, has_sample };
        let output = Gathered { follower, text: Vec::new(), is_closed: false };
        let mut taker = Taker { reader: &reader, run, output, records: 0, stage: Stage::Reading };
        side_by_side(
            scan,
            files,
            File::is_stream,
            |file, desk| reader.read(file, desk),
            |events| taker.take_all(events),
        );
    }
}

/// What the threads share.
struct Reader<'q> {
    each: &'q Each<'q>,
    scan: Scan<'q>,
    prints_whole: bool,
    settings: &'q Settings,
    texts: Texts,
    /// Whether the first sample has been taken in its turn.
    has_sample: AtomicBool,
}

impl<'q> Reader<'q> {
    fn read(&self, file: File, desk: &mut Desk<'_, 'q, Event>) {
        let name = file.name();
        let size = name.len();
        let cell = self.each.table.as_ref().and_then(|table| table.file_cell(&name));
        if desk.send(Event::Begin(name), size).is_break() {
            return;
        }
        let mut sample = None;
        let scanned = desk.open(file, self.settings).and_then(|opened| match opened {
            Some(input) if desk.send(Event::Open(Found::of(&input)), 0).is_continue() => {
                Sample::taken(&mut sample, input, |input| {
                    let (each, cell) = (self.each, cell.as_ref());
                    let streamer = self.prints_whole.then(|| each.streamer(cell)).flatten();
                    let write = |stretch: &mut Stretch, batch: Option<crate::Batch<'_>>| {
                        each.write(stretch, batch, cell)
                    };
                    let fold = self.texts.fold(desk.is_long(), write);
                    let event = |stretch: Stretch| {
                        let size = stretch.size();
                        (Event::Stretch(stretch), size)
                    };
                    let scan = each.with_chunk_size(self.scan, cell);
                    desk.scan(scan, input.into(), fold, streamer.as_deref(), event)
                })
            }
            _ => Ok(()),
        });
        let sample =
            sample.filter(|it| !self.has_sample.load(Relaxed) || it.header(true).is_some());
        let size = sample.as_ref().map_or(0, |sample| sample.bytes.capacity());
        _ = desk.send(Event::End(scanned, sample), size);
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Reading,
    /// No more is wanted of the present input, and what lies further on in it counts for nothing.
    Ending,
    Ended,
}

/// Takes the events in order.
struct Taker<'a, 'q> {
    reader: &'a Reader<'q>,
    run: &'a mut Run,
    output: Gathered<'a>,
    /// How many records the present input has had.
    records: u64,
    stage: Stage,
}

impl Taker<'_, '_> {
    fn take_all(&mut self, events: &mut Vec<Event>) -> ControlFlow<()> {
        events.drain(..).for_each(|event| self.take(event));
        self.flush();
        if self.stage == Stage::Reading { Continue(()) } else { Break(()) }
    }

    fn flush(&mut self) {
        if self.output.flush().is_break() {
            self.stage = Stage::Ended;
        }
    }

    fn take(&mut self, event: Event) {
        match (event, self.stage) {
            (Event::Begin(name), Stage::Reading) => {
                self.records = 0;
                self.output.follower.begin(name);
            }
            (Event::Note(note), Stage::Reading) => {
                self.flush();
                if self.stage == Stage::Reading {
                    self.output.follower.note(note);
                }
            }
            (Event::Open(found), Stage::Reading) => {
                if self.output.follower.open(found).is_break() {
                    self.stage = Stage::Ended;
                }
            }
            (Event::Stretch(stretch), Stage::Reading) => {
                let texts = &self.reader.texts;
                if self.run.take(stretch, &mut self.records, texts, &mut self.output).is_break() {
                    self.stage = Stage::Ending;
                }
            }
            (Event::End(scanned, sample), Stage::Reading) => self.end(scanned, sample),
            (Event::End(_, sample), Stage::Ending) => {
                self.end(Ok(()), sample);
                self.stage = Stage::Ended;
            }
            (_, Stage::Ending | Stage::Ended) => {}
        }
    }

    fn end(&mut self, scanned: Result<()>, sample: Option<Sample>) {
        if scanned.is_err() || sample.is_some() {
            self.flush();
        }
        if self.stage == Stage::Ended {
            return;
        }
        // The filters of `at` are tried on the first item of the run.
        if let Some(sample) = &sample
            && !self.reader.has_sample.swap(true, Relaxed)
            && let Some(at) = &self.reader.each.at
        {
            Doubts::of_query(at).tell_of(&sample.bytes, Scope::LazyDocument, &mut self.output);
        }
        self.output.follower.end(scanned, sample, self.run);
    }
}

/// The follower's host, with neighbouring small texts joined.
struct Gathered<'a> {
    follower: &'a mut dyn Follower,
    text: Vec<u8>,
    is_closed: bool,
}

impl Gathered<'_> {
    fn flush(&mut self) -> ControlFlow<()> {
        let mut text = mem::take(&mut self.text);
        let flow = self.write(&text);
        text.clear();
        self.text = text;
        flow
    }

    fn write(&mut self, text: &[u8]) -> ControlFlow<()> {
        self.is_closed =
            self.is_closed || !text.is_empty() && self.follower.host().print(text).is_break();
        if self.is_closed { Break(()) } else { Continue(()) }
    }
}

impl Host for Gathered<'_> {
    fn print(&mut self, text: &[u8]) -> ControlFlow<()> {
        if self.text.len() + text.len() >= WORTH_A_WRITE {
            self.flush()?;
        }
        if text.len() >= WORTH_A_WRITE {
            return self.write(text);
        }
        self.text.extend_from_slice(text);
        Continue(())
    }

    fn tell(&mut self, note: Note) {
        _ = self.flush();
        self.follower.host().tell(note);
    }

    fn reach(&mut self, offset: usize) {
        self.follower.host().reach(offset);
    }

    fn input(&mut self) -> Option<&str> {
        self.follower.host().input()
    }
}
