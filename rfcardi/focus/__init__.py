"""From a raw capture to the signal of the points where the heart shows best."""

from rfcardi import io
from rfcardi.io.entry import Entry
from rfcardi.recording import Recording
from rfcardi.specs import Spec, build

DEFAULT_FOCUS: Spec = {"_target_": "rfcardi.focus.cft.Cft"}


def load_recording(entry: Entry, focus: Spec | None = None) -> Recording:
    """Read any entry with its reference. A raw capture is extracted by `focus`, by default CFT."""
    from rfcardi.io import captures

    if not captures.is_capture(entry):
        return io.read_recording(entry)
    extraction = build(focus or DEFAULT_FOCUS)(captures.read_capture(entry))
    return io.attach_reference(extraction.recording, entry)
