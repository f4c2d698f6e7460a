"""Single breaths and the pauses between them, in a trace of the chest's motion or of a belt."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from jaxtyping import Bool, Float
from scipy import fft, ndimage, signal, special

from rfcardi.recording import RateLog
from rfcardi.signal.filters import bandpass, bridge, running_percentile
from rfcardi.signal.paths import loudest_path
from rfcardi.signal.resample import resample, sample_at
from rfcardi.signal.runs import run_slices

BREATH_TRACE_HZ = 10.0
"""The rate of the traces that go in, and of the values that come out."""

BAND_BPM = (4.0, 70.0)
PAUSE_S = 8.0
"""The shortest pause. It lies below the clinical 10 s, so that none of those is missed for a second's error."""

# The rough track, in the logarithm of the rate: its grid's step, its filters' width, and the cost of a change of 1.
_GRID_STEP, _FILTER_WIDTH, _CHANGE_COST = 0.04, 0.16, 4.0
# The usual power is this percentile over this time. The track is smoothed with this standard deviation.
_LEVEL_PERCENT, _LEVEL_S, _TRACK_SMOOTH_S = 75, 120, 2.0
# Power is multiplied by the rate to this exponent: enough to suppress a drift, too little to favour the second
# harmonic. The factor stops growing where the heartbeat's rates begin.
_TILT, _TILT_END_HZ = 1.3, 0.5
# A trace is resampled to this many samples per breath. The bands are in multiples of the rough rate.
_SAMPLES_PER_BREATH = 24
_BREATH_BAND, _SHAPE_TOP = (0.4, 1.7), 2.5
# A rise or fall counts as breathing if its depth is at least this share of those around it.
_SHALLOWEST = 0.25
# Breaths are compared with this many on either side. At this likeness they are as likely noise as breathing.
_NEIGHBOURS, _DOUBTFUL_LIKENESS, _LIKENESS_SCALE = 2, 0.62, 0.04
# The chest rests while it moves by less than this share of a usual breath within a quarter of one.
_RESTING = 0.2
# Regular motion below this share of the deep breaths, which are this quantile, is the heartbeat.
_HEARTBEAT_DEPTH, _DEEP_QUANTILE = 0.2, 0.9
# The usual depth is a median over so many breaths: for finding breaths, and for finding pauses.
_NEARBY_BREATHS, _USUAL_BREATHS = 5, 9
# Fewer clear breaths than this may be chance, and then stillness is no pause.
_FEWEST_BREATHS = 5
# A breath may lie outside the band by this factor.
_EDGE_SLACK = 1.15
# The confidence from which a breath sets the usual depth, and from which a belt's rate is kept.
_SURE, _BELT_CONFIDENCE = 0.5, 0.3


@dataclass(frozen=True, eq=False)
class Breaths:
    """Breathing at `BREATH_TRACE_HZ`. `bpm` is NaN outside the breaths, and `depth` is in the trace's unit."""

    bpm: Float[np.ndarray, "time"]
    confidence: Float[np.ndarray, "time"]
    depth: Float[np.ndarray, "time"]
    paused: Bool[np.ndarray, "time"]


def find_breaths(trace: Float[np.ndarray, "time"], band_bpm: Sequence[float] = BAND_BPM) -> Breaths:
    """Follow the strongest rhythm in the band roughly, then time each breath of it and compare it with the next."""
    trace = signal.detrend(trace)
    rough_hz = _rough_rate_hz(trace, band_bpm)
    cycles = np.append(0, np.cumsum(rough_hz[1:])) / BREATH_TRACE_HZ
    # On this axis every breath has about the same length, so one filter serves all rates.
    positions = np.interp(np.arange(0, cycles[-1], 1 / _SAMPLES_PER_BREATH), cycles, np.arange(len(trace)))
    nothing = np.full(len(trace), np.nan)
    if len(positions) < 2 * _SAMPLES_PER_BREATH:
        return Breaths(nothing, np.zeros(len(trace)), nothing, np.zeros(len(trace), bool))
    even = _mean_between(trace, positions)
    smooth = bandpass(even, _SAMPLES_PER_BREATH, None, _BREATH_BAND[1])
    shape = np.gradient(bandpass(even, _SAMPLES_PER_BREATH, None, _SHAPE_TOP))
    paused = np.zeros(len(even), bool)
    bpm, confidence, depth = _rate_breaths(smooth, shape, positions, paused, band_bpm)
    # Pauses spoil the likeness of the breaths around them, so they are first sought even if few breaths are sure.
    sure = confidence >= _SURE
    paused = _pauses(smooth, positions, np.where(sure, depth, np.nan) if _are_enough(sure) else depth)
    if paused.any():
        _, confidence, depth = _rate_breaths(smooth, shape, positions, paused, band_bpm)
        paused = _pauses(smooth, positions, np.where(confidence >= _SURE, depth, np.nan))
        bpm, confidence, depth = _rate_breaths(smooth, shape, positions, paused, band_bpm)
    nearest = np.minimum(np.round(cycles * _SAMPLES_PER_BREATH).astype(int), len(even) - 1)
    return Breaths(bpm[nearest], confidence[nearest], depth[nearest], paused[nearest])


