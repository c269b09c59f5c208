"""Bytes in and out: bounded reads, and writes that never leave half a file."""

import os
import sys
import uuid
from contextlib import suppress
from pathlib import Path

from ..model.errors import InputError

PathLike = str | os.PathLike[str]
MAX_FILE_BYTES = 64 * 2**20


def read_bytes(path: PathLike, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the whole file, if it has at most `limit` bytes. Errors do not name it, since the caller does."""
    try:
        with open(path, "rb") as file:
            data = file.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise InputError(f"is larger than the limit of {limit // 2**20} MiB")
    return data


def write_atomically(path: PathLike, content: str | bytes, durable: bool = True) -> None:
    """Replace the file in one step, so that a failure or a power cut keeps the earlier one.

    A `durable` write is on the disk when this returns. Any other is quicker, and outlives only the process.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path) == Path("/dev/stdout"):  # opened again, a redirected file would lose its place
            sys.stdout.flush()
            sys.stdout.buffer.write(data)
            return
        if _is_stream(Path(path)):
            with open(path, "ab") as stream:
                stream.write(data)
            return
        target = Path(path).resolve()
        make_folder(target.parent, durable)
        _replace(target, data, durable)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def make_folder(path: PathLike, durable: bool = True) -> None:
    """Make a folder and any parents that are missing. If `durable`, the new ones are on the disk on return."""
    folder = Path(path).resolve()
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    if durable:
        for made in reversed(missing):
            sync_folder(made.parent)


def sync_folder(path: PathLike) -> None:
    """Put a folder's list of names on the disk, so that a file just made or renamed in it outlives a power cut.

    It never raises. Windows cannot open a folder, and some network and FUSE file systems cannot sync one.
    """
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _replace(target: Path, data: bytes, durable: bool) -> None:
    """Write a draft beside `target`, with the same permissions, and rename it."""
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                draft.chmod(target.stat().st_mode)
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    if durable:
        sync_folder(target.parent)


def _is_stream(path: Path) -> bool:
    """Return whether `path` must be written in place.

    A device or a pipe cannot be replaced, and /dev/fd/3 must not be, though it may lead to a plain file.
    """
    return path.parent in (Path("/dev"), Path("/dev/fd")) or (path.exists() and not path.is_file())
