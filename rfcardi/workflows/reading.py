"""One file, read in one call."""

from pathlib import Path
from typing import Any

from rfcardi.errors import InputError
from rfcardi.focus import load_recording
from rfcardi.io import Entry, list_entries
from rfcardi.recording import Recording
from rfcardi.specs import Spec


def read(source: str | Path | Entry, focus: Spec | None = None, **described: Any) -> Recording:
    """A manifest's entry, or a file described by the manifest's column names. Raw captures go through `focus`."""
    return load_recording(source if isinstance(source, Entry) else only(list_entries(source, **described)), focus)


def only(entries: list[Entry]) -> Entry:
    if len(entries) != 1:
        raise InputError(
            f"This takes one recording, but INPUT lists {len(entries)}. Name one radar file and describe it with "
            "signal= and rate_hz=, or use `rfcardi evaluate` for a manifest."
        )
    return entries[0]
