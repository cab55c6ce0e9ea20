"""Typed columns out of CBOR on a Spark cluster. Every executor needs this package installed."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import astuple
from functools import cache
from os import PathLike
from typing import TypeVar

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.types import ArrayType, BinaryType, LongType, StringType, StructField, StructType

from cbor_pointer import Error, QuerySet, Scan, Table, _split
from cbor_pointer._files import File, files
from cbor_pointer._native import _Part, _Span
from cbor_pointer._spark_types import arrow_schema, spark_field, supported_type
from cbor_pointer._types import FileFormat, Framing, Schema

__all__ = ["extract", "scan"]

# Spark already runs a task on every core.
_THREADS = 1
# How much the driver looks at to infer types.
_SAMPLE_ROWS = 4096
_SAMPLE_FILES = 16

_Work = TypeVar("_Work")


def extract(
    frame: DataFrame,
    column: str,
    queries: QuerySet,
    schema: Schema | StructType | None = None,
    *,
    keep: Sequence[str] = (),
    error_column: str | None = None,
) -> DataFrame:
    """Gives the columns `keep` of `frame`, then what `queries` extract from its binary `column`."""
    source = frame.select(column, *keep)
    cbor, *kept = source.schema.fields
    if not isinstance(cbor.dataType, BinaryType):
        raise TypeError(f"the column {column!r} is {cbor.dataType.simpleString()}, not binary")
    first = frame.select(column).limit(_SAMPLE_ROWS).collect() if schema is None else []
    sample = pa.array([row[0] for row in first], pa.binary())
    example = queries.extract(sample, _for_arrow(schema), error_column=error_column)
    columns = _Columns(example, [error_column])
    output = _distinct([*kept, *columns.spark_fields])
    # Longer than every other name.
    row_column = "#" + "".join(output.names) if kept else None

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        start = 0
        for batch in batches:
            try:
                table = pa.table(
                    queries.extract(
                        batch.column(0),
                        columns.schema,
                        error_column=error_column,
                        row_column=row_column,
                        threads=_THREADS,
                    )
                )
            except Error as error:
                error.add_note(f"Rows count from row {start} of partition {_partition()}.")
                raise
            passed = batch.columns[1:]
            if len(table) < len(batch):
                passed = [array.take(table[row_column]) for array in passed]
            yield from pa.table(passed + columns.for_spark(table), names=output.names).to_batches()
            start += batch.num_rows

    # Positional names, since `keep` may repeat the binary column.
    return source.toDF(*(f"_{n}" for n in range(1 + len(kept)))).mapInArrow(run, output)


def scan(
    session: SparkSession,
    path: str | PathLike[str],
    queries: QuerySet,
    schema: Schema | StructType | None = None,
    *,
    split_size: int | None = 128 << 20,
    at: str | None = None,
    path_column: str | None = None,
    error_column: str | None = None,
    cid_column: str | None = None,
    verify_hashes: bool = False,
    format: FileFormat = "auto",
    frame: Framing | None = None,
    inside: str | Sequence[str] | None = None,
    offset: int = 0,
    max_record: int = 1 << 30,
) -> DataFrame:
    """Reads a sequence or CAR file, or all those under a folder, named by a path, URI or glob.

    Each file has a task. An uncompressed one has a task for about every `split_size` bytes.
    """
    if split_size is not None and split_size < 1:
        raise ValueError("split_size must be at least 1, or None for one task for each file")
    found = files(path)

    def records(parts: Sequence[_Part], types: Schema | None) -> Scan:
        return queries.scan(
            parts,
            types,
            at=at,
            error_column=error_column,
            cid_column=cid_column,
            verify_hashes=verify_hashes,
            format=format,
            frame=frame,
            inside=inside,
            offset=offset,
            threads=_THREADS,
            max_record=max_record,
        )

    with ExitStack() as opened:
        first = found[:_SAMPLE_FILES] if schema is None else []
        sample = [_Part(opened.enter_context(file.source()), file.name, None) for file in first]
        columns = _Columns(records(sample, _for_arrow(schema)), [cid_column, error_column])
    path_fields = [] if path_column is None else [StructField(path_column, StringType())]
    output = _distinct([*path_fields, *columns.spark_fields])

    def read(part: tuple[File, _Span | None]) -> Iterator[pa.RecordBatch]:
        file, span = part
        try:
            with file.source() as handle:
                for batch in records([_Part(handle, file.name, span)], columns.schema):
                    arrays = [pa.repeat(file.name, len(batch)) for _ in path_fields]
                    arrays += columns.for_spark(pa.table(batch))
                    yield from pa.table(arrays, names=output.names).to_batches()
        except Error as error:
            if span is not None:
                error.add_note(f"Records count from the one at offset {span.start}.")
            raise

    spans: dict[str, list[_Span]] = {}
    is_plain = at is None and frame is None and not inside and not queries._resolves
    if split_size is not None and is_plain:
        large = [file for file in found if file.size > split_size]
        spans = _divide(session, large, split_size, format, offset, max_record)
    parts = [(file, span) for file in found for span in spans.get(file.name, [None])]
    return _in_tasks(session, parts, read, output, max(len(parts), 1))


def _divide(
    session: SparkSession,
    large: list[File],
    size: int,
    format: FileFormat,
    offset: int,
    max_record: int,
) -> dict[str, list[_Span]]:
    """The parts of each file that can be divided, by its name. It runs a job to find them."""
    wholes = []
    for file in large:
        with file.source() as handle:
            if span := _Span.of(handle, file.size, format, offset):
                wholes.append((file, span))
    work = [
        (file, span, stretch) for file, span in wholes for stretch in _split.stretches(span, size)
    ]
    if not work:
        return {}

    def survey(job: tuple[File, _Span, tuple[int, int]]) -> Iterator[pa.RecordBatch]:
        file, span, stretch = job
        with file.source() as handle:
            done = _split.survey(handle, span, stretch)
        numbers = pa.array([astuple(done)], pa.list_(pa.int64()))
        yield pa.record_batch({"name": [file.name], "survey": numbers})

    surveys = defaultdict(list)
    output = StructType().add("name", StringType()).add("survey", ArrayType(LongType()))
    # A survey is too quick to be worth a task of its own.
    for name, done in _in_tasks(session, work, survey, output, None).collect():
        surveys[name].append(_split.Survey(*done))
    parts = {}
    for file, span in wholes:
        with file.source() as handle:
            parts[file.name] = _split.confirm(handle, span, surveys[file.name], max_record)
    return parts


def _in_tasks(
    session: SparkSession,
    work: list[_Work],
    do: Callable[[_Work], Iterator[pa.RecordBatch]],
    output: StructType,
    tasks: int | None,
) -> DataFrame:
    """The output of all the work, in order. Without a number of `tasks`, Spark chooses one."""

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            for index in batch.column(0).to_pylist():
                yield from do(work[index])
        _settle_worker()

    return session.range(0, len(work), 1, tasks).mapInArrow(run, output)


@cache
def _settle_worker() -> None:
    """Hides the loaded modules from the garbage collector, once in each worker.

    Spark collects after every task, and going over them takes a quarter as long as reading a part.
    """
    gc.collect()
    gc.freeze()


class _Columns:
    """The schema of an example, in a form that pickles, and its Spark types."""

    def __init__(self, example: Table | Scan, extra_columns: list[str | None]) -> None:
        fields = pa.schema(example)
        self.schema = pa.schema(field for field in fields if field.name not in extra_columns)
        self._types = {field.name: supported_type(field.name, field.type) for field in fields}
        self.spark_fields = [spark_field(name, to) for name, to in self._types.items()]

    def for_spark(self, table: pa.Table) -> list[pa.ChunkedArray]:
        return [table[name].cast(to) for name, to in self._types.items()]


def _for_arrow(schema: Schema | StructType | None) -> Schema | None:
    return arrow_schema(schema) if isinstance(schema, StructType) else schema


def _distinct(fields: list[StructField]) -> StructType:
    output = StructType(fields)
    for name in output.names:
        if output.names.count(name) > 1:
            raise ValueError(f"two columns are named {name!r}")
    return output


def _partition() -> int | None:
    context = TaskContext.get()
    return context.partitionId() if context else None
