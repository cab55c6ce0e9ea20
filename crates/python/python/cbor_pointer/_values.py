"""The CBOR values that no built-in type holds without loss."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, slots=True)
class Tag:
    """A tagged value. Bignums are plain `int` instead."""

    __module__ = "cbor_pointer"

    number: int
    value: Any


@dataclass(frozen=True, slots=True)
class Simple:
    """A simple value other than false, true and null. `Simple(23)` is undefined."""

    __module__ = "cbor_pointer"

    number: int


@dataclass(frozen=True, slots=True)
class Map:
    """A map with a key that is an array, a map or a tag, or with keys that a `dict` would merge."""

    __module__ = "cbor_pointer"

    entries: list[tuple[Any, Any]]
