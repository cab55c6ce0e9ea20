//! Records with integer keys, byte strings and tags, as CBOR protocols have them.

use super::Writer;

/// A ledger block of about 5 KB: hashes, signatures, small maps and tagged script data.
pub(super) fn block(writer: &mut Writer) {
    let header = writer
        .array(2)
        .int(5)
        .array(5)
        .array(2)
        .array(10)
        .between(1 << 22..1 << 23)
        .between(1 << 25..1 << 26);
    header.hash(32).hash(32).hash(32).array(2).hash(64).hash(80).count(16).hash(32);
    header.array(4).hash(32).count(4).count(9).hash(64).array(2).int(7).int(0).hash(448);
    let most = if writer.chance(60) { 2 } else { 14 };
    let count = writer.rng.usize(..most);
    writer.list(count..count + 1, transaction).list(count..count + 1, witnesses).map(0).array(0);
}

fn transaction(writer: &mut Writer) -> &mut Writer {
    fn amount(writer: &mut Writer) -> &mut Writer {
        if writer.chance(60) {
            return writer.count(40);
        }
        let assets = writer.rng.usize(1..6);
        let name = writer.rng.usize(4..20);
        (0..assets).fold(writer.array(2).count(30).map(1).hash(28).map(assets), |w, _| {
            w.hash(name).count(24)
        })
    }
    writer.record(&[
        (0, 100, |w| w.list(1..5, |w| w.array(2).hash(32).count(4))),
        (1, 100, |w| w.list(1..5, |w| amount(w.array(2).hash(57)))),
        (2, 100, |w| w.between(160_000..900_000)),
        (3, 80, |w| w.between(1 << 25..1 << 26)),
        (7, 30, |w| w.hash(32)),
        (11, 25, |w| w.hash(32)),
    ])
}

fn witnesses(writer: &mut Writer) -> &mut Writer {
    fn datum(writer: &mut Writer, depth: usize) -> &mut Writer {
        match writer.rng.u8(..4) {
            0 | 1 if depth > 0 => {
                writer.tag(121).indefinite(|w| w.list(1..5, |w| datum(w, depth - 1)))
            }
            2 => writer.count(32),
            _ => writer.hash(28),
        }
    }
    writer.record(&[
        (0, 100, |w| w.list(1..4, |w| w.array(2).hash(32).hash(64))),
        (3, 10, |w| w.array(1).hash(2500)),
        (4, 25, |w| w.list(1..3, |w| datum(w, 4))),
        (5, 25, |w| {
            w.list(1..3, |w| datum(w.array(4).int(0).count(3), 1).array(2).count(22).count(30))
        }),
    ])
}

/// A signed health certificate of about 380 bytes, whose claims are embedded CBOR.
pub(super) fn certificate(writer: &mut Writer) {
    fn health(writer: &mut Writer) -> &mut Writer {
        let name = |w: &mut Writer| {
            _ = w
                .map(4)
                .text("fn")
                .prose(2..8)
                .text("fnt")
                .ascii(4..20)
                .text("gn")
                .prose(2..6)
                .text("gnt")
                .ascii(3..12)
        };
        let entry = writer.map(1).int(1).map(4).one_of(&["v", "t", "r"]).array(1).record(&[
            ("ci", 100, |w| w.ascii(28..52)),
            ("co", 100, |w| w.ascii(2..3)),
            ("dn", 60, |w| w.count(2)),
            ("dt", 100, |w| w.ascii(10..11)),
            ("is", 100, |w| w.ascii(10..45)),
            ("ma", 75, |w| w.ascii(4..14)),
            ("mp", 60, |w| w.ascii(12..13)),
            ("sd", 60, |w| w.count(2)),
            ("tg", 100, |w| w.ascii(9..10)),
            ("vp", 80, |w| w.ascii(9..11)),
        ]);
        name(entry.text("nam"));
        entry.text("ver").ascii(5..6).text("dob").ascii(10..11)
    }
    let time = |w: &mut Writer| _ = w.between(1_620_000_000..1_700_000_000);
    writer
        .tag(18)
        .array(4)
        .embedded(|w| _ = w.map(2).int(4).hash(8).int(1).int(-7))
        .map(0)
        .embedded(|w| {
            let mut claims = [1, 4, 6, -260];
            w.rng.shuffle(&mut claims[..3]);
            w.map(4);
            for claim in claims {
                match claim {
                    1 => _ = w.int(1).ascii(2..3),
                    -260 => _ = health(w.int(claim)),
                    _ => time(w.int(claim)),
                }
            }
        });
    writer.hash(64);
}

