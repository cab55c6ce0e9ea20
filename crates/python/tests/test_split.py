"""A file in parts gives what it gives whole."""

import gzip
import io
import random
from bisect import bisect_left
from itertools import accumulate

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, _split
from cbor_pointer._native import _Part, _Span
from support import QUERIES, SCHEMA, car_v1, car_v2, cid, encoded_records, framed, reference


def with_look_alikes(rng, count, disguise):
    """Records whose byte strings hold long runs of other records."""
    decoys = [disguise(row) for row in encoded_records(40, seed="decoys")]
    rows = []
    for row in encoded_records(count, rng.random()):
        inside = b"".join(rng.choices(decoys, k=rng.choice([0, 0, 3, 30])))
        rows.append(cbor2.dumps({**cbor2.loads(row), "decoy": inside}))
    return rows


def surveyed(data, size, offset=0):
    file = io.BytesIO(data)
    span = _Span.of(file, len(data), "auto", offset)
    surveys = [_split.survey(file, span, stretch) for stretch in _split.stretches(span, size)]
    return surveys, _split.confirm(file, span, surveys, 1 << 30)


def outcome(sources, **options):
    """The rows up to the first error, and that error's kind and place."""
    rows = []
    try:
        for batch in QUERIES.scan(sources, SCHEMA, error_column="why", **options):
            rows += pa.table(batch).to_pylist()
    except Error as error:
        return rows, error.kind, error.offset
    return rows, None, None


def opened(data, parts):
    return [_Part(io.BytesIO(data), "data", part) for part in parts]


FORMS = {
    "sequence": (b"".join, bytes),
    "car v1": (car_v1, lambda row: framed(cid(row) + row)),
    "car v2 with an index": (
        lambda rows: car_v2(rows) + b"\x81\x08" * 99,
        lambda row: framed(cid(row) + row),
    ),
    "padded car": (lambda rows: car_v1(rows) + bytes(900), bytes),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_split_size_gives_the_records(form):
    join, disguise = FORMS[form]
    rng = random.Random(form)
    wrong_guesses = 0
    for size in [1, 7, 100, 500, 1000, 3000, 10_000, 10**9] * 2:
        rows = with_look_alikes(rng, 3 if size < 100 else 80, disguise)
        data = join(rows)
        surveys, parts = surveyed(data, size)
        assert pa.table(QUERIES.scan(opened(data, parts), SCHEMA)) == reference(rows)
        assert len(parts) > 1 or size == 10**9
        wrong_guesses += len({done.start for done in surveys} - {part.start for part in parts})
    assert wrong_guesses > 10


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("form", FORMS)
def test_damage_anywhere_ends_as_it_does_whole(form):
    join, disguise = FORMS[form]
    rng = random.Random(form)
    kinds = set()
    for _ in range(60):
        data = bytearray(join(with_look_alikes(rng, 30, disguise)))
        for _ in range(5):
            data[rng.randrange(300, len(data))] = rng.choice([0, 0x1C, 0x5B, 0x9F, 0xFF])
        data = bytes(data[: rng.choice([None, None, rng.randrange(300, len(data))])])
        whole = outcome(io.BytesIO(data))
        kinds.add(whole[1])
        if _Span.of(io.BytesIO(data), len(data), "auto", 0):
            assert outcome(opened(data, surveyed(data, rng.randrange(50, 3000))[1])) == whole
    assert len(kinds) > 1


@pytest.mark.parametrize("join", [b"".join, car_v1])
def test_guesses_in_ordinary_data_are_confirmed(join):
    rows = [cbor2.dumps({"name": "x" * (n % 90), "ms": n / 7}) for n in range(20_000)]
    surveys, parts = surveyed(join(rows), 100_000)
    assert len(parts) > 10
    assert [done.start for done in surveys] == [part.start for part in parts[:-1]]


@pytest.mark.parametrize("join", [b"".join, car_v1])
def test_a_path_is_divided_as_its_file_object_is(tmp_path, join):
    rows = encoded_records(500)
    data, path = join(rows), tmp_path / "data"
    path.write_bytes(data)
    span = _Span.of(path, len(data), "auto", 0)
    surveys = [_split.survey(path, span, stretch) for stretch in _split.stretches(span, 5000)]
    assert surveys == surveyed(data, 5000)[0]
    parts = [_Part(path, "data", part) for part in _split.confirm(path, span, surveys, 1 << 30)]
    assert len(parts) > 5
    assert pa.table(QUERIES.scan(parts, SCHEMA)) == reference(rows)


def test_a_long_walk_ends_at_the_first_boundary_from_its_stop():
    rng = random.Random(8742)
    rows = with_look_alikes(rng, 3000, bytes)
    data, ends = b"".join(rows), list(accumulate(map(len, rows)))
    span = _Span(0, len(data), False)
    assert len(data) > 1 << 20
    for stop in [*rng.sample(ends, 10), *rng.sample(range(1, len(data)), 20), len(data)]:
        assert span.walk(io.BytesIO(data), 0, stop, 1 << 30) == ends[bisect_left(ends, stop)]
    for end in rng.sample(ends[:-1], 10):
        damaged = io.BytesIO(data[:end] + b"\xff" + data[end + 1 :])
        assert span.walk(damaged, 0, end, 1 << 30) == end
        assert span.walk(damaged, 0, len(data), 1 << 30) is None


def test_an_offset_is_passed():
    rows = encoded_records(200)
    data = b"\xff" * 5 + b"".join(rows)
    parts = surveyed(data, 1000, offset=5)[1]
    assert len(parts) > 5
    assert pa.table(QUERIES.scan(opened(data, parts), SCHEMA)) == reference(rows)


@pytest.mark.parametrize(
    "wrap", [gzip.compress, lambda data: gzip.compress(data, 0), lambda data: data.hex().encode()]
)
@pytest.mark.parametrize("offset", [0, 15])
def test_compressed_and_text_files_stay_whole(wrap, offset):
    data = wrap(b"\x81\x81\x01" * 9000)
    assert _Span.of(io.BytesIO(data), len(data), "auto", offset) is None
