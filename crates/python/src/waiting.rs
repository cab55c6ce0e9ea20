//! Waiting for long work in a way that Ctrl-C can end.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use pyo3::prelude::*;

use crate::failure::{Failure, guarded};

/// How long Ctrl-C may go unnoticed.
pub const PATIENCE: Duration = Duration::from_millis(100);
/// From these sizes on, one pass can take longer than that.
pub const LONG_DATA: usize = 32 << 20;
pub const LONG_TEXT: usize = 4 << 20;

/// Runs `work` on a thread of its own, which after an interrupt finishes unheeded.
pub fn on_helper<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> Result<T, Failure> + Send + 'static,
) -> PyResult<T> {
    let (sender, mut receiver) = channel();
    thread::Builder::new()
        .name("cbor-helper".into())
        .spawn(move || _ = sender.send(guarded(work)))?;
    loop {
        let receiver = &mut receiver;
        match py.detach(move || receiver.recv_timeout(PATIENCE)) {
            Ok(outcome) => return Ok(outcome?),
            Err(RecvTimeoutError::Timeout) => py.check_signals()?,
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Failure::internal("a helper thread has ended").into());
            }
        }
    }
}
