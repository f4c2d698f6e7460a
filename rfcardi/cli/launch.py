"""Runs a command once, as a sweep, or with a study's jobs fanned out."""

import importlib
import logging
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from types import ModuleType

import yaml

from rfcardi.cli.config import Config, compose, parse
from rfcardi.cli.inherit import inherit, model_of_start
from rfcardi.cli.outputs import claim, dated_folder

_TALKATIVE = ("pytorch_lightning", "lightning_fabric", "torch.onnx", "onnxscript", "onnx_ir")


def launch(command: str, words: list[str]) -> None:
    arguments = parse(words)
    if arguments.sweep and not arguments.show:
        from rfcardi.cli.sweep import sweep

        sweep(command, arguments.overrides)
        return
    overrides = arguments.overrides
    config = compose(command, overrides)
    if chosen := model_of_start(config, overrides):
        config = compose(command, [chosen, *overrides])
    if arguments.show:
        print(yaml.safe_dump(inherit(config, overrides), sort_keys=False, allow_unicode=True))
    else:
        execute(command, config, overrides, Path(config["out"] or dated_folder(command)), fan_out=True)


def execute(command: str, config: Config, overrides: Sequence[str], out: Path, fan_out: bool = False) -> None:
    """Run the command into its folder. With `fan_out`, a study's jobs go to the Hydra launcher, if one is named."""
    module = load(command)
    config = inherit(config, overrides)
    with claim(out, command, config, module.WRITES, getattr(module, "RESUMES", False)) as record:
        if fan_out and hasattr(module, "jobs") and any(word.startswith("hydra/launcher=") for word in overrides):
            from rfcardi.cli.sweep import run_jobs

            run_jobs(command, config, overrides, out)
        record |= module.run(config, out) or {}
    print(f"Results are in {out}")


def load(command: str) -> ModuleType:
    """The command's module, with our messages shown and libraries' hushed. `python -W default` shows theirs."""
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
    module = importlib.import_module(f"rfcardi.cli.{command}")
    if not sys.warnoptions:
        warnings.simplefilter("ignore")
        for name in _TALKATIVE:
            logging.getLogger(name).setLevel(logging.ERROR)
    logger = logging.getLogger("rfcardi")
    logger.setLevel(logging.INFO)
    logger.handlers = [_Printer()]
    return module


class _Printer(logging.Handler):
    """Progress on standard output; each warning once on standard error."""

    def __init__(self) -> None:
        super().__init__()
        self.warned: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if record.levelno < logging.WARNING:
            print(message, flush=True)
        elif message not in self.warned:
            self.warned.add(message)
            print(f"Note: {message}", file=sys.stderr)
