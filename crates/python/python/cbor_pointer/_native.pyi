from collections.abc import Iterator, Mapping, Sequence
from os import PathLike
from typing import Any, Self, final

from typing_extensions import Buffer, disjoint_base

from cbor_pointer._types import ArrowArray, ArrowStream, FileFormat, Framing, Schema, Tags

__all__ = ["Batch", "Item", "Query", "QuerySet", "Scan", "Table", "__version__"]

__version__: str

@final
class Item:
    """One match."""

    @property
    def value(self) -> Any:
        """The item as Python objects, decoded at each access."""

    @property
    def encoded(self) -> bytes:
        """The original bytes, never a re-encoding."""

    @property
    def span(self) -> tuple[int, int] | None:
        """Its start and end in the input. `None` for an item that had to be assembled."""

@final
class Query:
    """A pointer, compiled once. One that is empty or starts with `/` is a JSON Pointer."""

    def __new__(
        cls, pointer: str, *, tags: Tags = "self-described", resolve: bool = False
    ) -> Self: ...
    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, str]]: ...
    def get(self, data: Buffer) -> Item | None:
        """Searches the item at the front of `data`, and stops at the end of the answer."""

    def each(self, data: Buffer) -> Iterator[Item | None]:
        """Searches every record of a sequence, checking each one whole."""

@final
class QuerySet:
    """Named pointers, compiled together so that one pass answers them all."""

    def __new__(
        cls, pointers: Mapping[str, str], *, tags: Tags = "self-described", resolve: bool = False
    ) -> Self: ...
    def __getnewargs_ex__(self) -> tuple[tuple[dict[str, str]], dict[str, str]]: ...
    def extract(
        self,
        column: ArrowArray | ArrowStream,
        schema: Schema,
        *,
        error_column: str | None = None,
        threads: int = 0,
    ) -> Table:
        """Makes typed columns of an Arrow binary column with one CBOR item in each row."""

    def scan(
        self,
        path: str | PathLike[str],
        schema: Schema,
        *,
        error_column: str | None = None,
        format: FileFormat = "auto",
        frame: Framing | None = None,
        inside: str | Sequence[str] | None = None,
        offset: int = 0,
        threads: int = 0,
        max_record: int = 1073741824,
    ) -> Scan:
        """Streams typed columns out of a CBOR sequence or CAR file, in any form `cborptr` reads."""

@disjoint_base
class Table:
    """Typed columns in memory, for any Arrow consumer."""

    def __len__(self) -> int: ...
    def __arrow_c_schema__(self) -> object: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...

@final
class Batch(Table):
    """A table that is one Arrow record batch."""

    def __arrow_c_array__(
        self, requested_schema: object | None = None
    ) -> tuple[object, object]: ...

@final
class Scan:
    """The batches of a file. Each use reads the file from its start."""

    def __iter__(self) -> Iterator[Batch]: ...
    def __arrow_c_schema__(self) -> object: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...
