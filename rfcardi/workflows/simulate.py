"""Simulated people as files."""

from pathlib import Path

from rfcardi.specs import Spec, build


def simulate(writer: Spec, out: str | Path, *, subjects: int, duration_s: float, rate_hz: float, seed: int = 0) -> Path:
    """Write one recording per subject, and return the manifest's path.

    `writer` names `rfcardi.simulate.write_captures` or `write_recordings`, with their other arguments.
    """
    return build(
        writer, folder=Path(out).expanduser(), subjects=subjects, duration_s=duration_s, rate_hz=rate_hz, seed=seed
    )
