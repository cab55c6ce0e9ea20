"""What `scan` reads from, and where it finds the records."""

import base64
import gzip
import io
import os
import threading

import cbor2
import duckdb
import polars as pl
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet
from support import QUERIES, SCHEMA, car_v1, cid, encoded_records, reference

ROWS = encoded_records(9000)
DATA = b"".join(ROWS)
EXPECTED = reference(ROWS)


class Trickle:
    """Cannot seek, and gives less than it is asked for."""

    def __init__(self, data):
        self.file = io.BytesIO(data)

    def read(self, size):
        return self.file.read(min(size, 4099))


def test_a_list_of_paths_and_file_objects(tmp_path):
    (tmp_path / "a").write_bytes(b"".join(ROWS[:10]))
    (tmp_path / "b").write_bytes(gzip.compress(car_v1(ROWS[10:500])))
    sources = [tmp_path / "a", str(tmp_path / "b"), io.BytesIO(b"".join(ROWS[500:]))]
    assert pa.table(QUERIES.scan(sources, SCHEMA)) == EXPECTED
    assert pa.table(QUERIES.scan([], SCHEMA)) == reference([])


def test_an_error_names_its_file_and_counts_rows_in_it(tmp_path):
    (tmp_path / "a").write_bytes(DATA)
    (tmp_path / "b").write_bytes(ROWS[0] + cbor2.dumps({"ms": "slow"}))
    with pytest.raises(Error, match='/b: row 1: column "ms"'):
        list(QUERIES.scan([tmp_path / "a", tmp_path / "b"], SCHEMA))


def test_a_file_that_seeks_is_read_from_where_it_stood_by_every_consumer():
    file = io.BytesIO(b"header" + DATA)
    file.seek(6)
    records = QUERIES.scan(file, SCHEMA)
    assert pa.table(records) == EXPECTED
    assert pl.DataFrame(records).equals(pl.DataFrame(EXPECTED))
    assert duckdb.sql("select count(*) from records").fetchall() == [(len(ROWS),)]


@pytest.mark.parametrize("schema", [SCHEMA, None])
def test_a_file_that_cannot_seek_is_read_once(schema):
    records = QUERIES.scan(Trickle(DATA), schema)
    assert pa.table(records) == EXPECTED
    with pytest.raises(OSError, match="cannot seek and has been read"):
        list(records)


def test_inferring_types_loses_nothing_of_a_named_pipe(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    threading.Thread(target=pipe.write_bytes, args=[DATA], daemon=True).start()
    assert pa.table(QUERIES.scan(pipe)) == EXPECTED


@pytest.mark.parametrize("source", [io.StringIO("a0"), 5, [[]]])
def test_other_sources_are_refused(source):
    with pytest.raises(TypeError, match='"rb"'):
        QUERIES.scan(source, SCHEMA)


@pytest.mark.parametrize("schema", [SCHEMA, None])
def test_a_read_that_fails_once_is_reported(schema):
    class Failing:
        has_failed = False

        def read(self, size):
            if self.has_failed:
                return b""
            self.has_failed = True
            raise ConnectionResetError("the line is dead")

    with pytest.raises(ConnectionResetError, match="the line is dead"):
        list(QUERIES.scan(Failing(), schema))


@pytest.mark.parametrize("at", ['["rows"]', "/rows", "$.rows[*]"])
def test_at_streams_through_one_document(at):
    document = b"\xa1\x64rows\x9f" + DATA + b"\xff"
    assert pa.table(QUERIES.scan(Trickle(document), at=at, max_record=4096)) == EXPECTED


def test_cids_and_hashes():
    car = car_v1(ROWS[:50])
    table = pa.table(QUERIES.scan(io.BytesIO(car), SCHEMA, cid_column="cid", verify_hashes=True))
    assert table.drop_columns("cid") == EXPECTED[:50]
    assert table["cid"].to_pylist() == [
        "b" + base64.b32encode(cid(row)).decode().lower().rstrip("=") for row in ROWS[:50]
    ]
    forged = car_v1([b"\x81\x01"])[:-1] + b"\x02"
    first = QuerySet({"n": "[0]"})
    assert pa.table(first.scan(io.BytesIO(forged)))["n"].to_pylist() == [2]
    with pytest.raises(Error, match="wrong hash") as caught:
        list(first.scan(io.BytesIO(forged), verify_hashes=True))
    assert caught.value.kind == "hash"
    with pytest.raises(Error, match="need a CAR file"):
        list(QUERIES.scan(io.BytesIO(DATA), verify_hashes=True))
