//! Records with text keys, as JSON data has them.

use super::Writer;
use super::writer::Value;

/// A social-media post of about 4 KB, with long non-ASCII strings and the user in the middle.
pub(super) fn post(writer: &mut Writer) {
    status(writer, true);
}

fn status(writer: &mut Writer, may_quote: bool) -> &mut Writer {
    writer.record(&[
        ("metadata", 100, |w| {
            w.record(&[
                ("result_type", 100, |w| w.one_of(&["recent", "popular"])),
                ("language_code", 100, |w| w.ascii(2..3)),
            ])
        }),
        ("created_at", 100, |w| w.ascii(30..31)),
        ("id", 100, |w| w.between(1 << 58..1 << 59)),
        ("id_str", 100, |w| w.ascii(18..19)),
        ("text", 100, |w| w.prose(20..200)),
        ("source", 100, |w| w.ascii(50..110)),
        ("truncated", 100, Writer::flag),
        ("in_reply_to_status_id", 100, |w| if w.chance(15) { w.count(59) } else { w.null() }),
        ("in_reply_to_user_id", 100, |w| if w.chance(15) { w.count(32) } else { w.null() }),
        ("in_reply_to_screen_name", 100, |w| if w.chance(15) { w.ascii(5..16) } else { w.null() }),
        ("user", 100, user),
        ("geo", 100, Writer::null),
        ("coordinates", 100, Writer::null),
        ("place", 100, Writer::null),
        ("contributors", 100, Writer::null),
        ("quoted_status", if may_quote { 75 } else { 0 }, |w| status(w, false)),
        ("share_count", 100, |w| w.count(12)),
        ("favorite_count", 100, |w| w.count(8)),
        ("entities", 100, entities),
        ("favorited", 100, Writer::flag),
        ("shared", 100, Writer::flag),
        ("possibly_sensitive", 20, Writer::flag),
        ("lang", 100, |w| w.one_of(&["ja", "zh", "und"])),
    ])
}

fn user(writer: &mut Writer) -> &mut Writer {
    writer.record(&[
        ("id", 100, |w| w.between(1 << 20..1 << 32)),
        ("id_str", 100, |w| w.ascii(8..11)),
        ("name", 100, |w| w.prose(2..15)),
        ("screen_name", 100, |w| w.ascii(5..16)),
        ("location", 100, |w| w.prose(0..12)),
        ("description", 100, |w| w.prose(0..200)),
        ("url", 100, |w| if w.chance(25) { w.ascii(22..23) } else { w.null() }),
        ("entities", 100, |w| w.map(1).text("description").map(1).text("urls").list(0..2, url)),
        ("protected", 100, Writer::flag),
        ("followers_count", 100, |w| w.count(17)),
        ("friends_count", 100, |w| w.count(14)),
        ("listed_count", 100, |w| w.count(7)),
        ("created_at", 100, |w| w.ascii(30..31)),
        ("favourites_count", 100, |w| w.count(15)),
        ("utc_offset", 100, |w| if w.chance(30) { w.int(32400) } else { w.null() }),
        ("time_zone", 100, |w| if w.chance(30) { w.ascii(5..10) } else { w.null() }),
        ("geo_enabled", 100, Writer::flag),
        ("verified", 100, Writer::flag),
        ("statuses_count", 100, |w| w.count(18)),
        ("lang", 100, |w| w.ascii(2..3)),
        ("contributors_enabled", 100, Writer::flag),
        ("is_translator", 100, Writer::flag),
        ("profile_background_color", 100, |w| w.ascii(6..7)),
        ("profile_background_image_url", 100, |w| w.ascii(48..90)),
        ("profile_background_image_url_https", 100, |w| w.ascii(49..91)),
        ("profile_background_tile", 100, Writer::flag),
        ("profile_image_url", 100, |w| w.ascii(70..80)),
        ("profile_image_url_https", 100, |w| w.ascii(71..81)),
        ("profile_banner_url", 80, |w| w.ascii(56..60)),
        ("profile_link_color", 100, |w| w.ascii(6..7)),
        ("profile_sidebar_border_color", 100, |w| w.ascii(6..7)),
        ("profile_text_color", 100, |w| w.ascii(6..7)),
        ("profile_use_background_image", 100, Writer::flag),
        ("default_profile", 100, Writer::flag),
        ("following", 100, Writer::flag),
        ("notifications", 100, Writer::flag),
    ])
}

fn indices(writer: &mut Writer) -> &mut Writer {
    writer.array(2).between(0..100).between(10..140)
}

