import h5py
import numpy as np
import pytest
import scipy.io


def _fill(group, variables):
    for name, value in variables.items():
        if isinstance(value, dict):
            _fill(group.create_group(name), value)
            group[name].attrs["MATLAB_class"] = np.bytes_("struct")
            continue
        is_text = isinstance(value, str)
        array = np.atleast_2d(np.array([*map(ord, value)], np.uint16) if is_text else value).T
        if np.iscomplexobj(array):
            array = np.rec.fromarrays([array.real, array.imag], names="real,imag")
        group.create_dataset(name, data=array).attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")


def _save_v73(path, variables):
    """As MATLAB does: HDF5 behind a 512-byte header, with the axes reversed."""
    with h5py.File(path, "w", userblock_size=512) as file:
        _fill(file, variables)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.fixture(params=[scipy.io.savemat, _save_v73], ids=["v5", "v7.3"])
def save_mat(request):
    def save(path, **variables):
        path.parent.mkdir(parents=True, exist_ok=True)
        request.param(path, variables)
        return path

    return save
