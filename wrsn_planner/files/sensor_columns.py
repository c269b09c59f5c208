"""The columns of a table of sensors: the titles that they go by, and a guess for a table whose titles say nothing.

A table's `Shape` gives the usual kind of cell in each column (`kinds`), and the indices of the columns of numbers
(`numeric`). A `Guess` lists values for the --columns flag, the likeliest first. The reader takes the first only if the
guess is `sure` and the table has no header. Otherwise it stops, and suggests them to the user.
"""

from collections.abc import Sequence
from functools import partial

from .tables.headers import ANGLE, CURRENT, ENERGY, LENGTH, POWER, TIME, VOLTAGE, Quantity
from .tables.heading import Guess, Layout
from .tables.numbers import hemisphere
from .tables.shape import NUMBER, Shape
from .tables.sheet import Cell, Row

_ID_TITLES = (
    "id sensorid nodeid moteid deviceid stationid sensor node mote device name sensorname nodename label mac tag "
    "station serial no nr number index idx"
)
_X_TITLES = "x xpos posx xcoord coordx east easting utmx sensorx nodex xd"
_Y_TITLES = "y ypos posy ycoord coordy north northing utmy sensory nodey yd"
_HEIGHT_TITLES = "z zpos posz height alt altitude elevation elev ele"
_DEMAND_TITLES = "demand energydemand energy need required requiredenergy energyrequired energyneeded request"
_QUANTITIES = {
    "id": Quantity(_ID_TITLES.split(), None),
    "x": Quantity(_X_TITLES.split(), LENGTH),
    "y": Quantity(_Y_TITLES.split(), LENGTH),
    "latitude": Quantity(["latitude", "lat"], ANGLE),
    "longitude": Quantity(["longitude", "lon", "lng", "long"], ANGLE),
    "height": Quantity(_HEIGHT_TITLES.split(), LENGTH),
    "demand_j": Quantity(_DEMAND_TITLES.split(), ENERGY),
    "deadline_s": Quantity(["deadline", "due", "duetime"], TIME),
    "capacity_j": Quantity(["capacity"], ENERGY),
    "level_j": Quantity(["level"], ENERGY),
    "drain_w": Quantity(["drain", "consumption"], POWER),
    "current_a": Quantity(["current", "drain", "consumption"], CURRENT),
    "voltage_v": Quantity(["voltage", "volts"], VOLTAGE),
}
_AXIS_OF_HEMISPHERE = {"N": "latitude", "S": "latitude", "E": "longitude", "W": "longitude"}
_TOO_MANY_DIGITS_FOR_AN_ID = 20


def sensor_layout(demand_known: bool) -> Layout:
    """Return what a table of sensors holds. Unless the demand is known, a lone third number is taken for it."""
    positions = [{"x", "y"}, {"latitude", "longitude"}]
    return Layout(_QUANTITIES, positions, partial(_guess_columns, demand_known), has_depot=True)


def _guess_columns(demand_known: bool, shape: Shape, rows: Sequence[Row], titles: Sequence[Cell]) -> Guess:
    """Return the likely values of --columns. Columns of words are passed over, but for a first one with the ids."""
    if len(shape.numeric) < 2 or not rows:
        return Guess([])
    first_cells = [_as_text(cells[0]) for _, cells in rows]
    has_numeric_ids = len(shape.numeric) > 2 and _are_distinct_whole_numbers(first_cells)
    has_ids = shape.kinds[0] != NUMBER or has_numeric_ids
    id_column = {0: "id"} if has_ids else {}
    value_columns = [column for column in shape.numeric if column not in id_column]
    _, first_row = rows[0]
    axes = [_axis_name(first_row, value_columns[0], "x"), _axis_name(first_row, value_columns[1], "y")]

    def ending_with(*further_names: str) -> str:
        names = dict(zip(value_columns, [*axes, *further_names], strict=False))
        return columns_flag(shape, id_column | names)

    has_spare_columns = len(shape.kinds) != len(id_column) + len(value_columns)
    ids_are_doubtful = has_numeric_ids and not _look_like_serial_numbers(first_cells)
    is_clear = not has_spare_columns and not ids_are_doubtful

    if len(value_columns) == 2:
        if has_numeric_ids:  # those may be x instead
            without_ids = dict(zip(shape.numeric, [*axes, "demand"], strict=False))
            return Guess([ending_with(), columns_flag(shape, without_ids)], sure=is_clear)
        return Guess([ending_with()], sure=is_clear or len(shape.numeric) == 2)
    if len(value_columns) == 3 and is_clear and not demand_known:  # the demand has to come from somewhere
        return Guess([ending_with("demand")], sure=True)
    if _is_constant(rows, value_columns[2]):  # as the height of sensors on one floor is
        return Guess([ending_with("z"), ending_with("demand")])
    return Guess([ending_with("demand"), ending_with("z"), ending_with()])


def _as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def _are_distinct_whole_numbers(texts: Sequence[str]) -> bool:
    are_whole = all(text.isdecimal() and len(text) < _TOO_MANY_DIGITS_FOR_AN_ID for text in texts)
    return are_whole and len(set(texts)) == len(texts)


def _look_like_serial_numbers(texts: Sequence[str]) -> bool:
    """Return whether whole numbers have few gaps between them, or leading zeros, as coordinates seldom do."""
    numbers = [int(text) for text in texts]
    have_few_gaps = max(numbers) - min(numbers) < 2 * len(numbers)
    return have_few_gaps or any(text.startswith("0") and text != "0" for text in texts)


def _axis_name(cells: Sequence[Cell], column: int, default: str) -> str:
    """Return latitude or longitude for a cell that names its hemisphere, and else `default`."""
    cell = cells[column] if column < len(cells) else ""
    return _AXIS_OF_HEMISPHERE.get(hemisphere(cell), default)


def _is_constant(rows: Sequence[Row], column: int) -> bool:
    values = {cells[column] for _, cells in rows if column < len(cells)}
    return len(rows) > 2 and len(values) == 1


def columns_flag(shape: Shape, names: dict[int, str]) -> str:
    """Return a value for --columns, such as `id,-,x,y`, from the names of some columns by their index."""
    return ",".join(names.get(column, "-") for column in range(len(shape.kinds)))
