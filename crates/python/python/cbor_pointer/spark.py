"""Typed columns out of CBOR on a Spark cluster. Every executor needs this package installed."""

from collections.abc import Iterable, Iterator, Sequence
from os import PathLike
from pathlib import Path

import pyarrow as pa
from pyspark import TaskContext
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql.pandas.types import from_arrow_type, to_arrow_schema
from pyspark.sql.types import BinaryType, StringType, StructField, StructType

from cbor_pointer import Error, QuerySet, Table
from cbor_pointer._types import FileFormat, Framing, Schema

__all__ = ["extract", "scan"]

# Spark already runs a task on every core.
_THREADS = 1

# For each type that Spark lacks, one that holds all its values.
_WIDER = {
    pa.uint8(): pa.int16(),
    pa.uint16(): pa.int32(),
    pa.uint32(): pa.int64(),
    pa.uint64(): pa.decimal128(20, 0),
    pa.float16(): pa.float32(),
    pa.large_string(): pa.string(),
    pa.string_view(): pa.string(),
    pa.large_binary(): pa.binary(),
    pa.binary_view(): pa.binary(),
}


def extract(
    frame: DataFrame,
    column: str,
    queries: QuerySet,
    schema: Schema | StructType,
    *,
    keep: Sequence[str] = (),
    error_column: str | None = None,
) -> DataFrame:
    """Gives the columns `keep` of `frame`, then what `queries` extract from its binary `column`."""
    source = frame.select(column, *keep)
    cbor, *kept = source.schema.fields
    if not isinstance(cbor.dataType, BinaryType):
        raise TypeError(f"the column {column!r} is {cbor.dataType.simpleString()}, not binary")
    columns = _Columns(queries, schema, error_column)
    output = _distinct([*kept, *columns.spark_fields])

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        start = 0
        for batch in batches:
            try:
                table = queries.extract(
                    batch.column(0), columns.schema, error_column=error_column, threads=_THREADS
                )
            except Error as error:
                error.add_note(f"Rows count from row {start} of partition {_partition()}.")
                raise
            arrays = [*batch.columns[1:], *columns.for_spark(table)]
            yield from pa.table(arrays, names=output.names).to_batches()
            start += batch.num_rows

    # Positional names, since `keep` may repeat the binary column.
    return source.toDF(*(f"_{n}" for n in range(1 + len(kept)))).mapInArrow(run, output)


def scan(
    session: SparkSession,
    path: str | PathLike[str],
    queries: QuerySet,
    schema: Schema | StructType,
    *,
    path_column: str | None = None,
    error_column: str | None = None,
    format: FileFormat = "auto",
    frame: Framing | None = None,
    inside: str | Sequence[str] | None = None,
    offset: int = 0,
    max_record: int = 1 << 30,
) -> DataFrame:
    """Reads a sequence or CAR file, or all those under a folder, with one task for each file.

    The driver and every executor must see the files at the same path.
    """
    files = [str(file) for file in _files(Path(path).absolute())]
    columns = _Columns(queries, schema, error_column)
    path_fields = [] if path_column is None else [StructField(path_column, StringType())]
    output = _distinct([*path_fields, *columns.spark_fields])

    def read(file: str) -> Iterator[pa.RecordBatch]:
        for batch in queries.scan(
            file,
            columns.schema,
            error_column=error_column,
            format=format,
            frame=frame,
            inside=inside,
            offset=offset,
            threads=_THREADS,
            max_record=max_record,
        ):
            arrays = [pa.repeat(file, len(batch)) for _ in path_fields] + columns.for_spark(batch)
            yield from pa.table(arrays, names=output.names).to_batches()

    def run(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for batch in batches:
            for index in batch.column(0).to_pylist():
                yield from read(files[index])

    return session.range(0, len(files), 1, max(len(files), 1)).mapInArrow(run, output)


class _Columns:
    """A schema, checked on the driver and put in a form that pickles, and its Spark types."""

    def __init__(
        self, queries: QuerySet, schema: Schema | StructType, error_column: str | None
    ) -> None:
        wanted = to_arrow_schema(schema) if isinstance(schema, StructType) else schema
        no_rows = pa.array([], pa.binary())
        extracted = pa.schema(queries.extract(no_rows, wanted, error_column=error_column))
        self.schema = pa.schema(field for field in extracted if field.name != error_column)
        self._types = [_supported_type(field) for field in extracted]
        self.spark_fields = [
            StructField(name, from_arrow_type(arrow_type, prefer_timestamp_ntz=True))
            for name, arrow_type in zip(extracted.names, self._types, strict=True)
        ]

    def for_spark(self, table: Table) -> list[pa.ChunkedArray]:
        arrays = pa.table(table).columns
        return [array.cast(to) for array, to in zip(arrays, self._types, strict=True)]


def _supported_type(field: pa.Field) -> pa.DataType:
    stored = getattr(field.type, "storage_type", field.type)
    if not pa.types.is_timestamp(stored):
        return _WIDER.get(stored, stored)
    if stored.unit == "ns":
        raise TypeError(f"the column {field.name!r} has nanoseconds, which Spark cannot hold")
    return pa.timestamp("us", "UTC" if stored.tz else None)


def _distinct(fields: list[StructField]) -> StructType:
    output = StructType(fields)
    for name in output.names:
        if output.names.count(name) > 1:
            raise ValueError(f"two columns are named {name!r}")
    return output


def _files(path: Path) -> Iterator[Path]:
    """Leaves out names that start with `.` or `_`, as Spark's own readers do."""
    if path.is_file():
        yield path
        return
    for child in sorted(path.iterdir()):
        if not child.name.startswith((".", "_")):
            yield from _files(child)


def _partition() -> int | None:
    context = TaskContext.get()
    return context.partitionId() if context else None
