//! Public data by others. `CBOR_POINTER_CORPUS` names its folder.

use std::fs::File;
use std::ops::ControlFlow;

use cbor_pointer::{
    Car, Cid, Format, Input, Item, Pointer, Profile, Query, QuerySet, Scope, canonicalize, check,
    from_notation,
};
use cbor_pointer_testkit::files::{Json, corpus, read, rows, text};
use cbor_pointer_testkit::tree::decode;
use cbor_pointer_testkit::{hex, unhex};
use sha2::{Digest, Sha256};

use crate::common::{cbor, query};

#[test]
#[ignore = "needs the corpus"]
fn questions() {
    for row in rows(corpus("questions.jsonl")) {
        let data = read(corpus(text(&row, "file")));
        let scopes = if row["seq"] == true {
            [Scope::Sequence, Scope::LazySequence]
        } else {
            [Scope::Document, Scope::LazyDocument]
        };
        for scope in scopes {
            let found = query(text(&row, "pointer")).search(&data, scope).unwrap();
            assert_eq!(
                found.map(|item| hex(item.encoded())).as_deref(),
                row["item_hex"].as_str(),
                "{row}"
            );
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn verdicts() {
    for mut row in ["rfc8949", "c42", "ipld-codec"]
        .iter()
        .flat_map(|name| rows(corpus(&format!("vectors/{name}.jsonl"))))
    {
        // These minimal bignums are marked as refused, but table B.1 of the draft has them, and so
        // have the rows c42-94 and c42-95.
        if row["id"] == "8949A-11" || row["id"] == "8949A-13" {
            row["c42_valid"] = true.into();
        }
        let data = unhex(text(&row, "hex"));
        for (profile, verdict) in [
            (Profile::WellFormed, "wellformed"),
            (Profile::Valid, "valid"),
            (Profile::C42, "c42_valid"),
        ] {
            assert_eq!(row[verdict], check(&data, profile).is_ok(), "{profile} {row}");
        }
        for pointer in ["[]", "[0]", "[-1]", r#"["a"]"#] {
            assert_eq!(
                row["wellformed"],
                query(pointer).search(&data, Scope::Document).is_ok(),
                "{pointer} {row}"
            );
        }
        assert_eq!(row["wellformed"], decode(&data).is_ok(), "the reference on {row}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn the_notation_of_rfc_8949() {
    for row in rows(corpus("vectors/rfc8949.jsonl")).iter().filter(|row| row["wellformed"] == true)
    {
        let data = unhex(text(row, "hex"));
        let notation = text(row, "diag");
        assert!(decode(&cbor(notation)).unwrap().equivalent(&decode(&data).unwrap()), "{row}");
        // We leave characters beyond ASCII unescaped.
        assert!(
            Item::new(&data).unwrap().to_string() == notation || notation.contains("\\u"),
            "{row}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn ipld_codec_fixtures() {
    for row in
        rows(corpus("vectors/ipld-codec.jsonl")).iter().filter(|row| row["c42_valid"] == true)
    {
        let data = unhex(text(row, "hex"));
        let cid = [&[1, 0x71, 0x12, 32], &Sha256::digest(&data)[..]].concat();
        assert_eq!(row["cid"], Cid::from_bytes(&cid).unwrap().to_string());
        assert_eq!(row["dag_json"], Item::new(&data).unwrap().to_text(Format::DAG_JSON).unwrap());
        assert_eq!(canonicalize(&data, Profile::DagCbor).unwrap(), data);
    }
}

#[test]
#[ignore = "needs the corpus"]
fn notation() {
    for row in rows(corpus("vectors/notation.jsonl")) {
        assert_eq!(
            from_notation(text(&row, "edn")).ok().map(|bytes| hex(&bytes)).as_deref(),
            row["hex"].as_str(),
            "{row}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn json_pointer_syntax() {
    for row in rows(corpus("vectors/json-pointer-syntax.jsonl")) {
        let pointer = text(&row, "pointer");
        let parsed = if row["kind"] == "json-pointer" {
            Pointer::json(pointer)
        } else {
            Pointer::json("").unwrap().relative(pointer)
        };
        assert_eq!(row["valid"], parsed.is_ok(), "{row}");
    }
}

fn cbor_blocks(name: &str) -> Vec<u8> {
    let file = File::open(corpus(name)).unwrap();
    let mut blocks = Vec::new();
    let set = QuerySet::new(["[]"]).unwrap();
    let scan = set
        .scan()
        .car(true)
        .verify_hashes(true)
        .profile(Profile::DagCbor)
        .threads(3)
        .chunk_size(4096);
    let fold = |batch: &mut Vec<u8>, row: cbor_pointer::Row<'_>| {
        batch.extend(row.get(0).iter().flat_map(Item::encoded))
    };
    let take = |batch| {
        blocks.extend(batch);
        ControlFlow::Continue(())
    };
    scan.run(Input::file(&file).unwrap(), fold, take).unwrap();
    blocks
}

#[test]
#[ignore = "needs the corpus"]
fn car_files_give_the_blocks_listed_beside_them() {
    for name in ["ipld-car/carv1-basic", "ipld-car/hamt-alice-words", "atproto/fakermaker.repo"] {
        assert!(
            cbor_blocks(&format!("{name}.car")) == read(corpus(&format!("{name}.blocks.cborseq"))),
            "{name}"
        );
    }
    assert!(cbor_blocks("ipld-car/carv2-basic.car").is_empty());
    for name in ["ipld-car/carv1-basic", "ipld-car/carv2-basic"] {
        let data = read(corpus(&format!("{name}.car")));
        let listing = read(corpus(&format!("{name}.json")));
        let mut car = Car::open(std::io::Cursor::new(&data)).unwrap();
        let listing = serde_json::from_slice::<Json>(&listing).unwrap();
        let roots = listing["header"]["roots"].as_array().unwrap();
        assert!(
            car.roots().iter().map(Cid::to_string).eq(roots.iter().map(|root| text(root, "/")))
        );
        for block in listing["blocks"].as_array().unwrap() {
            let [start, size] =
                ["blockOffset", "blockLength"].map(|field| block[field].as_u64().unwrap() as usize);
            assert_eq!(
                car.block(&text(&block["cid"], "/").parse().unwrap()).unwrap(),
                data[start..start + size]
            );
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn paths_select_their_leaves_in_real_files() {
    for name in [
        "mdoc/device_response.cbor",
        "eu-dcc/AT_1.cbor",
        "cardano/alonzo6.block.cbor",
        "icp-certificates/ivg37_time.cbor",
    ] {
        let data = read(corpus(name));
        let mut leaves = 0;
        let visit = |pointer: &str, leaf: Item<'_>| {
            assert_eq!(
                Query::new(pointer).unwrap().get(&data).unwrap().unwrap().span(),
                leaf.span(),
                "{name} {pointer}"
            );
            leaves += 1;
            ControlFlow::Continue(())
        };
        cbor_pointer::paths(&data, cbor_pointer::PathRoot::Document, visit).unwrap();
        assert!(leaves > 10);
    }
}
