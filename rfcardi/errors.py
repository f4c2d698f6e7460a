"""The one exception that users are meant to see."""

from collections.abc import Iterable


class InputError(ValueError):
    """A fault that the user can mend. The message names the file or key, the cause and the fix."""


def require_choice(name: str, value: object, allowed: Iterable[object]) -> None:
    """Refuse a value that is not among the allowed ones."""
    choices = list(allowed)
    if value not in choices:
        raise InputError(f"{name}={value} is not known. Use one of: {', '.join(map(str, choices))}.")
