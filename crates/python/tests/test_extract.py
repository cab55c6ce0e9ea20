import pickle
import struct

import cbor2
import duckdb
import polars as pl
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet
from support import QUERIES, SCHEMA, encoded_records, reference

ROWS = [None if n % 7 == 0 else row for n, row in enumerate(encoded_records(200))]
BINARY = [pa.binary(), pa.large_binary(), pa.binary_view()]


def extracted(column, **options):
    table = pa.table(QUERIES.extract(column, SCHEMA, **options))
    table.validate(full=True)
    return table


@pytest.mark.parametrize("data_type", BINARY)
def test_whole_sliced_chunked_and_empty(data_type):
    array = pa.array(ROWS, data_type)
    assert extracted(array) == reference(ROWS)
    assert extracted(array[13:150]) == reference(ROWS[13:150])
    assert extracted(pa.chunked_array([array[:3], array[3:3], array[3:]])) == reference(ROWS)
    assert extracted(array[5:5]) == reference([])
    assert extracted(pa.chunked_array([], data_type)) == reference([])


@pytest.mark.parametrize(
    "wrap",
    [
        pl.Series,
        lambda array: pl.DataFrame({"cbor": array}),
        lambda array: pa.table({"cbor": array}),
        lambda array: pa.record_batch({"cbor": array}),
        lambda array: pa.StructArray.from_arrays([array.fill_null(b"")], "x", mask=array.is_null()),
        lambda array: duckdb.from_arrow(pa.table({"cbor": array})),
    ],
)
def test_other_producers(wrap):
    assert extracted(wrap(pa.array(ROWS)[3:])) == reference(ROWS[3:])


def test_fixed_size_and_all_null_columns():
    rows = [cbor2.dumps({"name": "a"}), None, cbor2.dumps({"name": "b"})]
    assert extracted(pa.array(rows, pa.binary(8))[1:]) == reference(rows[1:])
    assert extracted(pa.array([None, None])) == reference([None, None])


def test_consumers():
    result, expected = QUERIES.extract(pa.array(ROWS), SCHEMA), reference(ROWS)
    assert len(result) == len(ROWS)
    assert pa.schema(result) == SCHEMA
    assert pa.record_batch(result) == expected.to_batches()[0]
    assert pl.DataFrame(result).equals(pl.DataFrame(expected))
    query = "select id, name, ms, epoch_us({0}.at) from {0}"
    assert (
        duckdb.sql(query.format("result")).fetchall()
        == duckdb.sql(query.format("expected")).fetchall()
    )


def test_the_schema_gives_the_order():
    names = ["ms", "at", "name", "id"]
    result = QUERIES.extract(pa.array(ROWS), {name: SCHEMA.field(name).type for name in names})
    assert pa.table(result) == reference(ROWS).select(names)


def test_a_polars_schema():
    result = QUERIES.extract(pa.array(ROWS), pl.DataFrame(reference([])).schema)
    assert pa.table(result).to_pylist() == reference(ROWS).to_pylist()


@pytest.mark.parametrize(
    ("row", "kind"),
    [
        (b"", "truncated"),
        (b"\xa0\x00", "trailing"),
        (b"\xa2\x64name\x61a\x00\xff", "malformed"),
        (b"\xa1\x64name\x61\xff", "utf8"),
        (cbor2.dumps({"name": 1}), "type"),
    ],
)
def test_a_bad_row_raises_or_is_reported(row, kind):
    column = pa.chunked_array([ROWS[:5], [ROWS[5], row, ROWS[6]]])
    with pytest.raises(Error, match=r"^row 6: ") as caught:
        extracted(column)
    assert (caught.value.kind, caught.value.row) == (kind, 6)

    table = extracted(column, error_column="why")
    assert table.drop_columns("why") == reference([*ROWS[:6], None, ROWS[6]])
    reason = str(caught.value).removeprefix("row 6: ")
    assert table["why"].to_pylist() == [None] * 6 + [reason, None]


@pytest.mark.parametrize("threads", [1, 4])
def test_threads_change_neither_order_nor_the_first_error(threads):
    rows = ROWS * 300
    column = pa.chunked_array([rows[:20_001], rows[20_001:]])
    assert extracted(column, threads=threads) == reference(rows)

    # A late row of one piece, and an early row of the next.
    rows[16_380] = rows[16_390] = b"\xff"
    with pytest.raises(Error, match=r"^row 16380: "):
        extracted(pa.array(rows), threads=threads)
    reasons = extracted(pa.array(rows), threads=threads, error_column="why")["why"].to_pylist()
    assert [row for row, reason in enumerate(reasons) if reason] == [16_380, 16_390]


