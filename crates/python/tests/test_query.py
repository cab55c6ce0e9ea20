import array
import ctypes
import json
import mmap
import pickle
import tracemalloc

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, Query
from support import FIXTURES

DOCUMENT = cbor2.dumps({"user": {"id": 7}})
CASES = [json.loads(line) for line in (FIXTURES / "pointers.jsonl").read_text().splitlines()]
# The command line checks the whole input and `get` stops at its answer, so only these compare.
SHARED = [case for case in CASES if case["exit"] != 3 and "--seq" not in case.get("flags", [])]


@pytest.mark.parametrize("case", SHARED, ids=lambda case: case["id"])
def test_shared_cases(case):
    tags = case.get("flags", ["self-described"])[-1]
    if case["exit"] == 2:
        with pytest.raises(Error):
            Query(case["pointer"], tags=tags)
        return
    item = Query(case["pointer"], tags=tags).get(bytes.fromhex(case["input_hex"]))
    assert (item and item.encoded.hex()) == case.get("item_hex")


@pytest.mark.parametrize(
    "wrap",
    [
        bytes,
        bytearray,
        memoryview,
        pa.py_buffer,
        lambda data: memoryview(b"xx" + data)[2:],
        lambda data: array.array("H", data + b"\0"),
        lambda data: (ctypes.c_char * len(data)).from_buffer_copy(data),
        lambda data: memoryview(bytes(byte for byte in data for _ in range(2)))[::2],
    ],
)
def test_any_bytes_like_object(wrap):
    item = Query('["user", "id"]').get(wrap(DOCUMENT))
    assert (item.value, item.encoded, item.span) == (7, b"\x07", (10, 11))


def test_text_is_not_bytes():
    with pytest.raises(TypeError, match="bytes-like"):
        Query("[]").get("text")


def test_a_mapping_is_searched_in_place_and_let_go():
    with mmap.mmap(-1, 1 << 28) as mapped:
        mapped.write(DOCUMENT)
        tracemalloc.start()
        item = Query("/user/id").get(mapped)
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
    assert item.value == 7
    assert peak < 1 << 20


def test_a_match_of_null_is_not_a_miss():
    assert Query("[0]").get(b"\x81\xf6").value is None
    assert Query("[1]").get(b"\x81\xf6") is None


def test_get_stops_at_its_answer():
    assert Query("[0]").get(b"\x82\x01\xff").value == 1
    with pytest.raises(Error, match="at offset 2") as caught:
        Query("[1]").get(b"\x82\x01\xff")
    assert (caught.value.kind, caught.value.offset) == ("malformed", 2)


def test_an_assembled_item_has_no_span():
    item = Query("[0]").get(b"\x5f\x42\x81\x18\x41\x2a\xff")
    assert (item.value, item.span) == (42, None)


def test_the_empty_pointer_is_the_whole_document():
    assert Query("").get(DOCUMENT).encoded == DOCUMENT


def test_bad_arguments():
    with pytest.raises(Error) as caught:
        Query('["user"')
    assert caught.value.kind == "pointer"
    with pytest.raises(ValueError, match="tags must be"):
        Query("[]", tags="all")


def test_each_gives_spans_in_the_whole_input():
    found = Query("[0]").each(b"\x81\x01\x80\x81\x18\x64")
    assert [item and (item.value, item.span) for item in found] == [
        (1, (1, 2)),
        None,
        (100, (4, 6)),
    ]
    assert list(Query("[0]").each(bytearray())) == []


def test_each_names_the_bad_record_and_ends():
    found = Query("[0]").each(b"\x81\x01\x82\x02")
    assert next(found).value == 1
    with pytest.raises(Error, match=r"record 1 \(from offset 2\)") as caught:
        next(found)
    assert (caught.value.kind, caught.value.row, caught.value.offset) == ("truncated", 1, 4)
    assert list(found) == []


def test_a_buffer_may_change_between_steps_but_not_move():
    data = bytearray(b"\x81\x01\x81\x02\x81\x03")
    found = Query("[0]").each(data)
    first = next(found)
    with pytest.raises(BufferError):
        data.clear()
    data[:] = b"\xff\xff\x81\x09\xff\xff"
    assert (first.value, next(found).value) == (1, 9)
    with pytest.raises(Error):
        next(found)
    data.clear()


def test_queries_and_errors_pickle():
    query = pickle.loads(pickle.dumps(Query("[1]", tags="any")))
    assert query.get(cbor2.dumps(cbor2.CBORTag(61, [7, 8]))).value == 8
    with pytest.raises(Error) as caught:
        query.get(b"\x82")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (str(error), error.kind, error.offset) == (str(caught.value), "truncated", 1)
