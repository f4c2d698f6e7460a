"""Checks on numeric settings."""

from math import inf
from numbers import Integral, Real
from typing import cast

from rfcardi.errors import InputError


def require_number(name: str, value: object, lowest: float, highest: float = inf) -> None:
    """Require a finite number within the limits. It must be a whole number if `lowest` is an int."""
    whole = isinstance(lowest, int)
    if isinstance(value, Integral if whole else Real) and lowest <= cast(float, value) <= highest and value != inf:
        return
    span = f"of {lowest:g} or more" if highest == inf else f"from {lowest:g} to {highest:g}"
    raise InputError(f"{name}={value}. Give a {_kind(whole)} {span}.")


def require_positive(name: str, value: object, whole: bool = False) -> None:
    """Require a finite number above zero."""
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral if whole else Real)
        or not 0 < cast(float, value) < inf
    ):
        raise InputError(f"{name}={value} cannot be used. Give a {_kind(whole)} above zero.")


def _kind(whole: bool) -> str:
    return "whole number" if whole else "number"
