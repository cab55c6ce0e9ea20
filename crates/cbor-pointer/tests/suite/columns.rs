//! Reading a batch by column.

use cbor_pointer::{Error, ErrorKind, QuerySet};

use crate::common::cbor;

#[test]
fn columns_are_read_as_integers_floats_and_text() {
    let data = cbor(
        r#"[-5], [2.5], ["a"], [(_ "b", "c")], [null], [], [9007199254740993], [18446744073709551615]"#,
    );
    let set = QuerySet::new(["[0]"]).unwrap();
    let mut rows = set.each(&data);
    let batch = rows.next_batch().unwrap().unwrap();
    let column = batch.column(0).unwrap();
    fn kinds<T>(
        values: impl Iterator<Item = Result<Option<T>, Error>>,
    ) -> Vec<Result<Option<T>, ErrorKind>> {
        values.map(|value| value.map_err(|error| error.kind())).collect()
    }
    use ErrorKind::{Range, Type};
    assert_eq!(
        kinds(column.integers()),
        [
            Ok(Some(-5)),
            Err(Type),
            Err(Type),
            Err(Type),
            Ok(None),
            Ok(None),
            Ok(Some((1 << 53) + 1)),
            Err(Range)
        ]
    );
    assert_eq!(
        kinds(column.floats()),
        [
            Ok(Some(-5.0)),
            Ok(Some(2.5)),
            Err(Type),
            Err(Type),
            Ok(None),
            Ok(None),
            Err(Range),
            Err(Range)
        ]
    );
    assert_eq!(
        kinds(column.texts()),
        [
            Err(Type),
            Err(Type),
            Ok(Some("a".into())),
            Ok(Some("bc".into())),
            Ok(None),
            Ok(None),
            Err(Type),
            Err(Type)
        ]
    );
    assert_eq!(column.integers().nth(1).unwrap().unwrap_err().offset(), Some(3));
}
