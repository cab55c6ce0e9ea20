import gzip
import os
from datetime import UTC, datetime
from decimal import Decimal

import cbor2
import pyarrow as pa
import pytest
from pyspark.errors import PythonException
from pyspark.sql import functions, types
from pyspark.sql.types import StructType

import cbor_pointer.spark
from cbor_pointer import QuerySet
from cbor_pointer._files import public_name
from support import JSON, QUERIES, SCHEMA, car_v1, car_v2, encoded_records, reference

ROWS = [None if n % 11 == 0 else row for n, row in enumerate(encoded_records(2000))]


def frame_of(spark, rows, partitions=4):
    numbered = spark.sparkContext.parallelize(list(enumerate(rows)), partitions)
    return spark.createDataFrame(numbered, "n long, cbor binary")


def test_extract_agrees_with_one_process(spark):
    result = cbor_pointer.spark.extract(frame_of(spark, ROWS), "cbor", QUERIES, SCHEMA, keep=["n"])
    table = result.toArrow().sort_by("n")
    assert table["n"].to_pylist() == list(range(len(ROWS)))
    assert table.drop_columns("n") == pa.table(QUERIES.extract(pa.array(ROWS), SCHEMA))
    assert table.drop_columns("n") == reference(ROWS)


def test_each_task_compiles_once_in_an_executor(spark, tmp_path):
    log, queries = tmp_path / "compilations", QUERIES

    def note_compilation(compiled):
        with log.open("a") as file:
            print(os.getppid(), file=file)
        return compiled

    class Watched:
        extract = queries.extract

        def __reduce__(self):
            return note_compilation, (queries,)

    result = cbor_pointer.spark.extract(frame_of(spark, ROWS), "cbor", Watched(), SCHEMA)
    assert len(result.collect()) == len(ROWS)
    # Four tasks of five batches each, under the Python daemons of two executors.
    parents = log.read_text().split()
    assert (len(parents), len(set(parents))) == (4, 2)


def test_types_that_spark_lacks_are_widened(spark):
    moment = cbor2.CBORTag(1, 86400)
    cells = {
        "u8": ("uint8", 255, 255),
        "u64": ("uint64", 2**64 - 1, Decimal(2**64 - 1)),
        "half": ("float16", 1.5, 1.5),
        "view": ("string_view", "a", "a"),
        "naive": (pa.timestamp("s"), moment, datetime(1970, 1, 2)),
        "json": (JSON, [1], "[1]"),
        "cbor": ("cbor", [1], b"\x81\x01"),
    }
    schema, values, expected = (
        {name: cell[part] for name, cell in cells.items()} for part in range(3)
    )
    queries = QuerySet({name: f"/{name}" for name in cells})
    frame = frame_of(spark, [cbor2.dumps(values)], 1)
    result = cbor_pointer.spark.extract(frame, "cbor", queries, schema)
    assert result.toArrow().to_pylist() == [expected]


def test_bad_rows(spark):
    rows = [b"\x81\x01"] * 150 + [b"\x82"]
    arguments = frame_of(spark, rows, 1), "cbor", QuerySet({"x": "[0]"})
    schema = StructType().add("x", "integer")
    result = cbor_pointer.spark.extract(*arguments, schema, keep=["cbor"], error_column="why")
    assert [(row.cbor, row.x) for row in result.where("why is not null").collect()] == [
        (b"\x82", None)
    ]
    with pytest.raises(PythonException, match=r"(?s)row 50: .*from row 100 of partition 0"):
        cbor_pointer.spark.extract(*arguments, schema).collect()


def test_mistakes_fail_on_the_driver(spark):
    frame, queries = frame_of(spark, ROWS), QuerySet({"n": "[0]"})
    with pytest.raises(TypeError, match="not binary"):
        cbor_pointer.spark.extract(frame, "n", queries, {"n": "int8"})
    with pytest.raises(TypeError, match="nanoseconds"):
        cbor_pointer.spark.extract(frame, "cbor", queries, {"n": "timestamp[ns]"})
    with pytest.raises(ValueError, match="two columns"):
        cbor_pointer.spark.extract(frame, "cbor", queries, {"n": "int8"}, keep=["n"])


def test_scan_reads_each_file_in_a_task_of_its_own(spark, tmp_path):
    frames = {
        "a.cborseq": b"".join,
        "b.cborseq.gz": lambda rows: gzip.compress(b"".join(rows)),
        "c.car": car_v1,
        "nested/d.car": car_v2,
    }
    (tmp_path / "nested").mkdir()
    (tmp_path / "_SUCCESS").write_bytes(b"\xff")
    records = {name: encoded_records(300, seed=name) for name in frames}
    for name, frame in frames.items():
        (tmp_path / name).write_bytes(frame(records[name]))

    result = cbor_pointer.spark.scan(spark, tmp_path, QUERIES, SCHEMA, path_column="file")
    assert result.rdd.getNumPartitions() == len(frames)
    table = result.withColumn("task", functions.spark_partition_id()).toArrow()
    for task, name in enumerate(frames):
        part = table.filter(pa.array(number == task for number in table["task"].to_pylist()))
        assert set(part["file"].to_pylist()) == {str(tmp_path / name)}
        assert part.select(SCHEMA.names) == pa.table(QUERIES.scan(tmp_path / name, SCHEMA))
        assert part.select(SCHEMA.names) == reference(records[name])


