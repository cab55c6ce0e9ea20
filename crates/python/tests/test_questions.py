"""The functions around a query, and warnings about comparisons that cannot work."""

import warnings

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet

RECORDS = [cbor2.dumps({"l": level, "t": [level] * n}) for n, level in enumerate(["info", "error"])]


def test_functions_are_values_and_columns():
    document = cbor2.dumps({"a": [5, 6], "m": {"k": 1, -2: 2}, "c": cbor2.CBORTag(121, [])})
    for text, wanted in [
        ("length($.a)", 2),
        ("count($.x[*])", 0),
        ("keys(.m)", ["k", -2]),
        ("tag($.c)", 121),
    ]:
        assert Query(text).get(document).value == wanted
    assert Query("length($.x)").get(document) is None
    table = QuerySet({"n": "length($.t)"}, where="count($.t[*]) < 5").extract(pa.array(RECORDS))
    assert pa.table(table).to_pydict() == {"n": [0, 1]}


def test_a_function_is_no_place():
    with pytest.raises(Error, match="needs a place"):
        Query("length($.t)").remove(RECORDS[0])


def ways(path):
    path.write_bytes(b"".join(RECORDS))
    where = lambda value: QuerySet({"l": "/l"}, where=f"/l == {value}")  # noqa: E731
    query = lambda value: Query(f"$[?@ == {value}]")  # noqa: E731
    return [
        lambda value: where(value).get(RECORDS[1]) is not None,
        lambda value: pa.table(where(value).extract(pa.array(RECORDS))).num_rows == 1,
        lambda value: pa.table(where(value).scan(path)).num_rows == 1,
        lambda value: len(query(value).all(RECORDS[1])) == 1,
        lambda value: any(item is not None for item in list(query(value).each(b"".join(RECORDS)))),
    ]


def test_a_comparison_that_cannot_work_warns_with_the_literal_that_does(tmp_path):
    for finds in ways(tmp_path / "records.cborseq"):
        with pytest.warns(UserWarning, match="the literal is bytes") as caught:
            assert not finds("h'6572726f72'")
        assert len(caught) == 1
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            assert finds(str(caught[0].message).rsplit("write ", 1)[1])
