"""References that are lists: R-peak times or sample numbers, R-R intervals, and logs of a rate."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from jaxtyping import Float

from rfcardi.errors import InputError
from rfcardi.io.signals.channels import Contents, count_channels, split_channels
from rfcardi.io.signals.roles import BEAT_WORDS, BREATH_WORDS, named
from rfcardi.io.tables.timing import epoch_unit_s, time_unit_s
from rfcardi.io.variable import Variable

_INTERVAL_WORDS = {"rr", "rri", "rrs", "ibi", "nn", "nni", "ppi", "interval", "intervals"}
_RATE_WORDS = {"bpm", "hr", "heart", "heartrate", "pulse", "pr", "心率"}
_BREATH_RATE_WORDS = {"rate", "bpm", "brpm", "rpm", "rr", "br", "呼吸率"}
_INTERVALS_S, _HEART_BPM = (0.2, 3.0), (25.0, 240.0)
# Stamps that follow the intervals this closely are the beats' own times.
_SAME_S = 0.005
# More steps than this, all multiples of the shortest to within this share of it, are a timer's.
_FEWEST_TICKS, _TICK_ERROR = 8, 0.003
# A packet may come this much later than its period explains.
_LATE_S = 0.25
# Around lost intervals, a pause of this length is left, which scoring takes for a hole and not for a heartbeat.
_HOLE_S = 2.6
# Values are times if at most this share of their steps do not rise. Up to so many values, a name overrules that.
_FALLING_SHARE, _SHORT_LIST = 0.1, 8
# A column named `rr` with values in this range holds breathing rates, and no intervals.
_BREATH_BPM = (4.0, 100.0)
# Steps that differ by less than this share are a timer's. No heart beats so evenly.
_EVEN_STEPS = 1e-3
# Stamps are beats if this share of their steps equals the intervals beside them. Or, beside rates, if their steps
# agree with those within this share and have this correlation.
_MATCHING_SHARE, _SAME_RATE, _LEAST_CORRELATION = 0.8, 0.05, 0.4
# Stamps place the intervals if they span between these multiples of the intervals' sum.
_STAMP_SPANS = (0.8, 10)
# A column of 0 and 1 marks beats if less than this share of it is 1.
_MARKED_SHARE = 0.2


@dataclass
class Listed:
    """Beats or, with `bpm`, a log of rates. `is_stamped` says that the times are a logger's, of any origin."""

    times_s: Float[np.ndarray, "entry"]
    bpm: Float[np.ndarray, "entry"] | None = None
    is_stamped: bool = False
    notes: list[str] = field(default_factory=list)


def read_beats(contents: Contents, picked: str | None, rate_hz: float | None = None) -> Listed:
    """The heart's reference in whichever form the file has. `rate_hz` is that of sample numbers."""
    clock, signals = _clock(contents), _columns(contents)
    found = contents.pick(picked) if picked else _chosen(contents, clock, signals)
    if len(found) != 1 or count_channels(found[0]) > 1:
        raise contents.ambiguous("column has the beat times, intervals or rates", found)
    (variable,) = found
    values = _values(variable)
    stamps = clock if clock and clock is not variable and len(_values(clock)) == len(values) else None
    known = values[np.isfinite(values)]
    if stamps and set(known) == {0, 1}:
        return _times(contents, stamps, _values(stamps)[values == 1], rate_hz)
    steps = np.diff(known)
    is_times = variable in contents.clocks or not len(known) or np.sum(steps <= 0) <= _FALLING_SHARE * len(steps)
    if is_times and (len(known) > _SHORT_LIST or not named(found, _INTERVAL_WORDS | _RATE_WORDS)):
        listed = _times(contents, variable, known, rate_hz)
    elif _within(values, _HEART_BPM) and not named(found, _INTERVAL_WORDS):
        listed = _log(contents, stamps, values)
    else:
        listed = _from_intervals(contents, stamps, values)
    listed.notes += [*contents.describe(picked, found), *variable.notes]
    return listed


def read_breath_log(contents: Contents, picked: str | None) -> Listed | None:
    """A log of breathing rates, or None if the file has no column that is named as one."""
    found = named(contents.pick(picked) if picked else contents.signals, _BREATH_RATE_WORDS)
    if not picked:
        not_of_the_heart = [v for v in found if not named([v], _RATE_WORDS - {"bpm"})]
        found = named(found, BREATH_WORDS) or not_of_the_heart
    if len(found) > 1:
        raise contents.ambiguous("column has the breathing rates", found)
    return _log(contents, _clock(contents), _values(found[0]), zero_is_rate=True) if found else None


def _clock(contents: Contents) -> Variable | None:
    return next(iter(_time_columns(contents)), None)


