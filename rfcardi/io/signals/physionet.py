"""PhysioNet's WFDB records, named by their .hea or .dat file, and their annotated beats."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.errors import InputError
from rfcardi.io.variable import Variable, damage_reported, require_size

BEAT_SUFFIXES = (".atr", ".qrs", ".ann", ".gqrs", ".wqrs", ".xqrs")
_KIND = "a WFDB record"
_MOST_ANNOTATION_BYTES = 2**26


def is_wfdb(path: Path) -> bool:
    return path.suffix.lower() in (".hea", ".dat") and path.with_suffix(".hea").is_file()


def wfdb_files(path: Path) -> list[Path]:
    """The header and the signal files that it names."""
    return [path.with_suffix(".hea"), *map(path.with_name, dict.fromkeys(_header(path).file_name))]


def open_wfdb(path: Path) -> list[Variable]:
    """The record's signals in physical units. Invalid samples are NaN."""
    header = _header(path)
    for file in wfdb_files(path):
        if not file.is_file():
            raise InputError(f"{file} is missing. It holds the samples of {path.name}: put it beside that file.")
    with damage_reported(path, _KIND):
        frames = header.sig_len or path.with_name(header.file_name[0]).stat().st_size
        require_size(path, (frames + max(skew or 0 for skew in header.skew), sum(header.samps_per_frame)))
        return [
            Variable(name or "", (frames * count,), partial(_load, path, index), header.fs * count, column=True)
            for index, (name, count) in enumerate(zip(header.sig_name, header.samps_per_frame, strict=True))
        ]


def annotation_files(path: Path) -> list[Path]:
    """The annotations, and the record's header if there is one: it may give their rate."""
    return [path, *filter(Path.is_file, [path.with_suffix(".hea")])]


def open_annotations(path: Path) -> list[Variable]:
    """The beats' times, or their sample numbers if no rate is stated. Marks of rhythm and noise are no beats."""
    from wfdb.io import annotation

    with damage_reported(path, "WFDB annotations"):
        if path.stat().st_size > _MOST_ANNOTATION_BYTES:
            raise ValueError(f"it is over {_MOST_ANNOTATION_BYTES >> 20} MiB")
        # wfdb.rdann never returns from a file with a definition that it does not know.
        samples, codes, *_, texts = annotation.proc_ann_bytes(np.fromfile(path, np.uint8).reshape(-1, 2), None)
        beats = np.unique(np.array(samples, float)[np.isin(codes, np.flatnonzero(annotation.is_qrs))])
        stated = [float(hz) for text in texts[:8] for hz in annotation.rx_fs.findall(text or "")]
    rate_hz = stated[0] if stated else None
    if not stated and path.with_suffix(".hea").is_file():
        rate_hz = _header(path).fs
    name, values = ("time_s", beats / rate_hz) if rate_hz else ("peak_samples", beats)
    return [Variable(name, values.shape, lambda: values)]


def _record_name(path: Path) -> str:
    # wfdb hands names to fsspec, which would take these for a chain of URLs.
    name = str(path.absolute().with_suffix(""))
    if "::" in name:
        raise InputError(f"{path}: the WFDB library cannot open a path with `::`. Rename the folder.")
    return name


def _header(path: Path) -> Any:
    import wfdb

    with damage_reported(path, _KIND):
        header = wfdb.rdheader(_record_name(path))
        if isinstance(header, wfdb.MultiRecord):
            raise InputError(f"{path} is a multi-segment WFDB record. Name the header of one segment.")
        if not header.file_name or not all(header.file_name):
            raise ValueError("it lists no signal")
        return header


def _load(path: Path, index: int) -> np.ndarray:
    import wfdb

    with damage_reported(path, _KIND):
        return wfdb.rdrecord(_record_name(path), channels=[index], smooth_frames=False).e_p_signal[0]
