"""The sensors' energy stores in a table: capacities, levels and drains, in whichever way the table gives them.

Afterwards a record has those only as `capacity_j`, `level_j` and `drain_w`.
"""

from ..model.checks import number
from ..model.errors import InputError
from .tables.options import DoubtError
from .tables.values import Record, Table

_SUGGESTED_CAPACITY_J = 100.0
_SUGGESTED_VOLTAGE_V = 3.0
_CAPACITIES = ("capacity_j", "capacity_c")
_LEVELS = ("level_j", "level_share")


def settle_stores(table: Table) -> None:
    """Put the records' stores into joules and watts. A column that is of no use without another is remarked on."""
    _settle_initial_energy(table)
    _drop_lone_likely_columns(table)
    for preferred, other in (_CAPACITIES, _LEVELS):
        if preferred in table.columns:
            table.stop_using(other)
    _apply_voltage(table)
    if table.options.capacity_j:
        for record in table.records:
            record.values.setdefault("capacity_j", table.options.capacity_j)
    _require_capacity_with_drain(table)
    if table.options.capacity_j or _has_any(table, _CAPACITIES):
        _shares_to_joules(table)
        _warn_of_unclear_levels(table)
        return
    for key in _LEVELS:
        if key in table.columns:
            table.stop_using(key, "--capacity would make it the store's level")


def _has_any(table: Table, quantities: tuple[str, ...]) -> bool:
    return any(key in table.columns for key in quantities)


def _settle_initial_energy(table: Table) -> None:
    """Take an initial energy for the capacity beside a level, and for the level beside a capacity."""
    has_capacity = _has_any(table, _CAPACITIES)
    has_level = _has_any(table, _LEVELS)
    if "initial_j" not in table.columns:
        return
    if has_level and not has_capacity:
        table.rename("initial_j", "capacity_j")
    elif not has_level:
        table.rename("initial_j", "level_j")
    else:
        table.stop_using("initial_j")


def _drop_lone_likely_columns(table: Table) -> None:
    """Leave a column unused if its title only probably names a part of a store, and the other parts are missing."""
    unsure = [key for key, column in table.columns.items() if not column.is_sure]
    has_voltage = table.options.voltage_v or "voltage_v" in table.columns
    if "capacity_c" in unsure and not has_voltage:
        table.stop_using("capacity_c", "--voltage would make it the capacity")
    if "drain_w" in unsure and not table.options.capacity_j and not _has_any(table, _CAPACITIES):
        table.stop_using("drain_w", "--capacity would make it a drain")
    if not _has_any(table, (*_LEVELS, "drain_w", "current_a")):
        for key in _CAPACITIES:
            if key in unsure:
                table.stop_using(key, "with no level, the store would count as full")


def _apply_voltage(table: Table) -> None:
    """Turn currents into drains, and capacities in ampere hours into joules."""
    if not table.options.voltage_v and "voltage_v" not in table.columns:
        if "capacity_c" in table.columns:
            message = f"column {table.columns['capacity_c'].title!r}: ampere hours need a voltage"
            raise DoubtError(message, "give it, as for example", [{"voltage_v": _SUGGESTED_VOLTAGE_V}])
        table.stop_using("current_a", "--voltage would make it a drain")
    if not _has_any(table, ("current_a", "capacity_c")):
        table.stop_using("voltage_v")
        return

    def convert(record: Record) -> None:
        values = record.values
        voltage_v = values.pop("voltage_v", table.options.voltage_v)
        if "current_a" not in values and "capacity_c" not in values:
            return
        if voltage_v is None:
            raise InputError("voltage_v: is missing")
        number("voltage_v", voltage_v, above=0)
        if "current_a" in values:
            current_a = number("current_a", values.pop("current_a"), least=0)
            values["drain_w"] = values.get("drain_w", 0.0) + current_a * voltage_v
        if "capacity_c" in values:
            values["capacity_j"] = values.pop("capacity_c") * voltage_v

    table.keep_valid(convert)


def _require_capacity_with_drain(table: Table) -> None:
    for record in table.records:
        if "drain_w" in record.values and "capacity_j" not in record.values:
            fullest_j = max(other.values.get("level_j", other.values.get("capacity_j", 0.0)) for other in table.records)
            raise DoubtError(
                f"{table.remarks.place(record.row)}: has a drain but no capacity",
                "give all one capacity in joules, as for example",
                [{"capacity_j": fullest_j or _SUGGESTED_CAPACITY_J}],
            )


def _shares_to_joules(table: Table) -> None:
    """Turn levels that are shares of the capacity into joules. With no unit, any above 1 shows them to be per cent."""
    column = table.columns.get("level_share")
    if column is None:
        return
    highest = max(record.values.get("level_share", 0.0) for record in table.records)
    scale = 1.0
    if not column.unit and not column.has_units_in_cells and highest > 1:
        table.assume_unit("level_share", "%")
        scale = 0.01
    elif column.unit and column.unit.symbol == "%" and 0 < highest <= 0.01:
        table.remarks.warn(f"no level in {column.title!r} is above 1%; if 1 is full, name it level_share in --columns")

    def convert(record: Record) -> None:
        share = record.values.pop("level_share", None)
        if share is None:
            return
        if not 0 <= share * scale <= 1:
            raise InputError(f"{column.title}: must be from 0 to 100%, got {100 * share * scale:g}%")
        if "capacity_j" in record.values:
            level_j = share * scale * record.values["capacity_j"]
            record.values["level_j"] = min(float(f"{level_j:.15g}"), record.values["capacity_j"])

    table.keep_valid(convert)


def _warn_of_unclear_levels(table: Table) -> None:
    """Warn of levels with no unit that could be per cent, and of an "energy" that could be a level."""
    level = table.columns.get("level_j")
    demand = table.columns.get("demand_j")
    if level and not level.unit and not level.has_units_in_cells:
        highest_j = max(record.values.get("level_j", 0.0) for record in table.records)
        largest_j = max(record.values.get("capacity_j", 0.0) for record in table.records)
        if highest_j <= 100 < largest_j or highest_j <= 1 < largest_j / 2:
            table.remarks.warn(
                f"{level.title!r} names no unit, and is read as joules; if it is in per cent or a share of the "
                "capacity, name it level_% or level_share in --columns"
            )
    if demand and demand.name == "energy" and not _has_any(table, _LEVELS):
        table.remarks.warn(
            f"{demand.title!r} is read as the demand; if it is what the store holds, name it level in --columns"
        )
