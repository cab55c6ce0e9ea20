//! An item as Python objects, in one pass and without recursion.
//!
//! The library's `elements` and `entries` would walk a byte once for every level above it, so
//! minicbor reads the heads of containers and the library reads the leaves.

use cbor_pointer::{ErrorKind, Item, Kind};
use minicbor::Decoder;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyList, PyType};

use crate::failure::Failure;

const NESTING: usize = 1024;
const BREAK: u8 = 0xff;

static TAG: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static SIMPLE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static MAP: PyOnceLock<Py<PyType>> = PyOnceLock::new();
const VALUES_MODULE: &str = "cbor_pointer._values";

type Object<'py> = Bound<'py, PyAny>;

enum Shape {
    Array,
    /// Keys stay plain until one is an array, a map or a tag. Those do not hash, or (bignums) can
    /// be chosen to hash alike, which makes filling a `dict` quadratic.
    Map {
        plain_keys: bool,
    },
    Tag(u64),
}

/// A container whose children are being read.
struct Open<'py> {
    shape: Shape,
    /// How many children it declares, if it does.
    length: Option<u64>,
    children: Vec<Object<'py>>,
}

/// Decodes `encoded`, which stands at `base` in the input.
pub fn decode<'py>(py: Python<'py>, encoded: &[u8], base: Option<usize>) -> PyResult<Object<'py>> {
    // The bytes were checked, but may have been copied out of shared memory afterwards.
    Item::new(encoded).map_err(|error| Failure::from(error).shifted(base))?;
    let mut stack: Vec<Open<'py>> = Vec::new();
    let mut pos = 0;
    loop {
        let (rest, here) = (&encoded[pos..], base.map(|base| base + pos));
        let value = if let Some(open) = stack.pop_if(|open| open.is_complete(rest)) {
            pos += usize::from(open.length.is_none());
            open.close(py)?
        } else {
            if let Some(parent) = stack.last_mut() {
                parent.note_next_child(rest);
            }
            if let Some((open, head_size)) = Open::read(rest) {
                if stack.len() == NESTING {
                    let message = format!("the nesting limit of {NESTING} is exceeded");
                    return Err(Failure::new(ErrorKind::Limit, &message, here).into());
                }
                stack.push(open);
                pos += head_size;
                continue;
            }
            let located = |error| Failure::from(error).shifted(here).into();
            let (item, _) = Item::split_first(rest).map_err(located)?;
            pos += item.encoded().len();
            leaf(py, &item, located)?
        };
        match stack.last_mut() {
            Some(parent) => parent.children.push(value),
            None => return Ok(value),
        }
    }
}

fn major_type(bytes: &[u8]) -> Option<u8> {
    bytes.first().map(|initial| initial >> 5)
}

impl<'py> Open<'py> {
    /// The container that `bytes` begin with and the size of its head, unless they begin a leaf.
    fn read(bytes: &[u8]) -> Option<(Self, usize)> {
        let mut head = Decoder::new(bytes);
        let (shape, length) = match major_type(bytes)? {
            4 => (Shape::Array, head.array().ok()?),
            5 => (Shape::Map { plain_keys: true }, head.map().ok()?.map(|pairs| 2 * pairs)),
            6 => {
                let number = head.tag().ok()?.as_u64();
                let holds_bytes = major_type(&bytes[head.position()..]) == Some(2);
                let is_bignum = matches!(number, 2 | 3) && holds_bytes;
                (!is_bignum).then_some((Shape::Tag(number), Some(1)))?
            }
            _ => return None,
        };
        Some((Self { shape, length, children: Vec::new() }, head.position()))
    }

    fn is_complete(&self, rest: &[u8]) -> bool {
        match self.length {
            Some(length) => self.children.len() as u64 == length,
            None => rest.first() == Some(&BREAK),
        }
    }

    fn note_next_child(&mut self, child: &[u8]) {
        if let Shape::Map { plain_keys } = &mut self.shape
            && self.children.len().is_multiple_of(2)
        {
            *plain_keys &= !matches!(major_type(child), Some(4..=6));
        }
    }

    fn close(self, py: Python<'py>) -> PyResult<Object<'py>> {
        match self.shape {
            Shape::Array => Ok(PyList::new(py, self.children)?.into_any()),
            Shape::Tag(number) => {
                TAG.import(py, VALUES_MODULE, "Tag")?.call1((number, self.children.first()))
            }
            Shape::Map { plain_keys } => {
                let (pairs, _) = self.children.as_chunks::<2>();
                if plain_keys && let Some(dict) = lossless_dict(py, pairs)? {
                    return Ok(dict.into_any());
                }
                let entries = PyList::new(py, pairs.iter().map(|[key, value]| (key, value)))?;
                MAP.import(py, VALUES_MODULE, "Map")?.call1((entries,))
            }
        }
    }
}

/// `None` if two keys are equal in Python, as duplicates are, and 1, 1.0 and true.
fn lossless_dict<'py>(
    py: Python<'py>,
    pairs: &[[Object<'py>; 2]],
) -> PyResult<Option<Bound<'py, PyDict>>> {
    let dict = PyDict::new(py);
    for (index, [key, value]) in pairs.iter().enumerate() {
        dict.set_item(key, value)?;
        if dict.len() == index {
            return Ok(None);
        }
    }
    Ok(Some(dict))
}

fn leaf<'py>(
    py: Python<'py>,
    item: &Item<'_>,
    located: impl Fn(cbor_pointer::Error) -> PyErr,
) -> PyResult<Object<'py>> {
    match item.kind() {
        Kind::Integer | Kind::Tag => match item.as_i64() {
            Ok(small) => small.into_bound_py_any(py),
            Err(_) => {
                let bytes = item.as_big_int().map_err(located)?.to_signed_bytes_be();
                let signed = [("signed", true)].into_py_dict(py)?;
                let arguments = (PyBytes::new(py, &bytes), "big");
                py.get_type::<PyInt>().call_method("from_bytes", arguments, Some(&signed))
            }
        },
        Kind::Float => item.as_f64().map_err(located)?.into_bound_py_any(py),
        Kind::Text => item.as_str().map_err(located)?.into_bound_py_any(py),
        Kind::Bytes => Ok(PyBytes::new(py, &item.as_bytes().map_err(located)?).into_any()),
        Kind::Bool => item.as_bool().map_err(located)?.into_bound_py_any(py),
        Kind::Null => Ok(py.None().into_bound(py)),
        _ => {
            let number = item.as_simple().map_err(located)?;
            SIMPLE.import(py, VALUES_MODULE, "Simple")?.call1((number,))
        }
    }
}
