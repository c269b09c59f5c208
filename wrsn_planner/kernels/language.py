"""The types and decorators with which kernels are written, and the loading of their compiled form.

A kernel is a class under `@kernel`: annotated fields, and methods that use numbers, arrays and other kernels, but no
Python object. `build` hands those classes, the `@native` functions and the `Final` numbers to Cython; the rest of a
file stays as it is. Where that module has been built, `@kernel` gives its class instead of this one.

- `int` and `float` are 64 bits wide. `abs` is for floats, `//` takes no negative number, and nothing divides by zero.
- A local variable holds a number, never an array or a kernel. One that holds a comparison is annotated `bool`.
- The names of kernels, native functions and `Final` numbers are shared by the whole folder, so each must be unique.
  A `Final` number is written without the help of other names.
- Every loop is a `for` over a `range`, so it ends whatever the data.
- Python may call only the methods under `@entry`, during which other threads run. A kernel cannot call those.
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
    """Return the module built from exactly these sources, or None. WRSN_KERNELS names another folder to look in."""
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
"""How fast the kernels run, as a share of their compiled speed."""
WORK_A_SECOND = 6e8 * SPEED
"""Kernels count their work, in units of which a desktop core does about so many in a second."""

if TYPE_CHECKING:
    from typing_extensions import dataclass_transform

    @dataclass_transform(kw_only_default=True)
    def kernel(source: type[_Class]) -> type[_Class]:
        """Tell type checkers that a kernel is a dataclass whose fields are given by keyword."""
        return source

else:

    def kernel(source: type[_Class]) -> type[_Class]:
        """Return the compiled class, or else `source` as a dataclass. Both take their fields by keyword."""
        if _compiled is not None:
            return getattr(_compiled, source.__name__)
        return dataclass(source, kw_only=True, eq=False)


def native(function: _Function) -> _Function:
    """Mark a function that kernels call, so that it is compiled with them."""
    return function


def entry(method: _Function) -> _Function:
    """Mark a kernel's method as one that Python calls."""
    return method


def doubles(values: ArrayLike) -> Doubles:
    """Return a flat copy as 64-bit floats, as a kernel takes it."""
    return np.array(values, dtype=np.float64).ravel()


def longs(values: ArrayLike) -> Longs:
    """Return a flat copy as 64-bit integers, as a kernel takes it."""
    return np.array(values, dtype=np.int64).ravel()


def blank(count: int, value: int = 0) -> Longs:
    """Return an array of `count` integers that all hold `value`."""
    return np.full(count, value, dtype=np.int64)
