"""JSON and YAML that are no scenario: a list of records, or another program's file with such a list somewhere in it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ....model.errors import InputError, suggestion
from ..options import choice_of_sheet
from ..schema import Schema
from ..sheet import MAX_ROWS, Cell, DepotCells, Row, Sheet, listing, sheet_of_records
from ..units import LENGTH, as_unit, unit_in, words_of
from . import geojson

_SENSOR_WORDS = {"sensors", "sensor", "nodes", "node", "motes", "devices"}
"""Of several lists, the one whose key has such a word is the table."""
_DEPOT_KEYS = {"depot", "base", "basestation", "bs", "sink", "home"}
_UNIT_KEYS = {"unit", "units", "lengthunit", "distanceunit"}
_SAMPLED_RECORDS = 50


class _Entry(NamedTuple):
    """A value of a document, by its keys with dots between them. `sheet` has its rows, if it is a table."""

    path: str
    value: Any
    sheet: Sheet | None = None

    @property
    def words(self) -> list[str]:
        """The words of its last key, less those such as "position", which only say that it is a place."""
        key = self.path.rpartition(".")[2]
        return [word for word in words_of(key) if word not in ("position", "pos", "location", "xy")]


def holds_table(document: Mapping[str, Any], schema: Schema) -> bool:
    """Return whether a parsed document has a list of positions or of sensors anywhere in it."""
    return any(entry.sheet for entry in _entries(document, "", schema))


def read_nested(document: Any, schema: Schema, name: str | None) -> Sheet:
    """Return the table in a parsed document. `name` picks one of several, and all that is not used is named."""
    if geojson.is_geojson(document):
        return geojson.read_geojson(document, schema)
    if not isinstance(document, dict):
        sheet = _sheet_of_list(document)
        if sheet is None:
            raise InputError("expected a list of records, each with keys and values")
        return sheet

    entries = list(_entries(document, "", schema))
    table = _choose(entries, name, schema)
    sheet = table.sheet
    assert sheet is not None
    used = [table]
    sheet.unit = unit_in(table.path) if unit_in(table.path) in LENGTH else ""
    for entry in entries:
        key = "".join(entry.words)
        depot = _position_cells(entry.value, schema) if key in _DEPOT_KEYS else None
        if depot and not sheet.depot:
            sheet.depot = DepotCells(depot, f"the key {entry.path!r}")
            used.append(entry)
        elif key in _UNIT_KEYS and not sheet.unit and as_unit(str(entry.value)) in LENGTH:
            sheet.unit = as_unit(str(entry.value))
            used.append(entry)
    used_paths = [entry.path for entry in used]
    unused_paths = [entry.path for entry in entries if entry.path not in used_paths]
    if unused_paths:
        sheet.warnings.append(f"keys that are used: {listing(used_paths)}; keys that are not: {listing(unused_paths)}")
    return sheet


def _choose(entries: Sequence[_Entry], name: str | None, schema: Schema) -> _Entry:
    tables = {entry.path: entry for entry in entries if entry.sheet}
    if not tables:
        raise InputError(f"holds no list of positions, and none of records that name {schema.needs}")
    if name is not None:
        if name not in tables:
            raise InputError(f"sheet: there is no {name!r}; {suggestion(name, tables)}")
        return tables[name]
    likely = [entry for entry in tables.values() if not _SENSOR_WORDS.isdisjoint(entry.words)] or list(tables.values())
    if len(likely) > 1:
        raise choice_of_sheet(f"the lists {listing(tables)} could each be the sensors", list(tables))
    return likely[0]


def _entries(mapping: Mapping[str, Any], path: str, schema: Schema) -> Iterator[_Entry]:
    """Yield all that a mapping holds. One that is neither a table nor a position is gone into."""
    prefix = f"{path}." if path else ""
    by_id = _sheet_by_id(mapping, schema)
    if by_id:
        yield _Entry(path or "the whole file", mapping, by_id)
        return
    vectors = _parallel_vectors(mapping, schema)
    if vectors:
        records = [dict(zip(vectors, values, strict=True)) for values in zip(*vectors.values(), strict=True)]
        yield _Entry(path or ", ".join(vectors), vectors, _sheet_of_list(records))
    for key, value in mapping.items():
        if key in vectors:
            continue
        if isinstance(value, dict) and value and not _position_cells(value, schema):
            yield from _entries(value, prefix + key, schema)
        else:
            yield _Entry(prefix + key, value, _sheet_of_list(value) if _lists_places(value, schema) else None)


def _lists_places(value: Any, schema: Schema) -> bool:
    """Return whether a value is a list whose first entries are positions, or records that have one."""
    return isinstance(value, list) and any(_is_place(entry, schema) for entry in value[:_SAMPLED_RECORDS])


def _is_place(value: Any, schema: Schema) -> bool:
    if isinstance(value, dict):
        return schema.is_header(list(_flattened(value))) or any(map(_is_row_of_numbers, value.values()))
    return _is_row_of_numbers(value)


def _is_row_of_numbers(value: Any) -> bool:
    return _is_vector(value) and sum(isinstance(entry, int | float) for entry in value) >= 2


def _is_vector(value: Any) -> bool:
    return isinstance(value, list) and not any(isinstance(entry, dict | list) for entry in value)


def _parallel_vectors(mapping: Mapping[str, Any], schema: Schema) -> dict[str, list[Any]]:
    """Return the lists that are the columns of a table, as in `{"x": [2, 6], "y": [3, 1]}`, or else none."""
    vectors = {key: value for key, value in mapping.items() if _is_vector(value)}
    length = max(map(len, vectors.values()), default=0)
    columns = {key: vector for key, vector in vectors.items() if len(vector) == length}
    return columns if length and schema.is_header(list(columns)) else {}


def _sheet_by_id(mapping: Mapping[str, Any], schema: Schema) -> Sheet | None:
    """Return the rows of a mapping from ids to places, as in `{"a": [2, 3], "b": [6, 1]}`, or None for any other."""
    if len(mapping) < 2 or schema.is_header(list(mapping)) or not _SENSOR_WORDS.isdisjoint(mapping):
        return None
    if not all(_is_place(value, schema) for value in mapping.values()):
        return None
    records = []
    for key, value in mapping.items():
        records.append({"id": key} | (value if isinstance(value, dict) else {"position": value}))
    return _sheet_of_list(records)


def _sheet_of_list(entries: Any) -> Sheet | None:
    """Return a row for each entry of a list of records, or of a list of lists. Return None for anything else."""
    if not isinstance(entries, list):
        return None
    numbered = list(enumerate(entries[: MAX_ROWS + 1], start=1))
    if all(isinstance(entry, dict) for entry in entries):
        return sheet_of_records([(number, _flattened(entry)) for number, entry in numbered], "record")
    rows = [Row(number, [geojson.as_cell(value) for value in _as_list(entry)]) for number, entry in numbered]
    return Sheet(rows, "record")


def _as_list(entry: Any) -> list[Any]:
    return entry if isinstance(entry, list) and entry else [entry]


def _flattened(record: Mapping[str, Any]) -> dict[str, Cell]:
    """Return a record's cells. Those of `{"position": {"x": 2}}` get titles such as "position x"."""
    cells: dict[str, Cell] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            cells |= {f"{key} {inner_key}": cell for inner_key, cell in _flattened(value).items()}
        else:
            cells[key] = geojson.as_cell(value)
    return cells


def _position_cells(value: Any, schema: Schema) -> dict[str, Cell] | None:
    """Return the cells of a single position by their quantities, or None if `value` is none."""
    if _is_row_of_numbers(value) and len(value) <= 3:
        return {"x": geojson.as_cell(value[0]), "y": geojson.as_cell(value[1])}
    if not isinstance(value, dict) or any(isinstance(entry, list | dict) for entry in value.values()):
        return None
    cells = _flattened(value)
    position = {}
    for column in schema.columns_in(list(cells)) or []:
        cell = cells[column.title]
        # A unit in the cell overrules that of the table's column.
        position[column.quantity] = f"{cell} {column.unit.symbol}" if column.unit else cell
    return position or None
