//! What to try when the CBOR that was wanted lies deeper in the input, or another syntax was meant.

use std::ops::ControlFlow;

use cbor_pointer::{Error, ErrorKind, Miss, PathRoot};
use cbor_pointer_input::{holds_input, offset_of_last_item};

use crate::failure::tell;
use crate::pointers::Column;

/// For a document with bytes that are not its own, which was read from `offset` on.
pub(super) fn for_foreign_bytes(error: &Error, data: &[u8], offset: usize) -> Option<String> {
    matches!(error.kind(), ErrorKind::Trailing | ErrorKind::Malformed).then(|| {
        match offset_of_last_item(data) {
            Some(more) => format!(
                "one item runs from offset {0} to the end; --offset {0} starts there",
                offset + more
            ),
            None => "if the CBOR lies inside other bytes, `locate` finds it".into(),
        }
    })
}

/// For a miss at a string that holds CBOR as text or compressed.
pub(super) fn for_miss(miss: &Miss, data: &[u8]) -> Option<String> {
    let offset = miss.offset()?;
    let (string, _) = cbor_pointer::Item::split_first(data.get(offset..)?).ok()?;
    holds_input(string.encoded()).then_some(())?;
    let mut rest = data;
    let mut hint = None;
    while let Ok((record, after)) = cbor_pointer::Item::split_first(rest) {
        let start = data.len() - rest.len();
        if offset < data.len() - after.len() {
            let _ = cbor_pointer::paths(record.encoded(), PathRoot::Document, |pointer, leaf| {
                if leaf.span().is_none_or(|span| span.start != offset - start) {
                    return ControlFlow::Continue(());
                }
                let quoted = pointer.replace('\'', r"'\''");
                hint = Some(format!(
                    "that string holds more input; give --inside '{quoted}', and a pointer that starts from there"
                ));
                ControlFlow::Break(())
            });
            break;
        }
        rest = after;
    }
    hint
}

/// For JSON Pointers that have missed, where nothing else explains why.
pub(super) fn note_wildcards<'a>(missed: impl IntoIterator<Item = &'a Column>) {
    let hints = missed.into_iter().filter_map(|column| column.pointer.__wildcard_hint());
    hints.for_each(|hint| tell("note", hint));
}
