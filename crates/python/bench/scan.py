"""Races `QuerySet.scan` against DuckDB's `read_ndjson` of the same records, each on one thread."""

import argparse
import json
import random
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cbor2
import duckdb
import pyarrow as pa
from extract import log_line

from cbor_pointer import QuerySet

POINTERS = {name: f"/{name}" for name in ["ts", "level", "host", "message", "ms"]}
POINTERS["user_id"] = "/user/id"
SCHEMA = pa.schema(
    {
        "ts": pa.int64(),
        "level": pa.string(),
        "host": pa.string(),
        "message": pa.string(),
        "ms": pa.float64(),
        "user_id": pa.int64(),
    }
)
# With the columns declared, DuckDB samples nothing and converts no other field.
QUERY = """
    select ts, level, host, message, ms, "user".id as user_id
    from read_ndjson(PATH, columns = {
        ts: 'bigint', level: 'varchar', host: 'varchar', message: 'varchar', ms: 'double',
        "user": 'struct(id bigint)'
    })
"""


def write_both(folder: Path, rows: int) -> tuple[Path, Path]:
    rng = random.Random(8949)
    sequence = folder / "log.cborseq"
    lines = folder / "log.jsonl"
    with sequence.open("wb") as binary, lines.open("w", encoding="utf-8") as text:
        for number in range(rows):
            line = log_line(rng, number)
            binary.write(cbor2.dumps(line))
            print(
                json.dumps(line, default=bytes.hex, ensure_ascii=False, separators=(",", ":")),
                file=text,
            )
    return sequence, lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()

    database = duckdb.connect(config={"threads": 1})
    with tempfile.TemporaryDirectory() as folder:
        sequence, lines = write_both(Path(folder), arguments.rows)
        query = QUERY.replace("PATH", repr(str(lines)))
        runners: dict[str, Callable[[], pa.Table]] = {
            "DuckDB read_ndjson": lambda: database.sql(query).to_arrow_table(),
            "scan": lambda: pa.table(QuerySet(POINTERS).scan(sequence, SCHEMA, threads=1)),
        }
        answer = runners["DuckDB read_ndjson"]()
        best = dict.fromkeys(runners, float("inf"))
        for _ in range(arguments.rounds):
            for name, runner in runners.items():
                start = time.perf_counter()
                table = runner()
                best[name] = min(best[name], time.perf_counter() - start)
                if not table.equals(answer):
                    raise SystemExit(f"{name} gives a different table")
    for name, seconds in best.items():
        print(f"{name:<20} {seconds * 1e3:5.0f} ms {best['DuckDB read_ndjson'] / seconds:5.1f}x")


if __name__ == "__main__":
    main()
