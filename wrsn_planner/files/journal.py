"""The mission journal: one JSON record a line, each with a checksum, appended and synced.

A power cut can tear only the last line, and a reader passes over a line whose checksum is wrong.

The first record is the header, which holds the mission's id and scenario. A journal that grows too long rolls over into
a new file. Each file is a segment, and only the newest two are kept.
"""

import itertools
import json
import os
import uuid
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..model.errors import InputError
from .disk import MAX_FILE_BYTES, PathLike, sync_folder, write_atomically
from .records import check_version

VERSION = 1
JOURNAL_NAME = "journal.jsonl"
Record = dict[str, Any]
_CHECKSUM_END = len('{"crc":"12345678",')
_MOST_DISPLACED = 10
"""A writer gives up once it has found a file other than its own at its path so many times."""


def read_journal(path: PathLike) -> Iterator[Record]:
    """Yield the sound records, of which the first is of the kind "mission". Errors do not name the file."""
    try:
        with open(path, "rb") as file:
            header = _decode(file.readline(MAX_FILE_BYTES))
            if header is None or header.get("kind") != "mission":
                raise InputError("is not a mission journal")
            check_version(header, VERSION)
            yield header
            for line in _lines(file):
                record = _decode(line)
                if record is not None:
                    yield record
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None


def read_new_records(file: BinaryIO) -> Iterator[Record]:
    """Yield the sound records from the file's position on. A line that is still being written is left for later."""
    for line in _lines(file):
        if not line.endswith(b"\n"):
            file.seek(-len(line), os.SEEK_CUR)
            return
        record = _decode(line)
        if record is not None:
            yield record


def earlier_segment(path: Path) -> Path:
    """Return where a journal goes when it has grown too long and starts anew."""
    return path.with_suffix(".earlier.jsonl")


class JournalWriter:
    """The journal at `path`, as its one writer knows it. A write is on the disk when it returns, or raises InputError.

    Each file that it begins has an id of its own, the header's `segment`, by which a reader knows it under any name.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size = 0
        """The file's length in bytes after the last write."""
        self._inode = 0
        self._header_line = b""
        self._displaced = 0

    @property
    def is_begun(self) -> bool:
        """Whether it has begun a file, or taken one up."""
        return bool(self._header_line)

    def take_up(self) -> None:
        """Go on with the file that is there. If it has just gone, `is_begun` stays as it was."""
        with suppress(OSError), open(self.path, "rb") as file:
            status = os.fstat(file.fileno())
            self._header_line = file.readline(MAX_FILE_BYTES)
            self._inode = status.st_ino
            self.size = status.st_size

    def is_intact(self) -> bool:
        """Return whether the file still holds all that was written, and has not been deleted, cut short or replaced."""
        try:
            status = self.path.stat()
            if status.st_ino == self._inode and status.st_size == self.size:
                return True
            # A write that failed half-way makes it longer, and some file systems change their inode numbers.
            with open(self.path, "rb") as file:
                return status.st_size >= self.size and file.readline(MAX_FILE_BYTES) == self._header_line
        except (FileNotFoundError, NotADirectoryError):
            return False
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None

    def begin(self, header: Record, records: Sequence[Record]) -> None:
        """Start a journal in one step. A file that is in its place is set aside."""
        if self.is_begun and os.path.exists(self.path):
            if self._displaced >= _MOST_DISPLACED:  # two writers would fill the disk with each other's files
                raise InputError(f"{self.path}: another program keeps writing there; give each mission its own folder")
            self._displaced += 1
        set_aside(self.path)
        self._replace(header, records)

    def roll_over(self, header: Record, records: Sequence[Record]) -> None:
        """Make the file the earlier segment, in place of the one before, and start a new one."""
        earlier = earlier_segment(self.path)
        with suppress(OSError):  # by a link, so that the journal is never absent
            earlier.unlink(missing_ok=True)
            os.link(self.path, earlier)
        self._replace(header, records)

    def append(self, records: Sequence[Record]) -> None:
        """Add records, on a new line if the last one was torn."""
        data = b"".join(map(_encode, records))
        try:
            with open(self.path, "r+b", buffering=0) as file:
                file.seek(-1, os.SEEK_END)
                if file.read(1) != b"\n":
                    data = b"\n" + data
                while data:
                    written = file.write(data)
                    data = data[written:]
                os.fsync(file.fileno())
                self.size = file.tell()
        except OSError as error:
            raise InputError(f"{self.path}: cannot be written: {error.strerror}") from None

    def _replace(self, header: Record, records: Sequence[Record]) -> None:
        """Write a whole file. This syncs the folder too, and so any link that was just made in it."""
        first = {"kind": "mission", "version": VERSION, "segment": uuid.uuid4().hex} | header
        write_atomically(self.path, b"".join(map(_encode, [first, *records])))
        self.take_up()


def set_aside(path: Path) -> None:
    """Keep an earlier mission's file, if there is one, under the first free name such as journal.1.jsonl."""
    try:
        if not path.exists():
            return
        names = (path.with_suffix(f".{number}{path.suffix}") for number in itertools.count(1))
        path.rename(next(name for name in names if not name.exists()))
    except OSError as error:
        raise InputError(f"{path}: cannot be renamed: {error.strerror}") from None
    sync_folder(path.parent)


def _lines(file: BinaryIO) -> Iterator[bytes]:
    """Return the file's lines, cut at the limit for a file, so that a damaged one cannot fill the memory."""
    return iter(lambda: file.readline(MAX_FILE_BYTES), b"")


def _encode(record: Record) -> bytes:
    """Return a record's line, which begins with the checksum of the rest."""
    body = json.dumps(record, separators=(",", ":")).encode()[1:]
    return b'{"crc":"%08x",%s\n' % (zlib.crc32(body), body)


def _decode(line: bytes) -> Record | None:
    """Return the record on a line, or None if the line is damaged."""
    line = line.rstrip()
    if line[:_CHECKSUM_END] != b'{"crc":"%08x",' % zlib.crc32(line[_CHECKSUM_END:]):
        return None
    try:
        record: Record = json.loads(line)
    except (ValueError, RecursionError):
        return None
    del record["crc"]
    return record
