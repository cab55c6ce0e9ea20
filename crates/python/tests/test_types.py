"""What each type of column accepts and refuses."""

from datetime import UTC, datetime

import cbor2
import pyarrow as pa
import pytest
from cbor2 import CBORTag

from cbor_pointer import Error, QuerySet
from support import JSON

WHOLE = QuerySet({"x": "[]"})
MOMENT = datetime(2013, 3, 21, 20, 4, 0, 123000, UTC)


def extracted(values, data_type):
    column = pa.array(map(cbor2.dumps, values), pa.binary())
    table = pa.table(WHOLE.extract(column, {"x": data_type}))
    table.validate(full=True)
    return table["x"]


@pytest.mark.parametrize("bits", [8, 16, 32, 64])
@pytest.mark.parametrize("signed", [True, False])
def test_integers_to_the_ends_of_their_range(bits, signed):
    name, low = (f"int{bits}", -(2 ** (bits - 1))) if signed else (f"uint{bits}", 0)
    high = low + 2**bits - 1
    assert extracted([low, None, high], name) == pa.chunked_array([[low, None, high]], name)
    for outside in (low - 1, high + 1):
        with pytest.raises(Error, match='row 0: column "x"'):
            extracted([outside], name)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("float16", [1.5, float("inf")]),
        ("float32", [100000.0, -0.25]),
        ("float64", [1.1, 1e300]),
        ("bool", [True, False] * 9),
        *[(name, ["", "ü" * 20]) for name in ("string", "large_string", "string_view")],
        *[(name, [b"", b"\xff" * 20]) for name in ("binary", "large_binary", "binary_view")],
    ],
)
def test_by_name_and_by_arrow_type(name, values):
    arrow_type, values = pa.type_for_alias(name), [None, *values]
    for data_type in (name, arrow_type, pa.field("other", arrow_type, nullable=False)):
        column = extracted(values, data_type)
        assert (column.type, column.to_pylist()) == (arrow_type, values)


@pytest.mark.parametrize(
    ("data_type", "value", "kind"),
    [
        ("int64", 1.0, "type"),
        ("int64", "1", "type"),
        ("int64", True, "type"),
        ("int64", cbor2.undefined, "type"),
        ("float64", 1, "type"),
        ("float32", 1.1, "range"),
        ("float32", 1e300, "range"),
        ("float16", 100000.0, "range"),
        ("number", 2**53 + 1, "range"),
        ("number", 2**64 - 1, "range"),
        ("bool", 1, "type"),
        ("string", b"a", "type"),
        ("binary", "a", "type"),
        ("timestamp", 1363896240, "type"),
        ("timestamp", CBORTag(0, "yesterday"), "type"),
        ("timestamp[s]", CBORTag(1, 0.5), "range"),
        ("timestamp[ms]", CBORTag(0, "2013-03-21T20:04:00.1234Z"), "range"),
        ("timestamp[ns]", CBORTag(0, "2013-03-21T20:04:00.0000000001Z"), "range"),
        ("timestamp[ns]", CBORTag(1, 2**40), "range"),
    ],
)
def test_nothing_is_coerced(data_type, value, kind):
    with pytest.raises(Error) as caught:
        extracted([None, value], data_type)
    assert (caught.value.kind, caught.value.row, caught.value.column) == (kind, 1, "x")


def test_number_takes_integers_that_are_exact():
    assert extracted([12, 840.5, -(2**60)], "number").to_pylist() == [12.0, 840.5, -(2.0**60)]


@pytest.mark.parametrize("name", ["timestamp[ms]", "timestamp"])
def test_times_in_every_spelling(name):
    spellings = [CBORTag(0, "2013-03-21T21:04:00.123+01:00"), CBORTag(1, 1363896240.123)]
    assert extracted(spellings, name).to_pylist() == [MOMENT, MOMENT]


def test_time_units():
    before = [CBORTag(1, -1), CBORTag(1, -0.001)]
    assert extracted(before, pa.timestamp("ns")).cast("int64").to_pylist() == [-(10**9), -(10**6)]
    assert extracted(before[:1], "timestamp[s]").cast("int64").to_pylist() == [-1]


def test_json_and_cbor_hold_any_item_even_null():
    values = [{"a": [1, 2.5]}, None, 2**64]
    texts = ['{"a":[1,2.5]}', "null", "18446744073709551616"]
    assert extracted(values, "json").to_pylist() == texts
    assert extracted(values, JSON).to_pylist() == texts
    marked = pa.field("x", pa.large_binary(), metadata={"cbor_pointer": "cbor"})
    for data_type in ("cbor", marked):
        assert extracted(values, data_type).to_pylist() == [cbor2.dumps(value) for value in values]


@pytest.mark.parametrize("data_type", ["integer", int, pa.list_(pa.int8()), pa.bool8()])
def test_other_types_are_refused(data_type):
    with pytest.raises(TypeError, match='column "x"'):
        extracted([], data_type)
