"""Readers and writers, one module per format."""

from rfcardi.io.entry import Entry
from rfcardi.io.formats import CaptureFormat, SignalFormat, register_format
from rfcardi.io.manifest import list_entries, read_manifest, write_manifest
from rfcardi.io.recordings import attach_reference, entry_files, read_recording
from rfcardi.io.variable import Variable

__all__ = [
    "CaptureFormat",
    "Entry",
    "SignalFormat",
    "Variable",
    "attach_reference",
    "entry_files",
    "list_entries",
    "read_manifest",
    "read_recording",
    "register_format",
    "write_manifest",
]
