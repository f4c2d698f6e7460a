"""Readers and writers, one module a format."""

from rfcardi.io.entry import Entry
from rfcardi.io.manifest import list_entries, read_manifest, write_manifest
from rfcardi.io.recordings import attach_reference, entry_files, read_recording

__all__ = [
    "Entry",
    "attach_reference",
    "entry_files",
    "list_entries",
    "read_manifest",
    "read_recording",
    "write_manifest",
]
