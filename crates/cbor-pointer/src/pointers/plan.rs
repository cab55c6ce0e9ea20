//! A compiled plan, however it is stored.

#[cfg(any(target_has_atomic = "ptr", not(feature = "portable-atomic")))]
pub(crate) use alloc::sync::Arc;
use core::{fmt, ops::Deref};

use cbor_pointer_compile as compile;
#[cfg(all(not(target_has_atomic = "ptr"), feature = "portable-atomic"))]
pub(crate) use portable_atomic_util::Arc;

/// The instructions that a query runs. It prints as a numbered listing, which is stable enough
/// for snapshot tests.
///
/// ```
/// let query = cbor_pointer::Query::new(r#"["user", -1]"#)?;
/// assert_eq!(
///     query.plan().to_string(),
///     r#"000  map-key "user"  (via 55799, unwrap-bstr)
/// 001  index -1 | map-key -1  (via 55799, unwrap-bstr)
/// 002  emit $0"#
/// );
/// # Ok::<(), cbor_pointer::Error>(())
/// ```
#[derive(Clone)]
pub struct Plan(pub(crate) Stored);

impl Plan {
    /// Whether a pointer begins with TBD5, and so reads the input as a sequence in any scope.
    pub fn declares_sequence(&self) -> bool {
        self.0.root_use() != compile::RootUse::Document
    }

    /// Whether the pointer with this number resolves references, so that its answers need nothing else.
    #[cfg(feature = "front")]
    pub(crate) fn is_of_data(&self, pointer: usize) -> bool {
        self.0.data_query(self.0.outputs()[pointer]).is_some()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The listing too, so that a debug snapshot does not depend on how a plan is stored.
impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Clone)]
pub(crate) enum Stored {
    Counted(Arc<compile::Plan>),
    #[cfg(feature = "macros")]
    Static(&'static compile::Plan),
}

impl From<compile::Plan> for Stored {
    fn from(plan: compile::Plan) -> Self {
        Self::Counted(Arc::new(plan))
    }
}

impl Deref for Stored {
    type Target = compile::Plan;

    #[inline]
    fn deref(&self) -> &compile::Plan {
        match self {
            Self::Counted(plan) => plan,
            #[cfg(feature = "macros")]
            Self::Static(plan) => plan,
        }
    }
}
