//! A progress bar for long runs.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Short runs show nothing.
const DELAY: Duration = Duration::from_millis(750);

#[derive(Default)]
pub(crate) struct Progress {
    /// When to show the bar, if standard error is a terminal that results are not going to.
    due: Option<Instant>,
    /// Where the present input ends, if that is known, and how far the scan has come in it.
    end: Option<u64>,
    offset: u64,
    /// How many inputs have begun, and the bytes of those before the present one.
    inputs: u64,
    earlier: u64,
    bar: Option<ProgressBar>,
}

impl Progress {
    pub(crate) fn new(prints_results: bool) -> Self {
        let wanted = io::stderr().is_terminal() && !(prints_results && io::stdout().is_terminal());
        Self { due: wanted.then(|| Instant::now() + DELAY), ..Self::default() }
    }

    /// Goes on to an input. From the second on, the total is not known.
    pub(crate) fn begin(&mut self, end: Option<u64>) {
        self.earlier += self.end.unwrap_or(self.offset);
        (self.end, self.offset) = (end, 0);
        self.inputs += 1;
        if self.inputs == 2 && self.bar.take().is_some() {
            self.due = Some(Instant::now());
        }
    }

    pub(crate) fn reach(&mut self, offset: u64) {
        self.offset = offset;
        let (offset, total) = (self.earlier + offset, self.end.filter(|_| self.inputs == 1));
        if self.due.take_if(|due| *due <= Instant::now()).is_some() {
            let bar = total.map_or_else(ProgressBar::no_length, ProgressBar::new);
            let template = match total {
                Some(_) => "{wide_bar} {bytes}/{total_bytes}, {bytes_per_sec}, {eta} left",
                None => "{spinner} {bytes}, {bytes_per_sec}",
            };
            let style = ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar());
            let bar =
                bar.with_style(style).with_finish(ProgressFinish::AndClear).with_position(offset);
            bar.reset_eta();
            self.bar = Some(bar);
        }
        if let Some(bar) = &self.bar {
            bar.set_position(offset.max(bar.position()));
        }
    }

    /// Runs `print` with the bar out of the way.
    pub(crate) fn suspend(&self, print: impl FnOnce()) {
        match &self.bar {
            Some(bar) => bar.suspend(print),
            None => print(),
        }
    }
}
