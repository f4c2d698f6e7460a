"""Runs a command once or as a sweep."""

import importlib
import logging
import sys
import warnings
from pathlib import Path

import yaml

from rfcardi.cli.config import Config, compose, parse
from rfcardi.cli.outputs import claim, dated_folder


def launch(command: str, words: list[str]) -> None:
    arguments = parse(words)
    config = compose(command, arguments.overrides)
    if arguments.show:
        print(yaml.safe_dump(config, sort_keys=False, allow_unicode=True))
        return
    execute(command, config, Path(config["out"] or dated_folder(command)))


def execute(command: str, config: Config, out: Path) -> None:
    """Run the command into its folder."""
    _show_only_our_messages()
    module = importlib.import_module(f"rfcardi.cli.{command}")
    with claim(out, command, config, module.WRITES):
        module.run(config, out)
    print(f"Results are in {out}")


class _Printer(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            print(f"Note: {record.getMessage()}", file=sys.stderr)
        else:
            print(record.getMessage(), flush=True)


def _show_only_our_messages() -> None:
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
    logger = logging.getLogger("rfcardi")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Printer()]
