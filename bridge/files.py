"""Writing a file so that a reader finds the old one or the new one, and never half of either."""

import contextlib
import uuid
from pathlib import Path

from planner.errors import InputError


def replace_file(path: Path, text: str, encoding: str = "utf-8") -> None:
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(text.encode(encoding, "replace"))
        draft.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            draft.unlink()
        hint = "; if another program has it open, close it there" if isinstance(error, PermissionError) else ""
        raise InputError(f"{path} cannot be written: {error.strerror}{hint}") from error
