"""The default estimator: a comb of harmonics over several views of the heart, tracked through time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from jaxtyping import Float
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage, signal, special

from rfcardi.errors import InputError
from rfcardi.rates.interface import Estimate, Settings, Windows, require_band
from rfcardi.rates.traces import phase
from rfcardi.rates.tracking import posterior
from rfcardi.rates.views import VIEW_RATE_HZ, heart_views
from rfcardi.recording import Recording
from rfcardi.signal.filters import bandpass
from rfcardi.signal.resample import resample

_WORKING_RATE_HZ = 200.0
_HOP_S = 0.5
_GRID_STEP = 0.01
_FRAME_S = 8.0
_PADDING = 4
_BLOCK_FRAMES = 512
_WHITENING_HZ = 2.5
_LOWEST_HZ = 0.63
# A tooth is as wide as the frame's own blur plus the rate's unrest within a frame.
_TOOTH_HZ, _TOOTH_SHARE = 0.04, 0.02
# Power halfway between the teeth counts against a rate: it is what tells a rate from its double.
_BETWEEN_TEETH = 0.4
_PURE_TONE, _MOST_TONE_EVIDENCE = 10.0, 6.0
_TONE_WHITENING_HZ, _TONE_CEILING = 1.0, 50.0
_TYPICAL_BPM = 75.0
_NEARBY_RATES = 51
_LASTING_FRAMES = 33
# Below this rate too few harmonics are left for the comb to tell a heart from noise.
_COMB_RATE_HZ = 10.0
_SWAY_LIMIT = 0.1
# The mean evidence along a track at which it is as likely a heart as noise, and how fast that changes.
_DOUBTFUL_EVIDENCE, _EVIDENCE_SCALE = 1.2, 0.2
_BREATH_RATE_HZ, _BREATH_FRAME_S, _BREATH_DRIFT = 4.0, 20.0, 0.04


@dataclass(frozen=True)
class HarmonicComb(Settings):
    """Looks ahead: every window's rate rests on the whole stretch.

    A stiff track, which changes by the share `drift` in a second, settles which peak is the heart. A supple
    one, which changes by `sway`, then follows that peak through the views and harmonics that bore
    the first out: a rate that swings with each breath smears the high harmonics.
    """

    heart_band_bpm: Sequence[float]
    breath_band_bpm: Sequence[float]
    harmonics: int
    drift: float
    sway: float

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("heart_band_bpm", "breath_band_bpm"):
            require_band(name, getattr(self, name))
        if self.heart_band_bpm[1] > 300 or self.breath_band_bpm[1] > 100:
            raise InputError("A band is too high. End heart_band_bpm by 300 and breath_band_bpm by 100.")

    def __call__(self, recording: Recording, windows: Windows) -> Estimate:
        rate_hz = min(recording.rate_hz, _WORKING_RATE_HZ)
        samples = resample(recording.samples, recording.rate_hz, rate_hz)
        recording = replace(recording, samples=samples, rate_hz=rate_hz)
        heart_bpm, confidence = self._heart(recording)
        # Breathing is a slow displacement, of which an acceleration keeps too little.
        breath_bpm = None if recording.signal == "acceleration" else _average(self._breath(recording), windows)
        return Estimate(_average(heart_bpm, windows), breath_bpm, _average(confidence, windows))

    def _heart(self, recording: Recording) -> tuple[Float[np.ndarray, "frame"], Float[np.ndarray, "frame"]]:
        grid = _log_grid(self.heart_band_bpm)
        pulses, views = heart_views(recording)
        rates_hz, hz = np.exp(grid) / 60, _bins_hz(VIEW_RATE_HZ, _FRAME_S)
        hz = hz[hz < 0.45 * recording.rate_hz]
        teeth = np.array([_comb(hz, rates_hz, [k]) for k in range(1, self.harmonics + 1)])
        tone = _tone(pulses, _comb(hz, rates_hz, [1], _BETWEEN_TEETH))
        # Evidence is divided by its spread under noise, so that ten copies of a signal count as one.
        overlap = np.atleast_2d(np.corrcoef(views)) ** 2

        comb = _comb(hz, rates_hz, range(1, self.harmonics + 1), _BETWEEN_TEETH)
        pooled = tone + sum(_excess(view, len(hz), _whiten) for view in views) @ comb / np.sqrt(overlap.sum())
        stiff = _follow(pooled - (grid - np.log(_TYPICAL_BPM)) ** 2, self.drift)
        offsets = grid - _median(stiff, grid)[:, None]

        matched, support = np.zeros_like(pooled), np.empty((len(views), len(teeth)))
        for view, weights in zip(views, support, strict=True):
            excess = _excess(view, len(hz), _whiten)
            weights[:] = np.maximum(np.tensordot(teeth, excess.T @ stiff) / len(stiff), 0.01)
            matched += excess @ np.tensordot(weights, teeth, 1)
        matched /= np.sqrt(np.trace(support.T @ overlap @ support))
        supple = _follow(1.5 * (tone + matched - 0.5 * (offsets / _SWAY_LIMIT) ** 2), self.sway)

        proof = pooled if recording.rate_hz >= _COMB_RATE_HZ else tone
        contrast = proof - ndimage.uniform_filter1d(proof, _NEARBY_RATES)
        strength = ndimage.uniform_filter1d((contrast * stiff).sum(axis=1), _LASTING_FRAMES)
        present = special.expit((strength - _DOUBTFUL_EVIDENCE) / _EVIDENCE_SCALE)
        unrivalled = (stiff * (np.abs(offsets) < _SWAY_LIMIT)).sum(axis=1)
        return np.exp(_median(supple, grid)), present * unrivalled

    def _breath(self, recording: Recording) -> Float[np.ndarray, "frame"]:
        grid = _log_grid(self.breath_band_bpm)
        rates_hz, hz = np.exp(grid) / 60, _bins_hz(_BREATH_RATE_HZ, _BREATH_FRAME_S)
        # Tilted by the frequency: enough to sink a drift, too little to lift the second harmonic.
        onto_grid = np.array([np.interp(rates_hz, hz, row) for row in np.diag(hz)])
        shares = []
        for channel in range(recording.channels):
            trace = bandpass(phase(recording, _BREATH_RATE_HZ, channel), _BREATH_RATE_HZ, rates_hz[0], None, 2)
            power = np.vstack([block @ onto_grid for block in _spectra(trace, _BREATH_RATE_HZ, _BREATH_FRAME_S)])
            shares.append(power / (power.max(axis=1, keepdims=True) + np.finfo(float).tiny))
        return np.exp(_median(_follow(4 * np.mean(shares, axis=0), _BREATH_DRIFT), grid))


def _comb(
    bins_hz: Float[np.ndarray, "bin"],
    rates_hz: Float[np.ndarray, "rate"],
    harmonics: Sequence[int],
    between: float = 0.0,
) -> Float[np.ndarray, "bin rate"]:
    """Weights on a whitened spectrum, which give evidence in about standard deviations of noise."""
    hz = bins_hz[:, None]

    def tooth(harmonic: float) -> Float[np.ndarray, "bin rate"]:
        width_hz = np.hypot(_TOOTH_HZ, _TOOTH_SHARE * harmonic * rates_hz)
        return np.exp(-0.5 * np.minimum(((hz - harmonic * rates_hz) / width_hz) ** 2, 60)) / width_hz

    comb = np.sum([tooth(k) for k in harmonics], axis=0)
    if between:
        comb -= between * sum(tooth(k + side) for k in harmonics for side in (-0.5, 0.5)) / 2
    # A Hann window makes two unpadded bins move as one. The 1 mutes a tooth beyond the last bin.
    return comb / np.sqrt(2 * _PADDING * (comb**2).sum(axis=0) + 1) * (hz > _LOWEST_HZ)


def _excess(
    view: Float[np.ndarray, "time"], bins: int, whiten: Callable[[np.ndarray], np.ndarray]
) -> Float[np.ndarray, "frame bin"]:
    """How far each bin stands above its surroundings; about 0 for noise."""
    return np.vstack([whiten(power[:, :bins] + 1e-9) - 1 for power in _spectra(view, VIEW_RATE_HZ, _FRAME_S)])


def _tone(
    pulses: Float[np.ndarray, "channel time"], tooth: Float[np.ndarray, "bin rate"]
) -> Float[np.ndarray, "frame rate"]:
    """Evidence for a heart that shows as one sinusoid, and so has no harmonics to comb.

    It counts only while the line stays purer than the harmonics of breathing get, which share its band.
    """
    purity = sum(_excess(pulse, len(tooth), _whiten_around_a_tone) for pulse in pulses) @ tooth / len(pulses)
    best = np.maximum(purity.max(axis=1), _PURE_TONE)
    lasting = ndimage.median_filter(best, _LASTING_FRAMES)
    return purity * (np.minimum(lasting - _PURE_TONE, _MOST_TONE_EVIDENCE) / best)[:, None]


def _whiten(power: Float[np.ndarray, "frame bin"]) -> Float[np.ndarray, "frame bin"]:
    return power / _surroundings(power, _WHITENING_HZ)


def _whiten_around_a_tone(power: Float[np.ndarray, "frame bin"]) -> Float[np.ndarray, "frame bin"]:
    """By the geometric mean, which a lone line hardly lifts. Euler's constant makes noise come out near 1."""
    ratio = power / np.exp(_surroundings(np.log(power), _TONE_WHITENING_HZ) + np.euler_gamma)
    return ratio / (1 + ratio / _TONE_CEILING)


