"""What the arguments of the package may be."""

from collections.abc import Mapping
from typing import Literal, Protocol, TypeAlias


class ArrowSchema(Protocol):
    def __arrow_c_schema__(self) -> object: ...


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


Schema: TypeAlias = ArrowSchema | Mapping[str, str | ArrowSchema]
Tags: TypeAlias = Literal["exact", "self-described", "any"]
FileFormat: TypeAlias = Literal["auto", "cbor", "car"]