def _time_columns(contents: Contents) -> list[Variable]:
    """Those with a known unit, or else all time columns and row counters."""
    return [v for v in contents.clocks if v.is_clock or time_unit_s(v.name)] or contents.clocks


def _columns(contents: Contents) -> list[Variable]:
    is_matrix = len(contents.signals) == 1 and count_channels(contents.signals[0]) > 1
    return split_channels(contents.path, contents.signals[0]) if is_matrix else contents.signals


def _chosen(contents: Contents, clock: Variable | None, signals: list[Variable]) -> list[Variable]:
    """The time column, unless the columns beside it show that it holds a logger's stamps and not beats."""
    peaks = [v for v in named(signals, BEAT_WORDS) if len(signals) == 1 or not _counts(v)]
    intervals = [v for v in named(signals, _INTERVAL_WORDS) if not _within(_values(v), _BREATH_BPM)]
    rates = [v for v in named(signals, _RATE_WORDS) if v not in named(signals, BREATH_WORDS | {"rr"})]
    if arrays := [v for v in peaks if v not in intervals + rates and (not v.column or not clock or _is_marker(v))]:
        return arrays
    if clock is None:
        return intervals or rates or signals
    steps = np.diff(_values(clock))
    beside = [v for v in signals if len(_values(v)) == len(steps) + 1]
    if len(steps) > 1 and np.ptp(steps) <= _EVEN_STEPS * steps.max() and not (intervals or rates):
        rates = [v for v in beside if _within(_values(v), _HEART_BPM) and not _counts(v)]
    if not (intervals or rates) and not clock.name:
        intervals = [v for v in beside if _within(_values(v) / 1e3, _INTERVALS_S)]
    others = intervals or rates
    if others and not (others[0] in beside and _are_beats(clock, _values(others[0]), is_rate=not intervals)):
        return others
    return _time_columns(contents)


def _are_beats(clock: Variable, values: Float[np.ndarray, "row"], is_rate: bool) -> bool:
    """Whether the steps between the stamps follow the intervals or rates beside them."""
    steps_s = np.diff(_stamps_s(clock))
    if len(steps_s) < 3 or not (steps_s > 0).all():
        return False
    stated_s = 60 / np.where(values > 0, values, np.nan) if is_rate else values / (1e3 if _is_in_ms(values) else 1)
    for part_s in (stated_s[1:], stated_s[:-1]):
        known = np.isfinite(part_s)
        if known.sum() < 3:
            return not is_rate
        if not is_rate and np.quantile(np.abs(part_s - steps_s)[known], _MATCHING_SHARE) < _SAME_S:
            return True
        if is_rate and min(part_s[known].std(), steps_s[known].std()) > _SAME_S / 5:
            is_near = abs(np.median((part_s / steps_s)[known]) - 1) < _SAME_RATE
            if is_near and np.corrcoef(part_s[known], steps_s[known])[0, 1] > _LEAST_CORRELATION:
                return True
    return False


def _times(contents: Contents, variable: Variable, values: Float[np.ndarray, "beat"], rate_hz: float | None) -> Listed:
    path, unit_s = contents.path, _unit_s(variable, values)
    if not len(values) or (np.diff(values) <= 0).any():
        raise InputError(f"{path}: its beat times do not rise. Give each R peak's time once, in order.")
    times_s, notes = values * (unit_s or 1.0), []
    rate_hz = rate_hz or contents.numbers_hz or variable.header_hz
    if not unit_s and rate_hz and len(values) > 1 and not _within(np.diff(values), _INTERVALS_S):
        first = int(path.suffix.lower() == ".mat")
        times_s = (values - first) / rate_hz
        notes = [f"{path.name}: its beats were taken as sample numbers at {rate_hz:g} Hz, counted from {first}."]
    if len(values) > 1 and not _within(np.diff(times_s), _INTERVALS_S):
        raise InputError(
            f"{path}: its beats lie {np.median(np.diff(times_s)):g} s apart, which no heart does. "
            "For sample numbers, give their ecg_rate_hz; for milliseconds, call the column time_ms."
        )
    is_stamped, steps_s = variable.is_clock or bool(epoch_unit_s(values[0])), np.diff(times_s)
    if len(steps_s) > _FEWEST_TICKS and np.abs((steps_s / steps_s.min() + 0.5) % 1 - 0.5).max() < _TICK_ERROR:
        doubt = f"{path.name}: its times tick as a timer's do, and no heart's"
        if is_stamped:
            raise InputError(f"{doubt}. Give the column of intervals or rates beside them, as plain numbers.")
        notes.append(f"{doubt}. They were taken as beats.")
    return Listed(times_s, is_stamped=is_stamped, notes=notes)


