//! The Arrow PyCapsule interface, in both directions.

mod column;
pub mod export;
pub mod import;

pub use self::column::BinaryColumn;

use std::ffi::CStr;

const SCHEMA: &CStr = c"arrow_schema";
const ARRAY: &CStr = c"arrow_array";
const STREAM: &CStr = c"arrow_array_stream";
