"""A node's few facts that must outlive it."""

import json
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from .disk import read_bytes, write_atomically

VERSION = 1


class Checkpoint:
    """A small JSON file, or nothing if `path` is None. A disk that fails sets `error` and raises nothing."""

    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.error = ""

    def load(self) -> dict[str, Any]:
        """What was saved, or nothing if the file is absent, damaged or of another version."""
        try:
            data = json.loads(read_bytes(self.path)) if self.path else None
        except ValueError:
            return {}
        return data if isinstance(data, dict) and data.get("version") == VERSION else {}

    def save(self, **facts: Any) -> None:
        """Replace the file in one step."""
        try:
            if self.path:
                write_atomically(self.path, json.dumps({"version": VERSION} | facts))
            self.error = ""
        except InputError as error:
            self.error = str(error)

    def clear(self) -> None:
        """Forget what was saved."""
        if self.path:
            self.path.unlink(missing_ok=True)
