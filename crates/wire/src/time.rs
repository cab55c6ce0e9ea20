//! RFC 3339 times, as tag 0 and the `dt''` literal spell them.

use jiff::civil::{DateTime, date};

/// A point in time, without leap seconds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment<'a> {
    /// Whole seconds since 1970-01-01T00:00:00Z, rounded down.
    pub seconds: i64,
    /// The digits after the decimal point, which add to `seconds`.
    pub fraction: &'a str,
}

/// Reads `YYYY-MM-DDThh:mm:ss[.fraction](Z|±hh:mm)`, and none of ISO 8601's other forms.
pub fn parse_rfc3339(text: &str) -> Option<Moment<'_>> {
    let (civil, rest) = text.split_at_checked(19)?;
    has_shape(civil, "0000-00-00T00:00:00").then_some(())?;
    let (fraction, zone) = match rest.strip_prefix('.') {
        Some(rest) => rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).filter(|&n| n > 0)?),
        None => ("", rest),
    };
    let offset = if has_shape(zone, "Z") {
        0
    } else if has_shape(zone, "+00:00") || has_shape(zone, "-00:00") {
        let hours = zone[1..3].parse::<i64>().ok().filter(|&hours| hours < 24)?;
        let minutes = zone[4..].parse::<i64>().ok().filter(|&minutes| minutes < 60)?;
        (hours * 60 + minutes) * if zone.starts_with('-') { -60 } else { 60 }
    } else {
        return None;
    };
    // jiff reads a leap second as :59, where POSIX time counts on into the next minute.
    let leap = i64::from(civil.ends_with(":60"));
    let since_epoch = civil.parse::<DateTime>().ok()?.duration_since(date(1970, 1, 1).into());
    Some(Moment { seconds: since_epoch.as_secs() + leap - offset, fraction })
}

fn has_shape(text: &str, shape: &str) -> bool {
    let fits = |(byte, wanted): (u8, u8)| match wanted {
        b'0' => byte.is_ascii_digit(),
        _ => byte.eq_ignore_ascii_case(&wanted),
    };
    text.len() == shape.len() && text.bytes().zip(shape.bytes()).all(fits)
}

/// The UTC date and time of day that many seconds after 1970, if RFC 3339 can spell its year.
pub fn civil_time(seconds: i64) -> Option<impl core::fmt::Display> {
    let epoch = DateTime::from(date(1970, 1, 1));
    epoch.checked_add(jiff::SignedDuration::from_secs(seconds)).ok().filter(|time| time.year() >= 0)
}
