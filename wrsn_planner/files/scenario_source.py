"""Where a scenario is being read from, and what its reader has to tell the user."""

from dataclasses import dataclass, field
from pathlib import Path

from ..model.errors import InputError
from .tables.decode import TableFile
from .tables.uses import ColumnUses


@dataclass
class ScenarioSource:
    """The state of reading one scenario."""

    folder: Path | None = None
    """Where the files that it names are. With no folder, it may name none."""
    table: TableFile | None = None
    """The file that was opened, if that is itself a table of sensors."""
    uses: ColumnUses | None = None
    """What became of each column, once a table has been read."""
    assumptions: list[str] = field(default_factory=list)
    """What was filled in where the file is silent."""
    warnings: list[str] = field(default_factory=list)
    """What looks wrong, but does not stop the reading."""

    def path(self, key: str, name: object) -> Path:
        """Return the path of the file that the scenario names under `key`. Windows' backslashes are understood."""
        if not isinstance(name, str):
            raise InputError(f"{key}: expected a file name")
        if self.folder is None:
            raise InputError(f"{key}: must be given inline here")
        return self.folder / name.replace("\\", "/")
