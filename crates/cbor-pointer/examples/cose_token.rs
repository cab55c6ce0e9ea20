//! Reads a COSE token with pointers that are compiled once.
//!
//! `cargo run --example cose_token -- fixtures/token.cbor`

use std::error::Error;

use cbor_pointer::{Options, Query, Tags, pointer};

/// Built at startup and shared by every request.
struct TokenReader {
    algorithm: Query,
    issuer: Query,
    payload: Query,
}

impl TokenReader {
    fn new() -> Result<Self, cbor_pointer::Error> {
        // Tokens come with and without their tags.
        let compile = |text| Query::with_options(text, &Options::new().tags(Tags::Any));
        Ok(Self {
            algorithm: compile("[0, 1]")?,
            issuer: compile("[2, 1]")?,
            payload: compile("[2]")?,
        })
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    let reader = TokenReader::new()?;
    let token = std::fs::read(std::env::args().nth(1).ok_or("name a token file")?)?;

    println!("algorithm {}", reader.algorithm.get(&token)?.ok_or("no algorithm")?.as_i64()?);
    println!("issuer {}", reader.issuer.get(&token)?.ok_or("no issuer")?.as_str()?);

    // A match is the original bytes, so a signature can be verified over them. Nothing here does.
    let payload = reader.payload.get(&token)?.ok_or("no payload")?;
    println!("the signature covers {} bytes of payload", payload.as_bytes()?.len());

    // This pointer is checked when the program is built.
    if let Some(expiry) = payload.get(pointer!("[4]"))? {
        println!("expires at {expiry}");
    }
    Ok(())
}
