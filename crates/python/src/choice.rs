//! Arguments that name one of a few choices.

use cbor_pointer::{Profile, front};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn named<T: Copy>(argument: &str, name: &str, all: &[(&str, T)]) -> PyResult<T> {
    all.iter().find(|(known, _)| *known == name).map(|&(_, value)| value).ok_or_else(|| {
        let names = all.iter().map(|(name, _)| format!("{name:?}")).collect::<Vec<_>>().join(", ");
        PyValueError::new_err(format!("{argument} must be one of {names}, not {name:?}"))
    })
}

pub fn profile(name: &str) -> PyResult<Profile> {
    named("profile", name, &front::PROFILES)
}
