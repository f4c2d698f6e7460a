"""Raw captures in any format."""

from pathlib import Path

import numpy as np

from rfcardi.io.entry import Entry
from rfcardi.radar.boards import virtual_array
from rfcardi.radar.capture import Capture
from rfcardi.radar.chirp import Chirp


def is_capture(entry: Entry) -> bool:
    """Whether the entry holds raw chirps and not a slow-time signal."""
    return Path(entry.radar).suffix.lower() == ".bin"


def capture_files(entry: Entry) -> list[Path]:
    """Every file that the capture's content depends on."""
    return [Path(entry.radar), Path(entry.config or next(Path(entry.radar).parent.glob("*.cfg")))]


def read_capture(entry: Entry) -> Capture:
    """Open a capture. Its frames are read on demand."""
    path, config = capture_files(entry)
    rows = [line.split() for line in config.read_text().splitlines() if line.strip()]
    last = {row[0]: row[1:] for row in rows}
    profile, frame = [float(x) for x in last["profileCfg"]], [float(x) for x in last["frameCfg"]]
    chirp = Chirp(
        profile[1] * 1e9 + profile[7] * profile[3] * 1e6,
        profile[7] * 1e12,
        profile[10] * 1e3,
        int(profile[9]),
    )
    tx = [int(row[8]).bit_length() for row in rows if row[0] == "chirpCfg"]
    rx = [n + 1 for n in range(4) if int(last["channelCfg"][0]) >> n & 1]
    shape = (int(frame[2]), len(tx) * len(rx), chirp.samples)
    size = 4 * int(np.prod(shape))
    frames = path.stat().st_size // size

    def read(start: int, stop: int) -> np.ndarray:
        words = np.fromfile(
            path, "<i2", (min(stop, frames) - start) * size // 2, offset=start * size
        ).reshape(-1, 4)
        out = words.astype(np.float32)
        out[:, 1], out[:, 2] = words[:, 2], words[:, 1]
        return out.view(np.complex64).reshape(-1, *shape)

    array = virtual_array(entry.board, tx, rx, chirp.wavelength_m) if entry.board else None
    return Capture(
        entry.recording, read, np.zeros(frames, bool), shape[0], shape[1], chirp, 1e3 / frame[4], array
    )
