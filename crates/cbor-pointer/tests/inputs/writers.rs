//! Bytes written in each form, wrapper and framing, without any of the code under test.

use std::io::Write;

use cbor_pointer::{Form, Framing};
use cbor_pointer_testkit::{Rng, hex};
use data_encoding::{BASE64, BASE64URL_NOPAD};
use flate2::Compression;
use flate2::write::{GzEncoder, ZlibEncoder};

pub(crate) struct Writer {
    pub(crate) form: Form,
    /// Whether `Form::Auto` takes it too.
    pub(crate) is_told: bool,
    pub(crate) is_one_line: bool,
    pub(crate) write: fn(&[u8], &mut Rng) -> String,
}

const fn line(form: Form, write: fn(&[u8], &mut Rng) -> String) -> Writer {
    Writer { form, is_told: true, is_one_line: true, write }
}

const fn page(form: Form, write: fn(&[u8], &mut Rng) -> String) -> Writer {
    Writer { form, is_told: true, is_one_line: false, write }
}

const fn json(write: fn(&[u8], &mut Rng) -> String) -> Writer {
    Writer { form: Form::Bytes, is_told: false, is_one_line: true, write }
}

pub(crate) const WRITERS: &[Writer] = &[
    line(Form::Hex, |bytes, _| hex(bytes)),
    line(Form::Hex, |bytes, _| format!("0x{}", hex(bytes).to_uppercase())),
    line(Form::Hex, |bytes, rng| {
        list(bytes, [" ", ", ", ":"][rng.usize(..3)], |byte| format!("{byte:x}"))
    }),
    line(Form::Hex, |bytes, _| list(bytes, " ", |byte| format!("{byte:02X}"))),
    page(Form::Hex, |bytes, rng| wrapped(&hex(bytes), rng)),
    page(Form::Hex, |bytes, rng| wrapped(&list(bytes, " ", |byte| format!("{byte:02x}")), rng)),
    page(Form::Hex, |bytes, rng| {
        bytes
            .chunks(rng.usize(3..17))
            .map(|row| list(row, " ", |byte| format!("{byte:x}")) + "\n")
            .collect()
    }),
    page(Form::Hex, dump),
    page(Form::Hex, |bytes, rng| {
        bytes.chunks(rng.usize(40..90)).map(|part| format!("rx:\n{}", xxd(part))).collect()
    }),
    page(Form::Hex, zephyr),
    page(Form::Hex, |bytes, _| format!("```text\n{}\n```\n", hex(bytes))),
    line(Form::Hex, |bytes, _| format!("(0x) {}", list(bytes, "-", |byte| format!("{byte:02X}")))),
    line(Form::Base45, |bytes, _| base45(bytes)),
    page(Form::Base45, |bytes, rng| wrapped(&base45(&zlib(bytes)), rng)),
    line(Form::Base64, |bytes, _| fido(bytes)),
    json(|bytes, _| format!("<<{}>>", list(bytes, ",", |byte| byte.to_string()))),
    line(Form::Base64, |bytes, _| BASE64.encode(bytes)),
    line(Form::Base64, |bytes, _| BASE64URL_NOPAD.encode(bytes)),
    page(Form::Base64, |bytes, rng| wrapped(&BASE64.encode(bytes), rng)),
    line(Form::Base64, |bytes, _| format!("HC1:{}", base45(&zlib(bytes)))),
    line(Form::Base64, |bytes, _| format!("mdoc:{}", BASE64URL_NOPAD.encode(bytes))),
    line(Form::Base64, |bytes, _| format!("cashuB{}", BASE64URL_NOPAD.encode(bytes))),
    line(Form::Bytes, |bytes, _| list(bytes, " ", |byte| byte.to_string())),
    line(Form::Bytes, |bytes, _| {
        format!("new byte[] {{{}}};", list(bytes, ", ", |byte| (byte as i8).to_string()))
    }),
    line(Form::Bytes, |bytes, _| {
        format!("[]byte{{{}}}", list(bytes, ", ", |byte| format!("{byte:#x}")))
    }),
    line(Form::Bytes, |bytes, _| {
        format!("const A: [u8; {}] = {bytes:?}; // it's [here]", bytes.len())
    }),
    page(Form::Bytes, |bytes, _| {
        format!(
            "uint8_t a[] = {{\n{}\n}};\n",
            list(bytes, ", /* , */\n", |byte| format!("0x{byte:02x}"))
        )
    }),
    line(Form::Bytes, |bytes, _| format!("b'{}'", bytes.escape_ascii())),
    line(Form::Bytes, |bytes, _| format!("bytearray(b\"{}\")", bytes.escape_ascii())),
    line(Form::Bytes, |bytes, _| list(bytes, "", |byte| format!("\\x{byte:02x}"))),
    line(Form::Bytes, |bytes, _| format!("\\x{}", hex(bytes))),
    line(Form::Bytes, |bytes, _| {
        format!("<Buffer {}>", list(bytes, " ", |byte| format!("{byte:02x}")))
    }),
    json(|bytes, _| format!("{bytes:?}")),
    json(|bytes, _| list(bytes, ",", |byte| byte.to_string())),
    json(|bytes, _| format!(r#"{{"type":"Buffer","data":{bytes:?}}}"#)),
    json(|bytes, _| {
        let entries: Vec<_> =
            bytes.iter().enumerate().map(|(index, byte)| format!("\"{index}\":{byte}")).collect();
        format!("{{{}}}", entries.join(","))
    }),
];

fn list(bytes: &[u8], separator: &str, write: fn(u8) -> String) -> String {
    bytes.iter().copied().map(write).collect::<Vec<_>>().join(separator)
}

fn wrapped(text: &str, rng: &mut Rng) -> String {
    let ending = ["\n", "\r\n"][rng.usize(..2)];
    text.as_bytes()
        .chunks(rng.usize(4..80))
        .map(|line| String::from_utf8_lossy(line) + ending)
        .collect()
}

fn dump(bytes: &[u8], rng: &mut Rng) -> String {
    let width = [8, 16, 32][rng.usize(..3)];
    let is_decimal = rng.bool();
    let has_text = rng.bool();
    let line = |(index, row): (usize, &[u8])| {
        let offset = if is_decimal {
            format!("{:04}:", index * width)
        } else {
            format!("{:08x} ", index * width)
        };
        let text = if has_text { format!("  |{}|", shown(row)) } else { String::new() };
        format!("{offset} {}{text}\n", list(row, " ", |byte| format!("{byte:02x}")))
    };
    bytes.chunks(width).enumerate().map(line).collect()
}

fn shown(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| if (32..127).contains(&byte) { byte as char } else { '.' }).collect()
}

fn xxd(bytes: &[u8]) -> String {
    let line = |(index, row)| {
        format!(
            "{:08x}: {:48} {}\n",
            index * 16,
            list(row, " ", |byte| format!("{byte:02x}")),
            shown(row)
        )
    };
    bytes.chunks(16).enumerate().map(line).collect()
}

fn zephyr(bytes: &[u8], rng: &mut Rng) -> String {
    let line = |row: &[u8]| {
        let (left, right) = row.split_at(row.len().min(8));
        let [first, second] =
            [left, right].map(|half| list(half, " ", |byte| format!("{byte:02x}")));
        format!("    {first:24} {second:24}|{:8} {:8}\n", shown(left), shown(right))
    };
    let message = |part: &[u8]| {
        "[00:00:01.250,000] <inf> app: rx\n".to_owned()
            + &part.chunks(16).map(line).collect::<String>()
    };
    bytes.chunks(rng.usize(20..90)).map(message).collect()
}

/// CTAP 2.2, 11.5.1.
fn fido(bytes: &[u8]) -> String {
    let group = |group: &[u8]| {
        let value = group.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
        format!("{value:00$}", [0, 3, 5, 8, 10, 13, 15, 17][group.len()])
    };
    "FIDO:/".to_owned() + &bytes.chunks(7).map(group).collect::<String>()
}

/// RFC 9285.
fn base45(bytes: &[u8]) -> String {
    const DIGITS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:";
    let group = |pair: &[u8]| {
        let value = pair.iter().fold(0, |value, &byte| value * 256 + usize::from(byte));
        (0..=pair.len() as u32).map(move |place| DIGITS[value / 45usize.pow(place) % 45] as char)
    };
    bytes.chunks(2).flat_map(group).collect()
}

pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zlib(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(crate) fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

pub(crate) fn compressed(bytes: &[u8], rng: &mut Rng) -> Vec<u8> {
    let (front, back) = bytes.split_at(rng.usize(..=bytes.len()));
    let skippable = [&[0x50 + rng.u8(..16), 0x2a, 0x4d, 0x18, 3, 0, 0, 0][..], b"abc"].concat();
    match rng.usize(..6) {
        0 => gzip(bytes),
        1 => [gzip(front), vec![0; rng.usize(..9)], gzip(back), vec![0; rng.usize(..600)]].concat(),
        2 | 3 => zlib(bytes),
        4 => zstd(bytes),
        _ => [&skippable[..], &skippable, &zstd(front), &skippable, &zstd(back)].concat(),
    }
}

/// `None` if the record is too long for the framing.
pub(crate) fn framed(record: &[u8], framing: Framing) -> Option<Vec<u8>> {
    let size = record.len();
    let length = match framing {
        Framing::U8 => vec![u8::try_from(size).ok()?],
        Framing::U16 => u16::try_from(size).ok()?.to_be_bytes().to_vec(),
        Framing::U16Le => u16::try_from(size).ok()?.to_le_bytes().to_vec(),
        Framing::U32 => (size as u32).to_be_bytes().to_vec(),
        Framing::U32Le => (size as u32).to_le_bytes().to_vec(),
        Framing::U64 => (size as u64).to_be_bytes().to_vec(),
        Framing::Varint if size < 0x80 => vec![size as u8],
        Framing::Varint => {
            vec![size as u8 | 0x80, u8::try_from(size >> 7).ok().filter(|&high| high < 0x80)?]
        }
        _ => return Some([record, b"\n"].concat()),
    };
    Some([&length, record].concat())
}
