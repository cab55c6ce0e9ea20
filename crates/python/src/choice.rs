//! Arguments that name one of a few choices.

use cbor_pointer::Profile;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn named<T: Copy, N: AsRef<str>>(
    argument: &str,
    name: &str,
    all: &[T],
    name_of: fn(T) -> N,
) -> PyResult<T> {
    all.iter().copied().find(|&value| name_of(value).as_ref() == name).ok_or_else(|| {
        let names: Vec<_> =
            all.iter().map(|&value| format!("{:?}", name_of(value).as_ref())).collect();
        PyValueError::new_err(format!(
            "{argument} must be one of {}, not {name:?}",
            names.join(", ")
        ))
    })
}

pub fn profile(name: &str) -> PyResult<Profile> {
    let all = [Profile::WellFormed, Profile::Valid, Profile::C42, Profile::DagCbor, Profile::Drisl];
    named("profile", name, &all, |profile| profile.to_string())
}
