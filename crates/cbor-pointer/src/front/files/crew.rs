//! Threads that each read inputs of their own, and deliver what those give in order.
//!
//! A thread takes a *hand* of neighbouring inputs: one at first, and more while they prove small.
//! The hand whose turn it is delivers as it goes. The others hold what they have, within a budget
//! for all, and then wait. The threads that wait leave their cores to the scan that is in turn.

use alloc::collections::{BTreeMap, VecDeque};
use alloc::vec::Vec;
use core::mem;
use core::ops::ControlFlow::{self, Break, Continue};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use cbor_pointer_scan::{Company, printing};

/// What may wait for its turn: for each thread, and in all.
const HELD_BY_EACH: usize = 8 << 20;
const MOST_HELD: usize = 128 << 20;
/// A hand of small inputs gathers this much before it looks whether its turn has come.
const GATHERED: usize = 128 << 10;

/// Takes neighbouring events.
pub(super) type Take<'a, E> = dyn FnMut(&mut Vec<E>) -> ControlFlow<()> + Send + 'a;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) struct Crew<'a, I, E> {
    threads: usize,
    state: Mutex<State<'a, I, E>>,
    changed: Condvar,
    /// Only the thread whose turn it is comes here.
    take: Mutex<&'a mut Take<'a, E>>,
}

struct State<'a, I, E> {
    /// `None` once they have ended.
    inputs: Option<&'a mut (dyn Iterator<Item = I> + Send)>,
    /// How many have been dealt, and the number of the one whose turn it is.
    dealt: u64,
    due: u64,
    /// Inputs that a thread has given back, by the number of the first. That thread is at work on an
    /// earlier one, and then takes the earliest of these, so none is forgotten.
    returned: BTreeMap<u64, VecDeque<I>>,
    /// Hands that are done, by the number of their first input.
    parked: BTreeMap<u64, Parked<E>>,
    /// The size of the events that wait.
    held: usize,
    /// The threads that have come, and those of them that wait for the next change.
    joined: usize,
    waiting: usize,
    changes: u64,
    is_stopped: bool,
}

struct Parked<E> {
    /// The number of the input after it.
    end: u64,
    events: Vec<E>,
    size: usize,
}

type Locked<'g, 'a, I, E> = MutexGuard<'g, State<'a, I, E>>;

impl<'a, I: Send, E: Send> Crew<'a, I, E> {
    pub(super) fn new(
        inputs: &'a mut (dyn Iterator<Item = I> + Send),
        threads: usize,
        take: &'a mut Take<'a, E>,
    ) -> Self {
        let state = State {
            inputs: Some(inputs),
            dealt: 0,
            due: 0,
            returned: BTreeMap::new(),
            parked: BTreeMap::new(),
            held: 0,
            joined: 0,
            waiting: 0,
            changes: 0,
            is_stopped: false,
        };
        Self { threads, state: Mutex::new(state), changed: Condvar::new(), take: Mutex::new(take) }
    }

    /// Counts this thread in, and says whether there is room for another.
    pub(super) fn join(&self) -> bool {
        let mut state = lock(&self.state);
        state.joined += 1;
        state.joined < self.threads
    }

    pub(super) fn is_stopped(&self) -> bool {
        lock(&self.state).is_stopped
    }

    pub(super) fn stop(&self) {
        let mut state = lock(&self.state);
        state.is_stopped = true;
        self.wake(&mut state);
    }

    /// The earliest inputs that nobody has, up to `most` of them. `None` when all is over.
    pub(super) fn deal(&self, most: usize) -> Option<Hand<'_, 'a, I, E>> {
        let mut state = lock(&self.state);
        let (first, inputs) = loop {
            let is_done = state.inputs.is_none() && state.due == state.dealt;
            if state.is_stopped || is_done {
                return None;
            }
            let next = state.returned.keys().next().copied().unwrap_or(state.dealt);
            let is_left = next < state.dealt || state.inputs.is_some();
            if !is_left || next != state.due && self.is_full(&state) {
                state = self.wait(state);
            } else if let Some(dealt) = state.deal(most) {
                break dealt;
            }
        };
        let seat = Seat { crew: self, first };
        Some(Hand { seat, next: first, inputs, events: Vec::new(), size: 0, counted: 0 })
    }

    fn is_full(&self, state: &State<'a, I, E>) -> bool {
        state.held > MOST_HELD.min(HELD_BY_EACH * self.threads)
    }

