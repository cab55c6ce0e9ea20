//! CIDs, links and CAR files.

use std::io::Cursor;
use std::ops::ControlFlow;

use cbor_pointer::{
    Car, Cid, Error, ErrorKind, Input, Item, Pointer, Profile, Query, QuerySet, Scan,
};
use cbor_pointer_testkit::generate::damage;
use cbor_pointer_testkit::{Rng, for_seeds, hex, unhex};
use sha2::{Digest, Sha256};

use crate::batches::{dribble, scanned};
use crate::common::{cbor, query};

type Block = (Vec<u8>, Vec<u8>);

fn block(codec: u8, bytes: Vec<u8>) -> Block {
    ([&[1, codec, 0x12, 32], &Sha256::digest(&bytes)[..]].concat(), bytes)
}

fn link((cid, _): &Block) -> String {
    format!("42(h'00{}')", hex(cid))
}

fn with_length(bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    let mut length = bytes.len();
    while length > 127 {
        out.push(length as u8 | 128);
        length >>= 7;
    }
    [&out[..], &[length as u8], bytes].concat()
}

/// A version 1 file whose root is the first block.
fn car(blocks: &[Block]) -> Vec<u8> {
    let header = cbor(&format!(r#"{{"roots": [{}], "version": 1}}"#, link(&blocks[0])));
    let sections = blocks.iter().flat_map(|(cid, bytes)| with_length(&[&cid[..], bytes].concat()));
    with_length(&header).into_iter().chain(sections).collect()
}

/// Wraps a version 1 file, with padding before it and junk where the index goes.
fn version_2(payload: &[u8]) -> Vec<u8> {
    let fields = [0, 0, 60, payload.len() as u64, 0].map(u64::to_le_bytes).concat();
    [&unhex("0aa16776657273696f6e02"), &fields, &[0; 9][..], payload, &[0xff; 20]].concat()
}

fn get(file: &[u8], pointer: &str) -> Result<Option<String>, Error> {
    let mut car = Car::open(Cursor::new(file))?;
    let root = car.roots()[0].clone();
    Ok(car.get(&root, &query(pointer))?.map(|item| item.to_string()))
}

fn graph() -> Vec<Block> {
    let leaves = [
        block(0x71, cbor(r#"{"n": 1}"#)),
        block(0x51, cbor(r#"{"n": 2, 42: 3}"#)),
        block(0x55, b"raw".to_vec()),
    ];
    let forward = block(0x71, cbor(&link(&leaves[0])));
    let list = leaves.iter().map(link).collect::<Vec<_>>().join(",");
    let root = format!(
        r#"{{"list": [{list}], "inline": 42(h'00017100028107'), "forward": {}}}"#,
        link(&forward)
    );
    [block(0x71, cbor(&root)), forward].into_iter().chain(leaves).collect()
}

#[test]
fn steps_go_on_in_linked_blocks() {
    let blocks = graph();
    let cases = [
        (r#"["list", 1, "n"]"#, Some("2".to_string())),
        ("/list/0/n", Some("1".into())),
        ("/list/1/42", Some("3".into())),
        ("/forward/n", Some("1".into())),
        ("/inline/0", Some("7".into())),
        (r#"["list", 0]"#, Some(link(&blocks[2]))),
        (r#"["list", 1, 42]"#, Some(format!("h'00{}'", hex(&blocks[3].0)))),
        (r#"["list", TBD6([["n"], [2]]), "n"]"#, Some("2".into())),
        (r#"["list", 2, 0]"#, None),
        ("/list/0/m", None),
    ];
    for file in [car(&blocks), version_2(&car(&blocks))] {
        for (pointer, wanted) in &cases {
            assert_eq!(&get(&file, pointer).unwrap(), wanted, "{pointer}");
        }
        let mut car = Car::open(Cursor::new(file)).unwrap();
        let root = car.roots()[0].clone();
        let pointers = cases.each_ref().map(|case| query(case.0).pointer().clone());
        let together =
            car.get_all(&root, &QuerySet::compile(&pointers, &[], &Default::default())).unwrap();
        assert!(
            together
                .iter()
                .map(|item| item.as_ref().map(Item::to_string))
                .eq(cases.iter().map(|case| case.1.clone()))
        );
        let back = Query::from(Pointer::json("/list/0/n").unwrap().relative("1+1/n").unwrap());
        assert_eq!(car.get(&root, &back).unwrap().unwrap().as_u8().unwrap(), 2);
        assert_eq!(car.explain_miss(&root, &query("/list/0/m")).unwrap().unwrap().step(), 2);
        assert_eq!(car.block(&Cid::from_bytes(&blocks[4].0).unwrap()).unwrap(), b"raw");
        assert_eq!(
            car.profile(Profile::C42).get(&root, &query("/list/1/n")).unwrap_err().kind(),
            ErrorKind::Nonconforming
        );
    }
}

#[test]
fn each_fault_has_its_own_error() {
    let blocks = graph();
    let file = car(&blocks);
    let set = QuerySet::new(["[]"]).unwrap();
    let verify = |file: &[u8]| {
        set.scan()
            .car(true)
            .verify_hashes(true)
            .run(Input::slice(file), |(), _| {}, ControlFlow::Continue)
            .map_err(|error| error.kind())
    };
    let kinds = |file: &[u8]| {
        (get(file, "/list/0/n").map(drop).map_err(|error| error.kind()), verify(file))
    };
    assert_eq!(kinds(&file), (Ok(()), Ok(())));

    let mut wrong = blocks.clone();
    wrong[2].1 = cbor(r#"{"n": 9}"#);
    assert_eq!(kinds(&car(&wrong)), (Err(ErrorKind::WrongHash), Err(ErrorKind::WrongHash)));
    let missing = get(&car(&blocks[..2]), "/list/0/n").unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::MissingBlock);
    assert!(
        missing.to_string().contains(&cid::Cid::try_from(&blocks[2].0[..]).unwrap().to_string())
    );
    for unsupported in ["01711b0100", "0171120100"] {
        assert_eq!(
            kinds(&car(&[(unhex(unsupported), vec![0])])),
            (Err(ErrorKind::UnsupportedHash), Err(ErrorKind::UnsupportedHash))
        );
    }
    let padded = [&file[..], &[0, 0, 1]].concat();
    let no_cid = [&file[..], &[2, 7, 7]].concat();
    let short = version_2(&file)[..60 + file.len() - 40].to_vec();
    for damaged in [&file[..file.len() - 1], &file[..20], &file[1..], &[], &padded, &no_cid, &short]
    {
        assert_eq!(kinds(damaged), (Err(ErrorKind::CarFraming), Err(ErrorKind::CarFraming)));
    }
    // The digests of "abc" from the SHA-2 and BLAKE3 test vectors.
    let sha512 = "01551340ddaf35a193617abacc417349ae20413112e6fa4e89a97ea20a9eeee64b55d39a2192992a274fc1a836ba3c23a3feebbd454d4423643ce80e2a9ac94fa54ca49f";
    for cid in [sha512, "01551e206437b3ac38465133ffb63b75273a8db548c558465d79db03fd359c6cd5bd9d85"]
    {
        assert_eq!(
            [b"abc", b"abd"].map(|bytes| verify(&car(&[(unhex(cid), bytes.to_vec())]))),
            [Ok(()), Err(ErrorKind::WrongHash)]
        );
    }
}

fn random_blocks(rng: &mut Rng) -> Vec<Block> {
    let inner = car(&graph());
    let random = |n| match rng.u8(..8) {
        0 => block(0x55, inner.clone()),
        1 => block(0x71, vec![0x82, 0x01]),
        _ => block(0x71, cbor(&format!("[{n}, h'{}']", hex(&inner[..rng.usize(..inner.len())])))),
    };
    (0..60).map(random).collect()
}

#[test]
fn a_scan_gives_the_cbor_blocks_on_any_threads() {
    let set = QuerySet::new(["[0]"]).unwrap();
    for_seeds(100, |rng| {
        let blocks = random_blocks(rng);
        let mut file = if rng.bool() { car(&blocks) } else { version_2(&car(&blocks)) };
        let random_scan = |rng: &mut Rng| -> Scan<'_> {
            set.scan().car(true).threads(rng.usize(1..4)).chunk_size(rng.usize(50..3000))
        };
        let mut found = Vec::new();
        let fold =
            |batch: &mut Vec<_>, row: Result<cbor_pointer::Row<'_>, Error>| {
                batch.push(row.ok().map(|row| {
                    (row.cid().unwrap().as_bytes().to_vec(), row.record().span().unwrap())
                }));
            };
        let take = |batch| {
            found.extend(batch);
            ControlFlow::Continue(())
        };
        random_scan(rng).run_lenient(Input::slice(&file), fold, take).unwrap();
        let wanted = blocks
            .iter()
            .filter(|(cid, _)| cid[1] == 0x71)
            .map(|(cid, bytes)| (bytes.len() > 2).then(|| (cid.clone(), &bytes[..])));
        assert!(found.into_iter().map(|row| row.map(|(cid, span)| (cid, &file[span]))).eq(wanted));

        damage(rng, &mut file);
        let wanted = scanned(set.scan().car(true).threads(1), Input::slice(&file));
        assert_eq!(scanned(random_scan(rng), Input::reader(dribble(rng, &file))), wanted);
    });
}

#[test]
fn filters_over_shared_blocks_meet_a_limit_instead_of_taking_forever() {
    let mut blocks = vec![block(0x71, cbor(&format!("[h'{}']", "00".repeat(100_000))))];
    for _ in 0..40 {
        blocks.insert(0, block(0x71, cbor(&format!("[{0}, {0}]", link(&blocks[0])))));
    }
    let pointer = (0..41).fold("[]".to_string(), |inner, _| format!("[TBD6([{inner}, null])]"));
    assert_eq!(get(&car(&blocks), &pointer).unwrap_err().kind(), ErrorKind::Limit);
}

#[test]
fn cids_agree_with_the_cid_crate() {
    for_seeds(300, |rng| {
        let digest: Vec<u8> = (0..32).map(|_| rng.u8(..)).collect();
        let theirs = match rng.bool() {
            true => {
                cid::Cid::new_v0(cid::multihash::Multihash::wrap(0x12, &digest).unwrap()).unwrap()
            }
            false => cid::Cid::new_v1(
                rng.u64(..1 << 20),
                cid::multihash::Multihash::wrap(rng.u64(..1 << 16), &digest[..rng.usize(..=32)])
                    .unwrap(),
            ),
        };
        let data = cbor(&format!("42(h'00{}')", hex(&theirs.to_bytes())));
        let item = Item::new(&data).unwrap();
        let ours = item.as_cid().unwrap();
        assert_eq!(
            (ours.to_string(), ours.codec(), ours.hash_code(), ours.digest()),
            (theirs.to_string(), theirs.codec(), theirs.hash().code(), theirs.hash().digest())
        );
        assert_eq!(theirs.to_string().parse::<Cid<'_>>().unwrap(), ours);
        let in_base58 =
            theirs.into_v1().unwrap().to_string_of_base(cid::multibase::Base::Base58Btc).unwrap();
        assert_eq!(in_base58.parse::<Cid<'_>>().unwrap(), ours.to_v1());
    });
    assert!(
        ["", "b", "bafy", "Qm", "é", "mAXE"].iter().all(|text| text.parse::<Cid<'_>>().is_err())
    );
}

#[test]
fn links_are_found_at_any_depth_with_their_pointers() {
    let cid = "42(h'00015500050001020304')";
    let data = cbor(&format!(
        r#"{{"a": [1, 7({cid})], "s": <<{cid}>>, "m": {{{cid}: (_ "x")}}, "z": {cid}}}"#
    ));
    let item = Item::new(&data).unwrap();
    let mut found = Vec::new();
    assert!(item.links().map(|cid| cid.unwrap().to_string()).eq(["bafkqabiaaebagba"; 3]));
    item.links_with_paths(|pointer, _| found.push(pointer.to_string())).unwrap();
    assert_eq!(found, [r#"["a", 1, 7]"#, r#"["m"]"#, r#"["z"]"#]);
    assert_eq!(
        Item::new(&cbor("[42(1)]")).unwrap().links().next().unwrap().unwrap_err().offset(),
        Some(1)
    );
}
