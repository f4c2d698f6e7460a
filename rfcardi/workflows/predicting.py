"""The files of a prediction."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from rfcardi.datasets.features import RATE_HZ
from rfcardi.errors import require_choice
from rfcardi.evaluation.ecg_plots import plot_prediction
from rfcardi.evaluation.figures import save_figure
from rfcardi.evaluation.prediction import CONFIDENT, Prediction, rhythm
from rfcardi.io import writers
from rfcardi.recording import Recording
from rfcardi.workflows.predictor import Predictor

FORMAT_VERSION = 1
GENERIC_NOTE = (
    "This model was trained on simulation alone: the beat times are measured, but the wave shape is generic "
    "and says nothing about this person's ECG."
)
_SLOWEST_HZ = 60
_EXTRA_FORMATS = {"edf": (writers.write_edf, "ecg.edf"), "wfdb": (writers.write_wfdb, "ecg.hea")}

logger = logging.getLogger(__name__)


def ecg_columns(prediction: Prediction) -> dict[str, np.ndarray]:
    second = np.arange(len(prediction.ecg), dtype=np.int32) // RATE_HZ
    columns = {"time_s": prediction.times_s, "ecg": prediction.ecg}
    if prediction.confidence is not None:
        columns["confidence"] = prediction.confidence.astype(np.float32).round(3)[second]
    if prediction.trusted is not None:
        columns["trusted"] = prediction.trusted.astype(np.int8)[second]
    return columns


def write_prediction(model: Predictor, recording: Recording, out: Path, formats: Sequence[str] = ()) -> dict[str, Any]:
    """ecg.csv, beats.csv, summary.json, ecg.png and any of `edf` and `wfdb`. Returns the summary."""
    for name in formats:
        require_choice("format", name, ("csv", *_EXTRA_FORMATS))
    prediction = model(recording)
    assert prediction.trusted is not None
    beats = {"time_s": prediction.beats_s.round(4), "heart_bpm": (60 / prediction.intervals_s).round(2)}
    confident = None
    if prediction.beat_confidence is not None:
        beats["confidence"] = prediction.beat_confidence.round(3)
        confident = int((prediction.beat_confidence >= CONFIDENT).sum())
    notes = [*recording.notes, *[GENERIC_NOTE] * model.card.generic]
    if recording.rate_hz < _SLOWEST_HZ and recording.signal != "spectrogram":
        notes.append(
            f"At {recording.rate_hz:g} samples a second most of the heart's vibrations are lost; the models "
            "need about 100. `rfcardi rates` suits such recordings better."
        )
    if confident == 0:
        notes.append("No heartbeat was found with confidence.")
    summary = {
        "format_version": FORMAT_VERSION,
        "recording": recording.name,
        "duration_s": recording.duration_s,
        "rate_hz": recording.rate_hz,
        "channels": recording.channels,
        "beats": len(prediction.beats_s),
        "confident_beats": confident,
        "trusted_share": prediction.trusted.mean(),
        **rhythm(prediction.intervals_s),
        "notes": notes,
    }
    writers.write_csv(out / "ecg.csv", ecg_columns(prediction))
    writers.write_csv(out / "beats.csv", beats)
    figure = plot_prediction(recording.name, prediction)
    if model.card.generic:
        figure.supxlabel(GENERIC_NOTE, fontsize="small")
    save_figure(figure, out / "ecg.png")
    for name in _EXTRA_FORMATS.keys() & formats:
        write, file = _EXTRA_FORMATS[name]
        gapped = np.where(np.repeat(prediction.trusted, RATE_HZ)[: len(prediction.ecg)], prediction.ecg, np.nan)
        write(out / file, gapped, RATE_HZ, prediction.beats_s)
    writers.write_json(out / "summary.json", summary)
    for note in notes:
        logger.warning("%s", note)
    return summary
