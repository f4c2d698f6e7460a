"""Runs an estimator over a recording."""

from dataclasses import dataclass, fields, replace
from importlib import resources
from typing import Any

import numpy as np
import yaml
from jaxtyping import Bool, Float
from scipy import ndimage

from rfcardi.errors import InputError, require_choice
from rfcardi.limits import require_positive
from rfcardi.rates.interface import Estimate, Estimator, Windows
from rfcardi.rates.screening import screen
from rfcardi.recording import Recording
from rfcardi.signal.filters import bridge
from rfcardi.specs import build

_CONFIGS = resources.files("rfcardi.conf") / "estimator"
_SHORTEST_WINDOW_S = 3.0
_SHORTEST_STEP_S = 0.01


@dataclass(frozen=True, eq=False)
class Rates:
    """A recording's rates, NaN where there is none. `reasons` says why a heart rate is, and is else ""."""

    windows: Windows
    heart_bpm: Float[np.ndarray, "window"]
    breath_bpm: Float[np.ndarray, "window"]
    confidence: Float[np.ndarray, "window"]
    reasons: tuple[str, ...]

    @property
    def times_s(self) -> Float[np.ndarray, "window"]:
        """The windows' centres."""
        return self.windows.centres_s


def estimator_names() -> list[str]:
    """The names that `load_estimator` knows."""
    return sorted(file.name.removesuffix(".yaml") for file in _CONFIGS.iterdir() if file.name.endswith(".yaml"))


def load_estimator(name: str, **settings: Any) -> Estimator:
    """The estimator that `estimator=NAME` selects, with any of its settings replaced."""
    require_choice("estimator", name, estimator_names())
    return build(yaml.safe_load((_CONFIGS / f"{name}.yaml").read_text(encoding="utf-8")) | settings)


def estimate_rates(
    recording: Recording, estimator: Estimator | str | None = None, window_s: float = 8, step_s: float = 1
) -> Rates:
    """Heart and breathing rate in every window, by an estimator, its name, or the default.

    A recording shorter than `window_s` gives one empty window.
    """
    if estimator is None or isinstance(estimator, str):
        estimator = load_estimator(estimator or "default")
    if recording.signal == "spectrogram":
        raise InputError(f"{recording.name} is a ready-made spectrogram. Rates need the signal itself.")
    windows = _lay_windows(recording, window_s, step_s)
    reasons, channels = screen(recording, windows)
    columns = {field.name: np.full(len(windows), np.nan) for field in fields(Estimate)}
    for (run,) in ndimage.find_objects(ndimage.label(np.array(reasons) == "")[0]):
        stretch, inside = _excerpt(recording, channels, Windows(windows.starts_s[run], window_s))
        for name, values in _checked(estimator(stretch, inside), len(inside)).items():
            columns[name][run] = np.where(np.isfinite(values), values, np.nan)
    explained = (
        reason or ("no peak in the heart's band" if empty else "")
        for reason, empty in zip(reasons, np.isnan(columns["heart_bpm"]), strict=True)
    )
    return Rates(windows, reasons=tuple(explained), **columns)


def _checked(estimate: Estimate, windows: int) -> dict[str, np.ndarray]:
    """The columns that an estimator, perhaps the user's own, has filled."""
    if not isinstance(estimate, Estimate):
        raise InputError(f"The estimator returned {type(estimate).__name__}. Return an rfcardi.rates.Estimate.")
    columns = {name: np.asarray(values, float) for name, values in vars(estimate).items() if values is not None}
    for name, values in columns.items():
        if values.shape != (windows,):
            raise InputError(
                f"The estimator gave {name} of shape {values.shape} for {windows} windows. Return one value a window."
            )
    return columns


def _lay_windows(recording: Recording, window_s: float, step_s: float) -> Windows:
    for name, value, least in (
        ("window_s", window_s, _SHORTEST_WINDOW_S),
        ("step_s", step_s, _SHORTEST_STEP_S),
    ):
        require_positive(name, value)
        if value < least:
            raise InputError(f"{name}={value} is too short. Give at least {least:g} seconds.")
    spare_s = recording.duration_s + 0.5 / recording.rate_hz - window_s
    if spare_s < 0:
        return Windows(np.array([(recording.duration_s - window_s) / 2]), window_s)
    return Windows(np.arange(int(spare_s / step_s) + 1) * float(step_s), window_s)


def _excerpt(
    recording: Recording, channels: Bool[np.ndarray, "channel"], windows: Windows
) -> tuple[Recording, Windows]:
    """The samples under the windows, on a clock of their own and without the reference."""
    first, last = (round(t * recording.rate_hz) for t in windows.starts_s[[0, -1]] + [0, windows.length_s])
    samples = recording.samples[channels, first:last].astype(np.result_type(recording.samples, float))
    if recording.missing is not None:
        samples[:, recording.missing[first:last]] = np.nan
        samples = np.array([bridge(channel) for channel in samples])
    stretch = replace(recording, samples=samples, missing=None, ecg=None, beats_s=None)
    return stretch, Windows(windows.starts_s - windows.starts_s[0], windows.length_s)