def _surroundings(x: Float[np.ndarray, "frame bin"], reach_hz: float) -> Float[np.ndarray, "frame bin"]:
    bins = round(reach_hz * _FRAME_S * _PADDING) | 1
    return ndimage.uniform_filter1d(ndimage.uniform_filter1d(x, bins), bins)


def _spectra(x: Float[np.ndarray, "time"], rate_hz: float, frame_s: float) -> Iterator[np.ndarray]:
    """Blocks of power spectra of frames centred on the multiples of the hop."""
    samples = round(frame_s * rate_hz)
    frames = sliding_window_view(np.pad(x, samples // 2), samples)[:: round(_HOP_S * rate_hz)]
    taper = signal.get_window("hann", samples)
    for first in range(0, len(frames), _BLOCK_FRAMES):
        yield np.abs(fft.rfft(frames[first : first + _BLOCK_FRAMES] * taper, _PADDING * samples)) ** 2


def _bins_hz(rate_hz: float, frame_s: float) -> Float[np.ndarray, "bin"]:
    return fft.rfftfreq(_PADDING * round(frame_s * rate_hz), 1 / rate_hz)


def _log_grid(band_bpm: Sequence[float]) -> Float[np.ndarray, "rate"]:
    return np.arange(np.log(band_bpm[0]), np.log(band_bpm[1]), _GRID_STEP)


def _follow(evidence_per_s: Float[np.ndarray, "frame rate"], change: float) -> Float[np.ndarray, "frame rate"]:
    return posterior(evidence_per_s * _HOP_S, change * np.sqrt(_HOP_S) / _GRID_STEP)


def _median(belief: Float[np.ndarray, "frame rate"], grid: Float[np.ndarray, "rate"]) -> Float[np.ndarray, "frame"]:
    return np.array([np.interp(0.5, below, grid) for below in belief.cumsum(axis=1) - belief / 2])


def _average(values: Float[np.ndarray, "frame"], windows: Windows) -> Float[np.ndarray, "window"]:
    """The mean over each window's middle: a frame already reaches about a second to either side."""
    reach_s = max(windows.length_s / 2 - 1, _HOP_S)
    offsets_s = np.linspace(-reach_s, reach_s, round(2 * reach_s / _HOP_S) + 1)
    times_s = np.arange(len(values)) * _HOP_S
    return np.interp(windows.centres_s[:, None] + offsets_s, times_s, values).mean(axis=1)
