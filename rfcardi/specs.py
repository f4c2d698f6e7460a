"""Objects described by plain dictionaries, the form in which configs and checkpoints hold them."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from rfcardi.errors import InputError

Spec = Mapping[str, Any]
"""`{"_target_": "package.module.Name", **arguments}`; an argument may itself be a spec."""


def build(spec: Spec, **extra: Any) -> Any:
    """Call the spec's target with its arguments and `extra`."""
    arguments = {key: _build_argument(value) for key, value in spec.items() if key != "_target_"}
    target = resolve(spec["_target_"])
    try:
        return target(**arguments | extra)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{spec['_target_']} cannot be built with these settings: {error}. Check their names and values."
        ) from error


def resolve(target: str) -> Any:
    """The object behind a dotted name."""
    try:
        return pkgutil.resolve_name(target)
    except (ImportError, AttributeError, ValueError) as error:
        raise InputError(
            f"_target_={target} cannot be imported ({error}). "
            "Check the spelling, and install its package or add its folder to PYTHONPATH."
        ) from error


def _build_argument(value: Any) -> Any:
    if isinstance(value, Mapping) and "_target_" in value:
        return build(value)
    if isinstance(value, list):
        return [_build_argument(item) for item in value]
    return value
