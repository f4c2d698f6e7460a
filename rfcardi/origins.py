"""Whose code something is: rfcardi's, a library's, or the user's."""

import sys
import traceback
from pathlib import Path
from typing import Literal

Origin = Literal["rfcardi", "framework", "installed", "user"]
_FRAMEWORKS = {"torch", "torchvision", "pytorch_lightning", "lightning_fabric", "numpy", "scipy"}


def origin(module: str | None) -> Origin:
    """The origin of a module. `framework` includes Python itself, and `user` includes scripts and notebooks."""
    package = str(module).partition(".")[0]
    if package == "rfcardi":
        return "rfcardi"
    if package in _FRAMEWORKS or package in sys.stdlib_module_names:
        return "framework"
    folders = Path(getattr(sys.modules.get(str(module)), "__file__", None) or "").parts
    return "installed" if {"site-packages", "dist-packages"} & set(folders) else "user"


def passed_through_user(error: BaseException, package: str = "") -> bool:
    """Whether the user's code, or an installed `package` of theirs, lies between the error and where it was caught."""
    modules = [str(frame.f_globals.get("__name__")) for frame, _ in traceback.walk_tb(error.__traceback__)]
    theirs = origin(package) not in ("rfcardi", "framework")
    return any(origin(name) == "user" or (theirs and name.partition(".")[0] == package) for name in modules)
