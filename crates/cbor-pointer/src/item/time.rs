//! Points in time.

use cbor_pointer_wire::{parse_rfc3339, tag};

use crate::{Error, ErrorKind, Item, Kind, Result};

const NANOS_PER_SECOND: u32 = 1_000_000_000;

/// A point in POSIX time, to the nanosecond.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Timestamp {
    seconds: i64,
    nanos: u32,
}

impl Timestamp {
    /// Whole seconds since 1970-01-01T00:00:00Z, rounded down.
    pub fn seconds(self) -> i64 {
        self.seconds
    }

    /// Nanoseconds after those seconds.
    pub fn subsec_nanos(self) -> u32 {
        self.nanos
    }

    /// The same time as the standard library holds it, if the platform can.
    #[cfg(feature = "std")]
    pub fn to_system_time(self) -> Option<std::time::SystemTime> {
        use std::time::{Duration, UNIX_EPOCH};
        let whole = Duration::from_secs(self.seconds.unsigned_abs());
        let whole = match self.seconds {
            ..0 => UNIX_EPOCH.checked_sub(whole),
            0.. => UNIX_EPOCH.checked_add(whole),
        };
        whole?.checked_add(Duration::from_nanos(self.nanos.into()))
    }

    fn from_float(value: f64) -> Option<Self> {
        (value.abs() < i64::MAX as f64).then_some(())?;
        let seconds = value as i64 - i64::from(value < value as i64 as f64);
        let nanos = ((value - seconds as f64) * f64::from(NANOS_PER_SECOND) + 0.5) as u32;
        let seconds = seconds + i64::from(nanos / NANOS_PER_SECOND);
        Some(Self { seconds, nanos: nanos % NANOS_PER_SECOND })
    }

    fn from_text(text: &str) -> Option<Self> {
        let moment = parse_rfc3339(text)?;
        let digits = moment.fraction.bytes().chain(core::iter::repeat(b'0')).take(9);
        let nanos = digits.fold(0, |nanos, digit| 10 * nanos + u32::from(digit - b'0'));
        Some(Self { seconds: moment.seconds, nanos })
    }
}

impl Item<'_> {
    /// The time in tag 0 (RFC 3339 text) or tag 1 (seconds, as an integer or a float).
    ///
    /// Text is cut after the ninth digit of its fraction, and a float is rounded to the nanosecond.
    ///
    /// ```
    /// let encoded = cbor_pointer::from_notation(r#"0("2013-03-21T21:04:00.5+01:00")"#)?;
    /// let time = cbor_pointer::Item::new(&encoded)?.as_time()?;
    /// assert_eq!((time.seconds(), time.subsec_nanos()), (1363896240, 500_000_000));
    /// # Ok::<(), cbor_pointer::Error>(())
    /// ```
    pub fn as_time(&self) -> Result<Timestamp> {
        match self.as_tag() {
            Ok((tag::DATE_TIME, text)) => Timestamp::from_text(&text.as_str()?).ok_or_else(|| {
                let message = "tag 0 holds text that is not an RFC 3339 time";
                Error::new(ErrorKind::Type, message, self.offset())
            }),
            Ok((tag::EPOCH_TIME, float)) if float.kind() == Kind::Float => {
                Timestamp::from_float(float.as_f64()?).ok_or_else(|| self.out_of_range("a time"))
            }
            Ok((tag::EPOCH_TIME, seconds)) => {
                Ok(Timestamp { seconds: seconds.as_i64()?, nanos: 0 })
            }
            _ => Err(self.wrong_type("a time (tag 0 or 1)")),
        }
    }
}
