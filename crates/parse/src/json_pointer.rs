//! JSON Pointer (RFC 6901).

use alloc::{format, string::String, vec::Vec};

use crate::{Form, Parsed, Path, Step, SyntaxError};

pub(crate) fn parse(text: &str) -> Parsed<Path> {
    if let Some(first) = text.chars().next().filter(|&first| first != '/') {
        let message = "a JSON Pointer is empty or starts with `/`";
        return Err(SyntaxError::new(0..first.len_utf8(), message)
            .help("put `/` before every key and index, as in /users/0/name"));
    }
    let bad_escape =
        text.match_indices('~').find(|(at, _)| !text[at + 1..].starts_with(['0', '1']));
    if let Some((at, _)) = bad_escape {
        return Err(SyntaxError::new(at..at + 1, "`~` must be followed by 0 or 1")
            .help("write ~0 for `~` and ~1 for `/`"));
    }
    let tokens = text.split('/').skip(1).map(|token| token.replace("~1", "/").replace("~0", "~"));
    Ok(Path { form: Form::Json, steps: tokens.map(Step::Token).collect() })
}

/// Section 6: `#`, then the pointer with percent-escapes.
pub(crate) fn parse_fragment(text: &str) -> Parsed<Path> {
    if !text.starts_with('#') {
        return Err(SyntaxError::new(0..0, "a URI fragment starts with `#`")
            .help("write it like #/users/0"));
    }
    // `sources` has the offset in `text` of each decoded byte.
    let mut decoded = Vec::new();
    let mut sources = Vec::new();
    let mut pos = 1;
    while let Some(&byte) = text.as_bytes().get(pos) {
        sources.push(pos);
        if byte != b'%' {
            decoded.push(byte);
            pos += 1;
            continue;
        }
        let digits = text.as_bytes().get(pos + 1..pos + 3);
        let Some(byte) = digits.and_then(|hex| data_encoding::HEXLOWER_PERMISSIVE.decode(hex).ok())
        else {
            let message = "`%` must be followed by two hexadecimal digits";
            return Err(SyntaxError::new(pos..pos + 1, message).help("write %25 for `%`"));
        };
        decoded.extend(byte);
        pos += 3;
    }
    let source = |decoded: usize| sources[decoded]..sources[decoded] + 1;
    let decoded = String::from_utf8(decoded).map_err(|error| {
        SyntaxError::new(source(error.utf8_error().valid_up_to()), "these escapes are not UTF-8")
    })?;
    parse(&decoded).map_err(|error| {
        let span = source(error.offset());
        error.moved_to(span)
    })
}

/// The text of one token, with the `/` before it.
pub(crate) fn escape(token: &str) -> String {
    format!("/{}", token.replace('~', "~0").replace('/', "~1"))
}
