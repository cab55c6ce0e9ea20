//! Pointers checked when the program is built.

/// A `&'static` [`Query`](crate::Query) from a CBOR Pointer or a JSONPath query that is checked at build time.
///
/// It is compiled the first time this expression runs, and is a plain reference after that.
///
/// ```
/// let algorithm = cbor_pointer::pointer!("[18, 0, 1]");
/// let message = cbor_pointer::from_notation("18([<<{1: -7}>>, {}, '', ''])")?;
/// assert_eq!(algorithm.get(&message)?.unwrap().as_i8()?, -7);
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
///
/// ```compile_fail
/// let unclosed = cbor_pointer::pointer!("[18, 0, 1");
/// ```
#[macro_export]
macro_rules! pointer {
    ($text:literal $(,)?) => {{
        static QUERY: $crate::__private::Lazy =
            $crate::__private::Lazy::new($crate::__private::checked_pointer!($text));
        QUERY.get()
    }};
}

/// What the macro expands to. Not a part of the interface.
#[doc(hidden)]
pub mod __private {
    use alloc::boxed::Box;

    pub use cbor_pointer_macros::checked_pointer;
    use once_cell::race::OnceBox;

    use crate::Query;

    #[derive(Debug)]
    pub struct Lazy(&'static str, OnceBox<Query>);

    impl Lazy {
        pub const fn new(text: &'static str) -> Self {
            Self(text, OnceBox::new())
        }

        #[inline]
        pub fn get(&self) -> &Query {
            self.1.get_or_init(|| {
                Box::new(Query::new(self.0).expect("the macro has parsed this text"))
            })
        }
    }
}
