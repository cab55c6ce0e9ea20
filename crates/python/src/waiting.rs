//! Long work on a helper thread, for a caller that waits in a way that Ctrl-C can end.
//!
//! A helper leaves its calls of Python code to the thread that waits. So none is under way once
//! nobody waits: Python aborts at exit if another thread is still inside a file's `read`.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::{io, process, thread};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;

use crate::failure::{Failure, guarded};
use crate::interpreter::{Call, PATIENCE, attach, call_aside, is_closing};

/// From these sizes on, one pass can take longer than [`PATIENCE`].
pub const LONG_DATA: usize = 32 << 20;
pub const LONG_TEXT: usize = 4 << 20;
/// Results that wait to be taken, besides the one being made.
const READ_AHEAD: usize = 1;

enum Message<T> {
    Made(Result<T, Failure>),
    Call(Call),
}

/// Its thread is never joined, since it may be waiting on a pipe.
pub struct Helper<T> {
    messages: Mutex<Receiver<Message<T>>>,
    process: u32,
}

impl<T: Send + 'static> Helper<T> {
    /// `work` is given a function that sends each of its results.
    pub fn start(
        work: impl FnOnce(&(dyn Fn(T) + Sync), &Caller) -> Result<(), Failure> + Send + 'static,
    ) -> Self {
        // Sending fails only when nobody is left to wait.
        let (sender, receiver) = sync_channel(READ_AHEAD);
        let (calls, on_failure) = (sender.clone(), sender.clone());
        let caller = Caller(Arc::new(move |call| _ = calls.send(Message::Call(call))));
        let run = move || {
            let send = |made| _ = sender.send(Message::Made(made));
            _ = guarded(|| work(&|made| send(Ok(made)), &caller)).map_err(|why| send(Err(why)));
        };
        if let Err(error) = thread::Builder::new().name("cbor-helper".into()).spawn(run) {
            _ = on_failure.send(Message::Made(Err(error.into())));
        }
        Self { messages: Mutex::new(receiver), process: process::id() }
    }

    /// The next result or the end, unless a signal handler raises first. `py` is `None` on a
    /// thread without the GIL.
    pub fn wait(&self, py: Option<Python<'_>>) -> PyResult<Option<Result<T, Failure>>> {
        if self.process != process::id() {
            return Ok(Some(Err(io::Error::other("a scan cannot go on after a fork").into())));
        }
        let receive =
            || self.messages.lock().unwrap_or_else(PoisonError::into_inner).recv_timeout(PATIENCE);
        loop {
            py.map(Python::check_signals).transpose()?;
            if py.is_none() && is_closing() {
                return Ok(Some(Err(io::Error::other("Python is shutting down").into())));
            }
            match py.map_or_else(receive, |py| py.detach(receive)) {
                Ok(Message::Made(made)) => return Ok(Some(made)),
                Ok(Message::Call(call)) => match py {
                    Some(py) => call(py)?,
                    None => call_aside(call)?,
                },
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(None),
            }
        }
    }
}

/// Runs `work` on a thread of its own, which after an interrupt finishes unheeded.
pub fn on_helper<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Caller) -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let made = Helper::start(|send, caller| work(caller).map(send)).wait(Some(py))?;
    Ok(made.unwrap_or_else(|| Err(Failure::internal("a helper thread has ended")))?)
}

/// The thread that calls Python code for a helper.
#[derive(Clone)]
pub struct Caller(Arc<dyn Fn(Call) + Send + Sync>);

impl Caller {
    /// Whichever thread asks. This is only for files that the package has opened itself.
    pub fn any() -> Self {
        Self(Arc::new(|call| _ = attach(call)))
    }

    pub fn call<T: Send + 'static>(
        &self,
        call: impl FnOnce(Python<'_>) -> PyResult<T> + Send + 'static,
    ) -> io::Result<T> {
        let (reply, outcome) = channel();
        self.0(Box::new(move |py| match call(py) {
            Err(interrupt) if !interrupt.is_instance_of::<PyException>(py) => Err(interrupt),
            done => {
                _ = reply.send(done.map_err(io_error));
                Ok(())
            }
        }));
        outcome.recv().unwrap_or_else(|_| Err(io::Error::other("reading was interrupted")))
    }
}

/// Python retries after a signal itself, so its own such error must not be retried.
fn io_error(error: PyErr) -> io::Error {
    let message = error.to_string();
    match io::Error::from(error).kind() {
        io::ErrorKind::Interrupted => io::Error::other(message),
        kind => io::Error::new(kind, message),
    }
}
