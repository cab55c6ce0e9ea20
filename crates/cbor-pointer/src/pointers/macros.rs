//! Pointers compiled when the program is built.

/// A `&'static` [`Query`](crate::Query) from a CBOR Pointer or a JSONPath query that is compiled at build time.
///
/// Its plan is static data, so a program links the parser and the compiler only if it uses them
/// otherwise. The exceptions are `$` alone and a query with a literal pattern for `match` or `search`,
/// which are checked at build time and compiled the first time this expression runs.
///
/// ```
/// let algorithm = cbor_pointer::pointer!("[18, 0, 1]");
/// let message = cbor_pointer::from_notation("18([<<{1: -7}>>, {}, '', ''])")?;
/// assert_eq!(algorithm.get(&message)?.unwrap().as_i8()?, -7);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
///
/// With the feature `schema`, names are rewritten at build time too, and cost the program nothing. Each
/// `schema` is built in or is a CDDL file, whose path counts from the folder of your `Cargo.toml`:
/// `pointer!("$.payload.exp", schema = "cwt")`, or `pointer!("$.id", schema = "log.cddl#entry")`.
///
/// ```compile_fail
/// let unclosed = cbor_pointer::pointer!("[18, 0, 1");
/// ```
#[macro_export]
macro_rules! pointer {
    ($text:literal $(, schema = $schema:literal)* $(,)?) => {{
        use $crate::__private::*;
        $crate::__private::static_query!($text $($schema)*)
    }};
}

/// What the macro expands to. Not a part of the interface.
#[doc(hidden)]
pub mod __private {
    use alloc::boxed::Box;
    pub use core::option::Option::{None, Some};
    use core::str::FromStr;

    pub use cbor_pointer_compile::{
        Cases, Constant, Fixed, Instr, JsonPath, Key, PathInstr, Pc, Plan, RootUse, Select, Via,
    };
    pub use cbor_pointer_macros::static_query;
    pub use cbor_pointer_parse::{Function, Operator, Slice};
    use once_cell::race::OnceBox;

    pub use crate::{Pointer, Query};

    /// Text that the macro has checked, and that is parsed again if that is ever asked for.
    #[derive(Debug)]
    pub struct Lazy<T>(&'static str, OnceBox<T>);

    impl<T: FromStr<Err = crate::Error>> Lazy<T> {
        pub const fn new(text: &'static str) -> Self {
            Self(text, OnceBox::new())
        }

        #[inline]
        pub fn get(&self) -> &T {
            self.1.get_or_init(|| Box::new(self.0.parse().expect("the macro has parsed this text")))
        }
    }
}