def _log(
    contents: Contents, clock: Variable | None, bpm: Float[np.ndarray, "row"], zero_is_rate: bool = False
) -> Listed:
    path = contents.path
    if clock is None or len(times_s := _stamps_s(clock)) != len(bpm):
        raise InputError(f"{path} holds rates per minute, but not when they were measured. Add a column time_s.")
    stamped = np.isfinite(times_s)
    steps_s = np.diff(times_s[stamped])
    if not steps_s.any() or (steps_s < 0).any() or np.median(steps_s) > 60:
        raise InputError(f"{path}: its times do not rise by seconds. Sort the rows, or call the column time_ms.")
    # Monitors write 0 or 255 while they have no reading.
    is_read = (bpm >= (0 if zero_is_rate else _HEART_BPM[0])) & (bpm <= _HEART_BPM[1])
    notes = [] if zero_is_rate else [f"{path.name} is a log of heart rates. It scores rates, and gives no beats."]
    return Listed(times_s[stamped], np.where(is_read, bpm, np.nan)[stamped], True, notes)


def _from_intervals(contents: Contents, clock: Variable | None, values: Float[np.ndarray, "row"]) -> Listed:
    path, unit = contents.path, "ms" if _is_in_ms(values) else "s"
    kept = (values > 0) & np.isfinite(values)
    intervals_s = values[kept] / (1e3 if unit == "ms" else 1)
    if not _within(intervals_s, _INTERVALS_S):
        raise InputError(
            f"{path}: its values do not rise as beat times do, and are no intervals or rates of a heart either. "
            "Give R-peak times, R-R intervals in ms or s, or a log of bpm."
        )
    ends_s, note = intervals_s.cumsum(), f"{path.name} holds R-R intervals in {unit}"
    stamps_s = np.empty(0) if clock is None else _stamps_s(clock, ends_s[-1])[kept]
    do_rise = len(stamps_s) > 1 and (np.diff(stamps_s) >= 0).all()
    if not do_rise or not _STAMP_SPANS[0] < np.ptp(stamps_s) / np.ptp(ends_s) < _STAMP_SPANS[1]:
        empty = np.sum(~np.trim_zeros(kept))
        lost = f" {empty} row(s) hold none, so later beats may lie too early." if empty else ""
        return Listed(np.append(0, ends_s), notes=[f"{note}, and no times. Its first beat was put at 0 s.{lost}"])
    # A stamp tells when an interval arrived: at its end, or up to a packet later. A longer lag means lost beats.
    lags_s, steps_s = stamps_s - ends_s, np.diff(stamps_s)
    packet_s = np.quantile(steps_s[steps_s > 0], 0.25)
    least_to_come_s, starts = np.minimum.accumulate(lags_s[::-1])[::-1], [0]
    for row, least_s in enumerate(least_to_come_s):
        if least_s > least_to_come_s[starts[-1]] + packet_s + _LATE_S:
            starts.append(row)
    beats_s: list[float] = []
    for first, last in pairwise([*starts, len(ends_s)]):
        run_s = np.append(ends_s[first] - intervals_s[first], ends_s[first:last]) + least_to_come_s[first]
        beats_s += run_s[run_s > beats_s[-1] + _HOLE_S].tolist() if beats_s else run_s.tolist()
    lost = f" Intervals were lost in {len(starts) - 1} place(s)." if starts[1:] else ""
    return Listed(np.array(beats_s), None, True, [f"{note}. Its stamps only place them, to about a second.{lost}"])


def _values(variable: Variable) -> Float[np.ndarray, "row"]:
    return np.real(variable.load()).ravel().astype(float)


def _unit_s(clock: Variable, values: Float[np.ndarray, "row"]) -> float | None:
    return 1.0 if clock.is_clock else time_unit_s(clock.name) or (epoch_unit_s(values[0]) if len(values) else None)


def _stamps_s(clock: Variable, span_s: float | None = None) -> Float[np.ndarray, "row"]:
    """In the unit that the name or the size gives, else in the one that best fits `span_s`."""
    values = _values(clock)
    # Milliseconds span 1000 times `span_s`, and seconds about as much as it.
    is_ms = span_s is not None and np.ptp(values) > 100 * span_s > 0
    return values * (_unit_s(clock, values) or (1e-3 if is_ms else 1.0))


def _within(values: Float[np.ndarray, "row"], limits: tuple[float, float]) -> bool:
    positive = values[values > 0]
    return bool(len(positive) and limits[0] <= np.median(positive) <= limits[1])


def _is_in_ms(intervals: Float[np.ndarray, "row"]) -> bool:
    return _within(intervals / 1e3, _INTERVALS_S)


def _is_marker(variable: Variable) -> bool:
    return set(np.nan_to_num(_values(variable))) == {0, 1} and _values(variable).mean() < _MARKED_SHARE


def _counts(variable: Variable) -> bool:
    return bool((np.diff(_values(variable)) == 1).all())
