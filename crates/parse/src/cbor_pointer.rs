//! CBOR Pointers out of diagnostic notation.

use alloc::vec::Vec;

use cbor_pointer_wire::{check_depth, limits};

use crate::{CodePoints, Items, Notation, Parsed, Path, SyntaxError};

pub(crate) fn notation(text: &str, items: Items, code_points: CodePoints) -> Notation<'_> {
    Notation { text, items, code_points, nesting: limits::POINTER_NESTING }
}

pub(crate) fn cbor_pointer(text: &str, code_points: CodePoints) -> Parsed<Path> {
    Ok(paths(notation(text, Items::One, code_points))?.remove(0))
}

pub(crate) fn paths(notation: Notation<'_>) -> Parsed<Vec<Path>> {
    let (data, _) = notation.encode_prefix()?;
    let in_text = |error: SyntaxError| {
        let span = notation.locate(error.offset());
        error.moved_to(span)
    };
    let mut paths = Vec::new();
    let mut pos = 0;
    while pos < data.len() {
        // Bignums and times add a tag that the text shows no bracket for.
        let end = check_depth(&data, pos, limits::POINTER_NESTING)
            .map_err(|fault| in_text(fault.into()))?;
        paths.push(Path::read(&data, pos, notation.code_points).map_err(in_text)?);
        pos = end;
    }
    Ok(paths)
}
