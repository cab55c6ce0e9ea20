//! DAG-CBOR validation and links against decoding, and duplicate keys in very large maps.

use cbor_pointer::{Item, Profile, Query, check};
use cbor_pointer_benches::workloads;
use ipld_core::ipld::Ipld;

use super::{Settings, gigabytes_per_second, print_header};

pub(super) fn print(settings: &Settings) {
    let size = settings.size / 4;
    let mut inputs = vec![("generated", workloads::generate(size, workloads::ipld_block))];
    for (name, file) in [
        ("Bluesky", "atproto/fakermaker.repo.blocks.cborseq"),
        ("HAMT", "ipld-car/hamt-alice-words.blocks.cborseq"),
    ] {
        let blocks = settings
            .corpus
            .as_ref()
            .map(|corpus| std::fs::read(corpus.join(file)).expect("a corpus file"));
        inputs.extend(blocks.map(|blocks| (name, blocks.repeat(size / blocks.len()))));
    }
    print_header(&["Blocks", "Task", "cbor-pointer, GB/s", "serde_ipld_dagcbor, GB/s", "Ratio"]);
    for (name, data) in &inputs {
        let whole = Query::new("[]").expect("a pointer");
        let blocks: Vec<Item<'_>> = whole
            .each(data)
            .map(|record| record.expect("well-formed").expect("a record"))
            .collect();
        let blocks = || blocks.iter().map(Item::encoded);
        let decode = serde_ipld_dagcbor::from_slice::<Ipld>;
        let validating = settings.race(&[
            &|| blocks().filter(|block| check(block, Profile::DagCbor).is_ok()).count(),
            &|| blocks().filter(|block| decode(block).is_ok()).count(),
        ]);
        // Both sides sum the last byte of every link's digest.
        let last = |bytes: &[u8]| bytes.last().map_or(0, |&byte| u64::from(byte));
        let our_links = |block| {
            Item::new(block)
                .expect("well-formed")
                .links()
                .map(|cid| last(cid.expect("a CID").as_bytes()))
                .sum::<u64>()
        };
        let their_links = |block| {
            let decoded = decode(block).expect("DAG-CBOR");
            decoded
                .iter()
                .map(|part| if let Ipld::Link(cid) = part { last(cid.hash().digest()) } else { 0 })
                .sum::<u64>()
        };
        let linking = settings
            .race(&[&|| blocks().map(our_links).sum::<u64>(), &|| blocks().map(their_links).sum()]);
        for (task, seconds) in [("validate", validating), ("links", linking)] {
            let [ours, theirs] =
                [0, 1].map(|index| gigabytes_per_second(data.len(), seconds[index]));
            println!("| {name} | {task} | {ours:.2} | {theirs:.2} | {:.1}x |", ours / theirs);
        }
    }
    println!();
    print_header(&["Keys in one unsorted map", "`valid`, ns a key"]);
    for count in [10_000, 100_000, 1_000_000] {
        let mut keys: Vec<u32> = (0..count).collect();
        fastrand::Rng::with_seed(1).shuffle(&mut keys);
        let entries: String = keys.iter().map(|key| format!("\"key {key}\": 0,")).collect();
        let map = cbor_pointer::from_notation(&format!("{{{entries}}}")).expect("notation");
        let seconds = settings.race(&[&|| check(&map, Profile::Valid).expect("no duplicates")])[0];
        println!("| {count} | {:.0} |", seconds * 1e9 / f64::from(count));
    }
}
