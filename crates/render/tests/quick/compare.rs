//! The comparison of the quick writers with the plain ones. The fuzz target shares this.

use cbor_pointer_render::quick::{self, Output, Piece, Syntax};
use cbor_pointer_render::{Style, Table, write_cell, write_diag, write_json};
use cbor_pointer_testkit::hex;

/// Compares every syntax on a well-formed item, with `after` behind it in the input.
pub(crate) fn assert_writers_agree(item: &[u8], after: &[u8]) {
    let data = [b"\x00", item, after].concat();
    let cells = [(false, false), (false, true), (true, false), (true, true)];
    let cells = cells.map(|(tabs, verbatim)| Syntax::Cell(Table { tabs, verbatim }));
    for syntax in [Syntax::Diag, Syntax::Json].into_iter().chain(cells) {
        let before = &b"some text before it, of any size"[..item.len() % 20];
        let mut wanted = [b"kept", before].concat();
        let plain = match syntax {
            Syntax::Diag => write_diag(&mut wanted, item, Style::default()),
            Syntax::Json => write_json(&mut wanted, item),
            Syntax::Cell(table) => write_cell(&mut wanted, item, table),
        };
        let mut found = b"kept".to_vec();
        let quick =
            quick::write(&mut Output::new(&mut found), &Piece::new(&[before]), &data, 1, syntax);
        let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec());
        let plain = plain.map(|()| text(&wanted)).map_err(|fault| fault.shifted(1));
        assert_eq!(quick.map(|()| text(&found)), plain, "{syntax:?} on {}", hex(item));
    }
}
