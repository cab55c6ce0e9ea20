"""Messages suggest this package's keywords, and nothing that it lacks."""

import re
from io import BytesIO

import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet, from_notation

FOREIGN = re.compile(r"--[a-z]|[A-Za-z]::[A-Za-z]")


def assert_suggests(message, keyword):
    assert keyword in str(message)
    assert not FOREIGN.search(str(message))


def rows(data, **keywords):
    return pa.table(QuerySet({"a": "[0]"}).scan(BytesIO(data), **keywords)).to_pylist()


@pytest.mark.parametrize(
    ("pointer", "notation", "keyword", "options"),
    [
        ('["a"]', '7({"a": 1})', 'tags="any"', {"tags": "any"}),
        ("$..a", '[<<{"a": 1}>>]', "embedded=True", {"embedded": True}),
        ('[1, "a"]', '[28({"a": 1}), 29(0)]', "resolve=True", {"resolve": True}),
    ],
)
def test_a_miss_offers_the_keyword_with_which_it_matches(pointer, notation, keyword, options):
    data = from_notation(notation)
    assert_suggests(Query(pointer).explain_miss(data), keyword)
    assert [found.value for found in Query(pointer, **options).all(data)] == [1]


def test_a_record_defined_earlier_asks_for_resolve():
    data = from_notation('57343([57344, ["a"], 1]), 57344([2])')
    with pytest.raises(Error) as raised:
        list(Query("/a").each(data))
    assert_suggests(raised.value, "resolve=True")
    assert [found.value for found in Query("/a", resolve=True).each(data)] == [1, 2]


def test_a_refused_edit_asks_for_resolve():
    data = from_notation('[28("a"), 29(0)]')
    with pytest.raises(Error) as raised:
        Query("[0]").remove(data)
    assert_suggests(raised.value, "resolve=True")
    assert Query("[0]", resolve=True).remove(data) == b"\x81\x61a"


def test_encoding_has_no_way_to_resolve_and_suggests_none():
    with pytest.raises(Error, match=r"would change what a reference means$"):
        from_notation('{"b": 28("x"), "a": 28("y"), "c": 29(0)}', profile="valid")


@pytest.mark.parametrize(
    ("data", "keywords", "keyword"),
    [
        (b'"\xff"', {"format": "diag"}, 'format="cbor"'),
        (b"\x81\x01", {"offset": 9}, "offset=9"),
        (b"8101\n", {"format": "hex", "frame": "line", "offset": 9}, "offset=9"),
        (b"\x81\x01", {"inside": "[0]"}, "inside="),
        (b"\x02\x81\x01", {"frame": "u8", "max_record": 1}, "max_record="),
    ],
)
def test_a_scan_names_its_keywords(data, keywords, keyword):
    with pytest.raises((Error, pa.ArrowInvalid)) as raised:
        rows(data, **keywords)
    assert_suggests(str(raised.value), keyword)


def test_a_warning_names_a_keyword_that_works():
    data = b"\0\0\0\x02\x81\x01"
    with pytest.warns(UserWarning, match='frame="u32"') as warned:
        rows(data)
    assert_suggests(warned[0].message, 'frame="u32"')
    assert rows(data, frame="u32") == [{"a": 1}]


def test_keys_that_print_alike_in_json_warn_once():
    alike = from_notation('[{1: 2, "1": 3}]')
    queries = QuerySet({"a": "[0]"})
    for read in (
        lambda: queries.extract(pa.array([alike] * 20_000), {"a": "json"}, threads=2),
        lambda: list(queries.scan(BytesIO(alike * 20_000), {"a": "json"})),
    ):
        with pytest.warns(UserWarning, match='both print as "1"') as caught:
            read()
        assert len(caught) == 1


def test_inside_takes_every_match():
    data = from_notation('{"r": ["8101", "8102"]}')
    assert rows(data, inside="$.r[*]") == [{"a": 1}, {"a": 2}]
