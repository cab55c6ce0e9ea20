"""What the arguments of the package may be."""

from collections.abc import Mapping, Sequence
from os import PathLike
from typing import Literal, Protocol, TypeAlias


class ArrowSchema(Protocol):
    def __arrow_c_schema__(self) -> object: ...


class ArrowArray(Protocol):
    def __arrow_c_array__(self) -> tuple[object, object]: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class BinaryFile(Protocol):
    def read(self, size: int, /) -> bytes | bytearray | memoryview: ...


Source: TypeAlias = str | PathLike[str] | BinaryFile
Profile: TypeAlias = Literal[
    "wellformed", "valid", "deterministic", "length-first", "c42", "dag-cbor", "drisl"
]
Schema: TypeAlias = ArrowSchema | Mapping[str, str | ArrowSchema]
Cddl: TypeAlias = str | PathLike[str] | Sequence[str | PathLike[str]]
Tags: TypeAlias = Literal["exact", "self-described", "any"]
FileFormat: TypeAlias = Literal[
    "auto", "cbor", "hex", "base64", "base45", "diag", "json", "bytes", "dag-json", "car"
]
Framing: TypeAlias = Literal["u8", "u16", "u32", "u64", "u16le", "u32le", "varint", "line"]
