"""Time and peak memory to read eight hours of I/Q at 200 Hz, in each kind of file."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import scipy.io

from rfcardi import io
from rfcardi.io.writers import write_csv

RATE_HZ, HOURS = 200, 8


def measure(path: Path) -> dict[str, object]:
    (entry,) = io.list_entries(path, signal="iq", rate_hz=RATE_HZ)
    start = time.perf_counter()
    result_bytes = io.read_recording(entry).samples.nbytes
    seconds = time.perf_counter() - start
    tracemalloc.start()
    io.read_recording(entry)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "format": path.suffix[1:],
        "seconds": round(seconds, 2),
        "file_mb": round(path.stat().st_size / 1e6),
        "result_mb": round(result_bytes / 1e6),
        "peak_mb": round(peak_bytes / 1e6),
    }


def main() -> None:
    i, q = np.random.default_rng(0).normal(size=(2, HOURS * 3600 * RATE_HZ)).round(4)
    with tempfile.TemporaryDirectory() as folder:
        paths = [Path(folder, f"long.{suffix}") for suffix in ("csv", "npy", "mat")]
        write_csv(paths[0], {"time_s": np.arange(len(i)) / RATE_HZ, "i": i, "q": q})
        np.save(paths[1], i + 1j * q)
        scipy.io.savemat(paths[2], {"i": i, "q": q})
        rows = [measure(path) for path in paths]
    path = Path(__file__).parent / "results" / "speed_read.csv"
    write_csv(path, {key: [row[key] for row in rows] for key in rows[0]})
    print(path.read_text(encoding="utf-8"))


if __name__ == "__main__":
    main()
