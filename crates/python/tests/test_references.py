"""What real encoders write with references gives the answers of the plain encoding."""

import json
import pickle
import random

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet, Tag
from encoders import WORDS, document, places, run_cbor_x


def assert_answers(data, value, **options):
    wanted = dict(places(value))
    for pointer, part in wanted.items():
        assert Query(pointer, **options).get(data).value == part, (data.hex(), pointer)
        assert Query(pointer + "/absent", **options).get(data) is None
    names = {f"c{number}": pointer for number, pointer in enumerate(list(wanted)[:12])}
    schema, rows = dict.fromkeys(names, "json"), 50
    found = QuerySet(names, **options).extract(pa.array([data] * rows), schema)
    assert pa.table(found) == pa.table(
        QuerySet(names).extract(pa.array([cbor2.dumps(value)] * rows), schema)
    )


@pytest.mark.parametrize("resolve", [False, True])
@pytest.mark.parametrize("sharing", [False, True])
@pytest.mark.parametrize("strings", [False, True])
def test_cbor2(strings, sharing, resolve):
    leaves = [*WORDS, b"one", b"bytes", 0, -7, 2**70, 1.5, None]
    for seed in range(60):
        value = document(random.Random(seed), 3, [], leaves)
        data = cbor2.dumps(value, string_referencing=strings, value_sharing=sharing)
        assert_answers(data, value, resolve=resolve)


@pytest.mark.parametrize("entries", [24, 256, 65_536])
@pytest.mark.parametrize("before", [3, 2, 1, 0])
def test_each_threshold_of_the_string_table(entries, before):
    filler = [f"{number:011}" for number in range(entries - before)]
    words = [letter * size for letter in "ab" for size in range(2, 9)]
    value = {"f": filler, "w": words, "x": [*words, filler[0], filler[-1]]}
    data = cbor2.dumps(value, string_referencing=True)
    assert len(data) < len(cbor2.dumps(value))
    assert Query("/x").get(data).value == value["x"]
    assert Query('["x"]', resolve=True).get(data).value == value["x"]


def test_cbor_x_records_and_streams(tmp_path):
    leaves = [*WORDS, 0, -7, 1.5, None, True]
    documents = [document(random.Random(seed), 3, [], leaves) for seed in range(80)]
    # More shapes than there are tags, so that tags are defined anew.
    documents.append([{f"k{number % 300}": number} for number in range(700)])
    written = run_cbor_x("write.js", documents)
    for value, records, cloned in zip(
        documents, written["records"], written["cloned"], strict=True
    ):
        assert_answers(bytes.fromhex(records), value)
        assert Query("/1").get(bytes.fromhex(cloned)).value == value

    stream = bytes.fromhex(written["stream"])
    assert [found.value for found in Query("", resolve=True).each(stream)] == documents
    (tmp_path / "stream").write_bytes(stream)
    scan = QuerySet({"all": ""}, resolve=True).scan(tmp_path / "stream", {"all": "json"})
    assert list(map(json.loads, pa.table(scan)["all"].to_pylist())) == documents
    with pytest.raises(Error, match="resolve") as raised:
        [found.value for found in Query("").each(stream)]
    assert raised.value.kind == "reference"


def test_cbor_x_typed_arrays():
    arrays = {
        "Int8Array": [-128, 127],
        "Int16Array": [-32768, 258],
        "Uint16Array": [65535, 1],
        "Int32Array": [-(2**31), 5],
        "Uint32Array": [2**32 - 1],
        "Float32Array": [1.5, -0.25],
        "Float64Array": [0.1, 1e300],
    }
    typed = {name: {"$type": name, "elements": elements} for name, elements in arrays.items()}
    assert_answers(
        bytes.fromhex(run_cbor_x("write.js", [typed])["records"][0]), arrays, resolve=True
    )


def test_a_cbor_pointer_gives_the_encoding():
    data = cbor2.dumps(["Oslo", "Oslo"], string_referencing=True)
    assert Query("[256, 1]").get(data).value == Tag(25, 0)
    assert pickle.loads(pickle.dumps(Query("[1]", resolve=True))).get(data).value == "Oslo"


def test_json_columns_can_be_readable():
    rows = pa.array([cbor2.dumps([cbor2.CBORTag(1, 100), b"\xab"])])
    queries = QuerySet({"a": ""})
    table = pa.table(queries.extract(rows, {"a": "json[readable, bytes=hex]"}))
    assert table["a"].to_pylist() == ['["1970-01-01T00:01:40Z","ab"]']
    with pytest.raises(TypeError, match="readable"):
        queries.extract(rows, {"a": "json[pretty]"})
