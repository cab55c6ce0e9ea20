//! Flags that have no effect beside the others, and the notes that say so.
//!
//! A flag that only asks for what happens anyway, as `--color never` does in JSON, gets no note.

use std::path::Path;

use cbor_pointer::front::is_json_path;
use clap::ArgMatches;
use clap::parser::ValueSource;

use crate::failure::tell;

struct Rule {
    /// The commands that it is for. None stands for all that have the flag.
    commands: &'static [&'static str],
    flags: &'static [&'static str],
    is_idle: fn(&Line<'_>) -> bool,
    /// What follows "--flag has no effect".
    why: &'static str,
}

/// The first rule that holds for a flag gives its note.
const RULES: &[Rule] = &[
    Rule {
        commands: &["each"],
        flags: &["to", "readable", "bytes", "verbatim", "cid", "filename"],
        is_idle: |line| line.has("count"),
        why: "with --count, which prints only a number",
    },
    Rule {
        commands: &[],
        flags: &["verbatim"],
        is_idle: |line| !line.is("to", &["csv", "tsv"]),
        why: "without --to csv or tsv",
    },
    Rule {
        commands: &[],
        flags: &["bytes"],
        is_idle: |line| line.is("to", &["dag-json", "hex", "annotated", "cbor", "span"]),
        why: "in this format; --to diag, json, csv, tsv and raw take it",
    },
    Rule {
        commands: &["show"],
        flags: &["embedded"],
        is_idle: |line| !line.is("to", &["diag", "json", "annotated"]),
        why: "without --to diag, json or annotated",
    },
    Rule {
        commands: &["show"],
        flags: &["schema"],
        is_idle: |line| line.is("to", &["dag-json", "hex", "annotated", "cbor", "span"]),
        why: "in this format; --to diag, json, csv, tsv and raw take it",
    },
    Rule {
        commands: &["show"],
        flags: &["exact"],
        is_idle: |line| !line.is("to", &["diag", "hex", "annotated", "cbor"]),
        why: "without --to diag",
    },
    Rule {
        commands: &["show"],
        flags: &["indent"],
        is_idle: |line| {
            line.is("indent", &["always"]) && !line.is("to", &["diag", "json", "annotated"])
        },
        why: "without --to diag or json",
    },
    Rule {
        commands: &["show"],
        flags: &["color"],
        is_idle: |line| line.is("color", &["always"]) && !line.is("to", &["diag"]),
        why: "without --to diag",
    },
    Rule {
        commands: &["get", "each", "explain", "set", "insert", "remove"],
        flags: &["embedded"],
        is_idle: |line| line.all_pointers(|text| !text.contains("..")),
        why: "without `..` in a query; `show --embedded` prints what byte strings hold",
    },
    Rule {
        commands: &[],
        flags: &["tags"],
        is_idle: |line| !line.is("tags", &["any"]) && !line.has_cbor_pointer(),
        why: "without a CBOR Pointer, since JSON Pointers and JSONPath pass every tag",
    },
    Rule {
        commands: &["paths"],
        flags: &["seq"],
        is_idle: |line| line.has("summary"),
        why: "with --summary, whose paths are for `each`",
    },
    Rule {
        commands: &[],
        flags: &["threads"],
        is_idle: |line| line.wants_threads() && line.has("resolve") && !line.has_many_files(),
        why: "with --resolve, which takes the records in turn",
    },
    Rule {
        commands: &["set", "insert", "remove"],
        flags: &["threads"],
        is_idle: |line| line.wants_threads() && !line.has("each"),
        why: "without --each",
    },
];

/// The arguments of one command.
struct Line<'a>(&'a ArgMatches);

impl Line<'_> {
    fn has(&self, id: &str) -> bool {
        self.0.ids().any(|known| known == id)
            && self.0.value_source(id) == Some(ValueSource::CommandLine)
    }

    fn values(&self, id: &str) -> impl Iterator<Item = &str> {
        let values = self.0.try_get_raw(id).ok().flatten();
        values.into_iter().flatten().filter_map(|value| value.to_str())
    }

    fn is(&self, id: &str, choices: &[&str]) -> bool {
        self.values(id).any(|value| choices.contains(&value))
    }

    fn wants_threads(&self) -> bool {
        !self.is("threads", &["0", "1"])
    }

    /// Whether `each` has a folder or several files, which it reads side by side.
    fn has_many_files(&self) -> bool {
        let has_listed = self.has("named") || self.has("pointer_files");
        let is_file =
            |operand: &&str| has_listed || !operand.starts_with('/') && Path::new(operand).exists();
        let files: Vec<_> =
            self.values("pointer").filter(is_file).chain(self.values("files")).collect();
        files.len() > 1 || files.iter().any(|file| Path::new(file).is_dir())
    }

    /// Whether every pointer is on the command line, and `holds` for it.
    fn all_pointers(&self, holds: impl Fn(&str) -> bool) -> bool {
        let named = self.values("named").map(|text| crate::pointers::split_name(text).1);
        // Beside -p, the first operand is a file.
        let operand = self.values("pointer").filter(|_| !self.has("named"));
        let others = ["operands", "conditions", "at", "inside", "origin"];
        let mut all = named.chain(operand).chain(others.iter().flat_map(|id| self.values(id)));
        !self.has("pointer_files") && all.all(holds)
    }

    fn has_cbor_pointer(&self) -> bool {
        let is_of_data =
            |text: &str| text.is_empty() || text.starts_with('/') || is_json_path(text);
        self.has("origin")
            || self.is("syntax", &["cbor"])
            || !self.has("syntax") && !self.all_pointers(is_of_data)
    }
}

pub(super) fn note_flags(command: &str, matches: &ArgMatches) {
    let line = Line(matches);
    let mut noted = Vec::new();
    for rule in RULES.iter().filter(|it| it.commands.is_empty() || it.commands.contains(&command)) {
        for flag in rule.flags.iter().filter(|flag| line.has(flag) && (rule.is_idle)(&line)) {
            if !noted.contains(flag) {
                noted.push(flag);
                note(flag, rule.why);
            }
        }
    }
}

/// The one rule that depends on the input: `check` has taken that for one document.
pub(super) fn note_threads_on_document(threads: usize) {
    if threads > 1 {
        note("threads", "on one document; --seq checks the records of a sequence side by side");
    }
}

fn note(flag: &str, why: &str) {
    tell("note", format!("--{flag} has no effect {why}"));
}
