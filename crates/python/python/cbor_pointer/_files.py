"""The files under a path, a URI or a glob, on any file system of `pyarrow.fs`."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import quote, unquote_to_bytes

import pyarrow as pa
from pyarrow import fs

from cbor_pointer._types import Source

# A question mark begins the settings of a URI only before `name=`. Elsewhere it is a wildcard.
_SETTINGS = r"(\?\w+=.*)?"
_URI = re.compile(rf"([\w+.-]+://[^/?]*|file:(?=/))(.*?){_SETTINGS}", re.DOTALL)


@dataclass(frozen=True)
class File:
    system: fs.FileSystem
    path: str
    name: str
    """The absolute path or the URI, for people."""
    size: int

    def open(self) -> pa.NativeFile:
        return self.system.open_input_file(self.path)

    def source(self) -> AbstractContextManager[Source]:
        """A local file is given by its path, so that no Python code has a part in reading it."""
        if isinstance(self.system, fs.LocalFileSystem):
            return nullcontext(self.path)
        handle: AbstractContextManager[Source] = self.open()
        return handle


def files(place: str | os.PathLike[str]) -> list[File]:
    """Each file once, by Spark's rules, except that a name which exists is never a glob."""
    text = os.fspath(place)
    found = [*_matches(*_locate(text))] or [
        match for choice in _choices(text) for match in _matches(*_locate(choice))
    ]
    if not found:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), public_name(text))
    return list({file.path: file for match in found for file in _under(*match)}.values())


def public_name(uri: str) -> str:
    """Names reach tables and messages, so they have no password and no settings."""
    return re.sub(r"://[^/@]*:[^/@]*@", "://", re.sub(_SETTINGS, "", uri), count=1)


def _locate(place: str) -> tuple[fs.FileSystem, str, str]:
    if uri := _URI.fullmatch(place):
        server, path, settings = uri.groups("")
        system, path = fs.FileSystem.from_uri(server + quote(unquote_to_bytes(path)) + settings)
        return system, path, public_name(place)
    path = str(Path(place).absolute())
    return fs.LocalFileSystem(), path, path


def _choices(glob: str) -> list[str]:
    """The globs that `{a,b}` stands for."""
    if not (braces := re.search(r"(?<!\\)\{([^{}]*)\}", glob)):
        return [glob]
    before, after = glob[: braces.start()], glob[braces.end() :]
    return [full for choice in braces[1].split(",") for full in _choices(before + choice + after)]


_Entry = tuple[fs.FileSystem, fs.FileInfo, str]


def _matches(system: fs.FileSystem, path: str, name: str, is_last: bool = True) -> Iterator[_Entry]:
    found = system.get_file_info(path)
    if found.type != fs.FileType.NotFound:
        yield system, found, name
    elif re.search(r"[*?[\\]", path) and "/" in path:
        parent, _, last = path.rstrip("/").rpartition("/")
        glob = re.sub(r"\\(.)", r"[\1]", last.replace("[^", "[!"))
        above = name.rstrip("/").rpartition("/")[0]
        for folder in _matches(system, parent or "/", above, is_last=False):
            for _, child, full in _children(*folder):
                base = child.base_name
                if base == last or ((_is_data(base) or not is_last) and fnmatchcase(base, glob)):
                    yield system, child, full


def _children(system: fs.FileSystem, found: fs.FileInfo, name: str) -> Iterator[_Entry]:
    if found.type == fs.FileType.Directory:
        children = system.get_file_info(fs.FileSelector(found.path))
        for child in sorted(children, key=lambda child: child.base_name):
            yield system, child, f"{name.rstrip('/')}/{child.base_name}"


def _is_data(name: str) -> bool:
    is_hidden = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return not is_hidden and not name.endswith("._COPYING_")


def _under(system: fs.FileSystem, found: fs.FileInfo, name: str) -> Iterator[File]:
    if found.type == fs.FileType.File:
        yield File(system, found.path, name, found.size)
    elif found.type != fs.FileType.Directory:
        raise FileNotFoundError(errno.ENOENT, "Neither a file nor a folder", name)
    for _, child, full in _children(system, found, name):
        if _is_data(child.base_name):
            yield from _under(system, child, full)
