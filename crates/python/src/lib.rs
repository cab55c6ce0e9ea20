//! The native half of the Python package `cbor_pointer`.

mod arrow;
mod buffer;
mod choice;
mod conform;
mod extract;
mod failure;
mod interpreter;
mod item;
mod notes;
mod pointer;
mod query;
mod query_set;
mod scan;
mod table;
mod value;
mod waiting;

// Searching a mutable buffer in place relies on the GIL.
#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        conform::{check, from_notation, to_annotated, to_notation},
        item::Item,
        query::Query,
        query_set::QuerySet,
        scan::{Part, Scan, Span},
        table::{Batch, Table},
    };

    #[pymodule_init]
    fn init(module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        use pyo3::types::PyAnyMethods;
        let hook = crate::interpreter::AtExit::default();
        module.py().import("atexit")?.call_method1("register", (hook,)).map(drop)
    }

    #[pymodule_export]
    #[expect(non_upper_case_globals, reason = "Python's name for it")]
    const __version__: &str = env!("CARGO_PKG_VERSION");
}
