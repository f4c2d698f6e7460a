"""The public radar and ECG datasets. Each function lists a download's recordings as a manifest would."""

import ast
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from rfcardi.errors import InputError
from rfcardi.io.entry import Entry
from rfcardi.io.manifest import make_entry
from rfcardi.io.signals.matlab import open_mat
from rfcardi.io.text import read_text

Row = dict[str, Any]

_RFCARDI_RATE_HZ = 200
_RFCARDI_SETTINGS = Path(__file__).with_name("rfcardi_raw.yaml")
# The subjects for whom the authors' own code takes the other lead.
_SCHELLENBERGER_FIRST_LEAD = ("GDN0006", "GDN0015", "GDN0021", "GDN0022")
_LONGEST_LITERAL = 2**16


def mmecg(path: Path | str, **described: Any) -> list[Entry]:
    """Chen et al. 2022: 50 voxels' acceleration. Its 91 files come from 11 people."""

    def row(file: Path, match: re.Match[str]) -> Row:
        return {
            "subject": f"{_numbers(file, 'data.id')[0]:g}",
            "radar": f"{file}:data.RCG",
            "signal": "acceleration",
            "rate_hz": 200,
            "ecg": f"{file}:data.ECG",
            "ecg_rate_hz": 200,
        }

    return _entries(path, r"\d+\.mat", "1.mat", row, described)


def schellenberger(path: Path | str, **described: Any) -> list[Entry]:
    """Schellenberger et al. 2020: 24 GHz continuous-wave I/Q."""

    def row(file: Path, match: re.Match[str]) -> Row:
        lead = "tfm_ecg1" if match[1] in _SCHELLENBERGER_FIRST_LEAD else "tfm_ecg2"
        return _doppler_row(file, match[1], "radar_i,radar_q", lead, rates=("fs_radar", "fs_ecg"))

    return _entries(path, r"(GDN\d+)_\d+_\w+\.mat", "GDN0001_1_Resting.mat", row, described)


def shi(path: Path | str, **described: Any) -> list[Entry]:
    """Shi et al. 2020: 24 GHz continuous-wave I/Q."""

    def row(file: Path, match: re.Match[str]) -> Row:
        return _doppler_row(file, f"person{match[1]}", "radar_I,radar_Q", "ecg_lead2", rates=("Fs", "Fs"))

    return _entries(path, r"DATASET_.*Person ?(\d+)\.mat", "DATASET_<date>_Person 1.mat", row, described)


def vitalsense(path: Path | str, **described: Any) -> list[Entry]:
    """VitalSense: 120 GHz displacement. Its authors report lags within 34 ms, so its ECG starts with the radar."""

    def row(file: Path, match: re.Match[str]) -> Row:
        (frame_s,) = _numbers(file, "T_frame")
        if not 0 < frame_s < 1:
            raise InputError(f"{file}: T_frame={frame_s:g} is no frame period in seconds. Download it again.")
        monitor = file.with_name(f"{file.stem}_Mindray.mat")
        radar = {
            "subject": match[1],
            "radar": f"{file}:VitalSig",
            "signal": "displacement",
            "rate_hz": 1 / frame_s,
            "carrier_hz": 120e9,
        }
        if not monitor.is_file():
            return radar
        return radar | {"ecg": f"{monitor}:ecg_lead2", "ecg_rate_hz": _numbers(monitor, "Fs_ecg")[0]}

    return _entries(path, r"(VS\d+)_\w+(?<!_Mindray)\.mat", "VS01_Resting.mat", row, described)


def rfcardi_ready(path: Path | str, **described: Any) -> list[Entry]:
    """Zhang et al. 2025, ready to train: each trial's spectrogram windows, joined into one recording.

    Its `obj` numbers are not people: there are ten for five, with no key. So the subject stays unknown.
    """

    def row(folder: Path, match: re.Match[str]) -> Row:
        return {
            "radar": f"{folder}:sst",
            "signal": "spectrogram",
            "ecg": f"{folder}:ecg",
        }

    return _entries(path, r"obj_?(\d+)_\d+_", "obj1_1_", row, described)


