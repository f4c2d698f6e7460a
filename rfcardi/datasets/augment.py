"""Random changes to training windows."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from jaxtyping import Float
from scipy import fft, ndimage

from rfcardi.datasets.features import Features, Frames, Spectrogram, Waveform
from rfcardi.datasets.labels import Targets
from rfcardi.errors import InputError
from rfcardi.signal.cardiac import RATE_HZ
from rfcardi.signal.filters import bandpass

# The strongest added noise, as a share of the signal's mean size.
_LOUDEST_NOISE = 0.9
# A burst's half width, and its strength as a power of ten of the signal's mean size.
_BURST_S, _BURST_DECADES = (0.1, 0.6), (0, 1.3)
# A burst's Gaussian ends at this exponent, since denormal numbers are slow.
_LOWEST_EXPONENT = -30
# A stretched window has no label for so many samples to either side of its seam.
_SEAM = 20
# Noise that replaces a window has the window's spectrum in so many bands, times a ramp with a random exponent.
_COLOUR_BANDS, _RAMP, _RAMP_SPREAD = 64, (0.05, 5), 0.8
# Added noise has one of these bands, or is the hum of a fan or the mains with this share of white noise.
_NOISE_BANDS_HZ = ((None, None), (None, 6), (None, 15), (4, 25), (10, 45), (20, 60), (35, None))
_HUMS_HZ, _HUM_NOISE = (13.7, 27.1, 49.9), 0.2
# So much noise, and so many rotations, are made once and then drawn from.
_NOISE_SAMPLES, _ROTATIONS = 2**16, 256
# Catmull-Rom interpolation: the four samples that it uses, and their weights for each power of the fraction.
_NEIGHBOURS = np.arange(-1, 3)[:, None]
_CUBIC = np.array([[0, -1, 2, -1], [2, 0, -5, 3], [0, 1, 4, -3], [0, 0, -1, 1]], dtype=np.float32) / 2


@dataclass(frozen=True)
class Augment:
    """No change, and the base of every augmentation."""

    def view(self, features: Features) -> Features:
        """The features that training windows are cut from; `__call__` turns them into the model's."""
        return features

    def for_iq(self) -> "Augment":
        """The augmentation for a recording whose traces are I and Q rather than a phase."""
        return self

    def __call__(self, frames: Frames, targets: Targets, rng: np.random.Generator) -> tuple[Frames, Targets]:
        return frames, targets

    def _require(self, features: Features, kind: type[Features]) -> None:
        if not isinstance(features, kind):
            raise InputError(
                f"The augmentation {type(self).__name__} works on {kind.__name__} features, but the model's are "
                f"{type(features).__name__}. Choose another augment= or model=."
            )


@dataclass(frozen=True)
class Masking(Augment):
    """Zero a random stretch of time and a random band of rows."""

    probability: float = 0.5
    time_s: float = 0.4
    rows: int = 6

    def view(self, features: Features) -> Features:
        self._require(features, Spectrogram)
        return features

    def __call__(self, frames: Frames, targets: Targets, rng: np.random.Generator) -> tuple[Frames, Targets]:
        if rng.random() < self.probability:
            width = round(self.time_s * RATE_HZ * frames.shape[-1] / targets.shape[-1])
            row, frame = (rng.integers(max(1, room + 1)) for room in np.subtract(frames.shape[1:], (self.rows, width)))
            frames = frames.copy()
            frames[:, row : row + self.rows] = frames[..., frame : frame + width] = 0
        return frames, targets


