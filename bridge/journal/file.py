"""The journal file: one JSON record a line, each with a checksum, appended durably."""

import contextlib
import json
import os
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from planner.errors import InputError

FORMAT = 1
Record = dict[str, Any]
_PREFIX_BYTES = len('{"crc":"00000000",')


class NotStored(Exception):
    """The disk did not take a record. The journal is as it was."""


@dataclass(frozen=True)
class Contents:
    records: list[Record]
    whole_bytes: int
    torn: bytes
    """A last record that was cut short. It was never confirmed to anyone."""


def encode(record: Record) -> bytes:
    body = json.dumps(record, separators=(",", ":"), allow_nan=False).encode("ascii")[1:]
    return b'{"crc":"%08x",%s\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> Record | None:
    line = line.removeprefix(b"\xef\xbb\xbf").strip()
    body = line[_PREFIX_BYTES:]
    if line[:_PREFIX_BYTES] != b'{"crc":"%08x",' % zlib.crc32(body) or not body:
        return None
    return json.loads(b"{" + body)


def read_journal(path: Path) -> Contents:
    data = path.read_bytes() if path.exists() else b""
    records: list[Record] = []
    offset = 0
    for number, line in enumerate(data.splitlines(keepends=True), start=1):
        if (record := _decode(line)) is not None:
            records.append(record)
        elif line.strip():
            if data[offset + len(line) :].strip():
                raise InputError(f"{path} is damaged at line {number}; restore it from a copy. Nothing was changed.")
            break
        offset += len(line)
    if records and records[0].get("format", 0) > FORMAT:
        raise InputError(f"{path} has format {records[0]['format']}, and this Roadscout reads up to {FORMAT}: upgrade")
    return Contents(records, offset, data[offset:])


class JournalFile:
    """Appends to the file. The caller holds the folder's lock."""

    def __init__(self, path: Path, contents: Contents) -> None:
        if contents.torn:
            with path.with_suffix(".torn").open("ab") as aside:
                aside.write(contents.torn + b"\n")
        self._file = path.open("a+b", buffering=0)
        self._size = contents.whole_bytes
        self._file.seek(max(0, self._size - 1))
        self._lacks_line_end = self._size > 0 and self._file.read(1) != b"\n"
        self._has_remains = bool(contents.torn)

    def append(self, record: Record) -> None:
        line = b"\n" * self._lacks_line_end + encode(record)
        try:
            if self._has_remains:
                self._file.truncate(self._size)
            self._has_remains = True
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            os.fsync(self._file.fileno())
        except OSError as error:
            with contextlib.suppress(OSError):
                self._file.truncate(self._size)
            raise NotStored(f"the journal cannot be written ({error.strerror})") from error
        self._size += len(line)
        self._has_remains = self._lacks_line_end = False

    def close(self) -> None:
        self._file.close()
