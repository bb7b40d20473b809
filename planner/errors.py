"""Errors that the user can mend. The command line prints them with no traceback and exits with status 2."""

import importlib
from types import ModuleType


class InputError(ValueError):
    """Bad input. The message names the cause and, where there is one, the fix."""


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs the '{extra}' extra. In Roadscout's folder, run: pip install \".[{extra}]\""
        ) from error
