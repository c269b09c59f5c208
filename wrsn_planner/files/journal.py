"""The mission journal: one JSON record a line, each with a checksum, appended and synced.

A power cut can tear only the last line, and a reader passes over a line whose checksum is wrong.
"""

import json
import os
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO

from ..model.errors import InputError
from .disk import MAX_FILE_BYTES, PathLike, write_atomically
from .records import check_version

VERSION = 1
JOURNAL_NAME = "journal.jsonl"
Record = dict[str, Any]
_CHECKSUM_END = len('{"crc":"12345678",')


def read_journal(path: PathLike) -> Iterator[Record]:
    """The sound records, of which the first is of the kind "mission". Errors do not name the file."""
    try:
        with open(path, "rb") as file:
            header = _decode(file.readline(MAX_FILE_BYTES))
            if header is None or header.get("kind") != "mission":
                raise InputError("is not a mission journal")
            check_version(header, VERSION)
            yield header
            while line := file.readline(MAX_FILE_BYTES):
                if (record := _decode(line)) is not None:
                    yield record
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_on(file: BinaryIO) -> Iterator[Record]:
    """The sound records from the file's position on. A line that is still being written is left for next time."""
    while line := file.readline(MAX_FILE_BYTES):
        if not line.endswith(b"\n"):
            file.seek(-len(line), os.SEEK_CUR)
            return
        if (record := _decode(line)) is not None:
            yield record


def earlier_segment(path: Path) -> Path:
    """Where a journal goes when it has grown too long and starts anew."""
    return path.with_suffix(".earlier.jsonl")


def begin_journal(path: Path, header: Record, records: Sequence[Record]) -> None:
    """Start a journal in one step, in place of any that is there."""
    write_atomically(path, b"".join(map(_encode, [{"kind": "mission", "version": VERSION} | header, *records])))


def append_to_journal(path: Path, records: Sequence[Record]) -> int:
    """Add records, wait until they are on disk, and return the journal's size."""
    try:
        with open(path, "r+b", buffering=0) as file:
            file.seek(-1, os.SEEK_END)
            data = (b"" if file.read(1) == b"\n" else b"\n") + b"".join(map(_encode, records))
            while data:
                data = data[file.write(data) :]
            os.fsync(file.fileno())
            return file.tell()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def set_aside(path: Path) -> None:
    """Keep an earlier mission's file under the first free name such as journal.1.jsonl."""
    if path.exists():
        names = (path.with_suffix(f".{k}{path.suffix}") for k in range(1, 10**9))
        try:
            path.rename(next(name for name in names if not name.exists()))
        except OSError as error:
            raise InputError(f"{path}: cannot be renamed: {error.strerror}") from None


def _encode(record: Record) -> bytes:
    body = json.dumps(record, separators=(",", ":")).encode()[1:]
    return b'{"crc":"%08x",%s\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> Record | None:
    line = line.rstrip()
    if line[:_CHECKSUM_END] != b'{"crc":"%08x",' % zlib.crc32(line[_CHECKSUM_END:]):
        return None
    try:
        record: Record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    del record["crc"]
    return record
