//! No text form or compressor makes its reader panic. Each input is read once, so this goes deeper than `inputs`.

#![no_main]

use std::io::Cursor;

use cbor_pointer::{Form, Opener};
use cbor_pointer_input::forms;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, data)) = input.split_first() else { return };
    let named = usize::from(choice).checked_sub(128).map(|index| forms()[index % forms().len()].1);
    let opener = Opener::new().max_record(1 << 16).form(named.unwrap_or(Form::Auto));
    let read = opener.open_reader(Cursor::new(data.to_vec())).and_then(|input| input.into_bytes());
    assert!(read.err().is_none_or(|error| !error.to_string().is_empty()));
});
