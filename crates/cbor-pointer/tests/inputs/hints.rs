//! Messages suggest the library's own settings, and those work.

use std::io::Cursor;
use std::sync::{Arc, Mutex};

use cbor_pointer::{
    Edit, Error, Form, Framing, Opener, Options, Pointer, Query, Scope, Tags, from_notation,
};

fn read(opener: Opener, input: &[u8]) -> Result<Vec<u8>, Error> {
    opener.open_reader(Cursor::new(input.to_vec()))?.into_bytes()
}

#[track_caller]
fn assert_suggests(message: impl ToString, setting: &str) {
    let message = message.to_string();
    assert!(message.contains(setting) && !message.contains("--"), "{message}");
}

#[test]
fn notes_name_the_settings_of_the_library() {
    let notes = Arc::new(Mutex::new(Vec::new()));
    let taken = notes.clone();
    let opener = Opener::new().on_note(move |note| taken.lock().unwrap().push(note.to_owned()));
    let framed = b"\0\0\0\x02\x81\x01";
    read(opener.clone(), framed).unwrap();
    assert_eq!(read(opener.framing(Framing::U32), framed).unwrap(), [0x81, 0x01]);
    assert!(matches!(&notes.lock().unwrap()[..], [note] if note.contains("Framing::U32")));
}

#[test]
fn a_hint_comes_through_every_layer() {
    let first = Query::new("[0]").unwrap();
    let cases: [(Opener, &[u8], &str); 6] = [
        (Opener::new().form(Form::Diag), b"\"\xff\"", "Form::Cbor"),
        (Opener::new().form(Form::Car).framing(Framing::U16Le), b"", "Framing::U16Le"),
        (Opener::new().offset(9), b"\x81\x01", "Opener::offset(9)"),
        (
            Opener::new().form(Form::Hex).framing(Framing::Line).offset(9),
            b"8101\n",
            "Opener::offset(9)",
        ),
        (Opener::new().inside(&first), b"\x81\x01", "Opener::inside"),
        (Opener::new().framing(Framing::U8).max_record(1), b"\x02\x81\x01", "max_record"),
    ];
    for (opener, input, setting) in cases {
        assert_suggests(read(opener, input).unwrap_err(), setting);
    }
}

#[test]
fn a_miss_offers_the_option_with_which_it_matches() {
    let cases = [
        (r#"["a"]"#, r#"7({"a": 1})"#, "Tags::Any", Options::new().tags(Tags::Any)),
        ("$..a", r#"[<<{"a": 1}>>]"#, "Options::embedded", Options::new().embedded(true)),
        (
            r#"[1, "a"]"#,
            r#"[28({"a": 1}), 29(0)]"#,
            "Options::resolve",
            Options::new().resolve(true),
        ),
    ];
    for (pointer, data, setting, options) in cases {
        let pointer =
            Pointer::with_options(pointer, &Options::new().syntax(cbor_pointer::Syntax::Auto))
                .unwrap();
        let data = from_notation(data).unwrap();
        let miss =
            Query::compile(pointer.clone(), &Options::new()).explain_miss(&data, Scope::Document);
        assert_suggests(miss.unwrap().unwrap(), setting);
        assert_eq!(Query::compile(pointer, &options).all(&data).unwrap()[0].encoded(), [1]);
    }
}

#[test]
fn a_refused_edit_offers_to_resolve() {
    let data = from_notation(r#"[28("a"), 29(0)]"#).unwrap();
    let remove = |options| {
        Query::compile(Pointer::new("[0]").unwrap(), &options).edit(&data, Edit::remove())
    };
    assert_suggests(remove(Options::new()).unwrap_err().offset_by(1), "Options::resolve");
    assert_eq!(remove(Options::new().resolve(true)).unwrap().unwrap(), b"\x81\x61a");
}
