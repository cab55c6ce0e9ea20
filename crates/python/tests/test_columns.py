"""Conditions, list columns and inferred types."""

import ast
import io
import pickle
import random
from datetime import UTC, datetime

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet


def extracted(queries, records, schema=None, **options):
    return queries.extract(pa.array(map(cbor2.dumps, records), pa.binary()), schema, **options)


def scanned(queries, records, schema=None, **options):
    return queries.scan(
        io.BytesIO(b"".join(map(cbor2.dumps, records))), schema, format="cbor", **options
    )


@pytest.fixture(params=[extracted, scanned])
def table(request):
    def table(*arguments, **options):
        batches = request.param(*arguments, **options)
        # Iterating raises the package's own error.
        made = (
            pa.concat_tables(map(pa.table, batches))
            if request.param is scanned
            else pa.table(batches)
        )
        made.validate(full=True)
        return made

    return table


@pytest.mark.parametrize("threads", [1, 3])
def test_conditions_drop_rows(table, threads):
    rng = random.Random(1)
    records = [{"n": n, "ms": rng.randrange(10), "ok": rng.random() < 0.8} for n in range(40_000)]
    queries = QuerySet({"n": "/n"}, where=['["ms"] > 4', "/ok == true"])
    wanted = [record["n"] for record in records if record["ms"] > 4 and record["ok"]]
    for same in (queries, pickle.loads(pickle.dumps(queries)), eval(repr(queries))):
        assert table(same, records, threads=threads)["n"].to_pylist() == wanted


def test_a_dropped_row_need_not_fit_and_still_counts(table):
    records = [{"n": "text"}, {"n": 1, "ok": 0}, {"n": "text", "ok": 0}]
    with pytest.raises(Error, match="row 2"):
        table(QuerySet({"n": "/n"}, where="/ok"), records, {"n": "int8"})


@pytest.mark.parametrize("threads", [1, 3])
def test_the_row_column_says_which_rows_passed(threads):
    column = pa.array(None if n % 5 == 0 else cbor2.dumps([n, n % 3]) for n in range(40_000))
    queries = QuerySet({"n": "[0]"}, where="[1] == 0")
    result = pa.table(queries.extract(column, row_column="row", threads=threads))
    wanted = [n for n in range(40_000) if n % 5 and n % 3 == 0]
    assert result.to_pydict() == {"n": wanted, "row": wanted}


@pytest.mark.parametrize(
    ("data_type", "make"),
    [
        ("list<int16>", int),
        ("list<string>", str),
        ("list<bool>", lambda n: n % 2 == 0),
        ("list<string_view>", str),
        (pa.large_list(pa.field("x", pa.float64(), nullable=False)), float),
    ],
)
def test_a_list_column_holds_every_match(table, data_type, make):
    lists = [[None if n % 7 == k else make(n + k) for k in range(n % 4)] for n in range(20_000)]
    result = table(QuerySet({"x": "$[*]"}), lists, {"x": data_type}, threads=3)
    assert result["x"].to_pylist() == lists


def test_matches_as_json_or_cbor_are_an_array(table):
    queries = QuerySet({"json": "$..a", "cbor": "$..a"})
    result = table(queries, [{"a": 1, "b": {"a": "x"}}, {}], {"json": "json", "cbor": "cbor"})
    assert result.to_pydict() == {"json": ['[1,"x"]', "[]"], "cbor": [b"\x82\x01\x61x", b"\x80"]}


def test_one_value_cannot_stand_for_several_matches(table):
    with pytest.raises(TypeError, match="ask for a list"):
        table(QuerySet({"x": "$[*]"}), [[1]], {"x": "int64"})


def test_a_match_that_does_not_fit_makes_the_list_null(table):
    result = table(
        QuerySet({"x": "$[*]"}), [[1], [2, "a"], [3]], {"x": "list<int8>"}, error_column="why"
    )
    assert result["x"].to_pylist() == [[1], None, [3]]
    assert result["why"].is_valid().to_pylist() == [False, True, False]


@pytest.mark.parametrize(
    ("values", "data_type", "cells"),
    [
        ([True, None], pa.bool_(), None),
        ([-1, 2], pa.int64(), None),
        ([1, 2**63], pa.uint64(), None),
        ([1, 2.5], pa.float64(), None),
        (["a"], pa.string(), None),
        ([b"a"], pa.binary(), None),
        ([datetime(2020, 1, 1, tzinfo=UTC)], pa.timestamp("us", "UTC"), None),
        ([None], pa.string(), None),
        ([1, "a", [2]], pa.string(), ["1", '"a"', "[2]"]),
        ([2**60 + 1, 0.5], pa.string(), [str(2**60 + 1), "0.5"]),
    ],
)
def test_types_are_inferred(table, values, data_type, cells):
    column = table(QuerySet({"x": "[0]"}), [[value] for value in values])["x"]
    assert (column.type, column.to_pylist()) == (data_type, cells or values)


def test_types_come_from_the_rows_that_pass_if_any_do(table):
    queries = QuerySet({"x": "[1]"}, where="[0] == true")
    assert table(queries, [[False, "a"], [True, 1]])["x"].to_pylist() == [1]
    assert table(queries, [[False, 1]] * 70_000 + [[True, 2]])["x"].to_pylist() == [2]


@pytest.mark.parametrize(
    ("pointer", "early", "late", "wanted"),
    [
        ("[0]", 1, 0.5, "number"),
        ("[0]", 1, 2**63, "uint64"),
        ("[0]", -1, 2**63 + 1, "json"),
        ("[0]", "a", 1, "json"),
        ("[0]", None, 1, "int64"),
        ("$[:1]", 1, 0.5, "list<number>"),
    ],
)
def test_a_later_misfit_names_a_schema_that_works(table, pointer, early, late, wanted):
    queries = QuerySet({"x": pointer, "y": "[1]"})
    records = [[early, "y"]] * 5000 + [[late, "y"]]
    with pytest.raises(Error, match=f'row 5000: column "x".* ask for "{wanted}"') as caught:
        table(queries, records)
    schema = ast.literal_eval(str(caught.value).partition("schema=")[2])
    assert schema == {"x": wanted, "y": "string"}
    assert len(table(queries, records, schema)) == 5001


@pytest.mark.parametrize("longest", [0, 15, 16, 17, 23, 24, 32, 33, 64, 65, 256, 65535, 65536])
def test_strings_of_any_length_among_nulls_and_misses(table, longest):
    rng = random.Random(longest)
    lengths = [rng.choice([longest, rng.randint(0, longest), None]) for _ in range(75)]
    values = [None if length is None else rng.randbytes(length) for length in lengths]
    texts = [None if value is None else value.hex()[: len(value)] for value in values]
    records = [
        {"t": text, "b": value} if value is not None or rng.random() < 0.5 else {}
        for text, value in zip(texts, values, strict=True)
    ]
    schema = pa.schema({"t": pa.string(), "b": pa.binary()})
    made = table(QuerySet({"t": "/t", "b": "/b"}), records, schema)
    assert made.to_pydict() == {"t": texts, "b": values}
