//! Printing a large item.

use alloc::vec::Vec;

use cbor_pointer_render::{Outline, OutlineSyntax};

use super::{Document, Halting, Part, Parts, Supply};
use crate::printing::spend;

/// Text is handed over in pieces of about this size.
const TEXT: usize = 64 << 10;

/// Appends the item at the cursor to `text`, calling `spill` to empty that as it fills.
///
/// A reference stops JSON with an error. After any error `text` holds what could be printed.
pub fn print<S: Supply + ?Sized>(
    document: &mut Document<S>,
    syntax: OutlineSyntax,
    text: &mut Vec<u8>,
    spill: &mut dyn FnMut(&mut Vec<u8>) -> Halting,
) -> Halting {
    let mut parts = Parts::default();
    let mut outline = Outline::new(syntax);
    while let Some(part) = parts.next(document)? {
        let start = text.len();
        let offset = Some(document.offset());
        let written = match part {
            Part::Key(size) => {
                spend(offset, size, |budget| outline.key(text, &document.ahead()[..size], budget))
            }
            Part::Item(size) => {
                spend(offset, size, |budget| outline.item(text, document.ahead(), budget))
            }
            Part::Open(head) => {
                outline.open(text, head);
                Ok(())
            }
            Part::Close => {
                outline.close(text);
                Ok(())
            }
        };
        if let Err(fault) = written {
            text.truncate(start);
            return Err(document.placed(fault).into());
        }
        if text.len() >= TEXT {
            spill(text)?;
        }
    }
    Ok(())
}