def belt_rates(belt: Float[np.ndarray, "time"], rate_hz: float) -> RateLog:
    """A belt's breaths per minute over its own time: 0 in a pause, and NaN where it is missing or unclear."""
    trace = resample(bridge(belt.astype(float)), rate_hz, BREATH_TRACE_HZ)
    if len(trace) < 2:
        return RateLog(np.zeros(1), np.full(1, np.nan))
    found, times_s = find_breaths(trace), np.arange(len(trace)) / BREATH_TRACE_HZ
    bpm = np.where(found.paused, 0, np.where(found.confidence >= _BELT_CONFIDENCE, found.bpm, np.nan))
    known = np.isfinite(belt.take((times_s * rate_hz).astype(int), mode="clip"))
    # A long gap looks like a pause, and a short one spoils no breath.
    return RateLog(times_s, np.where(known | (bpm > 0), bpm, np.nan))


def _rough_rate_hz(trace: Float[np.ndarray, "time"], band_bpm: Sequence[float]) -> Float[np.ndarray, "time"]:
    grid = np.arange(np.log(band_bpm[0] / 60), np.log(band_bpm[1] / 60) + _GRID_STEP, _GRID_STEP)
    size, step = fft.next_fast_len(len(trace) + round(_LEVEL_S * BREATH_TRACE_HZ / 2)), round(BREATH_TRACE_HZ)
    spectrum, log_hz = fft.rfft(trace, size), np.log(np.maximum(fft.rfftfreq(size, 1 / BREATH_TRACE_HZ), 1e-9))
    power = np.empty((len(trace[::step]), len(grid)))
    for column, centre in zip(power.T, grid, strict=True):
        band = fft.ifft(spectrum * np.exp(-0.5 * ((log_hz - centre) / _FILTER_WIDTH) ** 2), size)
        column[:] = np.abs(band[: len(trace) : step]) ** 2 * np.exp(_TILT * min(centre, np.log(_TILT_END_HZ)))
    # A pause counts for little beside the breaths around it, so the track does not move to the heartbeat.
    strongest = power.max(axis=1)
    level = np.maximum(strongest, running_percentile(strongest, _LEVEL_S, _LEVEL_PERCENT))
    path = loudest_path(power / (level[:, None] + np.finfo(float).tiny), _CHANGE_COST * grid)
    smooth = ndimage.gaussian_filter1d(grid[path], _TRACK_SMOOTH_S, mode="nearest")
    return np.exp(np.interp(np.arange(len(trace)), step * np.arange(len(path)), smooth))


def _mean_between(trace: Float[np.ndarray, "time"], positions: Float[np.ndarray, "even"]) -> Float[np.ndarray, "even"]:
    """The trace's mean around each position, so that sparse positions do not alias the heartbeat."""
    half = np.gradient(positions) / 2
    return np.mean([sample_at(trace, positions + share * half) for share in np.linspace(-0.8, 0.8, 5)], axis=0)


def _rate_breaths(
    smooth: Float[np.ndarray, "even"],
    shape: Float[np.ndarray, "even"],
    positions: Float[np.ndarray, "even"],
    paused: Bool[np.ndarray, "even"],
    band_bpm: Sequence[float],
) -> Float[np.ndarray, "3 even"]:
    """Rate, confidence and depth of the breath that each sample is in."""
    values, places = np.full((3, len(smooth)), np.nan), np.arange(len(smooth))
    values[1] = 0
    runs = run_slices(~paused)
    halves = [_half_breaths(smooth[run]) for run in runs]
    # A breath lasts from one mark to the next but one, so each overlaps the last by half. None spans a pause.
    spans = [run.start + np.array([marks[:-2], marks[2:]]) for run, (marks, _) in zip(runs, halves, strict=True)]
    starts, ends = np.hstack([np.empty((2, 0)), *spans])
    depths = np.hstack([[], *(depths[1:-1] for _, depths in halves)])
    bpm = 60 * BREATH_TRACE_HZ / (np.interp(ends, places, positions) - np.interp(starts, places, positions))
    confidence = np.zeros(len(bpm))
    for alike in (depths > 0, depths < 0):
        confidence[alike] = _confidence(shape, starts[alike], ends[alike], bpm[alike])
    confidence[(bpm < band_bpm[0] / _EDGE_SLACK) | (bpm > band_bpm[1] * _EDGE_SLACK)] = 0
    for run in runs:
        if len(own := np.flatnonzero((starts >= run.start) & (starts < run.stop))):
            # The first and the last breath stand for up to one more, to the ends of the run.
            near = places[run][places[run] > 2 * starts[own[0]] - ends[own[0]]]
            near = near[near < 2 * ends[own[-1]] - starts[own[-1]]]
            for row, each in zip(values, (bpm, confidence, np.abs(depths)), strict=True):
                row[near] = np.interp(near, (starts[own] + ends[own]) / 2, each[own])
    return values


