"""Find each ECG's offset and clock drift against the radar.

    rfcardi align manifest.csv out=aligned

Writes manifest.csv with offset_s and clock_scale filled in, and alignment.csv with each recording's
confidence. Where no lag stands out, the row keeps the values that it had; if it had none, it loses its
reference and serves pre-training only.

  max_offset_s=30      how far to look, from the manifest's own offset_s if it has one
  max_drift=0.01       clock_scale is sought within 1 ± this
  delay_s=0.05         assumed time from the R peak to the chest's first vibration
  pool_drift=true      the recordings share their two clocks
  min_confidence=0.35  refuse below this
"""

from dataclasses import replace
from pathlib import Path

from rfcardi.cli import source
from rfcardi.cli.config import Config
from rfcardi.errors import InputError
from rfcardi.io import Entry, write_manifest
from rfcardi.io.writers import write_csv
from rfcardi.signal.align import Alignment, align

WRITES = ("manifest.csv", "alignment.csv")
_KEYS = ("max_offset_s", "max_drift", "delay_s", "pool_drift", "min_confidence")


def run(config: Config, out: Path) -> None:
    paired = (r for r in source.recordings(config) if r.ecg is not None or r.beats_s is not None)
    found = {result.recording: result for result in align(paired, **{key: config[key] for key in _KEYS})}
    if not found:
        raise InputError(f"{config['input']} has no usable ECG or beats to align. Give ecg or beats.")
    entries = [_filled(entry, found.get(entry.recording)) for entry in source.entries(config)]
    for entry in entries:
        if result := found.get(entry.recording):
            fit = f"offset_s={entry.offset_s:.3f} clock_scale={entry.clock_scale:.6f}"
            outcome = f"refused: {result.refusal}" if result.refusal else f"{fit}, confidence {result.confidence:.2f}"
            print(f"{entry.recording}: {outcome}")
    if all(result.refusal for result in found.values()):
        raise InputError(
            f"{config['input']}: nothing could be aligned, as {next(iter(found.values())).refusal}. "
            "Check that each radar and ECG were recorded together, and their rates; see docs/recording.md."
        )
    columns = ("recording", "confidence", "refusal")
    write_csv(out / "alignment.csv", {key: [getattr(row, key) for row in found.values()] for key in columns})
    write_manifest(out / "manifest.csv", entries)


def _filled(entry: Entry, result: Alignment | None) -> Entry:
    if result is None or (result.refusal and (entry.offset_s, entry.clock_scale) != (0, 1)):
        return entry
    if result.refusal:
        # An empty offset reads as zero, which would train on a reference known to be unplaced.
        return replace(entry, ecg=None, ecg_rate_hz=None, beats=None)
    offset_s = result.clock_scale * entry.offset_s + result.offset_s
    return replace(entry, offset_s=round(offset_s, 4), clock_scale=round(result.clock_scale * entry.clock_scale, 9))
