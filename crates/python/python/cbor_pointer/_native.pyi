from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self, final

from typing_extensions import Buffer, disjoint_base

from cbor_pointer._types import (
    ArrowArray,
    ArrowStream,
    Cddl,
    FileFormat,
    Framing,
    Profile,
    Schema,
    Source,
    Tags,
)

__all__ = [
    "Batch",
    "Item",
    "Query",
    "QuerySet",
    "Scan",
    "Table",
    "_Part",
    "_Span",
    "__version__",
    "check",
    "from_notation",
    "to_annotated",
    "to_notation",
]

__version__: str

def check(data: Buffer, *, profile: Profile = "valid", sequence: bool = False) -> int:
    """Raises unless `data` is one item that conforms to `profile`, or a sequence of such.

    Gives the number of items.
    """

def from_notation(text: str, *, profile: Profile | None = None) -> bytes:
    """Encodes diagnostic notation or JSON, as it is written or as `profile` demands."""

def to_notation(data: Buffer, *, exact: bool = False) -> str:
    """The items of `data` in diagnostic notation, with commas between them.

    With `exact`, `from_notation` gives back the very bytes.
    """

def to_annotated(data: Buffer) -> str:
    """The items of `data` in hexadecimal, a head to a line, with its meaning after `#`."""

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

    @property
    def notation(self) -> str:
        """The item in diagnostic notation."""

@final
class Query:
    """A CBOR Pointer, a JSON Pointer or a JSONPath query, compiled once."""

    def __new__(
        cls,
        pointer: str,
        *,
        tags: Tags = "self-described",
        resolve: bool = False,
        embedded: bool = False,
        schema: Cddl | None = None,
    ) -> Self: ...
    def __getnewargs_ex__(self) -> tuple[tuple[str], dict[str, Any]]: ...
    def get(self, data: Buffer) -> Item | None:
        """Searches the item at the front of `data`, and stops at the end of the answer."""

    def all(self, data: Buffer) -> list[Item]:
        """Every match in the item at the front of `data`."""

    def all_with_paths(self, data: Buffer) -> list[tuple[str, Item]]:
        """Every match of a JSONPath query, after its normalized path."""

    def each(self, data: Buffer) -> Iterator[Item | None]:
        """Searches every record of a sequence, checking each one whole."""

    def explain_miss(self, data: Buffer) -> str | None:
        """Why `get` finds nothing in `data`, or `None` if it finds something."""

    @property
    def plan(self) -> str:
        """The listing of the compiled plan."""

    def set(
        self, data: Buffer, value: Buffer, *, profile: Profile | None = None, sequence: bool = False
    ) -> bytes | None:
        """`data` with each match replaced by the encoded `value`, or a missing last key added."""

    def insert(
        self, data: Buffer, value: Buffer, *, profile: Profile | None = None, sequence: bool = False
    ) -> bytes | None:
        """`data` with the encoded `value` added as an array element or under a new key."""

    def remove(
        self, data: Buffer, *, profile: Profile | None = None, sequence: bool = False
    ) -> bytes | None:
        """`data` without the matches."""

@final
class QuerySet:
    """Named pointers, compiled together so that one pass answers them all."""

    def __new__(
        cls,
        pointers: Mapping[str, str],
        *,
        where: str | Sequence[str] | None = None,
        tags: Tags = "self-described",
        resolve: bool = False,
        embedded: bool = False,
        schema: Cddl | None = None,
    ) -> Self: ...
    def __getnewargs_ex__(self) -> tuple[tuple[dict[str, str]], dict[str, Any]]: ...
    def get(self, data: Buffer) -> dict[str, Any] | None:
        """The matches in the item at the front of `data`, by name. `None` if a condition fails.

        Each is an `Item` or `None`, or a list of items if its query can have several.
        """

    @property
    def plan(self) -> str:
        """The listing of the one plan for all the pointers and conditions."""

    @property
    def _resolves(self) -> bool: ...
    def extract(
        self,
        column: ArrowArray | ArrowStream,
        schema: Schema | None = None,
        *,
        error_column: str | None = None,
        row_column: str | None = None,
        threads: int = 0,
    ) -> Table:
        """Makes typed columns of an Arrow binary column with one CBOR item in each row."""

    def scan(
        self,
        path: Source | _Part | Sequence[Source | _Part],
        schema: Schema | None = None,
        *,
        at: str | None = None,
        path_column: str | None = None,
        error_column: str | None = None,
        cid_column: str | None = None,
        verify_hashes: bool = False,
        format: FileFormat = "auto",
        frame: Framing | None = None,
        inside: str | Sequence[str] | None = None,
        offset: int = 0,
        threads: int = 0,
        max_record: int = 1073741824,
    ) -> Scan:
        """Streams typed columns out of CBOR sequences or CAR files, in any form `cborptr` reads."""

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
    """The batches of some files. Each use reads them from their start."""

    def __iter__(self) -> Iterator[Batch]: ...
    def __arrow_c_schema__(self) -> object: ...
    def __arrow_c_stream__(self, requested_schema: object | None = None) -> object: ...

@final
class _Span:
    def __new__(cls, start: int, end: int, is_car: bool) -> Self: ...
    def __getnewargs__(self) -> tuple[int, int, bool]: ...
    @property
    def start(self) -> int: ...
    @property
    def end(self) -> int: ...
    @property
    def is_car(self) -> bool: ...
    @staticmethod
    def of(file: Source, size: int, format: FileFormat, offset: int) -> _Span | None: ...
    def guess(self, file: Source, position: int) -> int: ...
    def walk(self, file: Source, start: int, stop: int, limit: int) -> int | None: ...

@final
class _Part:
    def __new__(cls, file: Source, name: str, span: _Span | None) -> Self: ...
