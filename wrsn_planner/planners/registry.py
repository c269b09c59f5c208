"""Find algorithms: the built-in families, then those that other packages add through an entry point."""

import importlib
import os
import pkgutil
import sys
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ..model.errors import InputError, suggestion
from .algorithm import Algorithm

DEFAULT_ALGORITHM = "joint"
ENTRY_POINT_GROUP = "wrsn_planner.algorithms"
_SHARED_FOLDERS = ("places", "repair")
"""These hold no algorithms, and importing them would slow every command down."""
T = TypeVar("T")


@cache
def _built_in() -> dict[str, Algorithm]:
    """Return this package's algorithms by name, with the default first.

    Each family is a folder here. It lists its `ALGORITHMS`, and leaves the heavy imports to the modules that run them.
    """
    folders = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.ispkg]
    families = [folder for folder in folders if folder not in _SHARED_FOLDERS]
    families.sort(key=lambda family: family != DEFAULT_ALGORITHM)
    found = {}
    for family in families:
        module = importlib.import_module(f"{__package__}.{family}")
        for algorithm in getattr(module, "ALGORITHMS", ()):
            found[algorithm.name] = algorithm
    return found


def is_built_in(algorithm: Algorithm) -> bool:
    """Return whether `algorithm` is one of this package's own."""
    return algorithm in _built_in().values()


def algorithms() -> dict[str, Algorithm]:
    """Return every algorithm by name. A plug-in that does not load is left out with a warning."""
    return with_plug_ins(_built_in(), ENTRY_POINT_GROUP, Algorithm)


def with_plug_ins(built_in: Mapping[str, T], group: str, kind: type[T]) -> dict[str, T]:
    """Return `built_in`, and by its name each object of this `kind` that a package lists in the entry point `group`."""
    from importlib.metadata import entry_points

    found: dict[str, Any] = dict(built_in)
    for entry in entry_points(group=group):
        try:
            plug_in: Any = entry.load()
            if not issubclass(type(plug_in), kind):
                raise TypeError(f"it is not a wrsn_planner.{kind.__name__}")
            if plug_in.name in found and found[plug_in.name] is not plug_in:
                raise ValueError(f"the name {plug_in.name!r} is taken")
            found[plug_in.name] = plug_in
        except Exception as error:  # another package's code may raise anything
            warnings.warn(f"the {kind.__name__.lower()} plug-in {entry.value} is left out: {error}", stacklevel=3)
    return found


def find_algorithm(name: str) -> Algorithm:
    """Return the algorithm called `name`, or raise InputError. Plug-ins are loaded only if it is not built in."""
    known = _built_in() if name in _built_in() else algorithms()
    if name not in known:
        raise InputError(f"algorithm: unknown name {name!r}; {suggestion(name, known)}")
    return known[name]


def import_named(name: str, kind: type[T]) -> T:
    """Return the object of this `kind` at `module:attribute`. The module may be in the working folder."""
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    what = kind.__name__.lower()
    try:
        found = pkgutil.resolve_name(name)
    except Exception as error:  # another package's code may raise anything
        raise InputError(f"{what}: {name} cannot be loaded: {error}") from None
    if not isinstance(found, kind):
        raise InputError(f"{what}: {name} is not a wrsn_planner.{kind.__name__}")
    return found
