"""Whatever mode cbor2 or cbor-x writes in, every way of asking gives the plain data's answer.

The answers are worked out here, from the Python values that were written.
"""

# Each function made in a loop is called before the loop goes on.
# ruff: noqa: B023

import base64
import functools
import gzip
import io
import itertools
import json
import os
import random
from collections.abc import Sized
from dataclasses import dataclass

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, Query, QuerySet, Tag, from_notation
from encoders import WORDS, document, places, run_cbor_x

GROUPS = 12 * int(os.environ.get("CBOR_POINTER_EFFORT", "1"))
SELF_DESCRIBED = 55799
LEAVES = [*WORDS, 0, -7, 300, 1.5, None, True]


def combinations(*names):
    return [
        chosen for size in range(len(names) + 1) for chosen in itertools.combinations(names, size)
    ]


CBOR2 = combinations("value_sharing", "string_referencing", "indefinite_containers")
CBOR_X = [
    *combinations("useRecords", "structuredClone", "pack", "bundleStrings"),
    ("useRecords", "structuredClone", "useSelfDescribedHeader"),
    ("structuredClone", "variableMapSize"),
    ("useRecords", "sequential"),
    ("useRecords", "sequential", "structuredClone"),
    ("useRecords", "structures"),
]
MODES = [("cbor2", *names) for names in CBOR2] + [("cbor-x", *names) for names in CBOR_X]
# The definitions of `structures` are kept outside the data.
REFUSABLE = {"pack", "bundleStrings", "structures"}


@dataclass
class Ask:
    """A query, and a function from a value to its matches."""

    text: str
    matches: object
    is_singular: bool = False

    def answer(self, value):
        found = self.matches(value)
        return next(iter(found), None) if self.is_singular else found


def children(value):
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list) else []


def descendants(value):
    return [value, *(below for child in children(value) for below in descendants(child))]


def follow(value, keys):
    for key in keys:
        is_index = isinstance(key, int)
        if not isinstance(value, list if is_index else dict):
            return []
        if key not in (range(len(value)) if is_index else value):
            return []
        value = value[key]
    return [value]


def asks(rng, value):
    """Queries along a random path into `value`."""
    keys = []
    while children(value) and (not keys or rng.random() < 0.7):
        keys.append(rng.choice(list(value) if isinstance(value, dict) else range(len(value))))
        value = value[keys[-1]]
    pointer = "".join("/" + str(key).replace("~", "~0").replace("/", "~1") for key in keys)
    path = "$" + "".join(f"[{json.dumps(key)}]" for key in keys)
    word = rng.choice(WORDS[:5])
    quoted = json.dumps(word)

    def each(nodes, step):
        return lambda root: [found for node in nodes(root) for found in step(node)]

    def where(holds):
        return each(descendants, lambda node: filter(holds, children(node)))

    there = functools.partial(follow, keys=keys)
    member = functools.partial(follow, keys=[word])
    return [
        Ask(pointer, there, True),
        Ask(path, there, True),
        Ask(f"{pointer}/{word}", each(there, member), True),
        Ask(f"{path}[*]", each(there, children)),
        Ask(f"$[*][{quoted}]", each(children, member)),
        Ask(f"$..[{quoted}]", each(descendants, member)),
        Ask(f"$..[?@[{quoted}]]", where(member)),
        Ask('$..[?@ == "name"]', where(lambda node: node == "name")),
        Ask(
            "$..[?length(@) == 3]",
            where(lambda v: isinstance(v, Sized) and len(v) == 3),
        ),
    ]


@dataclass
class Group:
    """Records of one sequence, the values that they stand for, and what to ask of them."""

    records: list
    values: list
    asks: list

    @property
    def data(self):
        return b"".join(self.records)

    @functools.cached_property
    def sequence(self):
        """The values of `data`. The strings of a bundle follow its item, as items of their own."""
        values = []
        for record, value in zip(self.records, self.values, strict=True):
            _, *bundled = Query("[]").each(record)
            values += [value, *(cbor2.loads(bytes(item.encoded)) for item in bundled)]
        return values


def random_value(rng, leaves):
    """Half are maps whose members each share a value of their own, and perhaps an earlier one."""
    if rng.random() < 0.5:
        return document(rng, 3, [], leaves)
    seen, members = [], {}
    for word in rng.sample(WORDS[:5], 4):
        own = [document(rng, 1, [], leaves), word]
        seen.append(own)
        members[word] = [own, rng.choice(seen), own]
    return members


