"""Values out of raw CBOR, and typed Arrow columns out of many records, by CBOR Pointer."""

from cbor_pointer._error import Error
from cbor_pointer._native import (
    Batch,
    Item,
    Query,
    QuerySet,
    Scan,
    Table,
    __version__,
    check,
    from_notation,
    to_annotated,
    to_notation,
)
from cbor_pointer._values import Map, Simple, Tag

__all__ = [
    "Batch",
    "Error",
    "Item",
    "Map",
    "Query",
    "QuerySet",
    "Scan",
    "Simple",
    "Table",
    "Tag",
    "__version__",
    "check",
    "from_notation",
    "to_annotated",
    "to_notation",
]
