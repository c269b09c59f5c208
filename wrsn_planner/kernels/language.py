"""What a kernel is written with, and the switch to its compiled twin.

A kernel is a class under `@kernel`: annotated fields, and methods that use numbers, arrays and other kernels, but no
Python object. `build` hands those classes, the `@native` functions and the `Final` numbers to Cython; the rest of a
file stays as it is. Where that module has been built, `@kernel` gives its class instead of this one.

- `int` and `float` are 64 bits wide. `abs` is for floats, `//` takes no negative number, and nothing divides by zero.
- A local variable holds a number, never an array or a kernel. One that holds a comparison is annotated `bool`.
- Every loop is a `for` over a `range`, so it ends whatever the data.
- Python may call only the methods under `@entry`, during which other threads run.
"""

import importlib.machinery
import importlib.util
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Final, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .build import module_name

Doubles = NDArray[np.float64]
Longs = NDArray[np.int64]
HUGE: Final = 1e300
"""Stands for infinity, and still compares and subtracts."""

_Class = TypeVar("_Class")
_Function = TypeVar("_Function", bound=Callable[..., Any])


def _load() -> ModuleType | None:
    """The module built from exactly these sources. WRSN_KERNELS names another folder to take it from."""
    folder = os.environ.get("WRSN_KERNELS") or str(Path(__file__).parent)
    spec = importlib.machinery.PathFinder.find_spec(f"{__package__}.{module_name()}", [folder])
    if spec is None or spec.loader is None:
        return None
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
    except ImportError:  # built for another machine
        return None
    return module


_compiled = _load()
COMPILED = _compiled is not None
SPEED = 1.0 if COMPILED else 0.004
WORK_A_SECOND = 6e8 * SPEED
"""Kernels count their work, in units of which a desktop core does about so many in a second."""

if TYPE_CHECKING:
    from typing_extensions import dataclass_transform

    @dataclass_transform(kw_only_default=True)
    def kernel(source: type[_Class]) -> type[_Class]: ...

else:

    def kernel(source: type[_Class]) -> type[_Class]:
        """A class whose fields are given by keyword."""
        return getattr(_compiled, source.__name__) if _compiled else dataclass(source, kw_only=True, eq=False)


def native(function: _Function) -> _Function:
    """A function that kernels call."""
    return function


def entry(method: _Function) -> _Function:
    """A method that Python calls."""
    return method


def doubles(values: ArrayLike) -> Doubles:
    """A flat copy, as a kernel takes it."""
    return np.array(values, dtype=np.float64).ravel()


def longs(values: ArrayLike) -> Longs:
    """A flat copy, as a kernel takes it."""
    return np.array(values, dtype=np.int64).ravel()


def blank(count: int, value: int = 0) -> Longs:
    """`count` whole numbers, all the same."""
    return np.full(count, value, dtype=np.int64)
