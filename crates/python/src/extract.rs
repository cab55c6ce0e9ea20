//! One pass over a binary column.

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch};
use arrow_schema::DataType;
use cbor_pointer::{QuerySet, Scope, Searcher};

use crate::arrow::BinaryColumn;
use crate::failure::Failure;
use crate::table::{Builder, Layout};

pub fn extract(
    set: &QuerySet,
    column: BinaryColumn,
    layout: &Layout,
) -> Result<Vec<RecordBatch>, Failure> {
    let mut pass = Pass { searcher: set.searcher(), builder: Builder::new(layout) };
    for chunk in column {
        pass.chunk(&chunk?).map_err(|failure| failure.in_row(pass.builder.rows() as u64))?;
    }
    pass.builder.finish()
}

struct Pass<'a> {
    searcher: Searcher<'a>,
    builder: Builder<'a>,
}

impl Pass<'_> {
    fn chunk(&mut self, chunk: &dyn Array) -> Result<(), Failure> {
        self.builder.reserve(chunk.len());
        match chunk.data_type() {
            DataType::Binary => self.rows(chunk.as_binary::<i32>().iter()),
            DataType::LargeBinary => self.rows(chunk.as_binary::<i64>().iter()),
            DataType::BinaryView => self.rows(chunk.as_binary_view().iter()),
            DataType::FixedSizeBinary(_) => self.rows(chunk.as_fixed_size_binary().iter()),
            // The only other type that is imported is `Null`.
            _ => self.rows(std::iter::repeat_n(None, chunk.len())),
        }
    }

    fn rows<'r>(&mut self, rows: impl Iterator<Item = Option<&'r [u8]>>) -> Result<(), Failure> {
        for row in rows {
            match row.map(|bytes| self.searcher.search(bytes, Scope::Document)) {
                Some(Ok(answers)) => self.builder.push_answers(&answers)?,
                Some(Err(error)) => self.builder.push_malformed(error.into())?,
                None => self.builder.push_nulls(None),
            }
        }
        Ok(())
    }
}
