"""What real encoders write with references gives the answers of the plain encoding."""

import json
import pickle
import random
import subprocess
from pathlib import Path

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet, Tag

CBOR_X = Path(__file__).parent / "cbor_x"
WORDS = ["", "a", "id", "one", "name", "value", "größe", "a/b~c", "quite a long string"]


def document(rng, depth, seen, leaves):
    """Later containers may be the very objects that came earlier."""
    if seen and rng.random() < 0.2:
        return rng.choice(seen)
    if depth == 0 or (depth < 3 and rng.random() < 0.3):
        return rng.choice(leaves)
    children = [document(rng, depth - 1, seen, leaves) for _ in range(rng.randrange(6))]
    keys = rng.sample(WORDS[: rng.choice([5, 9])], len(children))
    seen.append(children if rng.random() < 0.5 else dict(zip(keys, children, strict=True)))
    return seen[-1]


def places(value, pointer=""):
    yield pointer, value
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            token = str(key).replace("~", "~0").replace("/", "~1")
            yield from places(child, f"{pointer}/{token}")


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


def cbor_x(documents):
    if not (CBOR_X / "node_modules").exists():
        pytest.fail(f"run `npm install` in {CBOR_X}")
    command = ["node", CBOR_X / "write.js"]
    return json.loads(subprocess.check_output(command, input=json.dumps(documents).encode()))


def test_cbor_x_records_and_streams(tmp_path):
    leaves = [*WORDS, 0, -7, 1.5, None, True]
    documents = [document(random.Random(seed), 3, [], leaves) for seed in range(80)]
    # More shapes than there are tags, so that tags are defined anew.
    documents.append([{f"k{number % 300}": number} for number in range(700)])
    written = cbor_x(documents)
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
    assert_answers(bytes.fromhex(cbor_x([typed])["records"][0]), arrays, resolve=True)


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
