"""What an input holds, in words, numbers and pictures."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.errors import InputError
from rfcardi.focus.base import Extraction, Focus
from rfcardi.focus.ranges import focus_ranges
from rfcardi.io import Entry, attach_reference, read_recording
from rfcardi.io.captures import is_capture, read_capture
from rfcardi.io.fmcw.settings_files import is_settings_file, read_settings
from rfcardi.io.writers import write_json
from rfcardi.radar.locate import Survey
from rfcardi.recording import Recording
from rfcardi.reporting.figures import save_figure
from rfcardi.signal.motion import motion
from rfcardi.workflows.extract import folder_for

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Inspection:
    """One entry's facts, with whatever could be made of it: an empty room gives only a survey."""

    summary: dict[str, Any]
    recording: Recording | None = None
    survey: Survey | None = None
    extraction: Extraction | None = None


def inspect_entry(entry: Entry, focus: Focus) -> Inspection:
    """Read one entry. A raw capture is surveyed and, if someone is there, extracted. A settings file is described."""
    if is_settings_file(Path(entry.radar)):
        return Inspection(_settings_facts(entry))
    if not is_capture(entry):
        recording = read_recording(entry)
        if recording.ranges_m is not None:
            try:
                recording = focus_ranges(recording, focus.min_range_m, focus.max_range_m)
            except InputError as error:
                recording = replace(recording, notes=(*recording.notes, str(error).removeprefix(f"{recording.name}: ")))
        return Inspection(_recording_facts(recording), recording)
    scene = focus.survey(read_capture(entry))
    facts = _capture_facts(scene)
    try:
        extraction = focus(scene.capture, scene)
    except InputError as error:
        reason = str(error).removeprefix(f"{entry.recording}: ")
        return Inspection(facts | {"notes": [*scene.capture.notes, reason]}, survey=scene)
    recording = attach_reference(extraction.recording, entry)
    facts |= {"points": recording.channels, "cost_evaluations": extraction.track.evaluations.sum()}
    return Inspection(_recording_facts(recording) | facts, recording, scene, extraction)


def inspect_to_folder(
    entries: Sequence[Entry], focus: Focus, out: Path, plots: bool = True, skip_bad: bool = False
) -> None:
    """Describe every entry and write `summary.json`. All rows are tried before a fault is raised."""
    rows, faults = [], {}
    for entry in entries:
        try:
            inspection = inspect_entry(entry, focus)
        except InputError as error:
            if len(entries) == 1:
                raise
            faults[entry.recording] = str(error)
            logger.warning("%s cannot be read: %s", entry.recording, error)
            continue
        rows.append(inspection.summary)
        logger.info("%s", _in_words(inspection.summary))
        for note in inspection.summary["notes"]:
            logger.warning("%s: %s", entry.recording, note)
        if plots:
            _draw(inspection, focus, folder_for(entry, entries, out, "pictures"))
    # The top level holds what all rows share, so with one recording it holds all of the facts.
    keys = dict.fromkeys(["rate_hz", "channels", *(key for row in rows for key in row)])
    shared = {key: _common([row.get(key) for row in rows]) for key in keys}
    total = {"duration_s": sum(row["duration_s"] for row in rows), "recordings": rows, "unreadable": faults}
    write_json(out / "summary.json", {"format_version": 1} | shared | total)
    if faults and not (skip_bad and rows):
        raise InputError(
            f"{len(faults)} of {len(entries)} recordings cannot be read: {', '.join(faults)}. "
            "Correct them as told above, or give skip_bad=true."
        )


def _common(values: list[Any]) -> Any:
    return values[0] if values and all(value == values[0] for value in values) else None


