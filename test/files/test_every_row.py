"""Over generated tables: no row is lost or taken in unremarked, and every flag that an error suggests works."""

import random
import re
import shlex

import pytest

from wrsn_planner import InputError, load_scenario
from wrsn_planner.files.measurements import load_measurements
from wrsn_planner.files.tables.sheet import TableOptions

WORDS = ["mote", "hall", "Küche", "東棟", "R12", "Größe", "sala", "G"]
TITLES = ["Survey of the east wing", "Relevé du 3 mai 2026", "Messreihe", "# exported 2026-05-03", "// v2", "% notes"]
STRAYS = {"footer": ["Total", "Promedio", "Mittelwert", "合計"], "faulty": ["None", "n/a", "?", "tbd"]}


def generate(rng, known, foreign):
    """The text, its true --columns, the values of the two known columns in each true row, and any stray row."""
    delimiter = rng.choice([",", ";", "\t", " "])
    mark = "," if delimiter == ";" and rng.random() < 0.5 else "."
    kinds = [rng.choice(["word", "mixed", "count"]) for _ in range(rng.choice([0, 0, 1, 2, 5]))]
    place, with_id = rng.randint(0, len(kinds)), rng.random() < 0.7
    kinds = ["id"] * with_id + kinds[:place] + list(known) + kinds[place:]
    count, prefix = rng.choice([3, 4, 7, 70, 210]), rng.choice(["", "t", "Knoten-"])
    truth = [(round(rng.uniform(0.1, 90), 2), round(rng.uniform(0.1, 90), 2)) for _ in range(count)]

    def line(name, values, blank=False):
        texts = {key: str(value).replace(".", mark) for key, value in zip(known, values, strict=True)} | {"id": name}
        others = {
            "word": lambda: rng.choice(WORDS),
            "mixed": lambda: rng.choice(["G", "1"]),
            "count": lambda: str(rng.randint(1, 9)),
        }
        return delimiter.join(texts[kind] if kind in texts else "" if blank else others[kind]() for kind in kinds)

    lines, stray = [line(f"{prefix}{k + 1}", values) for k, values in enumerate(truth)], None
    if rng.random() < 0.25:
        lines.insert(rng.randint(0, count), stray := line(f"{prefix}999", [rng.choice(STRAYS["faulty"]), 5.5]))
    elif rng.random() < 0.3 and with_id and delimiter != " ":
        divisor = rng.choice([1, count])
        stray = line(
            rng.choice(STRAYS["footer"]), [round(sum(column) / divisor, 2) for column in zip(*truth, strict=True)], True
        )
        lines += [""] * rng.randint(0, 1) + [stray]
    for _ in range(rng.randint(0, 2)):
        lines.insert(rng.randint(0, len(lines) - 2), rng.choice(["", *TITLES[3:]]))
    names = rng.choice([known, foreign, None])
    header = names and delimiter.join(
        dict(zip(known, names, strict=True)).get(kind, f"{kind}{k}" if kind != "id" else kind)
        for k, kind in enumerate(kinds)
    )
    text = "\n".join([*rng.sample(TITLES, rng.randint(0, 2)), *filter(None, [header]), *lines])
    return text + "\n", ",".join(kind if kind in (*known, "id") else "-" for kind in kinds), truth, stray


def read_sensors(path, **options):
    scenario = load_scenario(path, table=options)
    return [(s.x, s.y) for s in scenario.sensors], " ".join([*scenario.assumptions, *scenario.warnings])


def read_measurements(path, **options):
    distance_m, watts, notes = load_measurements(path, TableOptions(**options))
    return list(zip(distance_m, watts, strict=True)), " ".join(notes)


def suggested(error):
    for flags in re.findall(r"(?: with| or) (--.*?)(?= or --|$)", str(error)):
        words = shlex.split(flags.replace("--skip-bad-rows", "--skip-bad-rows yes"))
        yield {
            key[2:].replace("-", "_"): value == "yes" or value
            for key, value in zip(words[::2], words[1::2], strict=True)
        }


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("read", "known", "foreign"),
    [
        (read_sensors, ("x", "y"), ("Rechts", "Hoch")),
        (read_measurements, ("distance", "power"), ("Abstand", "Leistung")),
    ],
    ids=["sensors", "fit"],
)
def test_every_row_is_accounted_for(tmp_path, read, known, foreign, seed):
    rng, path = random.Random(seed), tmp_path / "table.txt"
    for _ in range(40):
        text, columns, truth, stray = generate(rng, known, foreign)
        path.write_text(text, encoding="utf-8")
        for options in ({}, {"columns": columns}):
            try:
                results = [read(path, **options)]
            except InputError as error:
                ways = list(suggested(error))
                assert ways, (text, error)
                results = [read(path, **options | way) for way in ways]
                if any("columns" in way for way in ways):  # which columns those are is the user's to judge
                    continue
            for rows, said in results:
                assert [row for row in rows if row in truth] == truth, (text, options, said)
                assert len(rows) <= len(truth) + bool(stray), (text, options, said)
                assert not stray or stray.strip(",;\t")[:50] in said.replace("\\t", "\t"), (text, options, said)