/// A sensor reading of about 20 bytes, with the labels of SenML. Most have the same keys.
pub(super) fn regular_measurement(writer: &mut Writer) {
    writer.record(&[
        (-2, 5, |w| w.ascii(20..32)),
        (0, 100, |w| w.one_of(&["temp", "voltage", "rh", "current"])),
        (1, 60, |w| w.one_of(&["Cel", "V", "%RH", "A"])),
        (2, 95, |w| w.count(16)),
        (6, 80, |w| w.between(-300..0)),
    ]);
}

/// A reading as sensors send them. Three keys of five come and go, and any number may have any width.
pub(super) fn measurement(writer: &mut Writer) {
    writer.record(&[
        (-2, 5, |w| w.ascii(27..28)),
        (0, 100, |w| w.ascii(2..12)),
        (1, 50, |w| w.one_of(&["Cel", "V", "%RH", "A", "lx"])),
        (2, 100, |w| w.count(16)),
        (6, 50, |w| {
            let bits = w.rng.u32(1..=12);
            w.between(-(1 << bits)..0)
        }),
    ]);
}

/// A DNS query and response, as the indefinite-length maps of C-DNS.
pub(super) fn dns_query(writer: &mut Writer) {
    fn sections(writer: &mut Writer) -> &mut Writer {
        writer.indefinite(|w| {
            w.record(&[(1, 50, |w| w.count(9)), (2, 80, |w| w.count(9)), (3, 70, |w| w.count(9))])
        })
    }
    writer.indefinite(|w| {
        w.record(&[
            (0, 100, |w| w.count(22)),
            (1, 100, |w| w.count(10)),
            (2, 100, |w| w.between(1024..65536)),
            (3, 100, |w| w.between(0..65536)),
            (4, 100, |w| w.count(8)),
            (5, 95, |w| w.between(40..250)),
            (6, 90, |w| w.count(12)),
            (7, 100, |w| w.count(10)),
            (8, 95, |w| w.between(28..90)),
            (9, 90, |w| w.between(40..1200)),
            (12, 85, sections),
        ])
    });
}

/// A record built to defeat every guess.
///
/// Its byte strings and arrays are full of what looks like more records, its runs of one shape
/// break off just after they are worth trying, and its dense stretches keep meeting heads that
/// only a scalar step can pass.
pub(super) fn misleading(writer: &mut Writer) {
    fn decoy(writer: &mut Writer) -> &mut Writer {
        writer.array(4).between(0..24).int(0).int(0).count(8)
    }
    writer.array(4).between(0..24).int(0).int(0).list(1..8, |w| match w.rng.u8(..4) {
        0 => w.embedded(|w| (0..w.rng.usize(20..200)).for_each(|_| _ = decoy(w))),
        1 => w.list(20..60, decoy),
        2 => w.list(24..60, |w| if w.chance(70) { w.array(2).int(1).int(2) } else { w.count(32) }),
        _ => {
            w.list(
                24..60,
                |w| if w.chance(25) { w.indefinite(|w| w.array(0)) } else { w.ascii(0..20) },
            )
        }
    });
}

/// A DAG-CBOR block as a Bluesky repository has them: a tree node, or a post.
pub fn ipld_block(writer: &mut Writer) {
    fn link(writer: &mut Writer) -> &mut Writer {
        let cid = [&[0, 1, 0x71, 0x12, 32], &writer.noise(32)[..]].concat();
        writer.tag(42).byte_string(&cid)
    }
    fn subtree(writer: &mut Writer) -> &mut Writer {
        if writer.chance(25) { link(writer) } else { writer.null() }
    }
    fn entry(writer: &mut Writer) -> &mut Writer {
        writer.record(&[
            ("k", 100, |w| w.hash(11)),
            ("p", 100, |w| w.between(0..30)),
            ("t", 100, subtree),
            ("v", 100, link),
        ])
    }
    if writer.chance(25) {
        writer.record(&[("e", 100, |w| w.list(1..9, entry)), ("l", 100, subtree)]);
        return;
    }
    writer.record(&[
        ("text", 40, |w| if w.chance(70) { w.ascii(10..200) } else { w.prose(5..80) }),
        ("$type", 100, |w| w.one_of(&["app.bsky.feed.post", "app.bsky.feed.like"])),
        ("langs", 40, |w| w.array(1).ascii(2..3)),
        ("subject", 60, |w| {
            w.record(&[("cid", 100, |w| w.ascii(59..60)), ("uri", 100, |w| w.ascii(70..71))])
        }),
        ("createdAt", 100, |w| w.ascii(24..25)),
    ]);
}
