//! An item as Python objects, in one pass and without recursion.

use cbor_pointer::front::{BREAK, Head, Major};
use cbor_pointer::{ErrorKind, Item, Kind};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyInt, PyList, PyString, PyType};

use crate::failure::Failure;

const NESTING: usize = 1024;
/// Items between two looks for Ctrl-C.
const ITEMS_PER_SIGNAL_CHECK: u32 = 1 << 16;

static TAG: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static SIMPLE: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static MAP: PyOnceLock<Py<PyType>> = PyOnceLock::new();
const VALUES_MODULE: &str = "cbor_pointer._values";

pub type Object<'py> = Bound<'py, PyAny>;

/// A container whose children are being read.
struct Open {
    head: Head,
    /// Where its children begin on the stack of values, and where they end if it says so.
    first: usize,
    end: Option<u64>,
    /// Keys stay plain until one is an array, a map or a tag. Those do not hash, or (bignums) can
    /// be chosen to hash alike, which makes filling a `dict` quadratic.
    has_plain_keys: bool,
}

/// Keys recur, and one that is used again is neither made nor hashed again.
struct Keys<'a, 'py>(Vec<Option<(&'a [u8], Object<'py>)>>);

impl<'a, 'py> Keys<'a, 'py> {
    fn for_item_of(size: usize) -> Self {
        Self(vec![None; if size < 512 { 0 } else { (size / 8).next_power_of_two().min(1024) }])
    }

    fn get(&mut self, py: Python<'py>, key: &'a [u8]) -> Option<Object<'py>> {
        if self.0.is_empty() || key.len() > 64 {
            return text(py, key);
        }
        let hash =
            key.iter().fold(0_usize, |hash, &byte| hash.wrapping_mul(31) ^ usize::from(byte));
        let index = hash & (self.0.len() - 1);
        match &mut self.0[index] {
            Some((known, object)) if *known == key => Some(object.clone()),
            slot => Some(slot.insert((key, text(py, key)?)).1.clone()),
        }
    }
}

/// Decodes `encoded`, which stands at `base` in the input.
pub fn decode<'py>(py: Python<'py>, encoded: &[u8], base: Option<usize>) -> PyResult<Object<'py>> {
    // The bytes were checked, but may have been copied out of shared memory afterwards.
    Item::new(encoded).map_err(|error| Failure::from(error).shifted(base))?;
    let mut open: Vec<Open> = Vec::new();
    let mut values: Vec<Object<'py>> = Vec::new();
    let mut keys = Keys::for_item_of(encoded.len());
    let mut pos = 0;
    let mut items = 0_u32;
    loop {
        items = items.wrapping_add(1);
        if items.is_multiple_of(ITEMS_PER_SIGNAL_CHECK) {
            py.check_signals()?;
        }
        let here = base.map(|base| base + pos);
        let located = |error| Failure::from(error).shifted(here).into();
        let head =
            Head::read(encoded, pos).map_err(|_| Failure::internal("an item has no head"))?;
        let is_nested = head.major.has_children();
        let map = open.last_mut().filter(|parent| parent.expects_key(values.len()));
        let is_key = map.map(|map| map.has_plain_keys &= !is_nested).is_some();
        if is_nested && !is_bignum(encoded, &head) {
            if open.len() == NESTING {
                let message = format!("the nesting limit of {NESTING} is exceeded");
                return Err(Failure::new(ErrorKind::Limit, &message, here).into());
            }
            open.push(Open::new(head, values.len()));
            pos = head.end;
        } else if let Some((value, end)) =
            usual_leaf(py, encoded, &head, is_key.then_some(&mut keys))
        {
            values.push(value);
            pos = end;
        } else {
            let (item, _) = Item::split_first(&encoded[pos..]).map_err(located)?;
            values.push(leaf(py, &item, located)?);
            pos += item.encoded().len();
        }
        while let Some(parent) =
            open.pop_if(|parent| parent.is_complete(values.len(), &encoded[pos..]))
        {
            pos += usize::from(parent.end.is_none());
            let container = parent.close(py, &mut values)?;
            values.push(container);
        }
        if open.is_empty() {
            return Ok(values.swap_remove(0));
        }
    }
}

fn is_bignum(encoded: &[u8], head: &Head) -> bool {
    let holds_bytes =
        || encoded.get(head.end).is_some_and(|&initial| Major::of(initial) == Major::Bytes);
    head.major == Major::Tag && matches!(head.arg, 2 | 3) && holds_bytes()
}

fn text<'py>(py: Python<'py>, bytes: &[u8]) -> Option<Object<'py>> {
    PyString::from_bytes(py, bytes).ok().map(Bound::into_any)
}

/// A leaf and its end, straight from its head. The others, and every error, are left to [`leaf`].
#[inline(always)]
fn usual_leaf<'a, 'py>(
    py: Python<'py>,
    encoded: &'a [u8],
    head: &Head,
    keys: Option<&mut Keys<'a, 'py>>,
) -> Option<(Object<'py>, usize)> {
    if head.major.is_string() {
        let content = head.content(encoded).ok().filter(|_| !head.is_indefinite())?;
        let value = match (head.major, keys) {
            (Major::Bytes, _) => PyBytes::new(py, content).into_any(),
            (_, Some(keys)) => keys.get(py, content)?,
            (_, None) => text(py, content)?,
        };
        return Some((value, head.end + content.len()));
    }
    let value = match (head.integer(), head.major.initial(head.info)) {
        (Some(integer), _) => i64::try_from(integer).ok()?.into_bound_py_any(py),
        (_, initial @ (0xf4 | 0xf5)) => (initial == 0xf5).into_bound_py_any(py),
        (_, 0xf6) => Ok(py.None().into_bound(py)),
        _ => head.float()?.into_bound_py_any(py),
    };
    Some((value.ok()?, head.end))
}

impl Open {
    fn new(head: Head, first: usize) -> Self {
        let children = match head.major {
            Major::Tag => Some(1),
            _ if head.is_indefinite() => None,
            Major::Map => Some(2 * head.arg),
            _ => Some(head.arg),
        };
        let end = children.map(|children| first as u64 + children);
        Self { head, first, end, has_plain_keys: true }
    }

    fn expects_key(&self, values: usize) -> bool {
        self.head.major == Major::Map && (values - self.first).is_multiple_of(2)
    }

    fn is_complete(&self, values: usize, rest: &[u8]) -> bool {
        self.end.map_or_else(|| rest.first() == Some(&BREAK), |end| values as u64 == end)
    }

    /// Takes its children off `values`.
    fn close<'py>(self, py: Python<'py>, values: &mut Vec<Object<'py>>) -> PyResult<Object<'py>> {
        let mut children = values.drain(self.first..);
        match self.head.major {
            Major::Array => Ok(PyList::new(py, children)?.into_any()),
            Major::Tag => {
                TAG.import(py, VALUES_MODULE, "Tag")?.call1((self.head.arg, children.next()))
            }
            _ => {
                let (pairs, _) = children.as_slice().as_chunks::<2>();
                if self.has_plain_keys
                    && let Some(dict) = lossless_dict(py, pairs)?
                {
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
    for [key, value] in pairs {
        dict.set_item(key, value)?;
    }
    Ok((dict.len() == pairs.len()).then_some(dict))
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
