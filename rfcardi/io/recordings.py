"""From an entry to a Recording with its reference."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from rfcardi.errors import InputError
from rfcardi.io.entry import Entry
from rfcardi.io.source import split_source
from rfcardi.io.text import read_text
from rfcardi.recording import Ecg, Recording


def read_recording(entry: Entry) -> Recording:
    """The entry's slow-time signal with its reference."""
    values, rate_hz = _load(entry.radar)
    rate_hz = entry.rate_hz or rate_hz
    if not rate_hz or not entry.signal:
        raise InputError(f"{entry.radar}: give its signal and rate_hz.")
    if entry.signal == "iq" and not np.iscomplexobj(values):
        values = values[::2] + 1j * values[1::2]
    recording = Recording(entry.recording, values, rate_hz, entry.signal, carrier_hz=entry.carrier_hz)
    return attach_reference(recording, entry)


def attach_reference(recording: Recording, entry: Entry) -> Recording:
    """Add the entry's subject, ECG and beats, on the radar's clock."""
    ecg = beats_s = None
    if entry.ecg:
        values, rate_hz = _load(entry.ecg)
        rate_hz = entry.ecg_rate_hz or rate_hz
        if not rate_hz:
            raise InputError(f"{entry.ecg}: give its ecg_rate_hz.")
        ecg = Ecg(values[0].astype(float), rate_hz / entry.clock_scale, entry.offset_s)
    if entry.beats:
        beats_s = entry.clock_scale * _load(entry.beats)[0][0] + entry.offset_s
    return replace(recording, subject=entry.subject, ecg=ecg, beats_s=beats_s)


def entry_files(entry: Entry) -> list[Path]:
    """Every file whose bytes the entry's content depends on."""
    sources = (entry.radar, entry.config, entry.ecg, entry.beats)
    return list(dict.fromkeys(split_source(source)[0] for source in sources if source))


def _load(source: str) -> tuple[np.ndarray, float | None]:
    path, name = split_source(source)
    if path.suffix == ".mat":
        from scipy.io import loadmat

        values = loadmat(path)[name]
    elif path.suffix in (".npy", ".npz"):
        values = np.load(path)
        values = values if path.suffix == ".npy" else values[name or values.files[0]]
    else:
        lines = read_text(path).splitlines()
        values = np.loadtxt(lines[lines[0][0].isalpha() :], delimiter=",")
        if lines[0].startswith("time_s,"):
            return values.T[1:], (len(values) - 1) / (values[-1, 0] - values[0, 0])
    values = np.atleast_2d(values)
    return (values.T if values.shape[0] > values.shape[1] else values), None