@dataclass(frozen=True)
class Disturb(Augment):
    """What differs between two real recordings, applied to waveforms.

    Time is stretched by up to `stretch`. With the given probabilities, traces are mixed by a rotation,
    noise is added, a burst of motion drowns a stretch, or the window is replaced by noise with no heart
    in it. AC-coupled I/Q is always rotated, as its angle means nothing; the sign of a phase does.
    """

    stretch: float = 0.1
    rotate: float = 0.0
    noise: float = 0.3
    burst: float = 0.3
    empty: float = 0.15

    def view(self, features: Features) -> Features:
        self._require(features, Waveform)
        return features

    def for_iq(self) -> Augment:
        return replace(self, rotate=1.0)

    def __call__(self, frames: Frames, targets: Targets, rng: np.random.Generator) -> tuple[Frames, Targets]:
        traces = frames[:, 0]
        count, samples = traces.shape
        rotate, noise, burst, empty = rng.random(4) < (self.rotate, self.noise, self.burst, self.empty)
        if empty:
            hum = np.abs(traces).mean() * rng.exponential() * _noise(count, samples, rng) if noise else 0
            return (_scrambled(traces, rng) + hum)[:, None], np.zeros_like(targets)
        if self.stretch:
            traces, targets = _stretch(traces, targets, np.exp(rng.uniform(-1, 1) * np.log1p(self.stretch)), rng)
        if rotate:
            traces = _rotations(count)[rng.integers(_ROTATIONS)] @ traces
        level = np.abs(traces).mean()
        if noise:
            traces = traces + level * rng.uniform(0, _LOUDEST_NOISE) * _noise(count, samples, rng)
        if burst:
            centre, half_width = rng.uniform(0, samples), rng.uniform(*_BURST_S) * RATE_HZ
            position = (np.arange(samples, dtype=np.float32) - centre) / half_width
            gate = np.exp(np.maximum(-(position**2), _LOWEST_EXPONENT))
            traces = traces + level * 10 ** rng.uniform(*_BURST_DECADES) * gate * _noise(count, samples, rng)
        return traces[:, None], targets


def _stretch(
    traces: Float[np.ndarray, "trace time"], targets: Targets, speed: float, rng: np.random.Generator
) -> tuple[Float[np.ndarray, "trace time"], Targets]:
    """Play the window at another speed. If it runs out, it starts again, unlabelled at the seam."""
    samples = traces.shape[1]
    first = rng.uniform(0, max(0, samples * (1 - speed)))
    positions = np.arange(samples, dtype=np.float32) * np.float32(speed) + np.float32(first)
    positions[np.searchsorted(positions, samples) :] -= samples
    whole = np.floor(positions)
    index, powers = whole.astype(np.intp), np.ones((4, samples), dtype=np.float32)
    for degree in (1, 2, 3):
        powers[degree:] *= positions - whole
    # A straight line between samples would dull the upper bands.
    weights = _CUBIC @ powers
    stacked = np.concatenate([traces, targets])
    stacked[len(traces) :, :_SEAM] = stacked[len(traces) :, -_SEAM:] = np.nan
    values = np.einsum("rkt,kt->rt", stacked.take(index + _NEIGHBOURS, axis=1, mode="clip"), weights)
    return values[: len(traces)], values[len(traces) :]


def _scrambled(traces: Float[np.ndarray, "trace time"], rng: np.random.Generator) -> Float[np.ndarray, "trace time"]:
    """Gaussian noise of about the traces' colour, so that only structure in time can tell it from a heart."""
    spectrum = ndimage.uniform_filter1d(np.abs(fft.rfft(traces)), traces.shape[1] // _COLOUR_BANDS)
    tilt = np.linspace(*_RAMP, spectrum.shape[1]) ** rng.normal(0, _RAMP_SPREAD)
    # Real channels often carry one and the same noise.
    white = rng.normal(size=(rng.choice([1, len(traces)]), spectrum.shape[1], 2)).view(complex)[..., 0]
    return fft.irfft(spectrum * tilt * white, traces.shape[1])


def _noise(count: int, samples: int, rng: np.random.Generator) -> Float[np.ndarray, "trace time"]:
    colours = _noise_bank()
    colour = colours[rng.integers(len(colours))]
    return np.stack([colour[start : start + samples] for start in rng.integers(len(colour) - samples, size=count)])


@cache
def _noise_bank() -> Float[np.ndarray, "colour time"]:
    white = np.random.default_rng(0).normal(size=_NOISE_SAMPLES)
    colours = np.array([bandpass(white, RATE_HZ, low, high, order=1) for low, high in _NOISE_BANDS_HZ])
    hums = [np.sin(2 * np.pi * hz * np.arange(len(white)) / RATE_HZ) + _HUM_NOISE * white for hz in _HUMS_HZ]
    colours = np.concatenate([colours, colours, hums])
    return (colours / colours.std(axis=1, keepdims=True)).astype(np.float32)


@cache
def _rotations(count: int) -> Float[np.ndarray, "rotation trace trace"]:
    q, r = np.linalg.qr(np.random.default_rng(0).normal(size=(_ROTATIONS, count, count)))
    return (q * np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]).astype(np.float32)
