"""Sample data, and the tables that cbor2 makes of it."""

import hashlib
import random
from datetime import UTC, datetime
from pathlib import Path

import cbor2
import pyarrow as pa

from cbor_pointer import QuerySet

ROOT = Path(__file__).parents[3]
FIXTURES = ROOT / "fixtures"

# Arrow's own type for JSON came with pyarrow 19.
JSON = pa.json_() if hasattr(pa, "json_") else "json"

QUERIES = QuerySet({"id": '["user", "id"]', "name": "/name", "ms": '["ms"]', "at": '["at"]'})
SCHEMA = pa.schema(
    {"id": pa.int64(), "name": pa.string(), "ms": pa.float64(), "at": pa.timestamp("us", "UTC")}
)


def encoded_records(count, seed=0):
    rng = random.Random(seed)
    records = []
    for _ in range(count):
        fields = [
            ("user", {"id": rng.randrange(-(2**40), 2**40)}),
            ("name", rng.choice(["", "ada", "grüße", "x" * 40, None])),
            ("ms", rng.random()),
            ("at", datetime.fromtimestamp(rng.randrange(2**31), UTC)),
            # Looks like the start of a record, to a thread that has to guess.
            ("decoy", cbor2.dumps({"user": {"id": "not a number"}}) * rng.randrange(3)),
        ]
        records.append(cbor2.dumps(dict(rng.sample(fields, rng.randint(2, 5)))))
    return records


def reference(rows):
    """What `QUERIES` should extract."""
    records = [{} if row is None else cbor2.loads(row) for row in rows]
    flat = [{**record, "id": record.get("user", {}).get("id")} for record in records]
    return pa.Table.from_pylist(flat, SCHEMA)


def framed(data):
    size, varint = len(data), bytearray()
    while size > 0x7F:
        varint.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes([*varint, size]) + data


def cid(block, codec=0x71):
    return bytes([1, codec, 0x12, 32]) + hashlib.sha256(block).digest()


def car_v1(blocks, roots=1):
    """The blocks as DAG-CBOR, after one raw block that is not CBOR."""
    links = [cbor2.CBORTag(42, b"\0" + cid(blocks[0]))] * roots
    sections = [cid(b"\xff", codec=0x55) + b"\xff", *(cid(block) + block for block in blocks)]
    return b"".join(map(framed, [cbor2.dumps({"roots": links, "version": 1}), *sections]))


def car_v2(blocks):
    payload = car_v1(blocks)
    places = b"".join(number.to_bytes(8, "little") for number in (51, len(payload), 0))
    return framed(cbor2.dumps({"version": 2})) + bytes(16) + places + payload
