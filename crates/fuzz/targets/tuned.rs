//! Runs and lanes against the portable walk.

#![no_main]

use cbor_pointer_fuzz::seeded;
use cbor_pointer_wire::{Fault, Lanes, Starts, Tier, Walker};

fn walk(tier: Tier, data: &[u8]) -> Vec<Result<usize, Fault>> {
    let mut walker = Walker::new(tier);
    let next = |last: &Result<usize, Fault>| {
        last.ok().filter(|&pos| pos < data.len()).map(|pos| walker.skip(data, pos, 1))
    };
    std::iter::successors(Some(Ok(0)), next).skip(1).collect()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((mut rng, data)) = seeded(input).filter(|(_, data)| !data.is_empty()) else { return };
    let wanted = walk(Tier::PORTABLE, data);
    let mut starts = Starts::default();
    (0..3).for_each(|_| starts.learn(&data[rng.usize(..data.len())..]));
    for tier in Tier::supported() {
        assert_eq!(walk(tier, data), wanted);
        let size = rng.usize(1..=data.len());
        let mut walker = Walker::new(tier);
        let ends: Vec<_> = Lanes::default()
            .frame(data, 0, size, &starts, &mut walker)
            .iter()
            .copied()
            .map(Ok)
            .collect();
        assert!(wanted.starts_with(&ends));
        let sizes = (0..data.len()).step_by(size).chain([data.len()]);
        let measured =
            sizes.map(|size| walker.measure(&data[..size])).find(|measured| *measured != Ok(None));
        assert_eq!(measured.unwrap_or(Ok(None)), Walker::new(Tier::PORTABLE).measure(data));
    }
});