@functools.cache
def groups(mode):
    encoder, *names = mode
    options = dict.fromkeys(names, True)
    # Bytes count in a table of strings, even those of a bignum.
    leaves = [*LEAVES, b"one", b"bytes", 2**70] if encoder == "cbor2" else LEAVES
    # A refusal ends a sequence, and would hide the records after it.
    size, count = (1, 4 * GROUPS) if REFUSABLE & {*names} else (6, GROUPS)
    rng = random.Random(0)
    values = [[random_value(rng, leaves) for _ in range(size)] for _ in range(count)]
    if encoder == "cbor2":
        records = [[cbor2.dumps(value, **options) for value in group] for group in values]
    else:
        options = {"useRecords": False, **options}
        if "structures" in options:
            options["structures"] = []
        written = run_cbor_x("modes.js", {"options": options, "groups": values})
        records = [group and list(map(bytes.fromhex, group)) for group in written]
    made = [
        Group(records, values, [ask for _ in range(2) for ask in asks(rng, rng.choice(values))])
        for records, values in zip(records, values, strict=True)
        if records
    ]
    assert len(made) >= GROUPS / 2, "cbor-x reads back too little of what it wrote"
    return made


# Each way yields what was asked, a function that asks it, and the right answer.


def value_of(found):
    if isinstance(found, list):
        return list(map(value_of, found))
    value = found and found.value
    return value.value if isinstance(value, Tag) and value.number == SELF_DESCRIBED else value


def as_json(value):
    def text(data):
        return base64.urlsafe_b64encode(data).decode().rstrip("=")

    return json.loads(json.dumps(value, default=text))


def cells(batches):
    rows = [row for batch in batches for row in pa.table(batch).to_pylist()]
    return [[cell and json.loads(cell) for cell in row.values()] for row in rows]


def table(values, asks):
    return as_json([[ask.answer(value) for ask in asks] for value in values])


def sets(group, resolve):
    """Each query alone, since one can change how all are run, and then several together."""
    singular = [ask for ask in group.asks if ask.is_singular]
    for asks in [*([ask] for ask in group.asks), singular, group.asks]:
        texts = {f"c{number}": ask.text for number, ask in enumerate(asks)}
        yield QuerySet(texts, resolve=resolve), dict.fromkeys(texts, "json"), asks


def get(group, resolve):
    for ask in group.asks:
        query = Query(ask.text, resolve=resolve)
        for record, value in zip(group.records, group.values, strict=True):
            matches = ask.matches(value)
            yield query, lambda: value_of(query.all(record)), matches
            if ask.is_singular:
                yield query, lambda: value_of(query.get(record)), ask.answer(value)


def paths(group, resolve):
    for ask in group.asks:
        query = Query(ask.text, resolve=resolve)
        record, value = group.records[0], group.values[0]

        def again():
            found = query.all_with_paths(record)
            return [value_of(Query(path, resolve=resolve).get(record)) for path, _ in found]

        if ask.text.startswith("$"):
            yield query, again, ask.matches(value)


def each(group, resolve):
    for ask in group.asks:
        query = Query(ask.text, resolve=resolve)
        wanted = [next(iter(ask.matches(value)), None) for value in group.sequence]
        yield query, lambda: value_of(list(query.each(group.data))), wanted


def set_get(group, resolve):
    for queries, _, asks in sets(group, resolve):
        for record, value in zip(group.records, group.values, strict=True):
            wanted = [ask.answer(value) for ask in asks]
            yield queries, lambda: value_of(list(queries.get(record).values())), wanted


def extract(group, resolve):
    column = pa.array(group.records)
    for queries, schema, asks in sets(group, resolve):
        yield queries, lambda: cells([queries.extract(column, schema)]), table(group.values, asks)


def typed(group, resolve):
    for record, value in zip(group.records, group.values, strict=True):
        leaves = {at: leaf for at, leaf in places(value) if type(leaf) in (str, float, bytes)}
        for chosen in [*({at: leaves[at]} for at in list(leaves)[-4:]), leaves]:
            if chosen:
                queries = QuerySet({at: at for at in chosen}, resolve=resolve)
                column = pa.array([record] * 3)
                yield queries, lambda: pa.table(queries.extract(column)).to_pylist(), [chosen] * 3


def conditions(group, resolve):
    whole = Ask("", lambda value: [value], True)
    for ask in filter(lambda ask: ask.is_singular and ask.text, group.asks):
        found = list(map(ask.matches, group.sequence))
        word = next((one[0] for one in found if one and isinstance(one[0], str)), "name")
        tests = {
            "": bool,
            f" == {json.dumps(word)}": lambda one: one == [word],
            f" != {json.dumps(word)}": lambda one: one and one != [word],
            ' > "b"': lambda one: one and isinstance(one[0], str) and one[0] > "b",
        }
        for test, holds in tests.items():
            kept = list(itertools.compress(group.sequence, map(holds, found)))
            for shown in (ask, whole):
                queries = QuerySet({"c": shown.text}, where=ask.text + test, resolve=resolve)
                scan = queries.scan(io.BytesIO(group.data), {"c": "json"}, format="cbor")
                yield queries, lambda: cells(scan), table(kept, [shown])


