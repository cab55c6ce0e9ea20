"""`scan` takes what the command takes."""

import base64
import json
import lzma
import warnings
import zlib

import cbor2
import duckdb
import pyarrow as pa
import pytest

from cbor_pointer import Error, QuerySet
from support import FIXTURES, QUERIES, SCHEMA, encoded_records, framed, reference

ROWS = encoded_records(3000)
WHOLE = b"".join(ROWS)
EXPECTED = reference(ROWS)


@pytest.fixture
def path(tmp_path):
    def write(data):
        file = tmp_path / "records"
        file.write_bytes(data.encode() if isinstance(data, str) else data)
        return file

    return write


def lines(spell):
    return "".join(spell(row) + "\n" for row in ROWS)


def prefixed(size, order):
    return b"".join(len(row).to_bytes(size, order) + row for row in ROWS)


def base45(data: bytes) -> str:
    digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ $%*+-./:"
    pairs = [data[start : start + 2] for start in range(0, len(data), 2)]
    return "".join(
        digits[int.from_bytes(pair, "big") // 45**place % 45]
        for pair in pairs
        for place in range(len(pair) + 1)
    )


def dump():
    return "".join(f"{at:06x} {WHOLE[at : at + 16].hex(' ')}\n" for at in range(0, len(WHOLE), 16))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (lines(bytes.hex), {}),
        (lines(bytes.hex), {"format": "hex", "frame": "line"}),
        (base64.encodebytes(WHOLE), {}),
        (base64.b64encode(zlib.compress(WHOLE)), {"format": "base64"}),
        (lzma.compress(WHOLE), {}),
        (base45(WHOLE), {"format": "base45"}),
        (b"```\n" + WHOLE.hex("-").encode() + b"\n```\n", {}),
        (dump(), {}),
        (lines(repr), {}),
        (json.dumps(list(WHOLE)), {"format": "bytes"}),
        (prefixed(1, "big"), {"frame": "u8"}),
        (prefixed(2, "big"), {"frame": "u16"}),
        (prefixed(4, "big"), {"frame": "u32"}),
        (prefixed(8, "big"), {"frame": "u64"}),
        (prefixed(2, "little"), {"frame": "u16le"}),
        (b"head" + prefixed(4, "little"), {"frame": "u32le", "offset": 4}),
        (b"".join(map(framed, ROWS)), {"frame": "varint"}),
        (b"\n".join(ROWS), {"frame": "line"}),
        (lines(lambda row: json.dumps({"cborHex": row.hex()})), {"inside": "/cborHex"}),
        (b"".join(cbor2.dumps([cbor2.dumps([row])]) for row in ROWS), {"inside": ["[0]", "/0"]}),
    ],
    ids=lambda value: str(value) if isinstance(value, dict) else "",
)
def test_every_form_and_framing(path, data, options):
    assert pa.table(QUERIES.scan(path(data), SCHEMA, **options)) == EXPECTED


def cases():
    for name in ["inputs.jsonl", "more-inputs.jsonl"]:
        for row in map(json.loads, (FIXTURES / name).read_text().strip().split("\n")):
            command, *operands = row["args"]
            flags = dict(zip(operands[1::2], operands[2::2], strict=False))
            is_plain = set(operands[1::2]) <= {"--from", "--frame", "--inside", "--offset"}
            if command in ("get", "each") and is_plain and 2 * len(flags) == len(operands) - 1:
                yield pytest.param(row, operands[0], flags, id=row["id"])


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("row", "pointer", "flags"), [c for c in cases() if c[0][0]["exit"] == 0])
def test_the_cases_of_the_command(path, row, pointer, flags):
    data = bytes.fromhex(row.get("input_hex", "")) + row.get("input_text", "").encode()
    scan = QuerySet({"found": pointer}).scan(
        path(data),
        {"found": "json"},
        format=flags.get("--from", "auto"),
        frame=flags.get("--frame"),
        inside=flags.get("--inside"),
        offset=int(flags.get("--offset", 0)),
    )
    if "h'" not in row["stdout"]:
        found = [cell and [json.loads(cell)] for cell in pa.table(scan)["found"].to_pylist()]
        assert found == [json.loads(line) for line in row["stdout"].splitlines()]
    else:
        assert pa.table(scan)["found"].to_pylist() == ['"AQI"']


def test_a_bad_frame_is_one_row(path):
    file = path(f"{ROWS[0].hex()}\n{ROWS[1].hex()[:-2]}\n{ROWS[2].hex()}\n")
    table = pa.table(QUERIES.scan(file, SCHEMA, frame="line", error_column="error"))
    assert table.drop(["error"]) == reference([ROWS[0], None, ROWS[2]])
    assert table["error"][1].as_py().startswith("line 2: truncated")
    with pytest.raises(Error, match="line 2") as raised:
        list(QUERIES.scan(file, SCHEMA, frame="line"))
    assert (raised.value.kind, raised.value.row) == ("truncated", 1)


@pytest.mark.parametrize("read", [list, pa.table, lambda scan: duckdb.sql("from scan").fetchall()])
def test_notes_are_warnings_that_name_the_argument(path, read):
    scan = QuerySet({"n": "[0]"}).scan(path(b"\0\0\0\x02\x81\x01"), {"n": "int64"})

    def read_and_go_on():
        read(scan)
        # A warning from another thread comes when Python next runs code.
        sum(n for n in range(100))

    with pytest.warns(UserWarning, match='frame="u32"'):
        read_and_go_on()


def test_printable_cbor_stays_binary(path):
    texts = ["abc", "beef", "deface"]
    with warnings.catch_warnings(action="ignore"):
        scan = QuerySet({"s": "[]"}).scan(path(b"".join(map(cbor2.dumps, texts))), {"s": "string"})
        assert pa.table(scan)["s"].to_pylist() == texts


def test_an_unknown_framing_is_refused_at_once(path):
    with pytest.raises(ValueError, match='"varint"'):
        QUERIES.scan(path(b""), SCHEMA, frame="u24")


def test_text_that_is_utf8_only_across_two_cells_is_refused(path):
    rows = [b"\x61a"] * 500 + [b"\x61\xc3", b"\x61\xa9"] + [b"\x61a"] * 500
    queries = QuerySet({"s": "[]"})
    scan = queries.scan(path(b"".join(rows)), {"s": "string"}, error_column="e", format="cbor")
    for table in [scan, queries.extract(pa.array(rows), {"s": "string"}, error_column="e")]:
        table = pa.table(table)
        table.validate(full=True)
        assert table["s"].to_pylist() == ["a"] * 500 + [None, None] + ["a"] * 500
