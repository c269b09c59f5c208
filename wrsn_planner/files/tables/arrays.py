"""NumPy and MATLAB arrays. Nothing is ever unpickled, and sizes are checked before memory is taken."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...model.errors import InputError, suggestion
from ...model.scenario import MAX_SENSORS
from .remedies import DoubtError
from .sheet import MAX_COLUMNS, MAX_ROWS, Cell, Sheet, sheet_of
from .workbook import MAX_UNPACKED_BYTES

_MOST_VALUES = 20 * MAX_ROWS
_MOST_FOR_A_ROW = 4
"""An array with so few rows, and more columns, is taken to hold a sensor in each column."""
_MAT_HEADER, _MAT_COMPRESSED = 128, 15


def read_npy(data: bytes) -> Any:
    """The array in a .npy file."""
    file = io.BytesIO(data)
    try:
        older = np.lib.format.read_magic(file) == (1, 0)
        shape, _, kind = (np.lib.format.read_array_header_1_0 if older else np.lib.format.read_array_header_2_0)(file)
        if kind.hasobject:
            raise InputError("holds pickled Python objects, which could run code; save an array of numbers")
        if math.prod(shape) * max(kind.itemsize, 1) > len(data):
            raise InputError("is shorter than its header says")
        return np.load(io.BytesIO(data), allow_pickle=False)
    except InputError:
        raise
    except Exception as error:  # the header's parser raises many kinds
        raise InputError(f"is not a readable .npy array: {error}") from None


def read_mat(data: bytes) -> dict[str, Any]:
    """The variables of a MATLAB file that could be tables."""
    from scipy.io import loadmat, whosmat

    try:
        _check_unpacked_size(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            listed = whosmat(io.BytesIO(data))
            small = [name for name, shape, _ in listed if math.prod(shape) <= _MOST_VALUES]
            if listed and not small:
                raise InputError(f"has more rows than the limit of {MAX_SENSORS:,}")
            variables = loadmat(io.BytesIO(data), variable_names=small, squeeze_me=True)
    except InputError:
        raise
    except Exception as error:  # so does SciPy's
        raise InputError(f"is not a readable MATLAB file: {error}") from None
    return {name: np.asarray(variables[name]) for name in small if name in variables}


def _check_unpacked_size(data: bytes) -> None:
    place, left = _MAT_HEADER, MAX_UNPACKED_BYTES
    while place + 8 <= len(data):
        kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, place)
        place += 8 + size
        if (
            kind == _MAT_COMPRESSED
            and (left := left - len(zlib.decompressobj().decompress(data[place - size : place], left))) <= 0
        ):
            raise InputError(f"unpacks to more than the limit of {MAX_UNPACKED_BYTES // 2**20} MiB")


def choose_array(arrays: Mapping[str, Any], name: str | None) -> Sheet:
    """The array of that name; or else the only table, which may be a pair of vectors such as x and y."""
    if name is not None and name not in arrays:
        raise InputError(f"sheet: there is no {name!r}; {suggestion(name, arrays)}")
    tables = [key for key, array in arrays.items() if _is_table(array)] if name is None else [name]
    vectors = {key: array for key, array in arrays.items() if array.ndim == 1 and array.dtype.kind in "iuf"}
    if not tables and len(vectors) > 1:
        length = max(map(len, vectors.values()))
        columns = {key: vector for key, vector in vectors.items() if len(vector) == length}
        tables, sheet = (
            list(columns),
            _sheet(np.rec.fromarrays(list(columns.values()), [(key, float) for key in columns])),
        )
    elif len(tables) > 1:
        raise DoubtError(
            f"the arrays {', '.join(tables[:8])} could each be the table",
            "choose one",
            [{"sheet": key} for key in tables],
        )
    elif not tables or not _is_table(arrays[tables[0]]):
        shapes = ", ".join(
            f"{key} is {'x'.join(map(str, array.shape)) or 'a scalar'}" for key, array in list(arrays.items())[:8]
        )
        raise InputError(f"holds no array with a row for each sensor ({shapes or 'it is empty'}); save one such")
    else:
        sheet = _sheet(arrays[tables[0]])
    if others := [key for key in arrays if key not in tables]:
        sheet.warnings.append(f"only {', '.join(tables[:8])} is read, and not {', '.join(others[:8])}")
    return sheet


def _is_table(array: Any) -> bool:
    if array.dtype.names:
        return bool(array.ndim <= 1)
    return bool(array.ndim == 1 if array.dtype.kind == "c" else array.ndim == 2 and array.dtype.kind in "iuf")


def _sheet(array: Any) -> Sheet:
    if max(array.shape, default=0) > MAX_ROWS or array.size > _MOST_VALUES:
        raise InputError(f"has more rows than the limit of {MAX_SENSORS:,}")
    if array.dtype.names:
        return sheet_of(list(enumerate(_records(array), start=1)), "row")
    array = np.column_stack([array.real, array.imag]) if array.dtype.kind == "c" else array
    turned = 2 <= len(array) <= _MOST_FOR_A_ROW < array.shape[1] or (len(array) == 2 < array.shape[1])
    array = array.T if turned else array
    if array.shape[1] > MAX_COLUMNS:
        raise InputError(f"has more than {MAX_COLUMNS} columns")
    rows = [(k, [_cell(value) for value in row]) for k, row in enumerate(array.tolist(), start=1)]
    return Sheet(rows, unit="row", warnings=[f"each of the array's {len(rows)} columns is taken for a sensor"] * turned)


def _records(array: Any) -> list[dict[str, Cell]]:
    """MATLAB has both a struct for each sensor and one struct of vectors."""
    if array.ndim:
        return [{key: _cell(row[key]) for key in array.dtype.names} for row in array]
    fields = {key: np.atleast_1d(array[key].item()) for key in array.dtype.names}
    length = min(max(map(len, fields.values()), default=0), MAX_ROWS + 1)
    return [{key: _cell(values[k]) for key, values in fields.items() if len(values) >= length} for k in range(length)]


def _cell(value: Any) -> Cell:
    if isinstance(value, bytes | str):
        return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if np.size(value) != 1 or np.asarray(value).dtype.kind not in "iuf":
        return ""
    number = float(np.ravel(value)[0])
    return "" if math.isnan(number) else number
