//! Many inputs, read side by side, with what they give in order.

mod crew;
mod desk;
mod listing;

use alloc::vec::Vec;
use core::iter;
use core::ops::ControlFlow;
use std::thread::{self, Scope};

use self::crew::Crew;
pub use self::desk::{Desk, Spares};
pub use self::listing::{File, files};
use crate::Scan;

/// The most inputs that a thread takes at once.
const LARGEST_HAND: usize = 64;

/// How to go over many inputs, of type `I`, that give events of type `E`.
pub trait Reading<I, E>: Sync {
    /// What a thread keeps from one input to the next.
    type Own: Default;

    /// Whether it may wait for a writer or be used up. Then it is read with nothing beside it.
    fn is_stream(&self, input: &I) -> bool;

    /// Reads one input, on any thread and perhaps in vain, and sends what it gives to `desk`.
    fn read(&self, input: I, own: &mut Self::Own, desk: &mut Desk<'_, '_, E>);
}

/// Reads each of `inputs`, on as many threads as `scan` has, and gives `take` their events in order.
///
/// After `take` has answered with a break, it may still get the rest of the events that its thread
/// had at hand, or that the input in turn sends until it ends.
pub fn side_by_side<I: Send, E: Send>(
    scan: Scan<'_>,
    inputs: impl Iterator<Item = I> + Send,
    reading: &impl Reading<I, E>,
    mut take: impl FnMut(&mut Vec<E>) -> ControlFlow<()> + Send,
) {
    let threads = scan.thread_count();
    let scan = scan.threads(threads);
    let mut inputs = inputs.peekable();
    while let Some(first) = inputs.next() {
        let is_file = |input: &I| !reading.is_stream(input);
        let is_alone = !is_file(&first) || !inputs.peek().is_some_and(is_file);
        let others = iter::from_fn(|| if is_alone { None } else { inputs.next_if(is_file) });
        let mut group = iter::once(first).chain(others);
        let crew = Crew::new(&mut group, if is_alone { 1 } else { threads }, &mut take);
        thread::scope(|scope| serve(scope, &crew, scan, reading, is_alone));
        if crew.is_stopped() {
            return;
        }
    }
}

/// Reads hand after hand. A thread that finds work starts the next.
fn serve<'s, I: Send, E: Send, R: Reading<I, E>>(
    scope: &'s Scope<'s, '_>,
    crew: &'s Crew<'_, I, E>,
    scan: Scan<'s>,
    reading: &'s R,
    is_alone: bool,
) {
    let _stop_others = StopOnPanic(crew);
    let mut may_start_another = crew.join();
    let (mut own, mut tools) = (R::Own::default(), desk::Tools::new(scan));
    let mut most = 1;
    while let Some(mut hand) = crew.deal(most) {
        if core::mem::take(&mut may_start_another) {
            // Where no more threads can be had, those that did start do the work.
            let another = move || serve(scope, crew, scan, reading, is_alone);
            _ = thread::Builder::new().spawn_scoped(scope, another);
        }
        most = LARGEST_HAND.min(2 * most);
        let seat = hand.seat();
        while let Some(input) = hand.next() {
            let mut desk = Desk::new(&mut tools, &mut hand, (!is_alone).then_some(&seat));
            reading.read(input, &mut own, &mut desk);
            most = if desk.is_long() { 1 } else { most };
        }
        hand.finish();
    }
}

struct StopOnPanic<'c, 'a, I: Send, E: Send>(&'c Crew<'a, I, E>);

impl<I: Send, E: Send> Drop for StopOnPanic<'_, '_, I, E> {
    fn drop(&mut self) {
        if thread::panicking() {
            self.0.stop();
        }
    }
}
