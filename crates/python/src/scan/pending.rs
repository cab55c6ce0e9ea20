//! Reaching Python from inside an Arrow consumer.

#![expect(unsafe_code, reason = "the only way to reach Python without waiting for the GIL")]

use std::ffi::{c_int, c_void};

use pyo3::prelude::*;

type Call = Box<dyn FnOnce(Python<'_>) -> PyResult<()> + Send>;

/// Has the main thread make `call` when it next runs Python code, and raise what that raises.
///
/// An Arrow consumer may hold the GIL while its threads read, so these must not wait for it.
pub fn call_soon(call: impl FnOnce(Python<'_>) -> PyResult<()> + Send + 'static) {
    extern "C" fn make(call: *mut c_void) -> c_int {
        // SAFETY: this is the box made below, and Python makes each pending call once.
        let call = unsafe { Box::from_raw(call.cast::<Call>()) };
        Python::attach(|py| call(py).map_err(|error| error.restore(py)).map_or(-1, |()| 0))
    }
    let call: Box<Call> = Box::new(Box::new(call));
    // SAFETY: both functions may be called without the GIL. If the queue is full, the box leaks.
    unsafe {
        if pyo3::ffi::Py_IsInitialized() != 0 {
            pyo3::ffi::Py_AddPendingCall(Some(make), Box::into_raw(call).cast());
        }
    }
}
