"""Races `QuerySet.extract` against a cbor2 loop that builds the same table."""

import argparse
import gc
import os
import random
import statistics
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version

import cbor2
import pyarrow as pa

from cbor_pointer import QuerySet

POINTERS = {"ts": '["ts"]', "level": '["level"]', "ms": '["ms"]', "user_id": '["user", "id"]'}
SCHEMA = pa.schema(
    {"ts": pa.int64(), "level": pa.string(), "ms": pa.float64(), "user_id": pa.int64()}
)
WORDS = ["cart", "order", "search", "login", "payment", "cache", "timeout", "retry", "résumé"]


def log_line(rng: random.Random, number: int) -> dict[str, object]:
    """A record of varying length with optional fields. The last wanted field ends it."""
    line: dict[str, object] = {
        "ts": 1_767_225_600_000 + 37 * number,
        "level": rng.choice(["debug", "info", "info", "info", "warn", "error"]),
        "host": f"web-{rng.randrange(200)}",
        "method": rng.choice(["GET", "GET", "POST", "DELETE"]),
        "path": "/" + "/".join(rng.choices(WORDS, k=rng.randint(1, 3))),
        "status": rng.choice([200, 200, 200, 204, 404, 500]),
        "ms": rng.expovariate(1 / 80),
        "message": " ".join(rng.choices(WORDS, k=rng.randint(2, 8))),
    }
    if rng.random() < 0.5:
        line["trace"] = rng.randbytes(16)
    if rng.random() < 0.3:
        line["tags"] = rng.choices(WORDS, k=rng.randint(1, 4))
    if rng.random() < 0.9:
        line["user"] = {"name": f"user{rng.randrange(10**5)}", "id": rng.randrange(10**7)}
    return line


def with_cbor2(column: pa.Array) -> pa.Table:
    """Keeps no record alive, and converts each column in one call with its type given."""
    loads = cbor2.loads
    ts, level, ms, user_id = [], [], [], []
    for encoded in column.to_numpy(zero_copy_only=False):
        record = loads(encoded)
        ts.append(record.get("ts"))
        level.append(record.get("level"))
        ms.append(record.get("ms"))
        user = record.get("user")
        user_id.append(None if user is None else user.get("id"))
    return pa.table([ts, level, ms, user_id], schema=SCHEMA)


def with_extract(column: pa.Array, threads: int) -> pa.Table:
    return pa.table(QuerySet(POINTERS).extract(column, SCHEMA, threads=threads))


def seconds(runner: Callable[[pa.Array], pa.Table], column: pa.Array, answer: pa.Table) -> float:
    start = time.perf_counter()
    table = runner(column)
    elapsed = time.perf_counter() - start
    if not table.equals(answer):
        raise SystemExit(f"{runner} gives a different table")
    return elapsed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--rounds", type=int, default=7)
    arguments = parser.parse_args()

    rng = random.Random(8949)
    column = pa.array([cbor2.dumps(log_line(rng, n)) for n in range(arguments.rows)], pa.binary())
    size = column.total_values_length
    print(f"{len(column):,} rows of {size / len(column):.0f} bytes, cbor2 {version('cbor2')}")

    # Collections would only slow the loop.
    gc.disable()
    answer = with_cbor2(column)
    runners: dict[str, Callable[[pa.Array], pa.Table]] = {
        "cbor2 loop": with_cbor2,
        "extract, one thread": partial(with_extract, threads=1),
        f"extract, {os.cpu_count()} cores": partial(with_extract, threads=0),
    }
    # The runners take turns, so that a change in the machine's speed affects them alike.
    rounds = [
        [seconds(runner, column, answer) for runner in runners.values()]
        for _ in range(arguments.rounds)
    ]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    for name, median in zip(runners, medians, strict=True):
        speed = f"{median / len(column) * 1e9:5.0f} ns/row {size / median / 1e6:6.0f} MB/s"
        print(f"{name:<20} {speed} {medians[0] / median:6.1f}x")


if __name__ == "__main__":
    main()
