"""What a command's INPUT and its describing keys stand for."""

import logging
from collections.abc import Iterator
from dataclasses import fields
from typing import TYPE_CHECKING

from rfcardi.cli.config import Config
from rfcardi.errors import InputError
from rfcardi.io.entry import Entry
from rfcardi.recording import Recording
from rfcardi.specs import build

if TYPE_CHECKING:
    from rfcardi.datasets.cache import Cached

logger = logging.getLogger(__name__)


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
        try:
            recording = load_recording(entry, config["focus"])
        except InputError as error:
            if not config["skip_bad"]:
                raise
            logger.warning("Skipped %s: %s", entry.recording, error)
        else:
            yield recording


def cached(config: Config, check_alignment: bool = False) -> "list[Cached]":
    """INPUT's recordings in the cache, as training and scoring take them."""
    from rfcardi.workflows.sources import gather, warn_if_misaligned

    found = gather(entries(config), config["focus"], config["cache"], config["skip_bad"])
    if check_alignment:
        warn_if_misaligned(found)
    return found


def fingerprints(found: "list[Cached]") -> Config:
    """The data's part of the run's record."""
    return {"data": {recording.name: recording.content for recording in found}}
