"""Times one file on a Spark cluster of two executors, in one task and divided among several."""

import argparse
import os
import random
import sys
import tempfile
import time
from pathlib import Path

import cbor2
from extract import log_line
from pyspark.find_spark_home import _find_spark_home
from pyspark.sql import SparkSession
from scan import POINTERS, SCHEMA

import cbor_pointer.spark
from cbor_pointer import QuerySet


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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--mebibytes", type=int, default=2048)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()

    rng = random.Random(8949)
    lines = b"".join(cbor2.dumps(log_line(rng, number)) for number in range(50_000))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.cborseq"
        with path.open("wb") as file:
            while file.tell() + len(lines) <= arguments.mebibytes << 20:
                file.write(lines)
        session = cluster(Path(folder))
        answers = set()
        for _ in range(arguments.rounds):
            for split_size in (None, 128 << 20):
                start = time.perf_counter()
                rows = cbor_pointer.spark.scan(
                    session, path, QuerySet(POINTERS), SCHEMA, split_size=split_size
                )
                divided = time.perf_counter() - start
                answers.add(
                    rows.selectExpr("count(*)", "bit_xor(xxhash64(*))", "sum(user_id)").first()
                )
                seconds = time.perf_counter() - start
                tasks = rows.rdd.getNumPartitions()
                print(f"{tasks:3} tasks {seconds:5.1f} s, of which {divided:4.1f} to divide")
        session.stop()
    if len(answers) > 1:
        raise SystemExit("the rows differ")


if __name__ == "__main__":
    main()
