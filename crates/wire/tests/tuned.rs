//! Every tuned path against the portable one, and that against a naive decoder.

use cbor_pointer_testkit::generate::{Generator, damage, shortest_head};
use cbor_pointer_testkit::tree::{self, decode_first};
use cbor_pointer_testkit::{Rng, for_seeds, hex};
use cbor_pointer_wire::{EntrySizes, Fault, FaultKind, Lanes, Starts, Tier, Walker};

/// The end of every record, and the fault that stops them. One walker keeps its shapes throughout.
fn walk(tier: Tier, data: &[u8]) -> (Vec<usize>, Option<Fault>) {
    let mut walker = Walker::new(tier);
    let mut ends = Vec::new();
    let mut pos = 0;
    while pos < data.len() {
        match walker.skip(data, pos, 1) {
            Ok(end) => pos = end,
            Err(fault) => return (ends, Some(fault)),
        }
        ends.push(pos);
    }
    (ends, None)
}

fn assert_tiers_agree(data: &[u8]) {
    let wanted = walk(Tier::PORTABLE, data);
    for tier in Tier::supported() {
        assert_eq!(walk(tier, data), wanted, "{} on {}", tier.name(), hex(data));
    }
}

fn runs(rng: &mut Rng) -> Vec<u8> {
    (0..rng.usize(1..5)).flat_map(|_| Generator::new(rng).repeated(2)).collect()
}

#[test]
fn the_portable_walk_agrees_with_the_reference_on_every_head() {
    for (first, second) in (0..=255).flat_map(|first| (0..=255).map(move |second| (first, second)))
    {
        for data in [&[first, second][..], &[first, second, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff]] {
            let found =
                Walker::new(Tier::PORTABLE).skip_one(data, 0).map_err(|fault| match fault.kind {
                    FaultKind::Truncated => tree::Fault::Truncated,
                    _ => tree::Fault::Malformed(fault.offset),
                });
            assert_eq!(
                found,
                decode_first(data, None).map(|node| node.bytes.len()),
                "{}",
                hex(data)
            );
        }
    }
}

#[test]
fn runs_agree_on_valid_and_damaged_input() {
    for_seeds(3000, |rng| {
        let mut data = runs(rng);
        assert_tiers_agree(&data);
        damage(rng, &mut data);
        assert_tiers_agree(&data);
    });
}

/// Arrays of elements of each size up to beyond the vectors, with every kind of head in a shape.
fn arrays_of_every_size() -> impl Iterator<Item = Vec<u8>> {
    (0..60).map(|padding| {
        let element = [
            &b"\x85\x05\xf4\xc1\x38\x20\xa0"[..],
            &shortest_head(2, padding),
            &vec![0xff; padding as usize],
        ]
        .concat();
        [shortest_head(4, 6), element.repeat(6)].concat()
    })
}

#[test]
fn runs_notice_any_change_to_any_byte_of_an_element() {
    for array in arrays_of_every_size().step_by(7) {
        let size = array.len() / 6;
        let mut data = [array, vec![0; 70]].concat();
        for offset in 1 + 3 * size..1 + 4 * size {
            let original = data[offset];
            for byte in 0..=255 {
                data[offset] = byte;
                assert_tiers_agree(&data);
            }
            data[offset] = original;
        }
    }
}

#[test]
fn runs_agree_at_every_alignment_and_every_buffer_end() {
    for (shift, array) in arrays_of_every_size().chain(arrays_of_every_size()).enumerate() {
        let data = [vec![0; shift], array.clone(), array].concat();
        for end in shift..=data.len() {
            // An allocation of its own, so that a sanitizer sees any read past the end.
            assert_tiers_agree(&Box::<[u8]>::from(&data[..end]));
        }
    }
}

#[test]
fn measuring_in_pieces_agrees_with_one_walk() {
    for_seeds(1000, |rng| {
        let mut data = if rng.bool() { runs(rng) } else { Generator::new(rng).item(4) };
        damage(rng, &mut data);
        let wanted = Walker::new(Tier::PORTABLE).measure(&data);
        for tier in Tier::supported() {
            let mut walker = Walker::new(tier);
            let step = rng.usize(1..200);
            let sizes = (0..data.len()).step_by(step).chain([data.len()]);
            assert_eq!(
                sizes
                    .map(|size| walker.measure(&data[..size]))
                    .find(|measured| *measured != Ok(None))
                    .unwrap_or(Ok(None)),
                wanted
            );
        }
    });
}

#[test]
fn a_failed_skip_does_not_move_where_measuring_starts() {
    let mut walker = Walker::new(Tier::best());
    assert!(walker.skip(&[0x82, 0x01], 0, 1).is_err());
    assert_eq!(walker.measure(&[0x01, 0x02, 0x03]), Ok(Some(1)));
}

