"""The two ways in which a request can fail."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message is one line that names the cause. The command line exits with status 2."""


class InfeasibleError(RuntimeError):
    """The input is sound, but no plan was found that meets it. The command line exits with status 1.

    Args:
        message: One line that names the cause.
        sensors: The ids of the sensors that cannot be served, where those are the cause. They are kept as a tuple in
            the attribute `sensors`.
    """

    def __init__(self, message: str, sensors: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.sensors = tuple(sensors)


@contextmanager
def located(prefix: str) -> Iterator[None]:
    """Put `prefix`, such as ``"field.yaml: "`` or ``"vehicle."``, before any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None


def suggestion(word: object, known: Iterable[str]) -> str:
    """Return the end of a message about an unknown `word`: the nearest known one, or else all of them."""
    names = list(known)
    if not names:
        return "none is expected"
    nearest = difflib.get_close_matches(str(word).lower(), names, n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return f"expected one of {', '.join(names)}"
