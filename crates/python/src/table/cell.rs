//! An item as the bytes of one Arrow value. What would not come back the same is an error.

use arrow_schema::{DataType, Field, TimeUnit};
use cbor_pointer::front::{BYTE_STRINGS, Buffers, Cells};
use cbor_pointer::{Format, Item, Kind};
use half::f16;

use super::timestamp;
use crate::failure::{Failure, does_not_fit};

/// The field metadata that asks for `number`, `json` or `cbor`, which are not Arrow types.
pub const READING_KEY: &str = "cbor_pointer";

/// What a column accepts, and how it stores it.
#[derive(Clone, Copy)]
pub enum Reading {
    Int8,
    Int16,
    Int32,
    Int64,
    UInt8,
    UInt16,
    UInt32,
    UInt64,
    Float16,
    Float32,
    Float64,
    /// A float, or an integer that a `float64` holds exactly.
    Number,
    Bool,
    Timestamp(TimeUnit),
    Text,
    Bytes,
    Json(Format),
    Cbor,
}

impl Reading {
    pub fn of(field: &Field) -> Result<Self, String> {
        let data_type = field.data_type();
        let plain = match data_type {
            DataType::Int8 => Self::Int8,
            DataType::Int16 => Self::Int16,
            DataType::Int32 => Self::Int32,
            DataType::Int64 => Self::Int64,
            DataType::UInt8 => Self::UInt8,
            DataType::UInt16 => Self::UInt16,
            DataType::UInt32 => Self::UInt32,
            DataType::UInt64 => Self::UInt64,
            DataType::Float16 => Self::Float16,
            DataType::Float32 => Self::Float32,
            DataType::Float64 => Self::Float64,
            DataType::Boolean => Self::Bool,
            DataType::Timestamp(unit, _) => Self::Timestamp(*unit),
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => Self::Text,
            DataType::Binary | DataType::LargeBinary | DataType::BinaryView => Self::Bytes,
            _ => {
                let hint = r#""json" and "cbor" hold any item"#;
                return Err(format!("{data_type} is not supported; {hint}"));
            }
        };
        let asked = field.metadata().get(READING_KEY).map(String::as_str);
        match (plain, field.extension_type_name().or(asked)) {
            (_, None) => Ok(plain),
            (Self::Float64, Some("number")) => Ok(Self::Number),
            (Self::Text, Some("json" | "arrow.json")) => Ok(Self::Json(Format::JSON)),
            (Self::Text, Some(name)) if name.starts_with("json[") => {
                let hint = "json takes readable, and bytes=text, hex or base64url";
                let refusal = || format!("{name:?} is not supported; {hint}");
                json_format(name).map(Self::Json).ok_or_else(refusal)
            }
            (Self::Bytes, Some("cbor")) => Ok(Self::Cbor),
            (_, Some(other)) => Err(format!("{other:?} stored as {data_type} is not supported")),
        }
    }

    /// Whether `item` makes a null cell. The columns that hold any item keep null apart from a miss.
    #[inline]
    pub fn is_null(self, item: &Item<'_>) -> bool {
        item.is_null() && !matches!(self, Self::Json(_) | Self::Cbor)
    }

    /// Appends `cells` straight from their bytes, or gives up and leaves them to [`Self::write`].
    pub fn fill(self, cells: Cells<'_>, column: Buffers<'_>) -> Option<()> {
        match self {
            Self::Int8 => cells.integers(column, i8::to_ne_bytes),
            Self::Int16 => cells.integers(column, i16::to_ne_bytes),
            Self::Int32 => cells.integers(column, i32::to_ne_bytes),
            Self::Int64 => cells.integers(column, i64::to_ne_bytes),
            Self::UInt8 => cells.integers(column, u8::to_ne_bytes),
            Self::UInt16 => cells.integers(column, u16::to_ne_bytes),
            Self::UInt32 => cells.integers(column, u32::to_ne_bytes),
            Self::UInt64 => cells.integers(column, u64::to_ne_bytes),
            Self::Float64 => cells.floats(column),
            Self::Number => cells.numbers(column),
            Self::Bool => cells.booleans(column),
            Self::Bytes => cells.bytes(column),
            Self::Text => cells.texts(column),
            Self::Float16 | Self::Float32 | Self::Timestamp(_) | Self::Json(_) | Self::Cbor => None,
        }
    }

    /// Appends the value to `out`, or nothing on an error. A boolean takes one byte.
    #[inline(always)]
    pub fn write(self, item: &Item<'_>, out: &mut Vec<u8>) -> Result<(), Failure> {
        match self {
            Self::Int8 => out.extend(item.as_i8()?.to_ne_bytes()),
            Self::Int16 => out.extend(item.as_i16()?.to_ne_bytes()),
            Self::Int32 => out.extend(item.as_i32()?.to_ne_bytes()),
            Self::Int64 => out.extend(item.as_i64()?.to_ne_bytes()),
            Self::UInt8 => out.push(item.as_u8()?),
            Self::UInt16 => out.extend(item.as_u16()?.to_ne_bytes()),
            Self::UInt32 => out.extend(item.as_u32()?.to_ne_bytes()),
            Self::UInt64 => out.extend(item.as_u64()?.to_ne_bytes()),
            Self::Float16 => out.extend(narrowed(item, f16::from_f64, "float16")?.to_ne_bytes()),
            Self::Float32 => out.extend(narrowed(item, |x| x as f32, "float32")?.to_ne_bytes()),
            Self::Float64 => out.extend(item.as_f64()?.to_ne_bytes()),
            Self::Number => out.extend(number(item)?.to_ne_bytes()),
            Self::Bool => out.push(item.as_bool()?.into()),
            Self::Timestamp(unit) => out.extend(timestamp::ticks(item, unit)?.to_ne_bytes()),
            Self::Text => out.extend_from_slice(item.as_str()?.as_bytes()),
            Self::Bytes => out.extend_from_slice(&item.as_bytes()?),
            Self::Json(format) => item.write(out, format)?,
            Self::Cbor => out.extend_from_slice(item.encoded()),
        }
        Ok(())
    }
}

fn narrowed<T: Copy + Into<f64>>(
    item: &Item<'_>,
    narrow: impl Fn(f64) -> T,
    name: &str,
) -> Result<T, Failure> {
    let wide = item.as_f64()?;
    let value = narrow(wide);
    if value.into() == wide || wide.is_nan() { Ok(value) } else { Err(does_not_fit(item, name)) }
}

fn number(item: &Item<'_>) -> Result<f64, Failure> {
    if item.kind() != Kind::Integer {
        return Ok(item.as_f64()?);
    }
    let integer = item.as_i128()?;
    let value = integer as f64;
    if value as i128 == integer { Ok(value) } else { Err(does_not_fit(item, "float64")) }
}

/// Reads a name such as `json[readable, bytes=hex]`.
fn json_format(name: &str) -> Option<Format> {
    let options = name.strip_prefix("json[")?.strip_suffix(']')?;
    options.split(',').try_fold(Format::JSON, |format, option| match option.trim() {
        "readable" => Some(format.readable(true)),
        option => {
            let name = option.strip_prefix("bytes=")?;
            Some(format.bytes(BYTE_STRINGS.iter().find(|(known, _)| *known == name)?.1))
        }
    })
}
