"""Time-frequency magnitudes on a fixed grid of frequencies."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from jaxtyping import Complex, Float
from scipy import fft, ndimage

# A Morlet wavelet of this many radians per standard deviation lasts 50 ms at 20 Hz.
_MORLET = 6.0
_STFT_WIDTH_S = 0.05
# Frames are computed this much denser than asked, then averaged, so that no short burst is missed.
_OVERSAMPLING = 2
# A Gaussian is cut off at so many standard deviations: in time, and in frequency.
_TIME_REACH, _BAND_REACH = 4, 4.5

Signal = Float[np.ndarray, "channel time"]
Grid = Float[np.ndarray, "row"]
Magnitude = Float[np.ndarray, "channel row frame"]


def log_grid(top_hz: float, voices: int, rows: int) -> Grid:
    """`rows` frequencies falling from `top_hz`, `voices` per octave."""
    return top_hz * 2.0 ** (-np.arange(rows) / voices)


def cwt(x: Signal, rate_hz: float, grid_hz: Grid, frame_hz: float) -> Magnitude:
    """Morlet wavelet transform. A tone at a row's frequency gives its own amplitude there."""
    rows = _filter_bank(x, rate_hz, grid_hz, grid_hz / _MORLET, frame_hz)
    return _frames(np.stack([np.abs(value) for (value,) in rows], axis=1))


def stft(x: Signal, rate_hz: float, grid_hz: Grid, frame_hz: float) -> Magnitude:
    """Short-time Fourier transform under a Gaussian window of 50 ms deviation."""
    rows = _filter_bank(x, rate_hz, grid_hz, np.full(len(grid_hz), 1 / (2 * np.pi * _STFT_WIDTH_S)), frame_hz)
    return _frames(np.stack([np.abs(value) for (value,) in rows], axis=1))


def sst(x: Signal, rate_hz: float, grid_hz: Grid, frame_hz: float) -> Magnitude:
    """Synchrosqueezed wavelet transform: each coefficient moves to the row of its own frequency."""
    squeezed = None
    rows_per_log = float(1 / np.log(grid_hz[1] / grid_hz[0]))
    for value, slope in _filter_bank(x, rate_hz, grid_hz, grid_hz / _MORLET, frame_hz, with_slope=True):
        if squeezed is None:
            # One spare row at each end takes what falls off the grid.
            squeezed = np.zeros((len(grid_hz) + 2, value.size), dtype=np.complex64)
        with np.errstate(all="ignore"):
            row = np.log((slope / value).real / float(grid_hz[0])) * rows_per_log
        index = np.fmin(np.fmax(row + 1.5, 0), len(grid_hz) + 1).astype(np.intp).ravel()
        squeezed.ravel()[index * value.size + np.arange(value.size)] += value.ravel()
    assert squeezed is not None
    magnitude = np.abs(squeezed[1:-1]).reshape(len(grid_hz), len(x), -1)
    return _frames(magnitude.swapaxes(0, 1))


def _filter_bank(
    x: Signal, rate_hz: float, centres_hz: Grid, widths_hz: Grid, frame_hz: float, with_slope: bool = False
) -> Iterator[Complex[np.ndarray, "order channel dense_frame"]]:
    """Analytic Gaussian bands, and if asked their time derivatives over 2πj, at the frames only.

    Folding a spectrum samples its signal exactly, so no band is ever computed at the full rate.
    """
    ratio = Fraction(_OVERSAMPLING * frame_hz / rate_hz).limit_denominator(1000)
    pad = int(np.ceil(_TIME_REACH * rate_hz / (2 * np.pi * widths_hz.min())))
    blocks = fft.next_fast_len(math.ceil((x.shape[-1] + 2 * pad) / ratio.denominator), real=True)
    length, dense = blocks * ratio.denominator, blocks * ratio.numerator
    padded = np.pad(x.astype(np.float32), ((0, 0), (pad, length - pad - x.shape[-1])), mode="reflect")
    spectrum = fft.rfft(np.roll(padded, -pad, axis=-1), norm="forward")
    bins_hz = fft.rfftfreq(length, 1 / rate_hz).astype(np.float32)
    kept = _OVERSAMPLING * round(x.shape[-1] * frame_hz / rate_hz)
    for centre_hz, width_hz in zip(centres_hz.tolist(), widths_hz.tolist(), strict=True):
        low, high = np.searchsorted(bins_hz, [centre_hz - _BAND_REACH * width_hz, centre_hz + _BAND_REACH * width_hz])
        band_hz = bins_hz[low:high]
        gain = 2 * np.exp(-0.5 * ((band_hz - centre_hz) / width_hz) ** 2)
        band = spectrum[:, low:high] * np.stack([gain, gain * band_hz] if with_slope else [gain])[:, None]
        folded = np.zeros((*band.shape[:2], dense), dtype=np.complex64)
        for start in range(low - low % dense, high, dense):
            first, last = max(low, start), min(high, start + dense)
            folded[..., first - start : last - start] += band[..., first - low : last - low]
        yield fft.ifft(folded, norm="forward", overwrite_x=True)[..., :kept]


def _frames(dense: Magnitude) -> Magnitude:
    return ndimage.convolve1d(dense, [0.25, 0.5, 0.25], mode="nearest")[..., ::_OVERSAMPLING]