def rfcardi_raw(path: Path | str, **described: Any) -> list[Entry]:
    """Zhang et al. 2025, raw: one folder per trial. The subject is unknown, as in `rfcardi_ready`.

    Its author aligns the ECG by index, and never uses its time stamps.
    """

    def row(ecg: Path, match: re.Match[str]) -> Row:
        trial = ecg.parent
        captures = _in_order(trial.glob("*.bin")) or _in_order(trial.glob("*.npy"))
        if not captures:
            raise InputError(f"{trial} has an ECG but no .bin or .npy capture. Download it, or move the folder.")
        is_nested = Path(path).resolve() in trial.parent.resolve().parents
        return {
            "recording": f"{trial.parent.name}-{trial.name}" if is_nested else trial.name,
            "radar": captures[0],
            "config": _RFCARDI_SETTINGS,
            "ecg": f"{ecg}:ecg",
            "ecg_rate_hz": _RFCARDI_RATE_HZ,
            "time_from": "index",
            "offset_s": -_recommended_offset(trial / "recommend.txt") / _RFCARDI_RATE_HZ,
        }

    return _entries(path, r"ecg_data.*\.npz", "ecg_data_<time>.npz", row, described)


def _doppler_row(file: Path, subject: str, iq: str, lead: str, rates: tuple[str, str]) -> Row:
    rate_hz, ecg_rate_hz = _numbers(file, *rates)
    radar = {"radar": f"{file}:{iq}", "signal": "iq", "rate_hz": rate_hz, "carrier_hz": 24e9}
    return radar | {"subject": subject, "ecg": f"{file}:{lead}", "ecg_rate_hz": ecg_rate_hz}


def _entries(
    path: Path | str, pattern: str, example: str, row: Callable[[Path, re.Match[str]], Row], described: Row
) -> list[Entry]:
    root = Path(path).absolute()
    if not root.exists():
        raise InputError(f"{path} does not exist. Name the folder that the dataset was unpacked into.")
    entries: dict[str, Entry] = {}
    matches = {item: match for item in (root, *root.rglob("*")) if (match := re.fullmatch(pattern, item.name))}
    for item in _in_order(item for item in matches if "__MACOSX" not in item.parts):
        entry = make_entry(str(item), described, {"recording": item.stem}, row(item, matches[item]))
        if (first := entries.setdefault(entry.recording, entry)) is not entry:
            raise InputError(f"{first.radar} and {entry.radar} have one name. Is the dataset unpacked twice?")
    if not entries:
        raise InputError(f"{path} holds nothing named like {example}. Is data= right, and the archive unpacked?")
    return list(entries.values())


def _in_order(paths: Iterable[Path]) -> list[Path]:
    return sorted(paths, key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(12), str(path)))


def _numbers(file: Path, *names: str) -> list[float]:
    variables = {variable.name: variable for variable in open_mat(file) if set(variable.shape) <= {1}}
    for name in names:
        if name not in variables:
            raise InputError(f"{file} lacks the number {name}. Is data= right, and the download whole?")
    return [float(variables[name].load().real.item()) for name in names]


def _recommended_offset(file: Path) -> float:
    """In samples: ECG index = radar index + offset."""
    try:
        # Only the offset is evaluated, and only as a literal: other entries may be NumPy calls.
        tree = ast.parse(read_text(file).strip()[:_LONGEST_LITERAL], mode="eval").body
        pairs = zip(tree.keys, tree.values, strict=True) if isinstance(tree, ast.Dict) else ()
        (value,) = (value for key, value in pairs if getattr(key, "value", None) == "offset")
        return float(ast.literal_eval(value))
    except (SyntaxError, ValueError, TypeError, OverflowError, RecursionError, MemoryError) as error:
        raise InputError(f"{file} is absent or gives no offset. Write {{'offset': SAMPLES}} in it.") from error
