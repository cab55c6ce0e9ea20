"""Times one file on a Spark cluster of two executors, in one task and divided among several."""

import argparse
import os
import random
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import cbor2
from extract import log_line
from pyspark.find_spark_home import _find_spark_home
from pyspark.sql import SparkSession
from scan import POINTERS, SCHEMA

import cbor_pointer.spark
from cbor_pointer import QuerySet

SPLIT_SIZE = 128 << 20


def cluster(scratch: Path) -> SparkSession:
    # Workers write under SPARK_HOME, so they get one that is not in site-packages.
    for entry in Path(_find_spark_home()).iterdir():
        (scratch / entry.name).symlink_to(entry)
    os.environ.update(
        SPARK_HOME=str(scratch),
        SPARK_LOCAL_IP="127.0.0.1",
        SPARK_LOCAL_HOSTNAME="127.0.0.1",
        SPARK_SCALA_VERSION="2.13",
        PYSPARK_PYTHON=sys.executable,
    )
    builder = SparkSession.builder.master("local-cluster[2,1,1024]")
    builder = builder.config("spark.ui.enabled", "false").config(
        "spark.ui.showConsoleProgress", "false"
    )
    return builder.config("spark.master.rest.enabled", "false").getOrCreate()


@dataclass(frozen=True)
class Timing:
    seconds: float
    dividing: float
    tasks: int
    answer: object


def write(folder: Path, mebibytes: int) -> tuple[Path, Path]:
    """One file, and a folder with the same records in as many files as that has parts."""
    rng = random.Random(8949)
    lines = b"".join(cbor2.dumps(log_line(rng, number)) for number in range(20_000))
    count = -(-(mebibytes << 20) // SPLIT_SIZE)
    part = lines * ((mebibytes << 20) // count // len(lines))
    whole, parts = folder / "log.cborseq", folder / "parts"
    parts.mkdir()
    with whole.open("wb") as file:
        for number in range(count):
            file.write(part)
            (parts / f"{number:04}").write_bytes(part)
    return whole, parts


def timed(session: SparkSession, path: Path, split_size: int | None) -> Timing:
    start = time.perf_counter()
    rows = cbor_pointer.spark.scan(session, path, QuerySet(POINTERS), SCHEMA, split_size=split_size)
    dividing = time.perf_counter() - start
    answer = rows.selectExpr("count(*)", "sum(shiftright(xxhash64(*), 32))", "sum(user_id)").first()
    return Timing(time.perf_counter() - start, dividing, rows.rdd.getNumPartitions(), answer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mebibytes", type=int, default=2048)
    parser.add_argument("--rounds", type=int, default=4)
    arguments = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        whole, parts = write(Path(folder), arguments.mebibytes)
        # The last shows what so many tasks cost Spark itself.
        ways = {
            "one file, in one task": (whole, None),
            "one file, divided": (whole, SPLIT_SIZE),
            "a file for each part": (parts, None),
        }
        session = cluster(Path(folder))
        rounds = [[timed(session, *way) for way in ways.values()] for _ in range(arguments.rounds)]
        session.stop()
    if len({timing.answer for timings in rounds for timing in timings}) > 1:
        raise SystemExit("the rows differ")

    best = [min(timings, key=lambda it: it.seconds) for timings in zip(*rounds, strict=True)]
    print("| Six columns, counted and hashed | Tasks | Seconds | To divide | Against one task |")
    print("|---|--:|--:|--:|--:|")
    for name, it in zip(ways, best, strict=True):
        ratio = it.seconds / best[0].seconds
        print(f"| {name} | {it.tasks} | {it.seconds:.2f} | {it.dividing:.2f} | {ratio:.2f}x |")


if __name__ == "__main__":
    main()
