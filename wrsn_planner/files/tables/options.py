"""The options that settle an ambiguous table, and errors that suggest them.

A flag is suggested only after it has been tried on the file.
"""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from ...model.checks import choice, store_numbers
from ...model.errors import InputError

Remedy = Mapping[str, Any]
"""Changes to the TableOptions."""
_MOST_TRIALS = 12
_MOST_SUGGESTIONS = 4
_Result = TypeVar("_Result")


@dataclass(frozen=True, kw_only=True)
class TableOptions:
    """What settles an ambiguous table. Each is a flag of the commands, and a key of a scenario's `table` block."""

    columns: str | None = None
    decimal: str | None = None
    delimiter: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    cell: str | None = None
    skip_bad_rows: bool = False
    capacity_j: float | None = None
    voltage_v: float | None = None

    def __post_init__(self) -> None:
        for name in ("columns", "decimal", "delimiter", "encoding", "sheet", "cell"):
            value = getattr(self, name)
            if value is not None and not isinstance(value, str):
                raise InputError(f"{name}: expected text, got {value!r}")
        if not isinstance(self.skip_bad_rows, bool):
            raise InputError(f"skip_bad_rows: expected true or false, got {self.skip_bad_rows!r}")
        store_numbers(self, "capacity_j", "voltage_v", optional=True, above=0)
        if self.decimal is not None:
            choice("decimal", self.decimal, [".", ","])
        if self.delimiter is not None and self.delimiter not in ("tab", "space") and len(self.delimiter) != 1:
            raise InputError(f"delimiter: expected one character, tab or space, got {self.delimiter!r}")


class DoubtError(InputError):
    """An error that one of the `remedies` may settle. `advice` says what they do, as in "name the columns"."""

    def __init__(self, message: str, advice: str, remedies: Sequence[Remedy]) -> None:
        super().__init__(message)
        self.advice = advice
        self.remedies = remedies


def choice_of_sheet(message: str, names: Sequence[str]) -> DoubtError:
    """Return the error for a file with several tables, of which --sheet must name one."""
    return DoubtError(message, "choose one", [{"sheet": name} for name in names])


def with_remedies(read: Callable[[TableOptions], _Result], options: TableOptions) -> _Result:
    """Return the result of `read`. If it has a doubt, raise InputError with the flags under which it succeeds."""
    try:
        return read(options)
    except DoubtError as doubt:
        trials = _Trials(read, options)
        completed = [trials.completed(remedy) for remedy in doubt.remedies[:_MOST_SUGGESTIONS]]
        suggestions = [_as_flags(remedy) for remedy in completed if remedy]
        if not suggestions:
            raise InputError(str(doubt)) from None
        raise InputError(f"{doubt}; {doubt.advice} with {' or '.join(suggestions)}") from None


class _Trials:
    """Reads a file again under remedies, a limited number of times."""

    def __init__(self, read: Callable[[TableOptions], object], options: TableOptions) -> None:
        self._read = read
        self._options = options
        self._count = 0

    def completed(self, remedy: Remedy) -> Remedy | None:
        """Return `remedy` with any further options that it turns out to need, or None if it does not help."""
        self._count += 1
        if self._count > _MOST_TRIALS:
            return None
        try:
            self._read(replace(self._options, **remedy))
        except DoubtError as doubt:
            return self._with_one_of(remedy, doubt.remedies)
        except InputError:
            return None
        return remedy

    def _with_one_of(self, remedy: Remedy, additions: Sequence[Remedy]) -> Remedy | None:
        for addition in additions:
            combined = {**remedy, **addition}
            completed = self.completed(combined) if combined != remedy else None
            if completed:
                return completed
        return None


def _as_flags(remedy: Remedy) -> str:
    words = []
    for key, value in remedy.items():
        name = key.removesuffix("_j").removesuffix("_v")
        words.append("--" + name.replace("_", "-"))
        if value is not True:
            words.append(shlex.quote(str(value)))
    return " ".join(words)
