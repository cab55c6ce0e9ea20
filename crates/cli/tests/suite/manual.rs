//! The commands in the README, in `docs/` and in `--help` do what they show.

use std::fs;
use std::path::Path;

use cbor_pointer_testkit::files::{corpus, read, repository};
use tempfile::TempDir;

use crate::run::{folder, run, shell};

/// Runs each `$` line of the page's `console` blocks, and compares what it prints with the lines below.
fn run_page(page: &Path, folder: &TempDir) -> usize {
    let text = String::from_utf8(read(page)).unwrap();
    let blocks = text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
    let examples: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
    for example in &examples {
        let example = example.replace("\\\n", "");
        let (command, shown) = example.split_once('\n').unwrap_or((&example, ""));
        let ran = shell(
            folder,
            &format!("exec 2>&1; {}", command.replace("cargo run -q --release --", "cborptr")),
        );
        assert_eq!(
            String::from_utf8_lossy(&ran.stdout).trim_end(),
            shown.trim_end(),
            "{}: {command}",
            page.display()
        );
    }
    examples.len()
}

#[test]
fn readme_and_docs() {
    let pages = fs::read_dir(repository().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| {
        page.extension().is_some_and(|extension| extension == "md") && !page.ends_with("recipes.md")
    });
    let examples: usize =
        pages.chain([repository().join("README.md")]).map(|page| run_page(&page, &folder())).sum();
    assert!(examples > 30, "{examples}");
}

#[test]
#[ignore = "needs the corpus"]
fn recipes() {
    let folder = folder();
    let files = [
        ("certificate.cbor", "eu-dcc/AT_1.cbor"),
        ("response.cbor", "mdoc/device_response.cbor"),
        ("attestation.cbor", "webauthn/w3c-packed-es256.cbor"),
        ("blocks.cborseq", "cardano/01836.chunk.cborseq"),
        ("babbage.cddl", "cardano/babbage.cddl"),
    ];
    for (name, original) in files {
        std::os::unix::fs::symlink(corpus(original), folder.path().join(name)).unwrap();
    }
    assert!(run_page(&repository().join("docs/recipes.md"), &folder) >= 8);
}

#[test]
fn every_command_has_examples_that_succeed_and_a_place_in_the_manual_page() {
    let manual = String::from_utf8(run(&["man"], &[]).stdout).unwrap();
    for command in [
        "",
        "get",
        "each",
        "explain",
        "show",
        "paths",
        "locate",
        "encode",
        "check",
        "set",
        "insert",
        "remove",
        "links",
        "schema",
        "completions",
        "man",
    ] {
        let folder = folder();
        let help =
            String::from_utf8(shell(&folder, &format!("cborptr {command} --help")).stdout).unwrap();
        for line in
            help.split_once("Examples:\n").unwrap().1.lines().take_while(|line| !line.is_empty())
        {
            let ran = shell(&folder, line.trim().split("   ").next().unwrap());
            assert_eq!((ran.exit, &*ran.stderr), (Some(0), ""), "{line}");
        }
        assert!(
            command.is_empty() || manual.contains(&format!("CBORPTR {}", command.to_uppercase()))
        );
    }
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            String::from_utf8(run(&["completions", shell], &[]).stdout)
                .unwrap()
                .contains("max-record")
        );
    }
}
