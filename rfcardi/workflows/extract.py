"""From raw captures to files of the heart's signal."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.errors import InputError
from rfcardi.focus import DEFAULT_FOCUS
from rfcardi.focus.base import Extraction, Focus
from rfcardi.focus.reading import Entries, as_entries, log_notes
from rfcardi.io import Entry, write_manifest
from rfcardi.io.captures import is_capture, read_capture
from rfcardi.io.writers import safe_name, write_csv, write_notes
from rfcardi.specs import Spec, build

logger = logging.getLogger(__name__)


def extract(
    source: Entries, out: str | Path, *, focus: Spec | None = None, skip_bad: bool = False, **described: Any
) -> Path:
    """Turn raw captures into the phase of the points where the heart shows best.

    Args:
        source: The path of a capture or of a manifest of captures, or a manifest's entries.
        out: A folder for manifest.csv, notes-extract.csv, and each capture's signal.csv and track.csv.
        focus: Settings as in `conf/focus`. The default is CFT.
        skip_bad: Leave out captures that cannot be extracted.
        **described: A manifest's columns, such as `config` and `board`.

    Returns:
        The path of the new manifest.

    Example:
        >>> manifest = extract("adc_data.bin", "extracted", config="radar.cfg", board="awr1843")
    """
    out = Path(out).expanduser()
    extract_to_folder(as_entries(source, **described), build(focus or DEFAULT_FOCUS), out, skip_bad)
    return out / "manifest.csv"


def extract_to_folder(entries: Sequence[Entry], focus: Focus, out: Path, skip_bad: bool = False) -> None:
    """Write each capture's signal and track, and a manifest that joins them to their references."""
    extracted, notes = [], {}
    for entry in entries:
        try:
            if Path(entry.radar).exists() and not is_capture(entry):
                raise InputError(
                    f"{entry.radar} is not a raw capture, so there is nothing to extract. Give a DCA1000 .bin, "
                    "a .npy cube or a Fusion GUI folder; a slow-time signal can go straight to the other commands."
                )
            extraction = focus(read_capture(entry))
        except InputError as error:
            if not skip_bad:
                raise
            logger.warning("Left out %s: %s", entry.recording, error)
            continue
        recording = extraction.recording
        path = write_extraction(extraction, folder_for(entry, entries, out, "signals"))
        described = replace(entry, signal="phase", rate_hz=recording.rate_hz, carrier_hz=recording.carrier_hz)
        extracted.append(replace(described, radar=str(path), config=None, board=None))
        logger.info("%s: %.1f s of a person at %.2f m", recording.name, recording.duration_s, extraction.survey.range_m)
        log_notes(recording)
        notes[recording.name] = recording.notes
    if not extracted:
        raise InputError("No capture could be extracted. Correct the faults above.")
    write_notes(out / "notes-extract.csv", notes)
    write_manifest(out / "manifest.csv", extracted)


def folder_for(entry: Entry, entries: Sequence[Entry], out: Path, group: str) -> Path:
    """`out` itself for a lone recording, and `out/group/NAME` for one of many."""
    return out if len(entries) == 1 else out / group / safe_name(entry.recording)


def write_extraction(extraction: Extraction, folder: Path) -> Path:
    """Write `track.csv` and `signal.csv`, whose cells are empty where frames were lost; return the latter."""
    recording, track = extraction.recording, extraction.track
    phase_rad = recording.samples
    if recording.missing is not None:
        phase_rad = np.where(recording.missing, np.nan, phase_rad)
    points = {f"point_{number}": channel for number, channel in enumerate(phase_rad, start=1)}
    write_csv(folder / "signal.csv", {"time_s": recording.times_s} | points)
    position = dict(zip(("x_m", "y_m", "z_m"), track.points_m.T.round(4), strict=True))
    write_csv(
        folder / "track.csv",
        {"time_s": track.times_s} | position | {"cost": track.cost, "evaluations": track.evaluations},
    )
    return folder / "signal.csv"
