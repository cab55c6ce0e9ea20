//! The names that a schema given as a `dict` can use for types.

use std::sync::Arc;

use arrow_schema::{DataType, Field, TimeUnit};

use super::cell::READING_KEY;

pub const NAMES: &str = "int8 to int64, uint8 to uint64, float16 to float64, number, bool, string, \
                         binary, timestamp, timestamp[s|ms|us|ns], json, cbor and list<…> of those";

/// An unnamed field of the type called `name`.
pub fn field(name: &str) -> Option<Field> {
    if let Some(element) = name.strip_prefix("list<").and_then(|rest| rest.strip_suffix('>')) {
        let element = (!element.starts_with("list<")).then(|| field(element))??.with_name("item");
        return Some(Field::new("", DataType::List(Arc::new(element)), true));
    }
    let utc = |unit| DataType::Timestamp(unit, Some("UTC".into()));
    let read_as_named = |data_type| {
        let mut field = Field::new("", data_type, true);
        field.metadata_mut().insert(READING_KEY.to_owned(), name.to_owned());
        Some(field)
    };
    let data_type = match name {
        "int8" => DataType::Int8,
        "int16" => DataType::Int16,
        "int32" => DataType::Int32,
        "int64" => DataType::Int64,
        "uint8" => DataType::UInt8,
        "uint16" => DataType::UInt16,
        "uint32" => DataType::UInt32,
        "uint64" => DataType::UInt64,
        "float16" => DataType::Float16,
        "float32" => DataType::Float32,
        "float64" | "double" => DataType::Float64,
        "bool" | "boolean" => DataType::Boolean,
        "string" | "utf8" => DataType::Utf8,
        "large_string" => DataType::LargeUtf8,
        "string_view" => DataType::Utf8View,
        "binary" => DataType::Binary,
        "large_binary" => DataType::LargeBinary,
        "binary_view" => DataType::BinaryView,
        "timestamp[s]" => utc(TimeUnit::Second),
        "timestamp[ms]" => utc(TimeUnit::Millisecond),
        "timestamp[us]" | "timestamp" => utc(TimeUnit::Microsecond),
        "timestamp[ns]" => utc(TimeUnit::Nanosecond),
        "number" => return read_as_named(DataType::Float64),
        _ if name == "json" || name.starts_with("json[") => return read_as_named(DataType::Utf8),
        "cbor" => return read_as_named(DataType::Binary),
        _ => return None,
    };
    Some(Field::new("", data_type, true))
}