#[test]
fn lanes_give_only_true_boundaries_and_mostly_all_of_them() {
    let mut framed = 0;
    let mut complete = 0;
    for_seeds(1500, |rng| {
        let depth = rng.usize(..4);
        let mut data = vec![0; rng.usize(..64)];
        let start = data.len();
        let count = rng.usize(1..80);
        data.extend(Generator::new(rng).items(count, depth));
        let mut starts = Starts::default();
        // Starts learned from the wrong places make wrong guesses.
        let sampled = if rng.bool() {
            walk(Tier::PORTABLE, &data).0
        } else {
            (0..5).map(|_| rng.usize(..data.len())).collect()
        };
        sampled
            .into_iter()
            .filter(|&pos| pos < data.len())
            .for_each(|pos| starts.learn(&data[pos..]));
        if rng.u8(..3) == 0 {
            damage(rng, &mut data);
        }
        let Some(rest) = data.get(start..).filter(|rest| !rest.is_empty()) else { return };
        let wanted = walk(Tier::PORTABLE, rest).0;
        let size = rng.usize(1..=rest.len());
        for tier in Tier::supported() {
            let ends: Vec<usize> = Lanes::default()
                .frame(&data, start, size, &starts, &mut Walker::new(tier))
                .iter()
                .map(|end| end - start)
                .collect();
            assert!(wanted.starts_with(&ends), "{ends:?} of {size} from {start} in {}", hex(&data));
            framed += 1;
            complete += usize::from(ends.last().is_some_and(|&end| end >= size));
        }
    });
    assert!(3 * complete > 2 * framed, "{complete} of {framed}");
}

/// The ends that lanes find in all of `data`, having learned how its first record begins.
fn framed(data: &[u8]) -> Vec<usize> {
    let mut starts = Starts::default();
    starts.learn(data);
    Lanes::default().frame(data, 0, data.len(), &starts, &mut Walker::new(Tier::best())).to_vec()
}

#[test]
fn lanes_pass_every_head_as_the_portable_walk_does() {
    let record = b"\x84\x01\x02\x03\x04";
    for (initial, next) in (0..=255).flat_map(|initial| [0, 1, 31, 255].map(|next| (initial, next)))
    {
        for before in [1, 200] {
            let odd = [0x82, initial, next];
            let data = [&record.repeat(before)[..], &odd, &record.repeat(900)].concat();
            assert_eq!(framed(&data), walk(Tier::PORTABLE, &data).0, "{initial:x} {next:x}");
        }
    }
}

#[test]
fn counts_and_lengths_do_not_overflow_a_lane() {
    let records = b"\x84\x01\x02\x03\x04".repeat(100);
    let huge: [&[u8]; 4] =
        [b"\xb8\xff", b"\xba\x40\0\0\0", b"\xbb\x80\0\0\0\0\0\0\0", b"\x5a\xff\xff\xff\xfb"];
    for head in huge {
        let data = [&records[..], &head.repeat((10 << 20) / head.len()), &records].concat();
        assert_eq!(framed(&data), walk(Tier::PORTABLE, &records).0);
    }
}

#[test]
fn entry_sizes_are_those_of_the_reference() {
    let mut data = vec![0; 1300];
    for (initial, next) in (0..=255).flat_map(|initial| (0..=255).map(move |next| (initial, next)))
    {
        data[1] = initial;
        data[2] = next;
        let is_leaf = matches!(initial, 0..=0x58 | 0x60..=0x78 | 0xe0..) && initial != 0xf8;
        let size = is_leaf.then(|| decode_first(&data[1..], None).ok()).flatten();
        let wanted = size.map(|value| (0, 1 + value.bytes.len())).filter(|&(_, size)| size < 255);
        for tier in Tier::supported().take(2) {
            let mut sizes = EntrySizes::new(tier);
            sizes.cover(&data, 0);
            assert_eq!(sizes.at(0), wanted, "{initial:x} {next:x}");
        }
    }
}

#[test]
fn a_candidate_is_the_first_offset_whose_bytes_have_all_been_seen() {
    for_seeds(500, |rng| {
        let alphabet: Vec<u8> = (0..rng.usize(2..9)).map(|_| rng.u8(..)).collect();
        let mut bytes = |size| (0..size).map(|_| alphabet[rng.usize(..alphabet.len())]).collect();
        let learned: [Vec<u8>; 2] = [bytes(4), bytes(4)];
        let data: Vec<u8> = bytes(400);
        let mut starts = Starts::default();
        learned.iter().for_each(|record| starts.learn(record));
        let fits = |front: &[u8]| (0..4).all(|at| learned.iter().any(|seen| seen[at] == front[at]));
        let from = rng.usize(..data.len() + 9);
        let wanted = data.windows(4).skip(from).position(fits).map(|pos| from + pos);
        assert_eq!(starts.candidate(&data, from), wanted);
    });
}