def _half_breaths(smooth: Float[np.ndarray, "even"]) -> tuple[Float[np.ndarray, "mark"], Float[np.ndarray, "mark"]]:
    """The middle of each rise and fall, and its height, which is negative for a fall."""
    if len(smooth) < _SAMPLES_PER_BREATH:
        return np.empty(0), np.empty(0)
    swing = bandpass(smooth, _SAMPLES_PER_BREATH, _BREATH_BAND[0], None, order=2)
    least = _SHALLOWEST * running_percentile(_span(swing, _SAMPLES_PER_BREATH), _NEARBY_BREATHS * _SAMPLES_PER_BREATH)
    found = (signal.find_peaks(sign * swing, prominence=least, wlen=4 * _SAMPLES_PER_BREATH)[0] for sign in (1, -1))
    turns: list[tuple[int, int]] = []
    for place, sign in sorted((place, sign) for sign, places in zip((1, -1), found, strict=True) for place in places):
        if not turns or turns[-1][1] != sign:
            turns.append((place, sign))
        elif sign * swing[place] > sign * swing[turns[-1][0]]:
            turns[-1] = (place, sign)
    marks, depths = [], []
    for (first, sign), (last, _) in pairwise(turns):
        rise = np.maximum.accumulate(-sign * swing[first : last + 1])
        marks.append(first + np.interp((rise[0] + rise[-1]) / 2, rise, np.arange(len(rise))))
        depths.append(-sign * (rise[-1] - rise[0]))
    return np.array(marks), np.array(depths)


def _confidence(
    shape: Float[np.ndarray, "even"],
    starts: Float[np.ndarray, "breath"],
    ends: Float[np.ndarray, "breath"],
    bpm: Float[np.ndarray, "breath"],
) -> Float[np.ndarray, "breath"]:
    """Breaths resemble the next in shape, depth and length. Stretches of noise do not."""
    if len(bpm) < 2:
        return np.zeros(len(bpm))
    along = np.linspace(starts, ends, _SAMPLES_PER_BREATH, endpoint=False, axis=1)
    breaths = np.interp(along, np.arange(len(shape)), shape) * (ends - starts)[:, None]
    one, other = breaths[:-1], breaths[1:]
    likeness = 2 * (one * other).sum(axis=1) / ((one**2 + other**2).sum(axis=1) + np.finfo(float).tiny)
    likeness *= np.minimum(bpm[:-1], bpm[1:]) / np.maximum(bpm[:-1], bpm[1:])
    nearby = ndimage.uniform_filter1d(np.append(likeness, likeness[-1]), 2 * _NEIGHBOURS, mode="reflect")
    # Few breaths can be alike by chance, so they must be more so.
    doubtful = _DOUBTFUL_LIKENESS + (1 - _DOUBTFUL_LIKENESS) / (1 + len(likeness))
    return special.expit((nearby - doubtful) / _LIKENESS_SCALE)


def _pauses(
    smooth: Float[np.ndarray, "even"], positions: Float[np.ndarray, "even"], sure_depth: Float[np.ndarray, "even"]
) -> Bool[np.ndarray, "even"]:
    paused = np.zeros(len(smooth), bool)
    if not _are_enough(np.isfinite(sure_depth)):
        return paused
    breathing = np.flatnonzero(sure_depth >= _HEARTBEAT_DEPTH * np.nanquantile(sure_depth, _DEEP_QUANTILE))
    usual = running_percentile(sure_depth[breathing], _USUAL_BREATHS * _SAMPLES_PER_BREATH)
    resting = _span(smooth, _SAMPLES_PER_BREATH // 4 + 1) < _RESTING * np.interp(
        np.arange(len(smooth)), breathing, usual
    )
    for run in run_slices(resting):
        # The span's window takes some of a pause from each of its ends.
        paused[run] = np.ptp(positions[max(run.start - 1, 0) : run.stop + 2]) >= PAUSE_S * BREATH_TRACE_HZ
    return paused


def _are_enough(breathing: Bool[np.ndarray, "even"]) -> bool:
    return bool(breathing.sum() >= _FEWEST_BREATHS * _SAMPLES_PER_BREATH)


def _span(x: Float[np.ndarray, "even"], samples: int) -> Float[np.ndarray, "even"]:
    return ndimage.maximum_filter1d(x, samples) - ndimage.minimum_filter1d(x, samples)
