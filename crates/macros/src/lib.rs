//! The build-time half of `cbor_pointer::pointer!`.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![forbid(unsafe_code)]

mod names;
mod source;

use cbor_pointer_compile::{Via, compile};
use cbor_pointer_parse::{CodePoints, Pointer, Syntax, is_json_path};
use proc_macro::TokenStream;
use syn::LitStr;

/// Expands to a `&'static Query`, given a CBOR Pointer or JSONPath, and to a compile error otherwise.
///
/// The expansion needs the items of `cbor_pointer::__private` in scope.
#[proc_macro]
pub fn static_query(input: TokenStream) -> TokenStream {
    syn::parse(input)
        .and_then(|arguments: names::Arguments| arguments.expand(expand))
        .unwrap_or_else(|error| error.into_compile_error().into())
}

fn expand(literal: &LitStr) -> syn::Result<TokenStream> {
    let text = literal.value();
    let (syntax, name) = match is_json_path(&text) {
        true => (Syntax::JsonPath, "JSONPath query"),
        false => (Syntax::Cbor, "CBOR Pointer"),
    };
    let pointer = Pointer::parse(&text, syntax, CodePoints::default())
        .map_err(|error| syn::Error::new(literal.span(), format!("bad {name}: {error}")))?;
    let plan = compile(&[&pointer], &[], Via::SELF_DESCRIBED);
    let source = match plan.as_fixed() {
        Some(fixed) => format!(
            "{{
                static PLAN: Plan = Plan::from_fixed({});
                static POINTER: Lazy<Pointer> = Lazy::new({text:?});
                static QUERY: Query = Query::__fixed::<{}, {}>(&POINTER, &PLAN);
                &QUERY
            }}",
            source::fixed(&fixed),
            is_json_path(&text),
            plan.is_chain(),
        ),
        None => format!("{{ static QUERY: Lazy<Query> = Lazy::new({text:?}); QUERY.get() }}"),
    };
    source.parse().map_err(|error| syn::Error::new(literal.span(), error))
}
