"""Roadscout: which villages can trucks still reach? The names here load on first use, so that --help is quick."""

from typing import Any

__all__ = ["InputError", "fly_dronekit", "import_dronekit"]


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from . import api

    return getattr(api, name)
