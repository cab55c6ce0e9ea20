//! Writers that work straight from encoded bytes, a block at a time.
//!
//! Each takes an offset into bytes that may go on past the item, reads a fixed window there, and
//! writes into room that is reserved ahead. Whatever is unusual goes to the plain writers of this
//! crate, which define the output and every error.

mod item;
mod leaf;
mod leaves;
mod number;
mod output;
mod text;

pub use self::item::{Syntax, write};
pub use self::leaves::{Leaves, Listed};
pub use self::output::{Output, Piece};
