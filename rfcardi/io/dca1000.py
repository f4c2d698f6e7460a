"""TI DCA1000 captures."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from jaxtyping import Complex

from rfcardi.errors import InputError
from rfcardi.io.atomic import atomic
from rfcardi.radar.chirp import Chirp


def write_capture(
    path: Path,
    blocks: Iterable[Complex[np.ndarray, "frame loop channel sample"]],
    chirp: Chirp,
    rate_hz: float,
    tx_order: Sequence[int] = (1, 3, 2),
    rx: Sequence[int] = (1, 2, 3, 4),
    *,
    idle_s: float = 10e-6,
    adc_start_s: float = 6e-6,
    ramp_s: float | None = None,
) -> Path:
    """Stream frames to a two-lane `.bin`, write the SDK `.cfg` beside it, and return that file's path.

    Samples are in ADC counts: they are rounded, and saturate at 16 bits. Antennas are numbered from 1.
    The ramp begins `adc_start_s` before `chirp.start_hz` and by default ends with the last sample.
    Zhang's Table 3.1 is `Chirp(77.39e9, 65e12, 5e6, 256)`, `rate_hz=200`, `ramp_s=60e-6` and two loops.
    """
    if chirp.samples % 2:
        raise InputError(
            f"{path}: the DCA1000 stores samples in pairs, so {chirp.samples} a chirp cannot be."
        )
    frames, loops, config = 0, 0, path.with_suffix(".cfg")
    with atomic(path) as scratch, scratch.open("wb") as file:
        for block in blocks:
            loops = loops or block.shape[1]
            expected = (loops, len(tx_order) * len(rx), chirp.samples)
            if block.shape[1:] != expected:
                raise InputError(f"{path}: frames have shape {block.shape[1:]}, not {expected}.")
            values = np.rint(np.ascontiguousarray(block, np.complex64).view(np.float32)).reshape(-1, 4)
            words = values.clip(-(2**15), 2**15 - 1, out=values).astype("<i2")
            words[:, 1], words[:, 2] = words[:, 2], words[:, 1].copy()
            file.write(words.data)
            frames += len(block)
        if not frames:
            raise InputError(f"{path}: there are no frames to write.")
        masks = [1 << number - 1 for number in tx_order]
        start_hz = chirp.start_hz - chirp.slope_hz_per_s * adc_start_s
        ramp_s = ramp_s or adc_start_s + chirp.samples / chirp.sample_rate_hz
        timing = [start_hz / 1e9, idle_s * 1e6, adc_start_s * 1e6, ramp_s * 1e6]
        sampling = [chirp.slope_hz_per_s / 1e12, 1, chirp.samples, chirp.sample_rate_hz / 1e3]
        commands: list[tuple[str, Sequence[float]]] = [
            ("dfeDataOutputMode", [1]),
            ("channelCfg", [sum(1 << number - 1 for number in rx), sum(set(masks)), 0]),
            ("adcCfg", [2, 1]),
            ("adcbufCfg", [-1, 0, 0, 1, 1]),
            ("profileCfg", [0, *timing, 0, 0, *sampling, 0, 0, 30]),
            *(("chirpCfg", [index, index, 0, 0, 0, 0, 0, mask]) for index, mask in enumerate(masks)),
            # The chip counts frames in 16 bits; 0 is endless.
            ("frameCfg", [0, len(masks) - 1, loops, frames if frames < 2**16 else 0, 1e3 / rate_hz, 1, 0]),
            ("lvdsStreamCfg", [-1, 0, 1, 0]),
        ]
        lines = [" ".join([name, *(f"{value:.12g}" for value in values)]) + "\n" for name, values in commands]
        with atomic(config) as text:
            text.write_text("".join(lines), encoding="ascii")
    return config
