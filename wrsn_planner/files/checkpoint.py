"""Checkpoints: small files of the facts that a ROS node needs to go on with its mission after a restart.

The planner, each robot's executor and the emergency stop each keep their own, in the mission's folder.
"""

import json
from pathlib import Path
from typing import Any

from ..model.errors import InputError
from .disk import read_bytes, write_atomically

VERSION = 1
SIMULATION_FOLDER = "simulation"


def checkpoint_folder(out: Path | None, simulated: bool) -> Path | None:
    """Return where in a mission's folder its checkpoints go.

    A simulation keeps its own apart, so that a real robot with the same folder never takes up a simulated mission.
    """
    if out and simulated:
        return out / SIMULATION_FOLDER
    return out


class Checkpoint:
    """A small JSON file. With no `path`, the facts live only as long as this object.

    A disk that fails sets `error` and raises nothing. Unless it is `durable`, a save may be lost in a power cut.
    """

    def __init__(self, path: Path | None, durable: bool = True) -> None:
        self.path = path
        self.error = ""
        self._durable = durable
        self._in_memory: dict[str, Any] = {}

    def load(self) -> dict[str, Any]:
        """Return what was saved, or nothing if the file is absent, damaged or of another version."""
        if self.path is None:
            return dict(self._in_memory)
        try:
            data = json.loads(read_bytes(self.path))
        except ValueError:
            return {}
        if isinstance(data, dict) and data.get("version") == VERSION:
            return data
        return {}

    def save(self, **facts: Any) -> None:
        """Replace what was saved, in one step."""
        if self.path is None:
            self._in_memory = facts
            return
        try:
            write_atomically(self.path, json.dumps({"version": VERSION} | facts), self._durable)
        except InputError as error:
            self.error = str(error)
        else:
            self.error = ""

    def clear(self) -> None:
        """Forget what was saved."""
        self._in_memory = {}
        if self.path:
            self.path.unlink(missing_ok=True)
