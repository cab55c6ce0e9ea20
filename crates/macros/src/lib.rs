//! The build-time half of `cbor_pointer::pointer!`.
//!
//! This crate is a part of `cbor-pointer` and has no stable interface of its own.

#![forbid(unsafe_code)]

use cbor_pointer_parse::{CodePoints, Pointer, Syntax, is_json_path};
use proc_macro::TokenStream;
use syn::LitStr;

/// Expands to its string literal if that is a CBOR Pointer or JSONPath, and to a compile error otherwise.
#[proc_macro]
pub fn checked_pointer(input: TokenStream) -> TokenStream {
    let checked = syn::parse::<LitStr>(input.clone()).and_then(|text| {
        let (syntax, name) = match is_json_path(&text.value()) {
            true => (Syntax::JsonPath, "JSONPath query"),
            false => (Syntax::Cbor, "CBOR Pointer"),
        };
        Pointer::parse(&text.value(), syntax, CodePoints::default())
            .map_err(|error| syn::Error::new(text.span(), format!("bad {name}: {error}")))
    });
    checked.map_or_else(|error| error.into_compile_error().into(), |_| input)
}
