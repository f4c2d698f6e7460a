"""MATLAB files, v4 to v7.3. A struct's fields are named `struct.field`."""

import itertools
import math
import os
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from io import BytesIO
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from rfcardi.io.signals.hdf5 import MATLAB_NUMBERS, open_hdf5
from rfcardi.io.variable import Variable, damage_reported, require_size

_KIND = "a MATLAB file"
_HDF5_MARK = b"\x89HDF"
_HEADER_BYTES, _NAMING_BYTES = 128, 1024
# Codes of the v5 format. Containers are cells, structs, objects, functions and opaque values.
_PLAIN_TYPES, _MATRIX, _COMPRESSED = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18), 14, 15
_CONTAINER_CLASSES, _SPARSE_CLASS, _OPAQUE_CLASS, _COMPLEX_FLAG = (1, 2, 3, 16, 17), 5, 17, 0x800


def open_mat(path: Path) -> list[Variable]:
    """The file's numeric arrays, with MATLAB's own shapes. Text, cells, dates and tables are passed over."""
    with path.open("rb") as file:
        head = file.read(516)
    if _HDF5_MARK in (head[:4], head[512:]):
        return open_hdf5(path, from_matlab=True)
    with damage_reported(path, _KIND):
        return list(_classic_variables(path))


def _classic_variables(path: Path) -> Iterator[Variable]:
    for index, (name, shape, kind) in _directory(path):
        require_size(f"{path}:{name}", shape)
        if kind in MATLAB_NUMBERS:
            yield Variable(name, shape, partial(_load_classic, path, name, index))
        elif kind == "struct":
            yield from _fields(name, _load_classic(path, name, index))


def _directory(path: Path) -> Iterator[tuple[int, tuple[str, tuple[int, ...], str]]]:
    """Each variable's place, name, shape and class. SciPy fails on an object, so it sees one variable at a time."""
    from scipy.io import whosmat

    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if 0 in header[:4]:
            yield from enumerate(whosmat(str(path), appendmat=False))
            return
        tag = _tag(header)
        for index in itertools.count():
            if not (element := file.read(8)):
                return
            kind, size = tag.unpack(element)
            end, start = file.tell() + size, file.read(min(size, _NAMING_BYTES))
            start = zlib.decompressobj().decompress(start, _NAMING_BYTES) if kind == _COMPRESSED else element + start
            file.seek(end)
            if tag.unpack_from(start, 16)[0] & 0xFF != _OPAQUE_CLASS:
                whole = tag.pack(tag.unpack_from(start)[0], len(start) - 8) + start[8:]
                (about,) = whosmat(BytesIO(header + whole))
                # MATLAB keeps its objects' own data in a variable with no name.
                if about[0] != "__function_workspace__":
                    yield index, about


def _tag(header: bytes) -> struct.Struct:
    if header[126:] not in (b"IM", b"MI"):
        raise ValueError("its header is not MATLAB's")
    return struct.Struct("<2I" if header[126:] == b"IM" else ">2I")


def _load_classic(path: Path, name: str, index: int) -> np.ndarray:
    from scipy.io import loadmat

    with damage_reported(path, _KIND), path.open("rb") as file:
        is_v4 = 0 in file.read(4)
        file.seek(0)
        value = loadmat(file if is_v4 else _checked_variable(file, index), variable_names=[name])[name]
        if not isinstance(value, np.ndarray):
            raise ValueError(f"{name} is unreadable")
        return value


def _checked_variable(file: BinaryIO, index: int) -> BytesIO:
    """A v5 file of just this variable. SciPy trusts tags and sizes, and a wrong one ends the process."""
    header = file.read(_HEADER_BYTES)
    tag = _tag(header)
    for _ in range(index):
        file.seek(tag.unpack(file.read(8))[1], os.SEEK_CUR)
    kind, size = tag.unpack(element := file.read(8))
    if size > os.fstat(file.fileno()).st_size:
        raise ValueError("a variable claims more bytes than the file has")
    if kind == _COMPRESSED:
        stream = zlib.decompressobj()
        element = stream.decompress(file.read(size), 8)
        data = header + element + stream.decompress(stream.unconsumed_tail, tag.unpack(element)[1] + 1)
        if not stream.eof:
            raise ValueError("a compressed variable is not of the size that it claims")
    else:
        data = header + element + file.read(size)
    _check_matrix(memoryview(data)[_HEADER_BYTES + 8 :], tag)
    return BytesIO(data)


def _check_matrix(body: memoryview, tag: struct.Struct) -> None:
    parts, start = [], 0
    while start + 8 <= len(body):
        kind, size = tag.unpack_from(body, start)
        # Up to four bytes of data may be packed into the tag itself.
        if kind >> 16:
            kind, size, start, room = kind & 0xFFFF, kind >> 16, start + 4, 4
        else:
            start, room = start + 8, size + -size % 8
        if kind not in (*_PLAIN_TYPES, _MATRIX) or size > min(room, len(body) - start):
            raise ValueError("a data element's tag is damaged")
        parts.append((kind, body[start : start + size]))
        start += room
    if not parts:
        return
    flags = tag.unpack(parts[0][1])[0]
    nested = [data for kind, data in parts if kind == _MATRIX]
    if flags & 0xFF in _CONTAINER_CLASSES:
        shape = [] if flags & 0xFF == _OPAQUE_CLASS else np.frombuffer(parts[1][1], tag.format[0] + "u4").tolist()
        is_whole = math.prod(shape) <= max(len(nested), 1)
    else:
        # Flags, shape, name and values. A sparse array adds two lists of indices, and a complex one more values.
        expected = 6 if flags & 0xFF == _SPARSE_CLASS else 4
        expected += 1 if flags & _COMPLEX_FLAG else 0
        is_whole = not nested and len(parts) == expected
    if not is_whole:
        raise ValueError("an array's header does not match its data")
    for data in nested:
        _check_matrix(data, tag)


def _fields(name: str, value: Any) -> Iterator[Variable]:
    from scipy.io.matlab import MatlabOpaque

    if not isinstance(value, np.ndarray) or isinstance(value, MatlabOpaque):
        return
    if value.dtype.kind in "iufc":
        yield Variable(name, value.shape, lambda: value)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())