class Trickle(io.BytesIO):
    def seekable(self):
        return False

    def read(self, size):
        return super().read(min(size, 97))


def scan(group, resolve):
    for queries, schema, asks in sets(group, resolve):
        for file in (io.BytesIO(group.data), Trickle(gzip.compress(group.data))):
            records = queries.scan(file, schema, format="cbor")
            yield queries, lambda: cells(records), table(group.sequence, asks)


def at(group, resolve):
    """The records are the elements of an array, or the matches of a query."""
    for ask in group.asks[:6]:
        found = [match for value in group.sequence for match in ask.matches(value)]
        if ask.is_singular:
            if not all(isinstance(match, list) for match in found):
                continue
            found = [element for match in found for element in match]
        for queries, schema, asks in itertools.islice(sets(group, resolve), 0, None, 5):
            records = queries.scan(io.BytesIO(group.data), schema, at=ask.text, format="cbor")
            yield (queries, ask.text), lambda: cells(records), table(found, asks)


def assert_agreement(mode, trials):
    for group, (asked, answer, wanted) in trials:
        try:
            found = answer()
        except Error as error:
            if error.kind == "reference" and REFUSABLE & {*mode}:
                continue
            # The strings of a bundle follow the item, so a row of them is not one item.
            if error.kind == "trailing" and "bundleStrings" in mode:
                continue
            found = error
        # Unlike `==`, this tells true from 1 and sees the order of keys.
        if repr(found) != repr(wanted):
            pytest.fail(f"{asked}\nfound {found!r}\nwanted {wanted!r}\nin {group.data.hex()}")


WAYS = [get, paths, each, set_get, extract, typed, conditions, scan, at]
OF_SEQUENCES = [each, conditions, scan, at]
CASES = [
    pytest.param(mode, way, resolve, id=f"{'+'.join(mode)}-{way.__name__}{'-resolve' * resolve}")
    for mode, way, resolve in itertools.product(MODES, WAYS, [False, True])
    # Only `resolve` carries definitions from one record to the next.
    if "sequential" not in mode or (resolve and way in OF_SEQUENCES)
]


@pytest.mark.parametrize(("mode", "way", "resolve"), CASES)
def test_every_way(mode, way, resolve):
    trials = ((group, trial) for group in groups(mode) for trial in way(group, resolve))
    assert_agreement(mode, trials)


@pytest.mark.parametrize("mode", [mode for mode in MODES if "sequential" not in mode], ids="+".join)
def test_threads(mode, tmp_path):
    """Enough records for several pieces of a column, and several chunks of a file."""
    records = [record for group in groups(mode) for record in group.records]
    values = [value for group in groups(mode) for value in group.values]
    group = Group(records, values, [Ask("/a", lambda value: follow(value, ["a"]), True)])
    group.asks += groups(mode)[0].asks[:5]
    times = 17_000 // len(records) + 1
    (tmp_path / "data").write_bytes(group.data * times)
    column = pa.array(records * times)

    def repeated(found):
        """The first round of rows, if all the others are the same."""
        whole = pa.concat_tables(map(pa.table, found))
        first = whole[: len(whole) // times]
        return whole == pa.concat_tables([first] * times) and cells([first])

    def trials():
        for queries, schema, asks in list(sets(group, False))[-2:]:
            scan = queries.scan(tmp_path / "data", schema, threads=3, format="cbor")
            yield queries, lambda: repeated(scan), table(group.sequence, asks)
            wanted = table(values, asks)
            yield queries, lambda: repeated([queries.extract(column, schema, threads=3)]), wanted

    assert_agreement(mode, ((group, trial) for trial in trials()))


@pytest.mark.parametrize("way", WAYS)
def test_a_reference_past_a_mark_of_the_answer(way):
    record = from_notation('{"a": 28("x"), "customers": [28("y"), 29(0)]}')
    ask = Ask("/customers", lambda value: follow(value, ["customers"]), True)
    value = {"a": "x", "customers": ["y", "x"]}
    group = Group([record] * 6, [value] * 6, [ask, *asks(random.Random(0), value)])
    assert_agreement((), ((group, trial) for trial in way(group, False)))
