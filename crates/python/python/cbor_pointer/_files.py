"""The files under a path or a URI, on any file system of `pyarrow.fs`."""

import errno
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
from pyarrow import fs


@dataclass(frozen=True)
class File:
    system: fs.FileSystem
    path: str
    name: str
    """The absolute path or the URI, for people."""
    size: int

    def open(self) -> pa.NativeFile:
        return self.system.open_input_file(self.path)


def files(place: str | os.PathLike[str]) -> list[File]:
    """Leaves out names that start with `.` or `_`, as Spark's own readers do."""
    if isinstance(place, str) and "://" in place:
        system, path = fs.FileSystem.from_uri(place)
        name = public_name(place)
    else:
        system = fs.LocalFileSystem()
        name = path = str(Path(place).absolute())
    return list(_under(system, system.get_file_info(path), name))


def public_name(uri: str) -> str:
    """Names reach tables and messages, so they have no password and no settings."""
    return re.sub(r"://[^/@]*:[^/@]*@", "://", uri.partition("?")[0], count=1)


def _under(system: fs.FileSystem, found: fs.FileInfo, name: str) -> Iterator[File]:
    if found.type == fs.FileType.NotFound:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), name)
    if found.type == fs.FileType.File:
        yield File(system, found.path, name, found.size)
        return
    children = system.get_file_info(fs.FileSelector(found.path))
    for child in sorted(children, key=lambda child: child.base_name):
        if not child.base_name.startswith((".", "_")):
            yield from _under(system, child, f"{name.rstrip('/')}/{child.base_name}")