fn url(writer: &mut Writer) -> &mut Writer {
    writer.record(&[
        ("url", 100, |w| w.ascii(22..23)),
        ("expanded_url", 100, |w| w.ascii(20..70)),
        ("indices", 100, indices),
    ])
}

fn entities(writer: &mut Writer) -> &mut Writer {
    writer.record(&[
        ("hashtags", 100, |w| {
            w.list(0..2, |w| {
                w.record(&[("text", 100, |w| w.prose(2..12)), ("indices", 100, indices)])
            })
        }),
        ("symbols", 100, |w| w.array(0)),
        ("urls", 100, |w| w.list(0..2, url)),
        ("mentions", 100, |w| {
            w.list(0..3, |w| {
                w.record(&[
                    ("name", 100, |w| w.prose(2..15)),
                    ("id", 100, |w| w.count(32)),
                    ("indices", 100, indices),
                ])
            })
        }),
    ])
}

/// A log line of about 190 bytes, with optional fields and the user last.
pub(super) fn log_line(writer: &mut Writer) {
    log_fields(writer, |w| w.count(14), |w| w.list(0..4, log_tag), log_user);
}

/// The same with a float for the duration, so that a table of it has every common type.
pub fn timed_log_line(writer: &mut Writer) {
    log_fields(writer, Writer::duration, |w| w.list(0..4, log_tag), log_user);
}

/// That one as a streaming encoder writes it, with indefinite lengths.
pub fn streamed_log_line(writer: &mut Writer) {
    writer.indefinite(|w| {
        log_fields(
            w,
            Writer::duration,
            |w| w.indefinite(|w| w.list(0..4, log_tag)),
            |w| w.indefinite(log_user),
        )
    });
}

fn log_fields(writer: &mut Writer, ms: Value, tags: Value, user: Value) -> &mut Writer {
    writer.record(&[
        ("ts", 100, |w| w.between(1 << 40..1 << 41)),
        ("level", 100, |w| w.one_of(&["info", "info", "debug", "warn", "error"])),
        ("service", 100, |w| w.one_of(&["api", "checkout", "search", "notifications"])),
        ("message", 100, |w| w.ascii(8..90)),
        ("trace", 60, |w| w.ascii(32..33)),
        ("status", 70, |w| w.between(200..504)),
        ("ms", 80, ms),
        ("tags", 40, tags),
        ("retry", 15, Writer::flag),
        ("user", 97, user),
    ])
}

fn log_tag(writer: &mut Writer) -> &mut Writer {
    writer.ascii(3..10)
}

fn log_user(writer: &mut Writer) -> &mut Writer {
    writer.record(&[("name", 100, |w| w.ascii(4..14)), ("id", 100, |w| w.count(30))])
}

/// A log line framed by a byte string.
pub(super) fn wrapped_log_line(writer: &mut Writer) {
    writer.embedded(log_line);
}

/// An entry of a ticket catalogue, about 1.3 KB of small nested maps, with the id early.
pub(super) fn performance(writer: &mut Writer) {
    fn code(writer: &mut Writer) -> &mut Writer {
        writer.between(100_000_000..400_000_000)
    }
    fn area(writer: &mut Writer) -> &mut Writer {
        writer.record(&[("areaId", 100, code), ("blockIds", 100, |w| w.array(0))])
    }
    fn price(writer: &mut Writer) -> &mut Writer {
        writer.record(&[
            ("amount", 100, |w| w.between(10_000..150_000)),
            ("audienceSubCategoryId", 100, code),
            ("seatCategoryId", 100, code),
        ])
    }
    writer.record(&[
        ("eventId", 100, code),
        ("id", 100, code),
        ("logo", 100, |w| if w.chance(45) { w.ascii(30..31) } else { w.null() }),
        ("name", 100, Writer::null),
        ("prices", 100, |w| w.list(1..7, price)),
        ("seatCategories", 100, |w| {
            w.list(1..7, |w| {
                w.record(&[("areas", 100, |w| w.list(1..20, area)), ("seatCategoryId", 100, code)])
            })
        }),
        ("seatMapImage", 100, Writer::null),
        ("start", 100, |w| w.between(1 << 40..1 << 41)),
        ("venueCode", 100, |w| w.ascii(13..14)),
    ]);
}

/// A ring of coordinates, mostly short and now and then very long, with the id last.
pub(super) fn ring(writer: &mut Writer) {
    let points = if writer.chance(4) { 200..4000 } else { 8..70 };
    writer.map(2).text("coordinates").list(points, |w| {
        w.array(2).float(-140.0..-50.0);
        // Converters from JSON write a whole number as an integer.
        if w.rng.u16(..1000) == 0 { w.between(40..85) } else { w.float(40.0..85.0) }
    });
    writer.text("id").count(20);
}
