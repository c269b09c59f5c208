"""A known table, written in random layouts and units, is read back as it was."""

import csv
import io
import json
import random
from typing import NamedTuple

import pytest
import yaml
from openpyxl import Workbook

CAPACITY_J = 400.0
LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
ENERGIES = {"J": 1.0, "mJ": 0.001, "kJ": 1000.0, "Wh": 3600.0}
QUANTITIES = {
    "x": (["x", "X Coord", "pos_x", "Easting"], LENGTHS),
    "y": (["y", "Y Coord", "posY", "Northing"], LENGTHS),
    "z": (["z", "Height"], LENGTHS),
    "demand_j": (["demand", "Energy needed", "REQUIRED"], ENERGIES),
    "deadline_s": (["deadline", "Due time"], {"s": 1.0, "min": 60.0, "h": 3600.0}),
    "capacity_j": (["capacity", "Battery capacity"], ENERGIES),
    "level_j": (["level", "Residual energy", "battery_level"], ENERGIES | {"%": CAPACITY_J / 100}),
}
"""Some titles for each of a sensor's fields, and what one of each unit is worth."""
TITLE_FORMS = ["{} ({})", "{} [{}]", "{}_{}", "{} in {}"]


class Column(NamedTuple):
    title: str
    unit: str
    values: list


def known_columns(rng):
    """Return the values of some sensors by their fields, and those as columns in random units and order."""
    count = rng.choice([3, 5, 40])
    fields = ["x", "y", *rng.sample(["z", "demand_j", "deadline_s"], rng.randint(0, 3))]
    truth = {field: [rng.uniform(1, 300) for _ in range(count)] for field in fields}
    if rng.random() < 0.5:
        truth["capacity_j"] = [CAPACITY_J] * count
        truth["level_j"] = [rng.uniform(1, CAPACITY_J) for _ in range(count)]
    columns = []
    for field, values in truth.items():
        titles, units = QUANTITIES[field]
        unit = rng.choice(list(units))
        columns.append(Column(rng.choice(titles), unit, [float(f"{value / units[unit]:.9g}") for value in values]))
    truth["id"] = [f"n{number}" for number in range(count)]
    columns.append(Column(rng.choice(["id", "Node ID", "Sensor Name"]), "", truth["id"]))
    if rng.random() < 0.5:
        columns.append(Column("owner", "", ["lab"] * count))
    rng.shuffle(columns)
    return truth, columns


def with_units_in_titles(rng, columns):
    form = rng.choice(TITLE_FORMS)
    header = [form.format(column.title, column.unit) if column.unit else column.title for column in columns]
    return [header, *zip(*(column.values for column in columns), strict=True)]


def with_units_in_a_row(rng, columns):
    headers = [[column.title for column in columns], [column.unit or "-" for column in columns]]
    return [*headers, *zip(*(column.values for column in columns), strict=True)]


def with_units_in_a_row_above(rng, columns):
    groups = [f"Group ({column.unit})" if column.unit else "Info" for column in columns]
    return [groups, [column.title for column in columns], *zip(*(column.values for column in columns), strict=True)]


def with_units_in_cells(rng, columns):
    cells = [[f"{value}{column.unit}" for value in column.values] for column in columns]
    return [[column.title for column in columns], *zip(*cells, strict=True)]


def as_csv(rng, rows):
    delimiter = rng.choice(",;\t|")
    if delimiter != "," and rng.random() < 0.5:
        rows = [[str(cell).replace(".", ",") for cell in row] for row in rows]
    text = io.StringIO()
    text.write(rng.choice(["", "# exported\n", "Survey of the east wing\n\n"]))
    csv.writer(text, delimiter=delimiter, quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(rows)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])), "sensors.csv"


def as_spaced_text(rng, rows):
    return "".join("  ".join(map(str, row)) + "\n" for row in rows), "sensors.txt"


def as_workbook(rng, rows):
    book = Workbook()
    for row in rows:
        book.active.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue(), "sensors.xlsx"


def as_records(rng, rows):
    header, *data = rows
    records = [dict(zip(header, row, strict=True)) for row in data]
    document = rng.choice([records, {"seed": 1, "network": {"nodes": records}}])
    return rng.choice([(json.dumps(document), "other.json"), (yaml.safe_dump(document), "other.yaml")])


LAYOUTS = [
    *((with_units_in_titles, write) for write in (as_csv, as_spaced_text, as_workbook, as_records)),
    *((with_units_in_cells, write) for write in (as_csv, as_spaced_text, as_workbook, as_records)),
    *((with_units_in_a_row, write) for write in (as_csv, as_spaced_text, as_workbook)),
    *((with_units_in_a_row_above, write) for write in (as_csv, as_workbook)),
]


@pytest.mark.parametrize(("arrange", "write"), LAYOUTS)
def test_a_known_table_is_read_back(read, arrange, write):
    for seed in range(12):
        rng = random.Random(seed)
        truth, columns = known_columns(rng)
        content, name = write(rng, arrange(rng, columns))
        sensors = read(content, name).sensors
        for field, values in truth.items():
            assert [getattr(sensor, field) for sensor in sensors] == pytest.approx(values), (seed, field, content)
