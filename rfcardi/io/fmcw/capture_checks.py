"""What the samples themselves say about the settings that are meant to describe them."""

from collections.abc import Sequence

import numpy as np
from jaxtyping import Bool, Complex, Float, Inexact, Int16

from rfcardi.io.fmcw.settings import Settings

_DECISIVE_DB = 10.0
# What another reading of the words must gain over the stated one.
_CLEARER_DB, _MORE_ONE_SIDED_DB = 0.3, 3.0
# A correlation above the first figure is a repetition. Two that differ by less than the second are equal.
_ALIKE, _AS_ALIKE = 0.93, 0.005
_PROBES = 16
_ORDERS = {"iq": "I first", "qi": "Q first"}


def probe_frames(missing: Bool[np.ndarray, "frame"]) -> list[int]:
    """A few intact frames, spread over the capture."""
    intact = np.flatnonzero(~missing)
    return np.unique(intact[np.linspace(0, len(intact) - 1, _PROBES).astype(int)]).tolist()


def settle_iq_order(chirps: Complex[np.ndarray, "*batch sample"], settings: Settings) -> tuple[str, str]:
    """The I/Q order to read with, and a note on it, given chirps that were read in the stated order.

    Echoes are strongest at short range, just above zero frequency. The wrong order mirrors them to just
    below. The middle of the spectrum is left out, since far reflectors are rightly there.
    """
    contrast_db = _contrast_db(chirps)
    stated = settings.iq_order
    other = next(order for order in _ORDERS if order != stated)
    if contrast_db >= _DECISIVE_DB:
        return stated, f"The data confirms the I/Q order, {_ORDERS[stated]}, by {contrast_db:.0f} dB."
    if contrast_db > -_DECISIVE_DB:
        return stated, (
            f"The data can neither confirm nor contradict the I/Q order, {_ORDERS[stated]} "
            f"({contrast_db:+.0f} dB). If the ranges look mirrored, set `iq_order: {other}` in a YAML config."
        )
    finding = f"With the I/Q order {_ORDERS[stated]} the range spectrum is mirrored, by {-contrast_db:.0f} dB."
    if "iq_order" in settings.fixed:
        return (
            stated,
            f"{finding} The order was kept because the YAML config sets it; try `iq_order: {other}`.",
        )
    return other, f"{finding} So I and Q were exchanged; `iq_order: {stated}` in a YAML config prevents that."


def clearest(readings: Sequence[Complex[np.ndarray, "*batch sample"]], decimating: Sequence[bool]) -> int:
    """Which reading of the same words to believe: the first, unless another's spectrum is less flat.

    Words read in a wrong order split each echo into images on both sides of zero frequency. A reading that
    may decimate the chirps can also alias echoes onto one another, so it must be more one-sided as well.
    """
    powers = np.array([_power(chirps) for chirps in readings]) + 1e-30
    flatness_db = np.mean(10 * np.log10(powers / powers.mean(axis=1, keepdims=True)), axis=1)
    sidedness_db = np.abs([_contrast_db(chirps) for chirps in readings])
    gain_db = flatness_db[0] - flatness_db
    credible = (gain_db > _CLEARER_DB) & (~np.array(decimating) | (sidedness_db > sidedness_db[0] + _MORE_ONE_SIDED_DB))
    return int(np.argmax(gain_db * credible))


def loops_agree(loops: Inexact[np.ndarray, "loop channel sample"]) -> bool:
    """Whether loops repeat but for a common phase, as those within one frame must."""
    transform = np.fft.fft if np.iscomplexobj(loops) else np.fft.rfft
    flat = transform(loops.astype(np.result_type(loops, float))).reshape(len(loops), -1)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True) + 1e-30
    # Up to half of the neighbours lie in different frames.
    return bool(np.quantile(np.abs(np.sum(flat[1:] * flat[:-1].conj(), axis=1)), 0.75) > _ALIKE)


def repeat_words(words: Int16[np.ndarray, "word"], shortest: int = 64) -> int | None:
    """The shortest lag at which the stream clearly repeats, if there is one."""
    values = words - words.mean()
    sums = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * len(values))) ** 2)
    lags = np.arange(shortest, len(values) // 2)
    correlation = sums[lags] / (len(values) - lags) / (values.var() + 1e-30)
    if not len(lags) or correlation.max() < _ALIKE:
        return None
    return int(lags[np.argmax(correlation >= correlation.max() - _AS_ALIKE)])


def _contrast_db(chirps: Complex[np.ndarray, "*batch sample"]) -> float:
    power = _power(chirps - chirps.mean(axis=-1, keepdims=True))
    near = np.arange(1, max(len(power) // 3, 2))
    return float(10 * np.log10((power[near].sum() + 1e-30) / (power[-near].sum() + 1e-30)))


def _power(chirps: Inexact[np.ndarray, "*batch sample"]) -> Float[np.ndarray, "bin"]:
    samples = chirps.shape[-1]
    return np.mean(np.abs(np.fft.fft(chirps.reshape(-1, samples) * np.hanning(samples + 1)[:-1])) ** 2, axis=0)
