//! Pointers read from text.

use alloc::vec::Vec;

use cbor_pointer_wire::limits;

use crate::cbor_pointer::{cbor_pointer, notation, paths};
use crate::{
    CodePoints, Items, Parsed, Path, Pointer, SyntaxError, json_path, json_pointer, relative,
};

/// The syntax of a pointer's text.
#[derive(Clone, Copy, Debug)]
pub enum Syntax<'a> {
    /// A CBOR Pointer in diagnostic notation.
    Cbor,
    /// A JSON Pointer.
    Json,
    /// JSONPath.
    JsonPath,
    /// A JSON Pointer as a URI fragment.
    Fragment,
    /// A Relative JSON Pointer, starting from this origin.
    Relative(&'a Path),
}

impl Pointer {
    /// Parses `text`.
    pub fn parse(text: &str, syntax: Syntax<'_>, code_points: CodePoints) -> Parsed<Self> {
        check_size(text.len())?;
        Self::parse_whole(text, syntax, code_points).map_err(|error| error.within(text))
    }

    pub(crate) fn parse_whole(
        text: &str,
        syntax: Syntax<'_>,
        code_points: CodePoints,
    ) -> Parsed<Self> {
        match syntax {
            Syntax::Cbor => cbor_pointer(text, code_points).map(Self::Absolute).map_err(|error| {
                const COMMENT: &str = "this is read as a CBOR Pointer, where `/` begins a comment; was a JSON Pointer meant?";
                let help = text.starts_with('/').then(|| COMMENT.into()).or_else(|| json_path::hint_for(text));
                help.into_iter().fold(error, SyntaxError::help)
            }),
            Syntax::JsonPath => json_path::parse(text),
            Syntax::Json => json_pointer::parse(text).map(Self::Absolute),
            Syntax::Fragment => json_pointer::parse_fragment(text).map(Self::Absolute),
            Syntax::Relative(origin) => relative::parse(text, origin, code_points),
        }
    }

    /// Parses CBOR Pointers apart by commas or line breaks, or other pointers one to a line.
    pub fn parse_list(
        text: &str,
        syntax: Syntax<'_>,
        code_points: CodePoints,
    ) -> Parsed<Vec<Self>> {
        check_size(text.len())?;
        if let Syntax::Cbor = syntax {
            let paths = paths(notation(text, Items::Sequence, code_points))
                .map_err(|error| error.within(text))?;
            return Ok(paths.into_iter().map(Self::Absolute).collect());
        }
        let mut pointers = Vec::new();
        let mut start = 0;
        for line in text.split(['\n', '\r']) {
            if !line.trim().is_empty() {
                let pointer = Self::parse_whole(line, syntax, code_points);
                pointers.push(pointer.map_err(|error| error.shifted(start).within(text))?);
            }
            start += line.len() + 1;
        }
        Ok(pointers)
    }
}

pub(crate) fn check_size(size: usize) -> Parsed<()> {
    if size <= limits::POINTER_SIZE {
        return Ok(());
    }
    let name = "limit of 1 MiB on a pointer";
    Err(SyntaxError::limit(limits::POINTER_SIZE..size, limits::Limit::PointerSize, name))
}
