"""ECG and heart rate from radar, without touching the body.

The names here are the public interface. Each is imported on first use, so `import rfcardi` is instant.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rfcardi.cli.config import load_recipe as load_recipe
    from rfcardi.errors import InputError as InputError
    from rfcardi.evaluation.prediction import Prediction as Prediction
    from rfcardi.io import read_manifest as read_manifest
    from rfcardi.rates import estimate_rates as estimate_rates
    from rfcardi.recording import Ecg as Ecg
    from rfcardi.recording import Recording as Recording
    from rfcardi.workflows.crossval import crossval as crossval
    from rfcardi.workflows.evaluating import evaluate as evaluate
    from rfcardi.workflows.fewlabel import fewlabel as fewlabel
    from rfcardi.workflows.predictor import load_model as load_model
    from rfcardi.workflows.reading import read as read
    from rfcardi.workflows.training import pretrain as pretrain
    from rfcardi.workflows.training import train as train

_HOMES = {
    "Ecg": "recording",
    "InputError": "errors",
    "Prediction": "evaluation.prediction",
    "Recording": "recording",
    "crossval": "workflows.crossval",
    "estimate_rates": "rates",
    "evaluate": "workflows.evaluating",
    "fewlabel": "workflows.fewlabel",
    "load_model": "workflows.predictor",
    "load_recipe": "cli.config",
    "pretrain": "workflows.training",
    "read": "workflows.reading",
    "read_manifest": "io",
    "train": "workflows.training",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'rfcardi' has no attribute {name!r}")
    return getattr(importlib.import_module(f"rfcardi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
