"""Matches, checks, edits and notation, on one document."""

import pickle

import cbor2
import pytest

from cbor_pointer import Error, Query, QuerySet, check, from_notation, to_notation

ORDER = cbor2.dumps({"id": 7, "items": [{"n": 40}, {"n": 5}]})


def values(items):
    return [item.value for item in items]


def test_all_gives_every_match():
    assert values(Query("$..n").all(ORDER)) == [40, 5]
    assert values(Query("$.items[?@.n < 10]").all(ORDER)) == [{"n": 5}]
    assert values(Query("/id").all(ORDER)) == [7]
    assert Query("$..absent").all(ORDER) == []
    assert Query(".items[*].n").get(ORDER).value == 40
    paths = [path for path, _ in Query("$..n").all_with_paths(ORDER)]
    assert paths == ["$['items'][0]['n']", "$['items'][1]['n']"]
    assert values(Query("$[?match(@, 'a.c')]").all(cbor2.dumps(["abc", "abcd"]))) == ["abc"]


def test_descendants_enter_byte_strings_on_request():
    signed = cbor2.dumps([ORDER])
    assert Query("$..n").all(signed) == []
    query = pickle.loads(pickle.dumps(Query("$..n", embedded=True)))
    assert values(query.all(signed)) == [40, 5]


def test_a_set_gives_a_dict():
    pointers = {"id": "/id", "absent": "/absent", "n": "$..n"}
    found = QuerySet(pointers, where="/id == 7").get(ORDER)
    assert list(found) == list(pointers)
    assert (found["id"].span, found["absent"], values(found["n"])) == ((4, 5), None, [40, 5])
    assert QuerySet(pointers, where="/id == 8").get(ORDER) is None
    with pytest.raises(Error) as caught:
        QuerySet(pointers, where="/id ==")
    assert caught.value.kind == "pointer"


def test_edits():
    edited = Query("/id").set(ORDER, cbor2.dumps("x"))
    assert cbor2.loads(edited) == {"id": "x", "items": [{"n": 40}, {"n": 5}]}
    assert Query("[1]").insert(b"\x82\x01\x03", b"\x02") == b"\x83\x01\x02\x03"
    assert cbor2.loads(Query("$..n").remove(ORDER)) == {"id": 7, "items": [{}, {}]}
    assert Query("[0]").remove(b"\x01\x02", sequence=True) == b"\x02"
    assert (
        Query("/a").set(b"\xa1\x61b\x00", b"\x18\x01", profile="dag-cbor")
        == b"\xa2\x61a\x01\x61b\x00"
    )
    assert Query("/absent").remove(ORDER) is None
    with pytest.raises(Error) as caught:
        Query("/id").insert(ORDER, b"\x00")
    assert caught.value.kind == "edit"
    with pytest.raises(TypeError, match="from_notation"):
        Query("/id").set(ORDER, "5")


def test_check():
    assert check(ORDER) == 1
    assert check(ORDER * 3, sequence=True) == 3
    assert check(b"\x18\x01") == 1
    cases = [
        (b"\x18\x01", "dag-cbor", "nonconforming"),
        (ORDER[:-1], "valid", "truncated"),
        (ORDER * 2, "valid", "trailing"),
    ]
    for data, profile, kind in cases:
        with pytest.raises(Error) as caught:
            check(data, profile=profile)
        assert caught.value.kind == kind
    with pytest.raises(ValueError, match='"drisl"'):
        check(ORDER, profile="strict")


def test_notation():
    # From appendix A of RFC 8949.
    data = bytes.fromhex("a26161016162820203")
    text = '{"a": 1, "b": [2, 3]}'
    assert from_notation(text) == data
    assert Query("").get(data).notation == text
    assert to_notation(data + b"\xf7") == text + ", undefined"
    assert from_notation('{"b": [2, 3], "a": 1}', profile="dag-cbor") == data
    with pytest.raises(Error) as caught:
        to_notation(data + b"\xff")
    assert caught.value.offset == len(data)


def test_the_plan_and_the_reason_for_a_miss():
    assert '"items"' in Query("/items/0").plan
    assert QuerySet({"x": "/items/0"}).plan == Query("/items/0").plan
    assert 'did you mean "items"' in Query("/itmes").explain_miss(ORDER)
    assert Query("/items").explain_miss(ORDER) is None
    assert 'tags="any"' in Query("[0]").explain_miss(b"\xc7\x81\x01")
    assert "embedded=True" in Query("$..n").explain_miss(cbor2.dumps([ORDER]))


def test_a_large_document_is_searched_in_any_buffer():
    data = cbor2.dumps([bytes(40 << 20), 7])
    for buffer in (data, memoryview(data), bytearray(data)):
        assert Query("[1]").get(buffer).value == 7


def test_values_with_many_keys():
    value = [{f"key {n % 3000}": n, "same": {"ü": [n / 2, None]}} for n in range(9000)]
    assert Query("").get(cbor2.dumps(value)).value == value
