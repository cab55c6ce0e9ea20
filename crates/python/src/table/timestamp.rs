//! A time as a count of Arrow's units.

use arrow_schema::TimeUnit;
use cbor_pointer::{Item, Kind};

use crate::failure::{Failure, does_not_fit};

const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// The time in tag 0 or 1, unless it is finer than `unit` or too far from 1970.
pub fn ticks(item: &Item<'_>, unit: TimeUnit) -> Result<i64, Failure> {
    let (per_second, name) = match unit {
        TimeUnit::Second => (1, "timestamp[s]"),
        TimeUnit::Millisecond => (1_000, "timestamp[ms]"),
        TimeUnit::Microsecond => (1_000_000, "timestamp[us]"),
        TimeUnit::Nanosecond => (NANOS_PER_SECOND, "timestamp[ns]"),
    };
    let time = item.as_time()?;
    let (_, content) = item.as_tag()?;
    let nanos = time.subsec_nanos();
    let tick = NANOS_PER_SECOND / per_second;
    let nearest =
        i128::from(time.seconds()) * i128::from(per_second) + i128::from((nanos + tick / 2) / tick);
    let is_exact = match content.kind() {
        Kind::Float => is_spelled_by(content.as_f64()?, nearest, per_second),
        Kind::Text => nanos % tick == 0 && !is_finer_than_nanos(&content.as_str()?),
        _ => true,
    };
    i64::try_from(nearest).ok().filter(|_| is_exact).ok_or_else(|| does_not_fit(item, name))
}

/// Few decimal fractions are binary ones, so a float is exact when it is the nearest to `ticks`.
fn is_spelled_by(seconds: f64, ticks: i128, per_second: u32) -> bool {
    let float_is_coarser = ticks.unsigned_abs() >= 1 << f64::MANTISSA_DIGITS;
    float_is_coarser || ticks as f64 / f64::from(per_second) == seconds
}

/// The library drops the digits after the ninth.
fn is_finer_than_nanos(rfc3339: &str) -> bool {
    rfc3339.split_once('.').is_some_and(|(_, fraction)| {
        fraction.bytes().take_while(u8::is_ascii_digit).skip(9).any(|digit| digit != b'0')
    })
}