def test_a_wrong_type_costs_only_its_cell():
    column = pa.array([cbor2.dumps({"user": {"id": "7"}, "name": "ada", "ms": []})])
    (row,) = extracted(column, error_column="why").to_pylist()
    assert (row["id"], row["name"], row["ms"]) == (None, "ada", None)
    assert [part.split(":")[0] for part in row["why"].split("; ")] == ['column "id"', 'column "ms"']


@pytest.mark.parametrize(
    ("schema", "options", "message"),
    [
        ({}, {}, 'no type for "a"'),
        ({"a": "int8", "b": "int8"}, {}, '"b" has no pointer'),
        (pa.schema([("a", pa.int8())] * 2), {}, "two columns"),
        ({"a": "int8"}, {"error_column": "a"}, "two columns"),
        ({"a": "int8"}, {"error_column": "\0"}, "NUL"),
    ],
)
def test_names_must_agree(schema, options, message):
    with pytest.raises(ValueError, match=message):
        QuerySet({"a": "[0]"}).extract(pa.array(ROWS), schema, **options)


def test_a_bad_pointer_names_its_column():
    with pytest.raises(Error) as caught:
        QuerySet({"good": "[0]", "bad": "[0"})
    assert (caught.value.kind, caught.value.column) == ("pointer", "bad")


@pytest.mark.parametrize("column", [[b"\0"], pa.array(["a"]), pa.table({"a": [b""], "b": [b""]})])
def test_only_one_binary_column_will_do(column):
    with pytest.raises(TypeError, match="binary column"):
        extracted(column)


@pytest.mark.parametrize(
    ("data_type", "place", "number"),
    [(pa.binary(), 4, 1 << 30), (pa.binary(), 4, -1), (pa.binary_view(), 12, 1 << 30)],
)
def test_offsets_and_views_out_of_bounds_are_refused(data_type, place, number):
    array = pa.array([cbor2.dumps("x" * 20)] * 3, data_type)
    if data_type == pa.binary_view() and pa.cpp_version_info.major < 19:
        pytest.skip("this pyarrow cannot make a view array of buffers")
    _, index, data = array.buffers()
    damaged = bytearray(index)
    array = pa.Array.from_buffers(data_type, 3, [None, pa.py_buffer(damaged), data])
    column = pa.chunked_array([array])
    struct.pack_into("=i", damaged, place, number)
    for producer in (array, column):
        with pytest.raises(Error) as caught:
            extracted(producer)
        assert caught.value.kind == "arrow"


def test_capsules_are_taken_once():
    capsules = pa.array(ROWS).__arrow_c_array__()

    class Repeating:
        def __arrow_c_array__(self):
            return capsules

    assert extracted(Repeating()) == reference(ROWS)
    with pytest.raises(Error, match="already released"):
        extracted(Repeating())


def test_an_error_in_the_producer_comes_through():
    def batches():
        yield pa.record_batch({"cbor": ROWS})
        raise RuntimeError("the source dried up")

    with pytest.raises(Error, match="the source dried up"):
        extracted(pa.RecordBatchReader.from_batches(pa.schema({"cbor": pa.binary()}), batches()))


def test_output_past_2_gib_comes_in_several_batches():
    content = b"x" * (64 << 20)
    column = pa.chunked_array([pa.array([cbor2.dumps([content, 1]), None, b"\x82\x41a\x02"])] * 33)
    result = QuerySet({"blob": "[0]", "n": "[1]"}).extract(column, {"blob": "binary", "n": "int8"})
    table = pa.table(result)
    table.validate(full=True)
    assert table["blob"].num_chunks == 2
    assert table["n"].to_pylist() == [1, None, 2] * 33
    assert [blob.as_py() for blob in table["blob"][-3:]] == [content, None, b"a"]
    assert pl.DataFrame(result)["blob"].bin.size().to_list() == [len(content), None, 1] * 33


def test_a_set_pickles_with_its_tag_mode():
    queries = pickle.loads(pickle.dumps(QuerySet({"a": "[1]"}, tags="any")))
    column = pa.array([cbor2.dumps(cbor2.CBORTag(61, [7, 8]))])
    assert pa.table(queries.extract(column, {"a": "int8"})).to_pydict() == {"a": [8]}
