"""Objects described by plain dictionaries, the form in which configs and checkpoints hold them."""

import inspect
import json
import pkgutil
from collections.abc import Mapping
from contextlib import suppress
from importlib import resources
from typing import Any, Self

import yaml

from rfcardi.errors import InputError
from rfcardi.origins import passed_through_user

Spec = Mapping[str, Any]
"""`{"_target_": "package.module.Name", **arguments}`; an argument may itself be a spec."""


def build(spec: Spec, **extra: Any) -> Any:
    """Call the spec's target with its arguments and `extra`. A bug in the user's own class keeps its traceback."""
    arguments = {key: build_nested(value) for key, value in spec.items() if key != "_target_"}
    target = resolve(spec["_target_"])
    try:
        return target(**arguments | extra)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        if passed_through_user(error, spec["_target_"].partition(".")[0]):
            raise
        raise InputError(
            f"{spec['_target_']} cannot be built with these settings: {error}. Check their names and values."
        ) from error


def resolve(target: str) -> Any:
    """The object behind a dotted name."""
    try:
        return pkgutil.resolve_name(target)
    except (ImportError, AttributeError, ValueError) as error:
        if passed_through_user(error):
            raise
        raise InputError(
            f"_target_={target} cannot be imported ({error}). "
            "Check the spelling, and install its package or add its folder to PYTHONPATH."
        ) from error


def build_nested(value: Any) -> Any:
    """A spec or a list of specs as objects, and anything else as it is."""
    if isinstance(value, Mapping) and "_target_" in value:
        return build(value)
    if isinstance(value, list):
        return [build_nested(item) for item in value]
    return value


def spec_of(kind: type, arguments: Mapping[str, Any]) -> Spec:
    """The spec that builds this class."""
    return {"_target_": f"{kind.__module__}.{kind.__qualname__}", **arguments}


def read_conf(name: str) -> dict[str, Any]:
    """One file of the package's configs as it is written, such as `decoder/default`."""
    return yaml.safe_load(resources.files("rfcardi.conf").joinpath(f"{name}.yaml").read_text(encoding="utf-8"))


def default_spec(part: str) -> Spec:
    """The `model`, `features` or `augment` that `rfcardi train` uses by default."""

    def chosen(config: dict[str, Any], group: str) -> dict[str, Any]:
        (name,) = (entry[group] for entry in config["defaults"] if isinstance(entry, dict) and group in entry)
        return read_conf(f"{group.lstrip('/')}/{name}")

    model = chosen(read_conf("training"), "model")
    return ({} if part == "model" else chosen(model, f"/{part}")) | model.get(part, {})


class KeepsArguments:
    """An object that keeps its constructor's arguments, if they are plain values, so that a file can store them."""

    plain_arguments: dict[str, Any]

    def __new__(cls, *positional: Any, **named: Any) -> Self:
        self, kept = super().__new__(cls), {}
        names = list(inspect.signature(cls.__init__).parameters)[1:]
        for name, value in (dict(zip(names, positional, strict=False)) | named).items():
            with suppress(TypeError, ValueError):
                kept[name] = json.loads(json.dumps(value))
        vars(self)["plain_arguments"] = kept
        return self
