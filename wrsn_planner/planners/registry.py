"""Find algorithms: the built-in families, then those that other packages add through an entry point."""

import importlib
import pkgutil
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

from ..model.errors import InputError, suggestion
from .algorithm import Algorithm

DEFAULT_ALGORITHM = "joint"
ENTRY_POINT_GROUP = "wrsn_planner.algorithms"
T = TypeVar("T")


@cache
def _built_in() -> dict[str, Algorithm]:
    """Each folder here lists its `ALGORITHMS`, and leaves the heavy imports to the modules that run them."""
    families = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.ispkg]
    families.sort(key=lambda family: family != DEFAULT_ALGORITHM)
    modules = [importlib.import_module(f"{__package__}.{family}") for family in families]
    return {algorithm.name: algorithm for module in modules for algorithm in getattr(module, "ALGORITHMS", ())}


def is_built_in(algorithm: Algorithm) -> bool:
    """Whether `algorithm` is one of this package's own."""
    return algorithm in _built_in().values()


def algorithms() -> dict[str, Algorithm]:
    """Every algorithm by name. A plug-in that does not load is left out with a warning."""
    return with_plug_ins(_built_in(), ENTRY_POINT_GROUP, Algorithm)


def with_plug_ins(built_in: Mapping[str, T], group: str, kind: type[T]) -> dict[str, T]:
    """`built_in`, and what other packages name in this group of entry points."""
    from importlib.metadata import entry_points

    found: dict[str, Any] = dict(built_in)
    for entry in entry_points(group=group):
        try:
            plug_in: Any = entry.load()
            if not issubclass(type(plug_in), kind):
                raise TypeError(f"it is not a wrsn_planner.{kind.__name__}")
            if found.setdefault(plug_in.name, plug_in) is not plug_in:
                raise ValueError(f"the name {plug_in.name!r} is taken")
        except Exception as error:  # another package's code may raise anything
            warnings.warn(f"the {kind.__name__.lower()} plug-in {entry.value} is left out: {error}", stacklevel=3)
    return found


def find_algorithm(name: str) -> Algorithm:
    """The algorithm called `name`."""
    known = _built_in() if name in _built_in() else algorithms()
    if name not in known:
        raise InputError(f"algorithm: unknown name {name!r}; {suggestion(name, known)}")
    return known[name]