def _recording_facts(recording: Recording) -> dict[str, Any]:
    ecg, beats_s, missing = recording.ecg, recording.beats_s, recording.missing
    notes = list(recording.notes)
    if recording.signal == "iq" and len(motion(recording)) > recording.channels:
        notes.append("The I/Q follows no arc (AC-coupled or fading), so its angle is not the chest's motion.")
    return {
        "recording": recording.name,
        "subject": recording.subject,
        "signal": recording.signal,
        "duration_s": recording.duration_s,
        "rate_hz": recording.rate_hz,
        "channels": recording.channels,
        "carrier_hz": recording.carrier_hz,
        "missing_s": 0.0 if missing is None else missing.sum() / recording.rate_hz,
        "ecg_s": None if ecg is None else len(ecg.samples) / ecg.rate_hz,
        "ecg_rate_hz": None if ecg is None else ecg.rate_hz,
        "beats": None if beats_s is None else len(beats_s),
        "heart_log_s": None if recording.heart_log is None else np.ptp(recording.heart_log.times_s),
        "breath_reference_s": None if recording.breath_log is None else np.ptp(recording.breath_log.times_s),
        "notes": notes,
    }


def _capture_facts(scene: Survey) -> dict[str, Any]:
    capture = scene.capture
    return {
        "recording": capture.name,
        "signal": "raw",
        "duration_s": capture.duration_s,
        "rate_hz": capture.rate_hz,
        "channels": capture.channels,
        "carrier_hz": capture.chirp.carrier_hz,
        "missing_s": capture.missing.sum() / capture.rate_hz,
        "frames": capture.frames,
        "loops": capture.loops,
        "samples": capture.chirp.samples,
        "range_resolution_m": capture.chirp.range_resolution_m,
        "reach_m": scene.ranges_m[-1],
        "range_m": scene.range_m,
        "reflectors_m": scene.reflectors_m.round(3).tolist(),
    }


def _settings_facts(entry: Entry) -> dict[str, Any]:
    settings = read_settings(Path(entry.radar))
    chirp = settings.chirp
    return {
        "recording": entry.recording,
        "signal": "settings",
        "duration_s": settings.frames * settings.frame_period_s,
        "rate_hz": 1 / settings.frame_period_s,
        "channels": settings.channels,
        "carrier_hz": chirp.carrier_hz,
        "bandwidth_hz": chirp.bandwidth_hz,
        "frames": settings.frames,
        "loops": settings.loops,
        "samples": settings.samples,
        "tx_order": settings.tx_order,
        "rx": settings.rx,
        "iq_order": settings.iq_order,
        "range_resolution_m": chirp.range_resolution_m,
        # Real samples reach half as far.
        "reach_m": chirp.range_resolution_m * settings.samples / (1 if settings.is_complex else 2),
        "notes": [*settings.notes, *filter(None, [settings.stream_fault])],
    }


def _in_words(facts: dict[str, Any]) -> str:
    if facts["signal"] == "settings":
        return (
            "{recording}: settings for {rate_hz:.6g} frames/s of {loops} loops × {channels} channels × {samples} "
            "samples at {ghz:.2f} GHz, with range bins of {range_resolution_m:.3f} m that reach {reach_m:.2f} m"
        ).format(ghz=facts["carrier_hz"] / 1e9, **facts)
    phrases = {
        "subject": "subject {}",
        "missing_s": "{:.3g} s missing",
        "ecg_s": "{:.1f} s of ECG",
        "beats": "{} reference beats",
        "heart_log_s": "{:.0f} s of logged heart rates",
        "breath_reference_s": "{:.0f} s of breathing reference",
        "range_resolution_m": "range bins of {:.3f} m",
        "range_m": "a person at {:.2f} m",
    }
    plural = "" if facts["channels"] == 1 else "s"
    first = "{recording}: {duration_s:.1f} s at {rate_hz:.6g} Hz, {channels} {signal} channel".format(**facts)
    return ", ".join([first + plural, *(text.format(facts[key]) for key, text in phrases.items() if facts.get(key))])


def _draw(inspection: Inspection, focus: Focus, folder: Path) -> None:
    from rfcardi.reporting import capture_plots

    figures = {}
    if inspection.recording is not None:
        figures["signal"] = capture_plots.plot_recording(inspection.recording)
    if inspection.survey is not None:
        figures["range_angle"] = capture_plots.plot_range_angle(inspection.survey)
    if inspection.extraction is not None:
        figures["search"] = capture_plots.plot_search(inspection.extraction)
        figures["template"] = capture_plots.plot_template(inspection.extraction, focus)
    for name, figure in figures.items():
        save_figure(figure, folder / f"{name}.png")
