"""Errors that a flag can settle. A flag is suggested only after it has been tried on the file."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ...model.errors import InputError
from .sheet import TableOptions

Remedy = Mapping[str, Any]
"""Changes to the TableOptions."""
SKIP: Remedy = {"skip_bad_rows": True}
_MOST_TRIES, _MOST_SHOWN = 12, 4
T = TypeVar("T")


class DoubtError(InputError):
    """`advice` says what the flags would do, as in "name the columns"."""

    def __init__(self, message: str, advice: str, remedies: Sequence[Remedy]) -> None:
        super().__init__(message)
        self.advice, self.remedies = advice, remedies


def with_remedies(read: Callable[[TableOptions], T], options: TableOptions) -> T:
    """The result of `read`. If it has a doubt, the error names the flags under which it succeeds."""
    try:
        return read(options)
    except DoubtError as doubt:
        tries = iter(range(_MOST_TRIES))

        def completed(remedy: Remedy) -> Remedy | None:
            """With any further flags that it turns out to need."""
            if next(tries, None) is None:
                return None
            try:
                read(replace(options, **remedy))
            except DoubtError as further:
                fresh = (more for more in further.remedies if not more.items() <= remedy.items())
                return next(filter(None, (completed({**remedy, **more}) for more in fresh)), None)
            except InputError:
                return None
            return remedy

        working = [_flags(whole) for remedy in doubt.remedies[:_MOST_SHOWN] if (whole := completed(remedy))]
        raise InputError(f"{doubt}; {doubt.advice} with {' or '.join(working)}" if working else str(doubt)) from None


def _flags(remedy: Remedy) -> str:
    names = {key: "--" + key.removesuffix("_j").replace("_", "-") for key in remedy}
    return " ".join(
        names[key] if value is True else f"{names[key]} {shlex.quote(str(value))}" for key, value in remedy.items()
    )
