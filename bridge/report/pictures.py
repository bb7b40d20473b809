"""The pilot's pictures, made small enough for a page that is sent over a poor link."""

import base64
import io
from pathlib import Path

from PIL import Image, ImageOps

_LARGEST = (960, 960)


def embedded_picture(folder: Path, name: str) -> str | None:
    """A `data:` address, or None if the picture is missing or unreadable. A report is still worth having then."""
    if Path(name).name != name:
        return None
    small = io.BytesIO()
    try:
        with Image.open(folder / "evidence" / name, formats=("JPEG", "PNG")) as picture:
            picture.thumbnail(_LARGEST)
            ImageOps.exif_transpose(picture).convert("RGB").save(small, "JPEG", quality=80)
    except (OSError, SyntaxError, ValueError, Image.DecompressionBombError):
        return None
    return "data:image/jpeg;base64," + base64.b64encode(small.getvalue()).decode("ascii")
