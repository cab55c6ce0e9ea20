//! Typed access to items.

use std::borrow::Cow;

use cbor_pointer::{Error, ErrorKind, Item, Kind, Query};
use cbor_pointer_testkit::generate::document;
use cbor_pointer_testkit::tree::{Value, decode};
use cbor_pointer_testkit::{for_seeds, hex};

use crate::common::{answer, cbor, expected, query};

fn read<T>(
    notation: &str,
    accessor: impl FnOnce(&Item<'_>) -> Result<T, Error>,
) -> Result<T, ErrorKind> {
    accessor(&Item::new(&cbor(notation)).unwrap()).map_err(|error| error.kind())
}

#[test]
fn integers_are_taken_up_to_the_edges_of_their_range() {
    macro_rules! edges {
        ($($accessor:ident $type:ty),*) => {$(
let min = <$type>::MIN as i128;
let max = <$type>::MAX as i128;
            let taken = [min - 1, min, max, max + 1].map(|value| read(&value.to_string(), |item| item.$accessor()).ok());
            assert_eq!(taken, [None, Some(<$type>::MIN), Some(<$type>::MAX), None]);
            assert_eq!(read(&(min - 1).to_string(), |item| item.$accessor()), Err(ErrorKind::Range));
            assert_eq!(read("1.0", |item| item.$accessor()), Err(ErrorKind::Type));
        )*};
    }
    edges!(as_u8 u8, as_u16 u16, as_u32 u32, as_u64 u64, as_i8 i8, as_i16 i16, as_i32 i32, as_i64 i64);
    for value in [i128::MIN, -(1 << 64) - 1, -1, 1 << 64, i128::MAX] {
        assert_eq!(read(&value.to_string(), |item| item.as_i128()), Ok(value));
        let bytes =
            read(&value.to_string(), |item| Ok(item.as_big_int()?.to_signed_bytes_be())).unwrap();
        assert!(value.to_be_bytes().ends_with(&bytes) && (bytes[0] >= 0x80) == (value < 0));
    }
    assert_eq!(
        read("0x8000_0000_0000_0000_0000_0000_0000_0000", |item| item.as_i128()),
        Err(ErrorKind::Range)
    );
    assert_eq!(read(&u128::MAX.to_string(), |item| item.as_u128()), Ok(u128::MAX));
    assert_eq!(read("-1", |item| item.as_u128()), Err(ErrorKind::Range));
    assert_eq!(read("3(h'ff')", |item| Ok(item.as_big_int()?.to_string())), Ok("-256".into()));
}

#[test]
fn each_accessor_takes_its_own_kind_only() {
    let kinds = [
        ("-1", Kind::Integer),
        ("1.5", Kind::Float),
        ("''", Kind::Bytes),
        ("\"\"", Kind::Text),
        ("[]", Kind::Array),
        ("{}", Kind::Map),
        ("9(0)", Kind::Tag),
        ("false", Kind::Bool),
        ("null", Kind::Null),
        ("undefined", Kind::Undefined),
        ("simple(99)", Kind::Simple),
    ];
    for (index, (notation, kind)) in kinds.into_iter().enumerate() {
        let data = cbor(notation);
        let item = Item::new(&data).unwrap();
        let taken = [
            item.as_i8().is_ok(),
            item.as_f64().is_ok(),
            item.as_bytes().is_ok(),
            item.as_str().is_ok(),
            item.elements().is_ok(),
            item.entries().is_ok(),
            item.as_tag().is_ok(),
            item.as_bool().is_ok(),
            item.is_null(),
        ];
        assert_eq!((item.kind(), taken), (kind, std::array::from_fn(|accessor| accessor == index)));
        assert_eq!(item.as_simple().is_ok(), index >= 7);
        assert!(item.as_time().is_err() && item.as_cid().is_err());
    }
    assert_eq!(read("true", |item| item.as_bool()), Ok(true));
    assert_eq!(read("5.960464477539063e-8", |item| item.as_f64()), Ok(2f64.powi(-24)));
}

#[test]
fn strings_borrow_from_the_input_unless_chunked() {
    let data = cbor(r#"["ab", (_ "a", "b"), (_ 'a', 'b')]"#);
    let text = |pointer: &str| query(pointer).get(&data).unwrap().unwrap().as_str().unwrap();
    assert!(
        matches!((text("[0]"), text("[1]")), (Cow::Borrowed("ab"), Cow::Owned(joined)) if joined == "ab")
    );
    assert_eq!(*query("[2]").get(&data).unwrap().unwrap().as_bytes().unwrap(), *b"ab");
    assert_eq!(Item::new(b"\x61\xff").unwrap().as_str().unwrap_err().kind(), ErrorKind::Utf8);
}

#[test]
fn times() {
    let time = |notation| {
        read(notation, |item| item.as_time()).map(|time| (time.seconds(), time.subsec_nanos()))
    };
    assert_eq!(time(r#"0("2013-03-21T20:04:00Z")"#), Ok((1363896240, 0)));
    assert_eq!(time(r#"0("1969-12-31T23:59:59.1234567891-00:00")"#), Ok((-1, 123_456_789)));
    assert_eq!(time("1(1363896240.5)"), Ok((1363896240, 500_000_000)));
    assert_eq!(time("1(-0.25)"), Ok((-1, 750_000_000)));
    assert_eq!(time("1(0.9999999999)"), Ok((1, 0)));
    assert_eq!(
        [time("1(NaN)"), time("1(1e19)"), time("1(18446744073709551615)")],
        [Err(ErrorKind::Range); 3]
    );
    assert_eq!([time("5"), time(r#"0("yesterday")"#), time("1(null)")], [Err(ErrorKind::Type); 3]);
    let before = read("1(-1.5)", |item| item.as_time()).unwrap().to_system_time().unwrap();
    assert_eq!(std::time::UNIX_EPOCH.duration_since(before).unwrap().as_millis(), 1500);
}

#[test]
fn children_are_those_of_the_reference_with_their_spans() {
    for_seeds(1000, |rng| {
        let data = document(rng);
        let item = Item::new(&data).unwrap();
        let (found, wanted): (Vec<_>, Vec<_>) = match decode(&data).unwrap().value {
            Value::Array(items) => (item.elements().unwrap().collect(), items),
            Value::Map(entries) => (
                item.entries().unwrap().flat_map(<[_; 2]>::from).collect(),
                entries.into_iter().flat_map(<[_; 2]>::from).collect(),
            ),
            Value::Tag(_, inner) => (vec![item.as_tag().unwrap().1], vec![*inner]),
            _ => return,
        };
        assert!(
            found.into_iter().map(Some).map(answer).eq(wanted.into_iter().map(Some).map(expected)),
            "{}",
            hex(&data)
        );
    });
}

#[test]
fn children_and_cids_outlive_the_item_they_came_from() {
    let data = cbor("[[42(h'0001550000')], []]");
    let rows = Item::new(&data).unwrap().elements().unwrap();
    let cids: Vec<_> =
        rows.flat_map(|row| row.elements().unwrap()).map(|link| link.as_cid().unwrap()).collect();
    assert_eq!((cids.len(), cids[0].as_bytes()), (1, &[1, 0x55, 0, 0][..]));
}

#[test]
fn a_match_can_be_queried_further() {
    let data = cbor("[0, [1, <<[2]>>], (_ h'81', h'8103')]");
    let further = |first: &str, second: &str| {
        answer(query(first).get(&data).unwrap().unwrap().get(&query(second)).unwrap())
    };
    assert_eq!(further("[1]", "[1, 0]"), Some(("02".into(), Some(6..7))));
    assert_eq!(further("[2, 0]", "[0]"), Some(("03".into(), None)));
    assert_eq!(further("[1]", "[2]"), None);
}

#[cfg(feature = "serde")]
#[test]
fn a_match_decodes_with_serde() {
    #[derive(Debug, PartialEq, serde::Deserialize)]
    struct User<'a> {
        id: u32,
        name: &'a str,
        score: f32,
    }
    let data = cbor(r#"{"user": {"name": "ada", "id": 7, "score": 1.5}}"#);
    let user = query("/user").get(&data).unwrap().unwrap();
    assert_eq!(user.deserialize::<User<'_>>().unwrap(), User { id: 7, name: "ada", score: 1.5 });
    assert_eq!(user.deserialize::<u8>().unwrap_err().kind(), ErrorKind::Type);
}

#[test]
fn types_can_be_shared_between_threads() {
    fn shareable<T: Clone + Send + Sync>() {}
    shareable::<(
        Query,
        cbor_pointer::QuerySet,
        cbor_pointer::Pointer,
        Item<'_>,
        Error,
        cbor_pointer::Each<'_, '_>,
    )>();
}
