//! The short programs that a careful Rust user would write instead of calling `cborptr`.
//!
//! `by-hand logs|senml|json FILE` maps the file, reads it with cbor4ii, and prints CSV or JSON Lines.

use std::error::Error;
use std::fmt;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use cbor4ii::core::dec::Read;
use cbor4ii::core::utils::SliceReader;
use cbor4ii::serde::Deserializer;
use serde::de::{IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Serialize};

type Outcome = Result<(), Box<dyn Error>>;

const BUFFER: usize = 256 << 10;

#[derive(Deserialize)]
struct LogLine<'a> {
    ts: u64,
    level: &'a str,
    service: &'a str,
    message: &'a str,
    ms: Option<f64>,
    user: Option<User>,
}

#[derive(Deserialize)]
struct User {
    id: u64,
}

/// serde cannot derive a struct with integer keys.
#[derive(Default, Serialize)]
struct Reading<'a> {
    name: Option<&'a str>,
    value: Option<u64>,
    time: Option<i64>,
}

impl<'de> Visitor<'de> for Reading<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a SenML record")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(key) = map.next_key::<i64>()? {
            match key {
                0 => self.name = Some(map.next_value()?),
                2 => self.value = Some(map.next_value()?),
                6 => self.time = Some(map.next_value()?),
                _ => _ = map.next_value::<IgnoredAny>()?,
            }
        }
        Ok(self)
    }
}

fn each_record<'a>(
    data: &'a [u8],
    mut take: impl FnMut(&mut Deserializer<SliceReader<'a>>) -> Outcome,
) -> Outcome {
    let mut reader = SliceReader::new(data);
    while !reader.fill(1)?.as_ref().is_empty() {
        let mut record = Deserializer::new(reader);
        take(&mut record)?;
        reader = record.into_inner();
    }
    Ok(())
}

fn table(header: &[&str]) -> csv::Result<csv::Writer<io::StdoutLock<'static>>> {
    let mut table = csv::WriterBuilder::new()
        .has_headers(false)
        .buffer_capacity(BUFFER)
        .from_writer(io::stdout().lock());
    table.write_record(header)?;
    Ok(table)
}

fn logs(data: &[u8]) -> Outcome {
    let mut table = table(&["ts", "level", "service", "message", "ms", "user"])?;
    each_record(data, |record| {
        let LogLine { ts, level, service, message, ms, user } = LogLine::deserialize(record)?;
        Ok(table.serialize((ts, level, service, message, ms, user.map(|user| user.id)))?)
    })?;
    Ok(table.flush()?)
}

fn senml(data: &[u8]) -> Outcome {
    let mut table = table(&["name", "value", "time"])?;
    each_record(data, |record| {
        Ok(table.serialize(serde::Deserializer::deserialize_map(record, Reading::default())?)?)
    })?;
    Ok(table.flush()?)
}

fn json(data: &[u8]) -> Outcome {
    let mut out = BufWriter::with_capacity(BUFFER, io::stdout().lock());
    each_record(data, |record| {
        serde_transcode::transcode(record, &mut serde_json::Serializer::new(&mut out))?;
        Ok(out.write_all(b"\n")?)
    })?;
    Ok(out.flush()?)
}

#[expect(unsafe_code, reason = "the peer maps its input, as a user in a hurry would")]
fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().collect();
    let (job, path): (fn(&[u8]) -> Outcome, _) = match &arguments[1..] {
        [job, path] if job == "logs" => (logs, path),
        [job, path] if job == "senml" => (senml, path),
        [job, path] if job == "json" => (json, path),
        _ => return Err("usage: by-hand logs|senml|json FILE".into()),
    };
    // SAFETY: the benchmark wrote the file, and leaves it alone until this program has ended.
    job(&unsafe { memmap2::Mmap::map(&File::open(path)?) }?)
}
