"""`scan` over folders, whose files are read side by side."""

import gzip
import io
import os
import random

import cbor2
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet
from support import QUERIES, SCHEMA, car_v1, encoded_records, reference

ROWS = encoded_records(20_000)
FORMS = [b"".join, car_v1, lambda rows: gzip.compress(b"".join(rows), 1)]


@pytest.fixture
def files(tmp_path):
    """Files of many sizes and forms in order, each with its records."""
    rng = random.Random(8742)
    files = {}
    for number in range(300):
        start = rng.randrange(1000)
        rows = ROWS[start : start + (15_000 if number % 70 == 9 else rng.randrange(6))]
        path = tmp_path / str(number // 100) / f"{number:03}"
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(rng.choice(FORMS)(rows) if rows else b"")
        files[path] = rows
    (tmp_path / "1" / ".hidden").write_bytes(b"\xff")
    return files


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_a_folder_gives_the_rows_of_its_files_in_order(tmp_path, files, threads):
    expected = reference([row for rows in files.values() for row in rows])
    for path in (tmp_path, [*files], [tmp_path / "0", io.BytesIO(), *[*files][100:]]):
        table = pa.table(QUERIES.scan(path, path_column="file", threads=threads))
        assert table.drop_columns("file") == expected
        assert table["file"].to_pylist() == [str(it) for it, rows in files.items() for _ in rows]


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_the_first_error_ends_the_scan_after_every_earlier_row(tmp_path, files, threads):
    paths = [*files]
    paths[150].write_bytes(ROWS[0] + cbor2.dumps({"ms": "slow"}))
    paths[151].write_bytes(b"\xa1")
    paths[152].write_bytes(b"\xa0\n\xa0\n")
    batches = []
    with pytest.raises(Error, match='/1/150: row 1: column "ms"'):
        batches.extend(map(pa.table, QUERIES.scan(tmp_path, SCHEMA, threads=threads)))
    earlier = [row for path in paths[:150] for row in files[path]]
    assert pa.concat_tables(batches) == reference([*earlier, ROWS[0]])


def test_notes_name_their_files_in_order(tmp_path):
    for name in "ac":
        (tmp_path / name).write_bytes(b"\x81\x01\n")
    os.mkfifo(tmp_path / "b")
    with pytest.warns(UserWarning, match="line break|left out") as caught:
        list(QuerySet({"n": "[0]"}).scan(tmp_path, threads=3))
    assert [str(it.message).split(": ")[0] for it in caught] == [str(tmp_path / n) for n in "abc"]


def test_a_folder_is_listed_for_each_use(tmp_path):
    records = QUERIES.scan(tmp_path, SCHEMA)
    assert pa.table(records) == reference([])
    (tmp_path / "a").write_bytes(ROWS[0])
    assert pa.table(records) == reference(ROWS[:1])
