//! Many inputs, read side by side, with what they give in order.
//!
//! Reading an input has no effect but the *events* that it sends, and each input has limits of its
//! own. So the outcome is that of reading one after the other, on any number of threads.

mod crew;
mod desk;
mod each;
mod listing;

use alloc::vec::Vec;
use core::ops::ControlFlow;
use core::{iter, mem};
use std::thread::{self, Scope};

use self::crew::Crew;
pub use self::desk::Desk;
pub use self::each::{Follower, Found};
pub use self::listing::{File, files};
use crate::Scan;

/// The most inputs that a thread takes at once.
const LARGEST_HAND: usize = 64;

/// Reads one input, on any thread and perhaps in vain, and sends what it gives to the desk.
type Read<'a, 'q, I, E> = dyn Fn(I, &mut Desk<'_, 'q, E>) + Sync + 'a;

/// Has `read` go over each of `inputs`, on as many threads as `scan` has, and gives `take` their
/// events in order. All scans must have the plans of `scan`.
///
/// An input that may wait for a writer or be used up `is_stream`, and is read with nothing beside it.
/// After `take` has answered with a break, it still gets the rest of that input's events, and may
/// get those of some more.
pub fn side_by_side<'q, I: Send, E: Send>(
    scan: Scan<'q>,
    inputs: impl Iterator<Item = I> + Send,
    is_stream: fn(&I) -> bool,
    read: impl Fn(I, &mut Desk<'_, 'q, E>) + Sync,
    mut take: impl FnMut(&mut Vec<E>) -> ControlFlow<()> + Send,
) {
    let threads = scan.thread_count();
    let is_file = |input: &I| !is_stream(input);
    let mut inputs = inputs.peekable();
    while let Some(first) = inputs.next() {
        let is_alone = !is_file(&first) || !inputs.peek().is_some_and(is_file);
        let others = iter::from_fn(|| if is_alone { None } else { inputs.next_if(is_file) });
        let mut group = iter::once(first).chain(others);
        let crew = Crew::new(&mut group, if is_alone { 1 } else { threads }, &mut take);
        thread::scope(|scope| serve(scope, &crew, &read, is_alone));
        if crew.is_stopped() {
            return;
        }
    }
}

/// Reads hand after hand. A thread that finds work starts the next.
fn serve<'s, 'q: 's, I: Send, E: Send>(
    scope: &'s Scope<'s, '_>,
    crew: &'s Crew<'_, I, E>,
    read: &'s Read<'_, 'q, I, E>,
    is_alone: bool,
) {
    let _stop_others = StopOnPanic(crew);
    let mut may_start_another = crew.join();
    let mut tools = desk::Tools::default();
    let mut most = 1;
    while let Some(mut hand) = crew.deal(most) {
        if mem::take(&mut may_start_another) {
            // Where no more threads can be had, those that did start do the work.
            let another = move || serve(scope, crew, read, is_alone);
            _ = thread::Builder::new().spawn_scoped(scope, another);
        }
        most = LARGEST_HAND.min(2 * most);
        let seat = hand.seat();
        while let Some(input) = hand.next() {
            let mut desk = Desk::new(&mut tools, &mut hand, (!is_alone).then_some(&seat));
            read(input, &mut desk);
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
