"""Arrow's types as Spark's, and back."""

import pyarrow as pa
from pyspark.sql import types
from pyspark.sql.pandas.types import from_arrow_type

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

_ARROW_TYPES: dict[type[types.DataType], pa.DataType] = {
    types.BooleanType: pa.bool_(),
    types.ByteType: pa.int8(),
    types.ShortType: pa.int16(),
    types.IntegerType: pa.int32(),
    types.LongType: pa.int64(),
    types.FloatType: pa.float32(),
    types.DoubleType: pa.float64(),
    types.StringType: pa.string(),
    types.BinaryType: pa.binary(),
    types.TimestampType: pa.timestamp("us", "UTC"),
    types.TimestampNTZType: pa.timestamp("us"),
}


def arrow_schema(schema: types.StructType) -> pa.Schema:
    return pa.schema(
        pa.field(field.name, _arrow_type(field.name, field.dataType)) for field in schema
    )


def _arrow_type(name: str, spark_type: types.DataType) -> pa.DataType:
    if isinstance(spark_type, types.ArrayType):
        return pa.list_(_arrow_type(name, spark_type.elementType))
    if type(spark_type) not in _ARROW_TYPES:
        raise TypeError(
            f'column "{name}": {spark_type.simpleString()} is not supported; '
            'in a dict of types, "json" and "cbor" hold any item'
        )
    return _ARROW_TYPES[type(spark_type)]


def supported_type(name: str, arrow_type: pa.DataType) -> pa.DataType:
    """The Arrow type to hand to Spark for the column `name`."""
    stored = getattr(arrow_type, "storage_type", arrow_type)
    if pa.types.is_list(stored) or pa.types.is_large_list(stored):
        return pa.list_(supported_type(name, stored.value_type))
    if not pa.types.is_timestamp(stored):
        return _WIDER.get(stored, stored)
    if stored.unit == "ns":
        raise TypeError(f"the column {name!r} has nanoseconds, which Spark cannot hold")
    return pa.timestamp("us", "UTC" if stored.tz else None)


def spark_field(name: str, supported: pa.DataType) -> types.StructField:
    return types.StructField(name, from_arrow_type(supported, prefer_timestamp_ntz=True))
