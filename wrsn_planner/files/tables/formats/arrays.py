"""NumPy and MATLAB arrays. Nothing is ever unpickled, and sizes are checked before memory is taken."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....model.errors import InputError, suggestion
from ..options import choice_of_sheet
from ..sheet import (
    MAX_COLUMNS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    TOO_MANY_ROWS,
    Cell,
    Row,
    Sheet,
    listing,
    sheet_of_records,
)

_MOST_VALUES = 20 * MAX_ROWS
_MOST_QUANTITIES = 4
"""An array with so few rows, and more columns, is taken to hold a sensor in each column."""
_REAL_KINDS = "iuf"
"""NumPy's letters for signed, unsigned and floating-point numbers."""
_MAT_HEADER_BYTES = 128
_MAT_TAG_BYTES = 8
_MAT_COMPRESSED = 15


def read_npy(data: bytes) -> Any:
    """Return the array in a .npy file."""
    file = io.BytesIO(data)
    try:
        if np.lib.format.read_magic(file) == (1, 0):
            shape, _, dtype = np.lib.format.read_array_header_1_0(file)
        else:
            shape, _, dtype = np.lib.format.read_array_header_2_0(file)
        if dtype.hasobject:
            raise InputError("holds pickled Python objects, which could run code; save an array of numbers")
        if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
            raise InputError("is shorter than its header says")
        return np.load(io.BytesIO(data), allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # the header's parser raises many kinds
        raise InputError(f"is not a readable .npy array: {error}") from None


def read_mat(data: bytes) -> dict[str, Any]:
    """Return the variables of a MATLAB file that are small enough to be tables."""
    from scipy.io import loadmat, whosmat

    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            listed = whosmat(io.BytesIO(data))
            small = [name for name, shape, _ in listed if math.prod(shape) <= _MOST_VALUES]
            if listed and not small:
                raise InputError(TOO_MANY_ROWS)
            variables = loadmat(io.BytesIO(data), variable_names=small, squeeze_me=True)
    except InputError:
        raise
    except Exception as error:  # SciPy's parser raises many kinds
        raise InputError(f"is not a readable MATLAB file: {error}") from None
    return {name: np.asarray(variables[name]) for name in small if name in variables}


def _check_unpacked_size(data: bytes) -> None:
    """Raise InputError if the compressed elements of a MATLAB file unpack to too much."""
    tag_format = "<II" if data[126:128] == b"IM" else ">II"
    room = MAX_UNPACKED_BYTES
    start = _MAT_HEADER_BYTES
    while start + _MAT_TAG_BYTES <= len(data):
        kind, size = struct.unpack_from(tag_format, data, start)
        start += _MAT_TAG_BYTES
        if kind == _MAT_COMPRESSED:
            room -= len(zlib.decompressobj().decompress(data[start : start + size], room))
        if room <= 0:
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")
        start += size


def choose_array(arrays: Mapping[str, Any], name: str | None) -> Sheet:
    """Return the array called `name`, or else the only table, which may be made of vectors such as x and y."""
    if name is not None and name not in arrays:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, arrays)}")
    candidates = arrays if name is None else {name: arrays[name]}
    used = [key for key, array in candidates.items() if _is_table(array)]
    vectors = {key: array for key, array in candidates.items() if array.ndim == 1 and array.dtype.kind in _REAL_KINDS}
    if len(used) > 1:
        raise choice_of_sheet(f"the arrays {listing(used)} could each be the table", used)
    if used:
        sheet = _sheet_of(arrays[used[0]])
    elif len(vectors) > 1:
        length = max(map(len, vectors.values()))
        used = [key for key, vector in vectors.items() if len(vector) == length]
        sheet = _sheet_of(np.rec.fromarrays([vectors[key] for key in used], [(key, float) for key in used]))
    else:
        shapes = [f"{key} is {'x'.join(map(str, array.shape)) or 'a scalar'}" for key, array in arrays.items()]
        raise InputError(f"holds no array with a row for each sensor ({listing(shapes) or 'it is empty'}); save one")
    unused = [key for key in arrays if key not in used]
    if unused:
        sheet.warnings.append(f"only {listing(used)} is read, and not {listing(unused)}")
    return sheet


def _is_table(array: Any) -> bool:
    """Return whether an array is a list of records, a list of complex positions, or a matrix of numbers."""
    if array.dtype.names:
        return bool(array.ndim <= 1)
    if array.dtype.kind == "c":
        return bool(array.ndim == 1)
    return bool(array.ndim == 2 and array.dtype.kind in _REAL_KINDS)


def _sheet_of(array: Any) -> Sheet:
    if max(array.shape, default=0) > MAX_ROWS or array.size > _MOST_VALUES:
        raise InputError(TOO_MANY_ROWS)
    if array.dtype.names:
        return sheet_of_records(list(enumerate(_records(array), start=1)), "row")
    if array.dtype.kind == "c":
        array = np.column_stack([array.real, array.imag])
    height, width = array.shape
    is_transposed = 2 <= height <= _MOST_QUANTITIES < width or height == 2 < width
    if is_transposed:
        array = array.T
    if array.shape[1] > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} columns")
    rows = [Row(number, [_cell(value) for value in values]) for number, values in enumerate(array.tolist(), start=1)]
    sheet = Sheet(rows, "row")
    if is_transposed:
        sheet.warnings.append(f"each of the array's {len(rows)} columns is taken for a sensor")
    return sheet


def _records(array: Any) -> list[dict[str, Cell]]:
    """Return the records of a structured array. MATLAB has both a struct for each sensor and one struct of vectors."""
    if array.ndim:
        return [{key: _cell(row[key]) for key in array.dtype.names} for row in array]
    fields = {key: np.atleast_1d(array[key].item()) for key in array.dtype.names}
    length = min(max(map(len, fields.values()), default=0), MAX_ROWS + 1)
    vectors = {key: values for key, values in fields.items() if len(values) >= length}
    return [{key: _cell(values[index]) for key, values in vectors.items()} for index in range(length)]


def _cell(value: Any) -> Cell:
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, str):
        return str(value)
    if not isinstance(value, float):
        if np.size(value) != 1 or np.asarray(value).dtype.kind not in _REAL_KINDS:
            return ""
        value = np.ravel(value)[0]
    return "" if math.isnan(value) else float(value)
