"""The card that a task adds to the checkpoints of a user's own Trainer, so that `load_model` opens them."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
from torch import Tensor

from rfcardi.datasets.features import Features
from rfcardi.datasets.labels import LONGEST_DELAY_S, USUAL_DELAY_S, USUAL_INTERVAL_S
from rfcardi.datasets.windows import Example, WindowDataset, bump_times
from rfcardi.errors import InputError
from rfcardi.models.storage import FORMAT_VERSION
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.specs import Spec, spec_of

SHAPE_KEYS = ("traces", "rows", "samples")
# So many windows of a dataset that is not ours give the mean beat.
_KEPT_WINDOWS = 256
_LAGS = np.arange(-RATE_HZ, RATE_HZ + 1)
_LONGEST_INTERVAL_S = 2.0

logger = logging.getLogger(__name__)


@dataclass
class Description:
    """`model` holds a spec with the `SHAPE_KEYS`, and `earlier` the checkpoint that the weights came from."""

    model: Spec
    features: Features
    earlier: dict[str, Any] = field(default_factory=dict)
    windows: WindowDataset | None = None
    examples: list[Example] = field(default_factory=list)

    def follow(self, content: Mapping[str, Any]) -> None:
        """Keep this checkpoint's description of the data that its weights were trained on."""
        self.earlier = {key: content[key] for key in ("rfcardi", "label_average") if key in content}

    def observe(self, batch: Mapping[str, Tensor]) -> None:
        """Keep the labels of the first windows, unless the dataset can give them all."""
        if self.windows is None and len(self.examples) < _KEPT_WINDOWS and "beat" in batch:
            for ecg, bumps in zip(*(batch[key].float().cpu().numpy() for key in ("ecg", "beat")), strict=True):
                self.examples.append((ecg, bump_times(bumps), np.empty(0)))

    def require_fit(self, inputs: Tensor, any_traces: bool) -> None:
        """Refuse inputs that the network, or the features that its checkpoint will name, are not made for."""
        _, traces, rows, frames = inputs.shape
        found = (None if any_traces else traces, rows, frames)
        expected = (None if any_traces else self.model["traces"], self.model["rows"])
        if found != (*expected, self.features.frames(self.model["samples"])):
            raise InputError(
                f"The windows have {traces} trace(s), {rows} row(s) and {frames} frames, but the network is built "
                f"for {', '.join(f'{key}={self.model[key]}' for key in SHAPE_KEYS)}. "
                "Give the task features=data.features and traces=data.traces."
            )

    @property
    def complete(self) -> bool:
        """Whether the network can be built again."""
        return all(key in self.model for key in SHAPE_KEYS)

    def header(self, stage: str) -> dict[str, Any]:
        """The keys that make a Lightning checkpoint one of rfcardi's."""
        if not self.complete:
            logger.warning(
                "load_model cannot open this checkpoint: the network's class must take traces, rows and samples."
            )
            return {}
        earlier, recordings = self.earlier.get("rfcardi", {}), self.windows.recordings if self.windows else ()
        card = {"focus": None} | earlier
        card |= {
            "stage": stage,
            "model_name": earlier.get("model_name", "custom"),
            "model": {key: value for key, value in self.model.items() if key not in SHAPE_KEYS},
            "features": spec_of(type(self.features), asdict(self.features)),
            "shape": {key: self.model[key] for key in SHAPE_KEYS},
            "trained_on": sorted(set(earlier.get("trained_on", ())).union(*(r.fingerprints for r in recordings))),
        }
        header = self.earlier | {"format_version": FORMAT_VERSION, "rfcardi": card}
        if stage != "train":
            return {"format_version": FORMAT_VERSION, "rfcardi": card | {"mean_beat": None}}
        if self.windows or self.examples:
            card["generic"] = False
            examples = self.windows.examples(self.windows.spans) if self.windows else self.examples
            vibration = self.windows.vibration(self.windows.spans) if self.windows else None
            header["label_average"] = _average(examples) | {"vibration": vibration}
        return header


def _average(examples: Iterable[Example]) -> dict[str, Any]:
    """The mean ECG within a second of R, the mean beat interval, and the usual delay to the radar's peak."""
    total, count, intervals_s, delays_s = np.zeros(len(_LAGS)), np.zeros(len(_LAGS)), [], []
    for ecg, beats_s, found_s in examples:
        waves = np.interp(beats_s[:, None] * RATE_HZ + _LAGS, np.arange(len(ecg)), ecg, np.nan, np.nan)
        total, count = total + np.nansum(waves, axis=0), count + np.isfinite(waves).sum(axis=0)
        intervals_s += [gap_s for gap_s in np.diff(beats_s) if gap_s < _LONGEST_INTERVAL_S]
        next_s = np.append(found_s, np.inf)[np.searchsorted(found_s, beats_s - LONGEST_DELAY_S)]
        delays_s += [gap_s for gap_s in next_s - beats_s if gap_s <= LONGEST_DELAY_S]
    return {
        "wave": (total / np.maximum(count, 1)).tolist(),
        "interval_s": float(np.mean(intervals_s or USUAL_INTERVAL_S)),
        "delay_s": float(np.median(delays_s or USUAL_DELAY_S)),
    }
