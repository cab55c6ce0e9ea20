//! Schemas in files, on input of any size, and on public data.

use std::fs;

use cbor_pointer::from_notation;
use cbor_pointer_testkit::files::{Json, corpus, read};

use crate::run::{Ran, run};

fn text(ran: Ran) -> String {
    assert_eq!(ran.exit, Some(0), "{}", ran.stderr);
    String::from_utf8(ran.stdout).unwrap()
}

#[test]
fn a_printed_schema_works_as_a_file_and_another_adds_to_it() {
    let folder = tempfile::tempdir().unwrap();
    let [own, more] =
        ["own.cddl", "more.cddl"].map(|name| folder.path().join(name).display().to_string());
    for name in text(run(&["schema"], &[])).lines() {
        fs::write(&own, run(&["schema", name], &[]).stdout).unwrap();
        run(&["get", "[]", "--schema", &own, "--to", "hex"], b"[]").assert(0, "80\n", "");
    }
    fs::write(&more, "$$claim //= (&(mine: -70000) => [a: int])").unwrap();
    let args = ["get", "$.mine.a", "--schema", "cwt#claims", "--schema", &more];
    run(&args, b"{-70000: [1]}").assert(0, "[1]\n", "");
    fs::write(&more, "\n\u{e9} = 1").unwrap();
    run(&args, b"0").assert(2, "", "more.cddl: expected the name of a rule");
}

#[test]
fn a_misfit_among_several_files_is_noted_with_its_file() {
    let folder = tempfile::tempdir().unwrap();
    for (name, item) in [("a.cbor", "[1]"), ("b.cbor", "{}"), ("c.cbor", "[2]")] {
        fs::write(folder.path().join(name), from_notation(item).unwrap()).unwrap();
    }
    let folder = folder.path().display().to_string();
    let args = ["each", "$", &folder, "--schema", "a = [x: int]", "--to", "json"];
    run(&args, &[]).assert(0, "{\"x\":1}\n{}\n{\"x\":2}\n", "b.cbor: $, which is {}, does not fit");
}

#[test]
fn the_first_misfit_is_noted_once_on_any_threads() {
    let [good, bad] = ["{0: \"a\", 2: 1}", "{0: 5, 2: 1}"].map(|it| from_notation(it).unwrap());
    let data = [good.repeat(150_000), bad.clone(), good.repeat(150_000), bad].concat();
    let [one, four] = ["1", "4"].map(|threads| {
        run(&["show", "--schema", "senml#record", "--to", "json", "--threads", threads], &data)
    });
    assert!(one == four);
    assert_eq!(one.stderr.lines().count(), 1);
    assert!(one.stderr.contains(&format!(
        "$.n, which is 5, does not fit the schema at offset {}",
        150_000 * good.len() + 2
    )));
}

#[test]
fn a_document_too_large_to_hold_has_the_same_names() {
    let record = from_notation(&format!("{{0: \"{}\", 2: 1}}", "a".repeat(1000))).unwrap();
    let data = [&[0x9f][..], &record.repeat(20_000), &[0xa1, 0x01, 0x60, 0xff]].concat();
    run(&["get", "$[20000]", "--schema", "senml", "--to", "json"], &data).assert(
        0,
        "{\"u\":\"\"}\n",
        "",
    );
    run(&["get", "/20000/u", "--schema", "senml"], &data).assert(0, "[\"\"]\n", "");
    assert!(text(run(&["show", "--schema", "senml"], &data)).ends_with("{/ u / 1: \"\"}]\n"));
}

#[test]
#[ignore = "needs the corpus"]
fn every_public_schema_loads() {
    let folders = fs::read_dir(corpus("")).unwrap().flat_map(|it| fs::read_dir(it.unwrap().path()));
    let files = folders.flatten().map(|it| it.unwrap().path());
    let schemas: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|it| it == "cddl")).collect();
    for path in &schemas {
        assert_eq!(
            run(&["explain", "$", "--schema", path.to_str().unwrap()], &[]).exit,
            Some(0),
            "{path:?}"
        );
    }
    assert!(schemas.len() >= 6);
}

#[test]
#[ignore = "needs the corpus"]
fn names_work_on_certificates_a_capture_and_blocks() {
    let path = |name: &str| corpus(name).display().to_string();
    let (c_dns, babbage) = (path("c-dns/c-dns.cddl"), path("cardano/babbage.cddl"));
    let cases: [(&str, &[&str], &str, &str); 3] = [
        ("eu-dcc/all.cborseq", &["cwt"], "$.payload.exp", "$[2][4]"),
        (
            "c-dns/gold-rfc8618.cbor",
            &[&c_dns],
            "$['file-blocks'][*]['query-responses'][*]['client-port']",
            "$[2][*][3][*][2]",
        ),
        (
            "cardano/01836.chunk.cborseq",
            &["era = [era: uint, block]", &babbage],
            "$.block.header.header_body.slot",
            "$[1][0][0][1]",
        ),
    ];
    for (file, schemas, named, numbered) in cases {
        let data = read(corpus(file));
        let flags: Vec<_> = schemas.iter().flat_map(|schema| ["--schema", schema]).collect();
        let with_names = |args: &[&str], data: &[u8]| run(&[args, &flags].concat(), data);
        assert_eq!(
            text(with_names(&["each", named], &data)),
            text(run(&["each", numbered], &data))
        );
        assert_eq!(
            text(with_names(&["explain", named], &[])),
            text(run(&["explain", numbered], &[]))
        );
        let notation = text(with_names(&["show", "--exact"], &data));
        assert!(from_notation(&notation).unwrap() == data && notation.contains(" / "));
        let json = text(with_names(&["show", "--to", "json"], &data));
        assert!(json.lines().next().unwrap().parse::<Json>().unwrap().is_object());

        let listing = text(with_names(&["paths", "--seq"], &data));
        let lines = listing.lines().step_by(listing.lines().count() / 300);
        let (paths, values): (Vec<_>, Vec<_>) =
            lines.map(|line| line.split_once('\t').unwrap()).unzip();
        let args: Vec<_> = ["get", "--seq", "--to", "hex"]
            .into_iter()
            .chain(paths.iter().flat_map(|it| ["-p", it]))
            .collect();
        let found = text(with_names(&args, &data));
        let found = text(run(&["show", "--from", "hex"], found.as_bytes()));
        assert_eq!(found.lines().collect::<Vec<_>>(), values);
    }
}
