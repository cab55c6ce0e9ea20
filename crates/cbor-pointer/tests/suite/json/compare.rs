//! The comparison of the loop for JSON with the parser of the notation. The fuzz target shares this.

use cbor_pointer_parse::{Cause, Items, JsonStop, Notation, encode_json};

/// Whatever the loop says of `text`, the parser says too. Gives that.
pub(crate) fn assert_readers_agree(text: &str) -> Result<(), JsonStop> {
    let wanted = || Notation::new(text, Items::Sequence).encode_by_definition();
    let found = encode_json(text);
    match &found {
        Ok(found) => assert_eq!(Ok(found), wanted().as_ref(), "{text}"),
        Err(JsonStop::Unfinished) => {
            assert_eq!(wanted().map_err(|error| error.cause()), Err(Cause::Unfinished), "{text}");
        }
        Err(JsonStop::Declined) => {}
    }
    found.map(drop)
}
