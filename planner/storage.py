"""Writing a file so that a failure or a power cut leaves either the old one or the new one, whole."""

import errno
import os
import secrets
from pathlib import Path

from planner.errors import InputError

_CANNOT_FLUSH = (errno.EACCES, errno.EINVAL, errno.ENOTSUP)
"""Windows cannot open a folder, and some file systems cannot flush one."""


def write_durably(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    flush_folder(path.parent)


def write_output(path: Path, data: bytes) -> None:
    """For a path that the user chose, so a failure is theirs to mend."""
    path = path.resolve()
    if path.exists() and not path.is_file():
        raise InputError(f"{path} cannot be written: it is a folder or a device, not a file")
    try:
        write_durably(path, data)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}") from error


def flush_folder(folder: Path) -> None:
    """Make its entries durable."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno not in _CANNOT_FLUSH:
            raise
