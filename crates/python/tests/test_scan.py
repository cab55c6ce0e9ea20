import gzip
import os
import subprocess
import sys
import threading

import cbor2
import duckdb
import polars as pl
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet
from support import QUERIES, SCHEMA, car_v1, car_v2, encoded_records, reference

# Enough for two batches, and for many chunks.
ROWS = encoded_records(80_000)
EXPECTED = reference(ROWS)
WRONG_TYPE = cbor2.dumps({"ms": "slow"})


@pytest.fixture
def scan(tmp_path):
    def scan(data, **options):
        path = tmp_path / "records"
        path.write_bytes(data)
        return QUERIES.scan(path, SCHEMA, **options)

    return scan


def in_two_members(compress):
    return lambda data: compress(data[:1000]) + compress(data[1000:])


@pytest.mark.parametrize("frame", [b"".join, car_v1, car_v2])
@pytest.mark.parametrize(
    "compress",
    [
        bytes,
        in_two_members(lambda data: gzip.compress(data, 1)),
        in_two_members(lambda data: pa.compress(data, "zstd", asbytes=True)),
    ],
)
@pytest.mark.parametrize("threads", [1, 3])
def test_every_kind_of_file(scan, frame, compress, threads):
    assert pa.table(scan(compress(frame(ROWS)), threads=threads)) == EXPECTED


def test_consumers_can_read_one_scan_again_and_again(scan):
    records = scan(b"".join(ROWS))
    batches = [pa.record_batch(batch) for batch in records]
    assert len(batches) > 1
    assert pa.Table.from_batches(batches) == EXPECTED
    assert pl.DataFrame(records).equals(pl.DataFrame(EXPECTED))
    assert duckdb.sql("select id from records").fetchall() == [
        (number,) for number in EXPECTED["id"].to_pylist()
    ]


def test_an_empty_file(scan):
    assert pa.table(scan(b"")) == reference([])


@pytest.mark.filterwarnings("ignore:.*frame=")
def test_telling_a_car_from_a_sequence(scan):
    assert pa.table(scan(car_v1(ROWS[:5], roots=1000))) == EXPECTED[:5]
    assert pa.table(scan(cbor2.dumps({1: {"roots": [], "version": 1}}))) == reference([None])
    pragma = cbor2.dumps(10) + cbor2.dumps({"version": 2})
    assert pa.table(scan(pragma, format="cbor")) == reference([None, None])
    with pytest.raises(Error) as caught:
        list(scan(b"\x01\x00", format="car"))
    assert caught.value.kind == "car"


@pytest.mark.parametrize(
    ("data", "kind"),
    [
        pytest.param(lambda: b"".join([*ROWS, WRONG_TYPE, *ROWS]), "type", id="type"),
        pytest.param(lambda: b"".join([*ROWS, b"\xff", *ROWS]), "malformed", id="malformed"),
        pytest.param(lambda: b"".join([*ROWS, b"\x82\x00"]), "truncated", id="truncated"),
        pytest.param(lambda: car_v1([*ROWS, b"\xff", ROWS[0]]), "malformed", id="block"),
    ],
)
def test_every_row_before_an_error_arrives(scan, data, kind):
    records, batches = scan(data(), threads=3), []
    with pytest.raises(Error, match=f"records: (row|record) {len(ROWS)}") as caught:
        batches.extend(map(pa.record_batch, records))
    assert (caught.value.kind, caught.value.row) == (kind, len(ROWS))
    assert pa.Table.from_batches(batches) == EXPECTED


def test_errors_reach_arrow_consumers(scan):
    records = scan(WRONG_TYPE)
    with pytest.raises(ValueError, match='row 0: column "ms"'):
        pa.table(records)
    with pytest.raises(pl.exceptions.PolarsError, match='row 0: column "ms"'):
        pl.DataFrame(records)
    with pytest.raises(duckdb.Error, match='row 0: column "ms"'):
        duckdb.sql("from records").fetchall()


def test_the_error_column_takes_what_has_a_known_end(scan):
    table = pa.table(scan(car_v1([b"\xff", WRONG_TYPE, ROWS[0]]), error_column="why"))
    assert table.drop_columns("why") == reference([None, None, ROWS[0]])
    assert table["why"].is_valid().to_pylist() == [True, True, False]
    with pytest.raises(Error, match="record 1"):
        list(scan(b"\xa0\xff\xa0", error_column="why"))


def test_the_record_limit(scan):
    with pytest.raises(Error, match="max-record limit of 100 bytes"):
        list(scan(cbor2.dumps("x" * 200), max_record=100))


def test_failures_to_read_are_os_errors(scan, tmp_path):
    with pytest.raises(FileNotFoundError, match="absent"):
        QUERIES.scan(tmp_path / "absent", SCHEMA)
    (tmp_path / "dangling").symlink_to("nowhere")
    with pytest.raises(FileNotFoundError, match="dangling"):
        list(QUERIES.scan(tmp_path, SCHEMA))
    for compressed in (gzip.compress(ROWS[0]), pa.compress(ROWS[0], "zstd", asbytes=True)):
        with pytest.raises(OSError, match="records"):
            list(scan(compressed[:-3]))


def test_dropping_a_scan_closes_its_endless_input(tmp_path):
    pipe, outcome = tmp_path / "pipe", []
    os.mkfifo(pipe)

    def write_forever():
        with pipe.open("wb", buffering=0) as writer:
            try:
                while True:
                    writer.write(b"\x81\x07" * 1000)
            except BrokenPipeError:
                outcome.append("closed")

    writer = threading.Thread(target=write_forever, daemon=True)
    writer.start()
    batches = iter(QuerySet({"n": "[0]"}).scan(pipe, {"n": "int8"}))
    assert set(pa.record_batch(next(batches))["n"].to_pylist()) == {7}
    del batches
    writer.join(timeout=120)
    assert outcome == ["closed"]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_memory_is_bounded(tmp_path):
    path = tmp_path / "two-gib.gz"
    path.write_bytes(gzip.compress(cbor2.dumps([bytes(1020)]) * 1024) * 2048)
    program = """
import re, sys, cbor_pointer
scan = cbor_pointer.QuerySet({"x": "[0]"}).scan(sys.argv[1], {"x": "binary"}, threads=2)
print(sum(map(len, scan)), re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""
    rows, peak_kib = map(
        int, subprocess.check_output([sys.executable, "-c", program, path]).split()
    )
    assert rows == 1024 * 2048
    assert peak_kib < 256 << 10
