//! Arrays whose content has been checked on the way in.

#![expect(unsafe_code, reason = "Arrow would check all text a second time")]

use arrow_data::{ArrayData, ArrayDataBuilder};
use arrow_schema::ArrowError;

/// Builds an array out of a [`Column`](super::column::Column), checking its layout but not each value.
///
/// That saves a second pass over all text, with which a scan of log lines takes 10% longer. The safe
/// twin is `builder.build()`, which unoptimized builds still run, and the tests have pyarrow validate
/// every kind of column in full.
pub fn build(builder: ArrayDataBuilder) -> Result<ArrayData, ArrowError> {
    // SAFETY: a column's offsets are the sizes that its values had after each cell, so they ascend
    // and stay within them. Text enters only as a `str`, as printed JSON, or through `Cells::texts`,
    // which checks it. A cell that fails is cut off whole. The rest is validated below.
    let data = unsafe { builder.skip_validation(!cfg!(debug_assertions)) }.build()?;
    data.validate()?;
    Ok(data)
}
