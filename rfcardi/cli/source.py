"""What a command's INPUT and its describing keys stand for."""

from collections.abc import Iterator
from dataclasses import fields

from rfcardi.cli.config import Config
from rfcardi.errors import InputError
from rfcardi.io.entry import Entry
from rfcardi.recording import Recording
from rfcardi.specs import build


def entries(config: Config) -> list[Entry]:
    """The rows of the manifest or dataset, or the one row of a bare file."""
    if not config["input"]:
        raise InputError("No INPUT was given. Name a file, a manifest or a dataset's folder; see --help.")
    described = {key.name: config[key.name] for key in fields(Entry) if config.get(key.name) is not None}
    return build(config["data"], path=config["input"], **described)


def recordings(config: Config) -> Iterator[Recording]:
    """INPUT's recordings, one at a time; raw captures go through `focus`."""
    from rfcardi.focus import load_recording

    for entry in entries(config):
        yield load_recording(entry, config["focus"])
