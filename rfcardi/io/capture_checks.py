"""What the samples themselves say about the settings that are meant to describe them."""

import numpy as np
from jaxtyping import Bool, Complex, Float, Inexact, Int16

from rfcardi.io.settings import Settings

_DECISIVE_DB = 10.0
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
    power = _power(chirps - chirps.mean(axis=-1, keepdims=True))
    near = np.arange(1, max(len(power) // 3, 2))
    contrast_db = 10 * np.log10((power[near].sum() + 1e-30) / (power[-near].sum() + 1e-30))
    stated = settings.iq_order
    other = next(order for order in _ORDERS if order != stated)
    if contrast_db >= _DECISIVE_DB:
        return stated, f"The data confirms the I/Q order, {_ORDERS[stated]}, by {contrast_db:.0f} dB."
    if contrast_db > -_DECISIVE_DB:
        return stated, (
            f"The data can neither confirm nor contradict the I/Q order, {_ORDERS[stated]} ({contrast_db:+.0f} dB). "
            f"If the ranges look mirrored, set `iq_order: {other}` in a YAML config."
        )
    finding = (
        f"With the I/Q order {_ORDERS[stated]} the range spectrum is mirrored, by {-contrast_db:.0f} dB."
    )
    if "iq_order" in settings.fixed:
        return (
            stated,
            f"{finding} The order was kept because the YAML config sets it; try `iq_order: {other}`.",
        )
    return other, (
        f"{finding} I and Q were exchanged to mend that; `iq_order: {stated}` in a YAML config prevents it."
    )


def concentration(chirps: Inexact[np.ndarray, "*batch sample"]) -> float:
    """1 if all power is in one range bin. Words read in a wrong order split each echo into images."""
    power = _power(chirps)
    return float(np.sum((power / (power.sum() + 1e-30)) ** 2))


def coherence(loops: Inexact[np.ndarray, "loop channel sample"]) -> float:
    """1 if each loop is the one before but for a common phase."""
    spectra = (np.fft.fft if np.iscomplexobj(loops) else np.fft.rfft)(
        loops.astype(np.result_type(loops, float))
    )
    flat = spectra.reshape(len(loops), -1)
    flat /= np.linalg.norm(flat, axis=1, keepdims=True) + 1e-30
    return float(np.median(np.abs(np.sum(flat[1:] * flat[:-1].conj(), axis=1))))


def repeat_words(words: Int16[np.ndarray, "word"], shortest: int = 64) -> int | None:
    """The lag at which the stream clearly repeats, again and again, if there is one."""
    values = words - words.mean()
    sums = np.fft.irfft(np.abs(np.fft.rfft(values, 2 * len(values))) ** 2)[: len(values) // 2]
    correlation = sums / (len(values) - np.arange(len(sums))) / (values.var() + 1e-30)
    lags = np.arange(shortest, len(correlation) // 4)
    score = np.minimum(correlation[lags], correlation[4 * lags] + 0.05)
    if not len(lags) or score.max() < 0.95:
        return None
    return int(lags[np.argmax(score >= score.max() - 0.005)])


def _power(chirps: Inexact[np.ndarray, "*batch sample"]) -> Float[np.ndarray, "bin"]:
    samples = chirps.shape[-1]
    return np.mean(
        np.abs(np.fft.fft(chirps.reshape(-1, samples) * np.hanning(samples + 1)[:-1])) ** 2, axis=0
    )
