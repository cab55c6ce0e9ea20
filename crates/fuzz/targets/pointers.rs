//! Any text or bytes, in any syntax, gives a pointer that prints back and runs, or a printable error.

#![no_main]

use std::sync::LazyLock;

use cbor_pointer::front::Doubts;
use cbor_pointer::{Condition, Options, Pointer, Query, QuerySet, Scope, Syntax, from_notation};

static DOCUMENT: LazyLock<Vec<u8>> = LazyLock::new(|| {
    from_notation(r#"[{"a": [_ 1, <<[2]>>], 0: 1(-1)}, (_ h'81', h'00'), "b"]"#).unwrap()
});

fn run(pointer: Pointer) -> String {
    let query = Query::from(pointer);
    for scope in [Scope::Document, Scope::LazySequence] {
        if query.search(&DOCUMENT, scope).is_err_and(|error| error.limit().is_some()) {
            continue;
        }
        let miss = query.explain_miss(&DOCUMENT, scope).unwrap().map(|miss| miss.to_string());
        assert_eq!(miss.is_none(), query.search(&DOCUMENT, scope).unwrap().is_some());
    }
    query.plan().to_string()
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let Ok(pointer) = Pointer::from_cbor(input) {
        assert_eq!(Pointer::from_cbor(&pointer.to_cbor().unwrap()).unwrap(), pointer);
        assert_eq!(run(Pointer::new(&pointer.to_string()).unwrap()), run(pointer));
    }
    let Ok(text) = str::from_utf8(input) else { return };
    let relative = Syntax::RelativeTo(Pointer::json("/0/a/0").unwrap());
    for syntax in [Syntax::Cbor, Syntax::Json, Syntax::JsonFragment, Syntax::JsonPath, relative] {
        let options = Options::new().syntax(syntax.clone());
        let printed_as = Options::new().syntax(if syntax == Syntax::JsonFragment {
            Syntax::Json
        } else {
            syntax
        });
        match Pointer::with_options(text, &options) {
            Ok(pointer) => assert_eq!(
                run(Pointer::with_options(&pointer.to_string(), &printed_as).unwrap()),
                run(pointer)
            ),
            Err(error) => assert!(!error.to_string().is_empty()),
        }
        let pointers = Pointer::list(text, &options).map_err(|error| error.to_string());
        let condition = Condition::with_options(text, &options).map_err(|error| error.to_string());
        let (pointers, conditions) = (pointers.unwrap_or_default(), Vec::from_iter(condition));
        let named = Vec::from_iter(conditions.iter().map(|it| (text.to_owned(), it.clone())));
        Doubts::new(&pointers, &named, &options).notes_on(&DOCUMENT, Scope::Document);
        let set = QuerySet::compile(&pointers, &conditions, &options);
        assert!(!set.plan().to_string().is_empty());
        let passes =
            set.searcher().search(&DOCUMENT, Scope::Document).map(|answers| answers.passes());
        assert!(passes.is_ok() || passes.is_err_and(|error| error.limit().is_some()));
    }
});
