//! Compressors and archives that are not read, and would pass for a sequence of odd items.

use cbor_pointer_scan::Unreadable;
use cbor_pointer_wire::{Message, Setting};

use crate::refusal::wrong;
use crate::{Form, shape};

const TAR_MAGIC_AT: usize = 257;

/// What the bytes are, and the command that unpacks that.
fn identify(beginning: &[u8]) -> Option<(&'static str, &'static str)> {
    let is_tar =
        |magic: &[u8]| magic.starts_with(b"ustar\x0000") || magic.starts_with(b"ustar  \0");
    match beginning {
        [b'B', b'Z', b'h', b'1'..=b'9', block @ ..]
            if block.starts_with(b"1AY&SY") || block.starts_with(b"\x17rE8P\x90") =>
        {
            Some(("bzip2 data", "bzip2 -dc"))
        }
        [0x04, 0x22, 0x4d, 0x18, 0x40..=0x7f, ..] | [0x02, 0x21, 0x4c, 0x18, ..] => {
            Some(("LZ4 data", "lz4 -dc"))
        }
        [b'P', b'K', 3, 4, _, 0, ..] => Some(("a zip archive", "unzip -p")),
        _ => beginning
            .get(TAR_MAGIC_AT..)
            .is_some_and(is_tar)
            .then_some(("a tar archive", "tar -xOf")),
    }
}

/// Refuses them by name. The input `is_binary` unless text spelled it.
pub(crate) fn refuse_unread(beginning: &[u8], is_binary: bool) -> Result<(), Unreadable> {
    let Some((name, command)) = identify(beginning).filter(|_| !shape::is_item(beginning)) else {
        return Ok(());
    };
    let message = Message::new(format!(
        "the input is {name}, which is not read; unpack it with `{command} FILE`"
    ));
    let clause = if is_binary { ", or if it is CBOR after all, use {}" } else { "" };
    Err(wrong(message.hint(clause, Setting::Form(Form::Cbor.name()))))
}
