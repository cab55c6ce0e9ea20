//! What is said of each input of a run over many.

use std::ops::ControlFlow;

use cbor_pointer::Error;
use cbor_pointer::front::{Follower, Found, Host, Message, Run, Sample};

use super::{Console, progress::Progress};
use crate::args::Reading;
use crate::failure::{Result, worded};
use crate::input::{Label, not_a_car};

pub(crate) struct Inputs<'a> {
    console: &'a mut Console,
    reading: &'a Reading,
    /// Whether each must be a CAR file, and whether one was not.
    needs_car: bool,
    is_refused: bool,
    /// Whether misses are explained.
    explains: bool,
    label: Label,
    first_sample: Option<Sample>,
}

impl<'a> Inputs<'a> {
    /// `prints` is whether results come while they are read.
    pub(crate) fn new(console: &'a mut Console, reading: &'a Reading, prints: bool) -> Self {
        console.progress = Progress::new(prints);
        let label = Label::of(None);
        Self {
            console,
            reading,
            needs_car: false,
            is_refused: false,
            explains: false,
            label,
            first_sample: None,
        }
    }

    pub(crate) fn needs_car(self, needs_car: bool) -> Self {
        Self { needs_car, ..self }
    }

    pub(crate) fn explains(self, explains: bool) -> Self {
        Self { explains, ..self }
    }

    /// Gives the beginning of the first input that could be opened.
    pub(crate) fn finish(self) -> Result<Option<Sample>> {
        self.console.progress = Progress::default();
        match self.is_refused {
            true => Err(not_a_car(&self.label)),
            false => Ok(self.first_sample),
        }
    }
}

impl Follower for Inputs<'_> {
    fn host(&mut self) -> &mut dyn Host {
        self.console
    }

    fn begin(&mut self, mut name: String) {
        // A name in a folder may come from anyone, and must not steer the terminal.
        if name.contains(char::is_control) {
            name = name.escape_debug().collect();
        }
        self.console.begin(&name);
        self.label = Label::named(name);
    }

    fn note(&mut self, note: Message) {
        self.console.progress.suspend(|| self.label.note(worded(note)));
    }

    fn open(&mut self, found: Found) -> ControlFlow<()> {
        self.label.guess = found.guess;
        self.console.progress.begin(found.end);
        self.is_refused = self.needs_car && !found.is_car;
        if self.is_refused { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn end(&mut self, scanned: std::result::Result<(), Error>, sample: Option<Sample>, run: &Run) {
        let is_at_a_loss = scanned.is_err() || self.explains && !run.matched;
        scanned.unwrap_or_else(|error| self.console.fail(self.label.error(error)));
        if let Some(sample) = sample {
            self.console.note_header(&self.label, &sample, self.reading, is_at_a_loss);
            self.first_sample.get_or_insert(sample);
        }
    }
}