def test_a_glob_finds_the_files_that_spark_does(spark, tmp_path):
    for name in ["a b/_day=1/x", "a b/_day=1/y._COPYING_", "a b/_day=1/_z", "a c/_day=2/x", "b/x"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_bytes(cbor2.dumps(name))
    glob = f"file:{tmp_path}/a {{b,c}}"
    theirs = spark.read.load(glob, "binaryFile", recursiveFileLookup=True).collect()
    ours = cbor_pointer.spark.scan(spark, glob, QuerySet({"x": ""}), {"x": "cbor"}).collect()
    assert len(ours) == 2
    assert [row.x for row in ours] == sorted(row.content for row in theirs)


def test_an_empty_or_missing_folder(spark, tmp_path):
    result = cbor_pointer.spark.scan(spark, tmp_path, QUERIES, SCHEMA)
    assert (result.columns, result.collect()) == (SCHEMA.names, [])
    with pytest.raises(FileNotFoundError):
        cbor_pointer.spark.scan(spark, tmp_path / "absent", QUERIES, SCHEMA)


def test_every_type_of_a_struct(spark):
    moment = datetime(2020, 1, 2, 3, 4, 5, 6, UTC)
    cells = [
        (types.BooleanType(), True, True),
        (types.ByteType(), -128, -128),
        (types.ShortType(), 2**15 - 1, 2**15 - 1),
        (types.IntegerType(), 2**31 - 1, 2**31 - 1),
        (types.LongType(), 2**63 - 1, 2**63 - 1),
        (types.FloatType(), 1.5, 1.5),
        (types.DoubleType(), 0.1, 0.1),
        (types.StringType(), "ü", "ü"),
        (types.BinaryType(), b"\0", b"\0"),
        (types.TimestampType(), moment, moment),
        (types.TimestampNTZType(), moment, moment.replace(tzinfo=None)),
    ]
    schema = StructType()
    pointers = {}
    expected = {}
    for n, (spark_type, _, cell) in enumerate(cells):
        schema.add(f"one{n}", spark_type).add(f"list{n}", types.ArrayType(spark_type))
        pointers |= {f"one{n}": f"$[{n}]", f"list{n}": f"$[{n},{n}]"}
        expected |= {f"one{n}": cell, f"list{n}": [cell, cell]}
    frame = frame_of(spark, [cbor2.dumps([value for _, value, _ in cells])], 1)
    result = cbor_pointer.spark.extract(frame, "cbor", QuerySet(pointers), schema)
    assert result.schema == schema
    assert result.toArrow().to_pylist() == [expected]

    others = [
        "date",
        "decimal(9,2)",
        "map<string,int>",
        "struct<a:int>",
        "array<array<int>>",
        "void",
        "interval day",
        "variant",
    ]
    for other in others:
        with pytest.raises(TypeError, match='column "x"'):
            cbor_pointer.spark.extract(
                frame, "cbor", QuerySet({"x": "$[*]"}), types.DataType.fromDDL(f"x {other}")
            )


def test_conditions_drop_the_kept_columns_too(spark):
    rows = [cbor2.dumps([n, n % 3]) for n in range(500)]
    queries = QuerySet({"x": "[0]"}, where="[1] == 0")
    result = cbor_pointer.spark.extract(frame_of(spark, rows, 2), "cbor", queries, keep=["n"])
    assert [tuple(row) for row in result.collect()] == [(n, n) for n in range(0, 500, 3)]


def test_a_large_file_is_divided_among_tasks(spark, tmp_path):
    rows = encoded_records(3000)
    contents = {
        "a b.cborseq": b"".join(rows),
        "b.car": car_v2(rows),
        "c.gz": gzip.compress(b"".join(rows), 0),
    }
    for name, content in contents.items():
        (tmp_path / name).write_bytes(content)
    result = cbor_pointer.spark.scan(
        spark, tmp_path.as_uri(), QUERIES, split_size=100_000, path_column="file"
    )
    table = result.withColumn("task", functions.spark_partition_id()).toArrow()
    assert table.select(SCHEMA.names) == reference(rows * 3)
    tasks = table.group_by("file", use_threads=False).aggregate([("task", "count_distinct")])
    assert tasks["file"].to_pylist() == [f"{tmp_path.as_uri()}/{name}" for name in contents]
    sizes = [len(content) for content in contents.values()]
    assert tasks["task_count_distinct"].to_pylist() == [
        sizes[0] // 100_000 + 1,
        sizes[1] // 100_000 + 1,
        1,
    ]


def test_the_name_of_a_uri_has_no_secrets():
    assert public_name("s3://key:secret@bucket/logs?region=x") == "s3://bucket/logs"
    assert public_name("abfs://container@account/a:b@c") == "abfs://container@account/a:b@c"
