"""The columns of a table of sensors: the titles that they go by, and a guess for a table whose titles say nothing."""

import re
from collections.abc import Sequence
from functools import partial

from .tables.angles import hemisphere
from .tables.cells import Kind
from .tables.schema import Guess, Quantity, Schema, columns_flag
from .tables.shape import Shape
from .tables.sheet import Row, cell_at, text_of
from .tables.units import ANGLE, CHARGE, CURRENT, ENERGY, LENGTH, POWER, SHARE, TIME, VOLTAGE

CUSTOMER_TITLES = ("custno", "custid", "customerno", "customerid", "customer")
"""What the ids of a routing instance, such as Solomon's, go by."""
_ID_TITLES = (
    "id sensorid nodeid moteid deviceid stationid sensor node mote device name sensorname nodename label mac tag "
    "station serial no nr number index idx"
)
_X_TITLES = "x xpos posx xcoord coordx east easting utmx sensorx nodex xd"
_Y_TITLES = "y ypos posy ycoord coordy north northing utmy sensory nodey yd"
_HEIGHT_TITLES = "z zpos posz height alt altitude elevation elev ele"
_DEMAND_TITLES = "demand energydemand energy need required requiredenergy energyrequired energyneeded request"
_CAPACITY_TITLES = "batterycapacity energycapacity storagecapacity maxenergy maximumenergy emax"
_LEVEL_TITLES = (
    "batterylevel energylevel chargelevel residualenergy remainingenergy energyremaining energyleft currentenergy "
    "storedenergy residualbattery batteryremaining remainingcapacity residual remaining battery charge"
)
_QUANTITIES = {
    "id": Quantity(_ID_TITLES.split(), likely_names=[*CUSTOMER_TITLES, "nodeno", "sensorno", "rowname"]),
    "x": Quantity(_X_TITLES.split(), LENGTH),
    "y": Quantity(_Y_TITLES.split(), LENGTH),
    "latitude": Quantity(["latitude", "lat"], ANGLE),
    "longitude": Quantity(["longitude", "lon", "lng", "long"], ANGLE),
    "z": Quantity(_HEIGHT_TITLES.split(), LENGTH, is_minor=True),
    "demand_j": Quantity(_DEMAND_TITLES.split(), ENERGY),
    "deadline_s": Quantity(["deadline", "due", "duetime"], TIME, ["duedate"]),
    "capacity_j": Quantity(["capacity"], ENERGY, _CAPACITY_TITLES.split()),
    "capacity_c": Quantity(["capacity"], CHARGE, _CAPACITY_TITLES.split()),
    "level_j": Quantity(["level"], ENERGY, _LEVEL_TITLES.split()),
    "level_share": Quantity(["level"], SHARE, ["soc", "statecharge", *_LEVEL_TITLES.split(), "energy"]),
    "initial_j": Quantity([], ENERGY, ["initial", "initialenergy", "initenergy", "e0"]),
    "drain_w": Quantity(["drain", "consumption"], POWER, ["drainrate", "consumptionrate", "powerconsumption"]),
    "current_a": Quantity(["current", "drain", "consumption"], CURRENT, is_minor=True),
    "voltage_v": Quantity(["voltage", "volts"], VOLTAGE, is_minor=True),
}
"""A key ends in its SI unit. A capacity in ampere hours is read in coulombs."""
_TELLTALES = (
    "demand energy battery residual remaining charge capacity soc deadline due ready service drain consumption "
    "unit units j mj kj wh mwh mah %"
)
_AXIS_OF_HEMISPHERE = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_TOO_MANY_DIGITS_FOR_AN_ID = 20
_FINE_DEGREES = re.compile(r"[-+]?(1?[0-9]{1,2})[.,][0-9]{3,}")
"""Under 200, with three decimals or more."""


def sensor_schema(demand_known: bool = False) -> Schema:
    """Return what a table of sensors holds. Unless the demand is known, a lone third number is taken for it."""
    positions = [("x", "y"), ("latitude", "longitude")]
    return Schema(_QUANTITIES, positions, partial(_guess_columns, demand_known), _TELLTALES.split(), has_depot=True)


def _guess_columns(demand_known: bool, shape: Shape, rows: Sequence[Row], titles: Sequence[str]) -> Guess:
    """Return the likely values of --columns. Columns of words are passed over, but for a first one with the ids."""
    if len(shape.numeric) < 2 or not rows:
        return Guess([])
    first_cells = [text_of(row.cells[0]) for row in rows]
    has_numeric_ids = len(shape.numeric) > 2 and _are_distinct_whole_numbers(first_cells)
    id_column = {0: "id"} if has_numeric_ids or shape.kinds[0] is not Kind.NUMBER else {}
    value_columns = [column for column in shape.numeric if column not in id_column]
    axes = [_axis_name(rows[0], value_columns[0], "x"), _axis_name(rows[0], value_columns[1], "y")]

    def way(*names: str) -> str:
        return columns_flag(shape, id_column | dict(zip(value_columns, names, strict=False)))

    has_spare_columns = shape.width != len(id_column) + len(value_columns)
    ids_are_doubtful = has_numeric_ids and not _look_like_serial_numbers(first_cells)
    is_clear = not has_spare_columns and not ids_are_doubtful

    if len(value_columns) == 2:
        ways = [way(*axes)]
        if has_numeric_ids:  # those may be x instead
            ways.append(columns_flag(shape, dict(zip(shape.numeric, [*axes, "demand"], strict=False))))
        is_sure = is_clear or len(shape.numeric) == 2
    elif len(value_columns) == 3 and is_clear and not demand_known:  # the demand has to come from somewhere
        ways = [way(*axes, "demand")]
        is_sure = True
    elif _is_constant(rows, value_columns[2]):  # as the height of sensors on one floor is
        ways = [way(*axes, "z"), way(*axes, "demand")]
        is_sure = False
    else:
        ways = [way(*axes, "demand"), way(*axes, "z"), way(*axes)]
        is_sure = False
    if axes == ["x", "y"] and _could_be_degrees(rows, value_columns[:2]):
        ways[1:1] = [way("lat", "lon"), way("lon", "lat")]
    return Guess(ways, is_sure)


def _are_distinct_whole_numbers(texts: Sequence[str]) -> bool:
    are_whole = all(text.isdecimal() and len(text) < _TOO_MANY_DIGITS_FOR_AN_ID for text in texts)
    return are_whole and len(set(texts)) == len(texts)


def _look_like_serial_numbers(texts: Sequence[str]) -> bool:
    """Return whether whole numbers have few gaps between them, or leading zeros, as coordinates seldom do."""
    numbers = [int(text) for text in texts]
    have_few_gaps = max(numbers) - min(numbers) < 2 * len(numbers)
    return have_few_gaps or any(text.startswith("0") and text != "0" for text in texts)


def _axis_name(row: Row, column: int, default: str) -> str:
    """Return latitude or longitude for a cell that names its hemisphere, and else `default`."""
    return _AXIS_OF_HEMISPHERE.get(hemisphere(cell_at(row.cells, column)), default)


def _is_constant(rows: Sequence[Row], column: int) -> bool:
    values = {row.cells[column] for row in rows if column < len(row.cells)}
    return len(rows) > 2 and len(values) == 1


def _could_be_degrees(rows: Sequence[Row], columns: Sequence[int]) -> bool:
    """Return whether some cells have the size and the decimals of degrees. Whether all are in range is tried later."""
    return any(_FINE_DEGREES.fullmatch(text_of(cell_at(row.cells, column))) for row in rows for column in columns)