    fn wait<'g>(&self, mut state: Locked<'g, 'a, I, E>) -> Locked<'g, 'a, I, E> {
        state.waiting += 1;
        let seen = state.changes;
        let woken = self.changed.wait_while(state, |state| state.changes == seen);
        woken.unwrap_or_else(PoisonError::into_inner)
    }

    /// Those that wait count as busy from now on, so that their cores are not given away.
    fn wake(&self, state: &mut State<'a, I, E>) {
        if mem::take(&mut state.waiting) > 0 {
            state.changes += 1;
            self.changed.notify_all();
        }
    }

    /// Delivers events whose turn it is, of which `counted` bytes are among those held.
    fn deliver(&self, events: &mut Vec<E>, counted: usize) -> Locked<'_, 'a, I, E> {
        // What this prints is no part of the scan that this thread may be in.
        let flow = printing::as_one_run(|| lock(&self.take)(events));
        events.clear();
        let mut state = lock(&self.state);
        state.held -= counted;
        state.is_stopped |= flow.is_break();
        if counted > 0 || state.is_stopped {
            self.wake(&mut state);
        }
        state
    }
}

impl<I, E> State<'_, I, E> {
    fn deal(&mut self, most: usize) -> Option<(u64, VecDeque<I>)> {
        if let Some((first, mut inputs)) = self.returned.pop_first() {
            if inputs.len() > most {
                self.returned.insert(first + most as u64, inputs.split_off(most));
            }
            return Some((first, inputs));
        }
        let inputs: VecDeque<I> = self.inputs.as_mut()?.take(most).collect();
        if inputs.len() < most {
            self.inputs = None;
        }
        let first = self.dealt;
        self.dealt += inputs.len() as u64;
        (!inputs.is_empty()).then_some((first, inputs))
    }
}

/// A hand's place in the order.
pub(super) struct Seat<'c, 'a, I, E> {
    crew: &'c Crew<'a, I, E>,
    first: u64,
}

impl<I: Send, E: Send> Company for Seat<'_, '_, I, E> {
    fn threads(&self) -> usize {
        let state = lock(&self.crew.state);
        let busy = state.joined - state.waiting;
        // A thread that has found no work has started no other.
        let idle = if state.waiting > 0 { self.crew.threads - busy } else { 0 };
        if state.due == self.first { 1 + idle } else { 1 }
    }

    fn wait_for_turn(&self) -> ControlFlow<()> {
        let mut state = lock(&self.crew.state);
        while state.due != self.first && !state.is_stopped {
            state = self.crew.wait(state);
        }
        if state.is_stopped { Break(()) } else { Continue(()) }
    }
}

/// Neighbouring inputs, and the events of theirs that have not been delivered.
pub(super) struct Hand<'c, 'a, I, E> {
    seat: Seat<'c, 'a, I, E>,
    /// The number of the first of `inputs`.
    next: u64,
    inputs: VecDeque<I>,
    events: Vec<E>,
    /// The size of the events, and how much of that the crew knows of.
    size: usize,
    counted: usize,
}

impl<'c, 'a, I: Send, E: Send> Hand<'c, 'a, I, E> {
    pub(super) fn seat(&self) -> Seat<'c, 'a, I, E> {
        Seat { ..self.seat }
    }

    pub(super) fn next(&mut self) -> Option<I> {
        self.inputs.pop_front().inspect(|_| self.next += 1)
    }

    /// Leaves the inputs after the present one to other threads.
    pub(super) fn give_back(&mut self) {
        if !self.inputs.is_empty() {
            let mut state = lock(&self.seat.crew.state);
            state.returned.insert(self.next, mem::take(&mut self.inputs));
            self.seat.crew.wake(&mut state);
        }
    }

    /// Adds an event that holds `size` bytes, and says whether there is enough to hand in.
    pub(super) fn add(&mut self, event: E, size: usize) -> bool {
        self.events.push(event);
        self.size += size + 2 * size_of::<E>();
        self.size - self.counted >= GATHERED
    }

    /// Delivers the events if it is their turn. Otherwise it keeps them, and waits while too many are kept.
    pub(super) fn hand_in(&mut self) -> ControlFlow<()> {
        let Seat { crew, first } = self.seat;
        let mut state = lock(&crew.state);
        if state.due != first {
            state.held += self.size - mem::replace(&mut self.counted, self.size);
        }
        while state.due != first && !state.is_stopped && crew.is_full(&state) {
            state = crew.wait(state);
        }
        if state.due == first {
            drop(state);
            self.size = 0;
            state = crew.deliver(&mut self.events, mem::take(&mut self.counted));
        }
        if state.is_stopped {
            self.inputs.clear();
            return Break(());
        }
        Continue(())
    }

    /// Leaves the events for their turn. If that has come, it delivers them and all that follow.
    pub(super) fn finish(self) {
        let Self { seat: Seat { crew, first }, next: end, events, size, counted, .. } = self;
        let mut state = lock(&crew.state);
        state.held += size - counted;
        state.parked.insert(first, Parked { end, events, size });
        let mut due = first;
        while state.due == due
            && let Some(Parked { end, mut events, size }) = state.parked.remove(&due)
        {
            drop(state);
            state = crew.deliver(&mut events, size);
            if !state.is_stopped {
                (state.due, due) = (end, end);
                crew.wake(&mut state);
            }
        }
    }
}
