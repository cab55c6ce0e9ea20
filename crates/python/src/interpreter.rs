//! Reaching Python from any thread, with or without the GIL, as Arrow consumers call us.

#![expect(unsafe_code, reason = "only the C interface knows who holds the GIL")]

use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;
use std::{hint, mem, thread};

use pyo3::ffi::{self, PyObject};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

pub type Call = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// How long Ctrl-C, or the end of the program, may go unnoticed.
pub const PATIENCE: Duration = Duration::from_millis(100);

static IS_CLOSING: AtomicBool = AtomicBool::new(false);
static CALLS_ASIDE: AtomicUsize = AtomicUsize::new(0);

pub fn is_closing() -> bool {
    IS_CLOSING.load(SeqCst)
}

/// A hook for `atexit`. It acts when it is dropped, which is after every other hook has run.
#[pyclass]
#[derive(Default)]
pub struct AtExit {
    is_called: bool,
}

#[pymethods]
impl AtExit {
    fn __call__(&mut self) {
        self.is_called = true;
    }
}

impl Drop for AtExit {
    /// Gives calls under way a second to end: Python aborts if one is left inside buffered stdin.
    fn drop(&mut self) {
        if self.is_called {
            IS_CLOSING.store(true, SeqCst);
            let turns = (0..10).take_while(|_| CALLS_ASIDE.load(SeqCst) > 0);
            attach(|py| py.detach(|| turns.for_each(|_| thread::sleep(PATIENCE))));
        }
    }
}

/// Makes `call` for a consumer's thread, on another one. At exit Python stops a thread that asks
/// for the GIL for good, and the consumer may then join its own.
pub fn call_aside(call: Call) -> PyResult<()> {
    let (reply, outcome) = channel();
    thread::Builder::new().spawn(move || {
        CALLS_ASIDE.fetch_add(1, SeqCst);
        _ = reply.send(if is_closing() { None } else { attach(call) });
        CALLS_ASIDE.fetch_sub(1, SeqCst);
    })?;
    loop {
        match outcome.recv_timeout(PATIENCE) {
            Err(RecvTimeoutError::Timeout) if !is_closing() => {}
            done => return done.ok().flatten().unwrap_or(Ok(())),
        }
    }
}

/// Runs `work` with the GIL, unless Python is shutting down.
///
/// PyO3 takes the GIL for held throughout any call of ours, though what we call may release it.
pub fn attach<T>(work: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    // SAFETY: a running interpreter lets any thread ask for the GIL, even the one that holds it.
    let state = unsafe { (ffi::Py_IsInitialized() != 0).then(|| ffi::PyGILState_Ensure())? };
    let done = Python::try_attach(work);
    // SAFETY: this thread was given `state` above.
    unsafe { ffi::PyGILState_Release(state) };
    done
}

/// As [`attach`], but on Python's own threads alone. A consumer may hold the GIL while it waits
/// for threads of its own, so these must not ask for it without need.
pub fn attach_if_pythons<T>(work: impl FnOnce(Python<'_>) -> T) -> Option<T> {
    // SAFETY: this may be called without the GIL.
    let is_pythons = unsafe { !ffi::PyGILState_GetThisThreadState().is_null() };
    is_pythons.then(|| attach(work))?
}

/// Calls a method of a file, which may wait for so long that Python shuts down meanwhile.
///
/// Before 3.14, Python then unwinds a daemon thread, which aborts unless it is stopped here.
pub fn call_file<'py>(
    file: &Bound<'py, PyAny>,
    method: &str,
    argument: Option<u64>,
) -> PyResult<Bound<'py, PyAny>> {
    struct Stop;
    impl Drop for Stop {
        fn drop(&mut self) {
            loop {
                thread::park();
            }
        }
    }
    type Plain = unsafe extern "C" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    type Unwinding = unsafe extern "C-unwind" fn(*mut PyObject, *mut PyObject) -> *mut PyObject;
    let (method, arguments) = (file.getattr(method)?, PyTuple::new(file.py(), argument)?);
    let stop = Stop;
    // SAFETY: the two types differ only in allowing unwinding. The GIL is held, both objects are
    // alive, and the result is a new reference or null.
    unsafe {
        let call = hint::black_box(mem::transmute::<Plain, Unwinding>(ffi::PyObject_CallObject));
        let result = call(method.as_ptr(), arguments.as_ptr());
        mem::forget(stop);
        Bound::from_owned_ptr_or_err(file.py(), result)
    }
}

/// Has the main thread make `call` when it next runs Python code, and raise what that raises.
pub fn call_soon(call: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
    extern "C" fn make(call: *mut c_void) -> c_int {
        // SAFETY: this is the box made below, and Python makes each pending call once.
        let call = unsafe { Box::from_raw(call.cast::<Call>()) };
        attach(|py| call(py).map_err(|error| error.restore(py)).map_or(-1, |()| 0)).unwrap_or(0)
    }
    let call: Box<Call> = Box::new(Box::new(call));
    // SAFETY: both functions may be called without the GIL. If the queue is full, the box leaks.
    unsafe {
        if ffi::Py_IsInitialized() != 0 {
            ffi::Py_AddPendingCall(Some(make), Box::into_raw(call).cast());
        }
    }
}
