//! Sequences of records, generated from a seed or drawn from real files.

mod binary;
mod real;
mod textual;
mod writer;

use std::fmt;
use std::path::Path;

use cbor_pointer::{Format, Query};

pub use self::binary::ipld_block;
pub use self::textual::{streamed_log_line, timed_log_line};
pub use self::writer::Writer;

/// One step of a pointer, for the peers to follow.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// An index, an integer key or a tag.
    Number(u64),
    /// A text key.
    Text(&'static str),
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "{text:?}"),
        }
    }
}

/// Which struct a serde peer would write for the pointer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `["user", "id"]`
    UserId,
    /// `["id"]`
    Id,
    /// `[2]`, in a map.
    Key2,
    /// Tags or embedded CBOR stand in the way of serde and JSON.
    Other,
}

/// A sequence and the pointer to run on each of its records.
pub struct Workload {
    /// Its row in the table.
    pub name: &'static str,
    /// Whether the records come from a real file.
    pub is_real: bool,
    /// The sequence.
    pub data: Vec<u8>,
    /// The pointer.
    pub steps: &'static [Step],
    /// The pointer, for serde.
    pub shape: Shape,
}

impl Workload {
    /// The pointer's text.
    pub fn pointer(&self) -> String {
        format!("[{}]", self.steps.iter().map(Step::to_string).collect::<Vec<_>>().join(", "))
    }

    /// The same records as JSON Lines.
    pub fn json_lines(&self) -> String {
        let mut lines = Vec::new();
        for record in Query::new("[]").expect("a pointer").each(&self.data) {
            record
                .expect("well-formed")
                .expect("a record")
                .write(&mut lines, Format::JSON)
                .expect("printable");
            lines.push(b'\n');
        }
        String::from_utf8(lines).expect("UTF-8")
    }
}

/// The workloads that the headline figure is the mean of.
pub const EIGHT: [&str; 8] =
    ["wide", "logs", "catalog", "rings", "blocks", "cose", "senml", "c-dns"];

/// Writes one record.
type Generate = fn(&mut Writer);

const USER_ID: &[Step] = &[Step::Text("user"), Step::Text("id")];
const ID: &[Step] = &[Step::Text("id")];
const KEY_2: &[Step] = &[Step::Number(2)];

const KINDS: [(&str, Generate, &[Step], Shape); 11] = [
    ("wide", textual::post, USER_ID, Shape::UserId),
    ("logs", textual::log_line, USER_ID, Shape::UserId),
    ("catalog", textual::performance, ID, Shape::Id),
    ("rings", textual::ring, ID, Shape::Id),
    (
        "blocks",
        binary::block,
        &[Step::Number(1), Step::Number(0), Step::Number(0), Step::Number(1)],
        Shape::Other,
    ),
    (
        "cose",
        binary::certificate,
        &[Step::Number(18), Step::Number(2), Step::Number(4)],
        Shape::Other,
    ),
    ("senml", binary::measurement, KEY_2, Shape::Key2),
    ("c-dns", binary::dns_query, KEY_2, Shape::Key2),
    ("regular senml", binary::regular_measurement, KEY_2, Shape::Key2),
    ("wrapped", textual::wrapped_log_line, USER_ID, Shape::Other),
    ("hostile", binary::misleading, &[Step::Number(0)], Shape::Other),
];

/// A sequence of at least `size` bytes, in which every record is freshly generated.
pub fn generate(size: usize, record: Generate) -> Vec<u8> {
    let mut writer = Writer::seeded(size as u64);
    while writer.bytes.len() < size {
        record(&mut writer);
    }
    writer.bytes
}

/// The workload called `name`, with real records if `corpus` has any of its kind.
pub fn named(name: &str, size: usize, corpus: Option<&Path>) -> Workload {
    let &(name, record, steps, shape) =
        KINDS.iter().find(|kind| kind.0 == name).expect("a known workload");
    let real = corpus.and_then(|corpus| real::sequence(name, corpus, size));
    Workload {
        name,
        is_real: real.is_some(),
        data: real.unwrap_or_else(|| generate(size, record)),
        steps,
        shape,
    }
}

/// The names of all workloads.
pub fn names() -> impl Iterator<Item = &'static str> {
    KINDS.iter().map(|kind| kind.0)
}

/// Every workload, made one at a time.
pub fn all(size: usize, corpus: Option<&Path>) -> impl Iterator<Item = Workload> {
    names().map(move |name| named(name, size, corpus))
}

/// The folder that `CBOR_POINTER_CORPUS` names, from the root of the repository.
pub fn corpus() -> Option<std::path::PathBuf> {
    std::env::var_os("CBOR_POINTER_CORPUS")
        .map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder))
}
