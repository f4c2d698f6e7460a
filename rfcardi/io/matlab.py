"""MATLAB files, v4 to v7.3. A struct's fields are named `struct.field`."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.io.variable import Variable, damage_reported, require_size

_KIND = "a MATLAB file"
_NUMERIC = {"double", "single"} | {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
_HDF5_MARK = b"\x89HDF"
_DEEPEST_STRUCT = 4


def open_mat(path: Path) -> list[Variable]:
    """The file's numeric arrays, with MATLAB's own shapes."""
    with path.open("rb") as file:
        head = file.read(516)
    with damage_reported(path, _KIND):
        if _HDF5_MARK not in (head[:4], head[512:]):
            return list(_classic_variables(path))
        import h5py

        with h5py.File(path, "r", locking=False) as file:
            return list(_hdf5_variables(path, file, _DEEPEST_STRUCT))


def _classic_variables(path: Path) -> Iterator[Variable]:
    from scipy.io import whosmat

    for name, shape, kind in whosmat(str(path), appendmat=False):
        require_size(f"{path}:{name}", shape)
        if kind in _NUMERIC:
            yield Variable(name, shape, partial(_load_classic, path, name))
        elif kind == "struct":
            yield from _fields(name, _load_classic(path, name))


def _load_classic(path: Path, name: str) -> np.ndarray:
    from scipy.io import loadmat

    with damage_reported(path, _KIND):
        value = loadmat(str(path), appendmat=False, variable_names=[name])[name]
        if not isinstance(value, np.ndarray):
            raise ValueError(f"{name} is unreadable")
        return value


def _fields(name: str, value: Any) -> Iterator[Variable]:
    if not isinstance(value, np.ndarray):
        return
    if value.dtype.kind in "iufc":
        yield Variable(name, value.shape, lambda: value)
    elif value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _fields(f"{name}.{field}", value[field].item())


def _hdf5_variables(path: Path, group: Any, depth: int) -> Iterator[Variable]:
    import h5py

    for key in group:
        # Links, external storage and virtual datasets would read other files.
        if key.startswith("#") or not isinstance(group.get(key, getlink=True), h5py.HardLink):
            continue
        item = group[key]
        kind = np.asarray(item.attrs.get("MATLAB_class", "double")).astype(str).item()
        if isinstance(item, h5py.Group):
            if depth and "MATLAB_sparse" not in item.attrs:
                yield from _hdf5_variables(path, item, depth - 1)
        elif kind in _NUMERIC and not (item.external or item.is_virtual or "MATLAB_empty" in item.attrs):
            if item.dtype.kind in "iufc" or item.dtype.names == ("real", "imag"):
                name = item.name[1:].replace("/", ".")
                for shape in (item.shape, item.chunks or ()):
                    require_size(f"{path}:{name}", shape)
                yield Variable(name, item.shape[::-1], partial(_load_hdf5, path, item.name))


def _load_hdf5(path: Path, key: str) -> np.ndarray:
    import h5py

    with damage_reported(path, _KIND), h5py.File(path, "r", locking=False) as file:
        value = np.asarray(file[key][()]).T
        return value["real"] + 1j * value["imag"] if value.dtype.names else value
