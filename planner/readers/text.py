"""The one place that opens and decodes users' text files."""

import codecs
import json
import re
from pathlib import Path
from typing import Any

from planner.errors import InputError

MAX_TEXT_BYTES = 200_000_000

# UTF-32's marks begin with UTF-16's, so they come first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel calls "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)" in English, Spanish, French and Portuguese.
_WESTERN_PAGES = ("cp1252", "cp850", "mac_roman")
_WESTERN_LETTERS = "áàâãäçéèêëíîïñóôõöúùûüßœ"
_RARE_LETTERS = "äëîïöùûüßœÄËÎÏÖÙÛÜŒ"
_WESTERN_SIGNS = "°ºª´‘’“”–—…«»¿¡©€£·²\u00a0"


class UnknownEncodingError(InputError):
    """A caller that has an option for the encoding catches this, to name that option."""


def check_file(path: Path, max_bytes: int, advice: str = "") -> None:
    """Refuse, without reading it, what is missing, a folder, empty or too large."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder, not a file")
        size = path.stat().st_size
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error
    if size == 0 and path.is_file():  # a pipe has no size
        raise InputError(f"{path} is empty")
    if size > max_bytes:
        limit = f"{path} holds {size / 1e6:,.0f} MB; the limit for such a file is {max_bytes / 1e6:,.0f} MB"
        raise InputError(f"{limit}. {advice}" if advice else limit)


def read_bytes(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    check_file(path, max_bytes)
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from error


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with no byte-order mark and with "\\n" for every kind of line end."""
    return decode(read_bytes(Path(path)), str(path), encoding)[0]


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), str(path))


def parse_json(text: str, name: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        raise InputError(f"{name} is not valid JSON: line {error.lineno}, column {error.colno}: {cause}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{name} is not usable JSON: it is nested too deeply, or holds an endless number") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    """The text, and the code page if one had to be inferred. A byte-order mark outranks `encoding`."""
    known = next((codec for mark, codec in _MARKS if data.startswith(mark)), None) or encoding or _unmarked_utf16(data)
    inferred = None
    try:
        text = data.decode(known or "utf-8")
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding; try utf-8, cp1252 or cp1251") from None
    except UnicodeError as error:
        if known:
            raise UnknownEncodingError(f"{name} is not valid {known} text; save it again as UTF-8") from None
        _refuse_binary(data.decode("latin-1"), name)
        inferred = _western_page(data)
        if inferred is None:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise UnknownEncodingError(
                f"{name}, line {line}: this is not UTF-8, and its encoding cannot be told; save it again as UTF-8"
            ) from None
        text = data.decode(inferred)
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # old DOS tools end a file with Ctrl-Z
    _refuse_binary(text, name)
    if not text or text.isspace():
        raise InputError(f"{name} is empty")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), inferred


def _refuse_binary(text: str, name: str) -> None:
    if "\x00" in text:
        raise InputError(f"{name} is not a text file")


def _unmarked_utf16(data: bytes) -> str | None:
    """Latin text in UTF-16 has a zero in every other byte."""
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > len(head) / 20:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _western_page(data: bytes) -> str | None:
    """The code page in which the words that are not plain ASCII look like words."""
    words = set(re.findall(rb"[A-Za-z]{0,2}[\x80-\xff]+[A-Za-z]{0,2}", data))
    odd = {page: sum(_is_odd(word.decode(page, "replace")) for word in words) for page in _WESTERN_PAGES}
    rare = {page: sum(sign in _RARE_LETTERS for sign in b"".join(words).decode(page, "replace")) for page in odd}
    page = min(odd, key=lambda page: (odd[page], page != "cp1252", rare[page]))  # Windows is by far the likeliest
    return page if odd[page] <= len(words) // 20 and "\ufffd" not in data.decode(page, "replace") else None


def _is_odd(word: str) -> bool:
    marked = [sign for sign in word if not sign.isascii()]
    letters = [sign for sign in marked if sign.lower() in _WESTERN_LETTERS]
    if len(letters) > 2 or any(sign not in letters and sign not in _WESTERN_SIGNS for sign in marked):
        return True
    if re.search(r"[A-Za-z][°¿¡©€£·²…«“][a-z]|[a-z][¿¡£‘]", word):
        return True
    if len(letters) < len(marked):
        return False
    return not (word.isupper() or word[1:] == word[1:].lower())
