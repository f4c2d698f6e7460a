"""Classical heart and breathing rate estimators."""

from rfcardi.rates.estimate import Rates, estimate_rates, estimator_names, load_estimator
from rfcardi.rates.interface import Estimate, Estimator, Windows
from rfcardi.rates.lines import Lines
from rfcardi.rates.tracking import Tracker

__all__ = [
    "Estimate",
    "Estimator",
    "Lines",
    "Rates",
    "Tracker",
    "Windows",
    "estimate_rates",
    "estimator_names",
    "load_estimator",
]
