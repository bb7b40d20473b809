"""Errors that the command line prints with no traceback."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the fix. The exit status is 2."""


class Stuck(RuntimeError):
    """Work that nobody attends has stopped getting anywhere. The exit status is 1."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. In Roadscout's folder, run: pip install \".[{extra}]\""
        ) from error
