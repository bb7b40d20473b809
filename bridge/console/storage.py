"""What the console keeps in the survey's folder: the pictures behind verdicts, and a name for the survey."""

import re
import secrets
from pathlib import Path

from bridge.survey.orders import Refused
from planner.storage import write_durably

PICTURE_NAME = r"^[A-Za-z0-9_-]{1,80}\.(jpg|png)$"
_SIGNATURES = {".jpg": b"\xff\xd8\xff", ".png": b"\x89PNG\r\n\x1a\n"}


def picture_path(folder: Path, name: str) -> Path:
    if not re.fullmatch(PICTURE_NAME, name):
        raise ValueError(f"'{name}' is not a picture's name")
    return folder / "evidence" / name


def keep_picture(folder: Path, name: str, content: bytes) -> None:
    """Evidence is never replaced. Sending the same picture again is harmless."""
    path = picture_path(folder, name)
    if not content.startswith(_SIGNATURES[path.suffix]):
        raise ValueError(f"the body is not a {path.suffix} picture")
    if not path.exists():
        write_durably(path, content)
    elif path.read_bytes() != content:
        raise Refused(f"another picture is already kept as {name}")


def survey_key(folder: Path) -> str:
    """Tells this survey from the next one on the same port, so that a browser's unsent verdicts never cross over."""
    path = folder / ".console-key"
    if not path.exists():
        write_durably(path, secrets.token_bytes(8))
    return path.read_bytes()[:8].hex()
