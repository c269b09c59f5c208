"""Over generated tables: no row is lost or taken in unremarked, and every flag that an error suggests works."""

import random
import re
import shlex
from typing import NamedTuple

import pytest

from wrsn_planner import InputError, load_scenario
from wrsn_planner.files.measurements import load_measurements
from wrsn_planner.files.tables.options import TableOptions

WORDS = ["mote", "hall", "Küche", "東棟", "R12", "Größe", "sala", "G"]
COMMENTS = ["# exported 2026-05-03", "// v2", "% notes"]
TITLES = ["Survey of the east wing", "Relevé du 3 mai 2026", "Messreihe", *COMMENTS]
FOOTER_LABELS = ["Total", "Promedio", "Mittelwert", "合計"]
NOT_NUMBERS = ["None", "n/a", "?", "tbd"]


class Sample(NamedTuple):
    """A generated table, and the truth about it."""

    text: str
    columns: str
    """Its true --columns."""
    rows: list[tuple[float, float]]
    """The values of the two known columns in each true row."""
    stray: str | None
    """A line that looks like a row, but is a footer or has a fault."""


class Style:
    """A random way to write a table: its delimiter, its decimal mark, and other columns round the two `known` ones."""

    def __init__(self, rng, known):
        self.rng = rng
        self.known = known
        self.delimiter = rng.choice([",", ";", "\t", " "])
        self.decimal_mark = "," if self.delimiter == ";" and rng.random() < 0.5 else "."
        others = [rng.choice(["word", "mixed", "count"]) for _ in range(rng.choice([0, 0, 1, 2, 5]))]
        place = rng.randint(0, len(others))
        self.kinds = [*others[:place], *known, *others[place:]]
        if rng.random() < 0.7:
            self.kinds.insert(0, "id")

    def line(self, name, values, others_blank=False):
        given = {"id": name}
        for kind, value in zip(self.known, values, strict=True):
            given[kind] = str(value).replace(".", self.decimal_mark)
        cells = []
        for kind in self.kinds:
            if kind in given:
                cells.append(given[kind])
            else:
                cells.append("" if others_blank else self.other_cell(kind))
        return self.delimiter.join(cells)

    def other_cell(self, kind):
        if kind == "word":
            return self.rng.choice(WORDS)
        if kind == "mixed":
            return self.rng.choice(["G", "1"])
        return str(self.rng.randint(1, 9))

    def header(self, known_titles):
        titles = {"id": "id"} | dict(zip(self.known, known_titles, strict=True))
        return self.delimiter.join(titles.get(kind, f"{kind}{index}") for index, kind in enumerate(self.kinds))

    def columns_flag(self):
        return ",".join(kind if kind in (*self.known, "id") else "-" for kind in self.kinds)


def generate(rng, known, foreign):
    """Return a random table, whose header has the `known` titles, the `foreign` ones, or is missing."""
    style = Style(rng, known)
    count = rng.choice([3, 4, 7, 70, 210])
    prefix = rng.choice(["", "t", "Knoten-"])
    rows = [(round(rng.uniform(0.1, 90), 2), round(rng.uniform(0.1, 90), 2)) for _ in range(count)]
    lines = [style.line(f"{prefix}{number}", values) for number, values in enumerate(rows, start=1)]

    stray = None
    if rng.random() < 0.25:
        place = rng.randint(0, count)
        stray = style.line(f"{prefix}999", [rng.choice(NOT_NUMBERS), 5.5])
        lines.insert(place, stray)
    elif rng.random() < 0.3 and "id" in style.kinds and style.delimiter != " ":
        divisor = rng.choice([1, count])  # a total or a mean
        figures = [round(sum(column) / divisor, 2) for column in zip(*rows, strict=True)]
        stray = style.line(rng.choice(FOOTER_LABELS), figures, others_blank=True)
        lines += [""] * rng.randint(0, 1)
        lines.append(stray)

    for _ in range(rng.randint(0, 2)):
        lines.insert(rng.randint(0, len(lines) - 2), rng.choice(["", *COMMENTS]))
    known_titles = rng.choice([known, foreign, None])
    if known_titles:
        lines.insert(0, style.header(known_titles))
    lines = rng.sample(TITLES, rng.randint(0, 2)) + lines
    return Sample("\n".join(lines) + "\n", style.columns_flag(), rows, stray)


def read_sensors(path, options):
    """Return the rows that were read, and all that was said about them."""
    scenario = load_scenario(path, table=options)
    rows = [(sensor.x, sensor.y) for sensor in scenario.sensors]
    return rows, " ".join([*scenario.assumptions, *scenario.warnings])


def read_measurements(path, options):
    """Return the rows that were read, and all that was said about them."""
    measured = load_measurements(path, TableOptions(**options))
    return list(zip(measured.distance_m, measured.power_w, strict=True)), " ".join(measured.notes)


def suggested_options(error):
    """Yield the table options for each set of flags that an error suggests."""
    for flags in re.findall(r"(?: with| or) (--.*?)(?= or --|$)", str(error)):
        words = iter(shlex.split(flags))
        options = {}
        for flag in words:
            key = flag.removeprefix("--").replace("-", "_")
            options[key] = True if key == "skip_bad_rows" else next(words)
        yield options


def readings(read, path, options):
    """Return the reading of a file, or if it is refused, the reading under each of the error's suggestions."""
    try:
        return [read(path, options)]
    except InputError as error:
        remedies = list(suggested_options(error))
        assert remedies, (path.read_text(encoding="utf-8"), error)
    results = [read(path, options | remedy) for remedy in remedies]
    if any("columns" in remedy for remedy in remedies):  # they work, but which is right is the user's to judge
        return []
    return results


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("reader", "known", "foreign"),
    [
        (read_sensors, ("x", "y"), ("Rechts", "Hoch")),
        (read_measurements, ("distance", "power"), ("Abstand", "Leistung")),
    ],
    ids=["sensors", "fit"],
)
def test_every_row_is_accounted_for(tmp_path, reader, known, foreign, seed):
    rng = random.Random(seed)
    path = tmp_path / "table.txt"
    for _ in range(40):
        sample = generate(rng, known, foreign)
        path.write_text(sample.text, encoding="utf-8")
        for options in ({}, {"columns": sample.columns}):
            for rows, said in readings(reader, path, options):
                context = (sample.text, options, said)
                assert [row for row in rows if row in sample.rows] == sample.rows, context
                if sample.stray:
                    assert len(rows) <= len(sample.rows) + 1, context
                    assert sample.stray.strip(",;\t")[:50] in said.replace("\\t", "\t"), context
                else:
                    assert len(rows) <= len(sample.rows), context
