"""What a file means: its units, its levels, its depot. Each kind has one file of `inputs/`, and others like it."""

import io
import json
import math
from pathlib import Path

import pytest
from openpyxl import Workbook

from wrsn_planner import InputError, load_scenario

INPUTS = Path(__file__).with_name("inputs")
XY = [[2, 3], [6, 1], [4, 7]]
DEMANDS_J = [0.05, 0.02, 0.03]


@pytest.fixture
def load(read):
    """A function that loads one of the inputs by its name, or else a file with the given content."""

    def load_either(source, name="sensors.csv", **changes):
        is_input = isinstance(source, str) and "\n" not in source and not source.startswith(("{", "["))
        return load_scenario(INPUTS / source, **changes) if is_input else read(source, name, **changes)

    return load_either


def rows(header, line, separator=","):
    """Return a table of the three sensors. `line` may use their name, x, y, demand in mJ and number from 0."""
    lines = [header]
    for number, (name, (x, y), demand_j) in enumerate(zip("abc", XY, DEMANDS_J, strict=True)):
        cells = {"name": name, "x": x, "y": y, "j": demand_j, "mj": round(1000 * demand_j), "number": number}
        lines.append(line.format(x_cm=100 * x, y_cm=100 * y, **cells))
    return "\n".join(lines).replace(",", separator) + "\n"


def workbook(table, merged=(), formats=None):
    book = Workbook()
    for row in table:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    for address, number_format in (formats or {}).items():
        book.active[address].number_format = number_format
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def said(scenario):
    return " ".join([*scenario.understood, *scenario.assumptions, *scenario.warnings])


def ids(scenario):
    return [sensor.id for sensor in scenario.sensors]


@pytest.mark.parametrize(
    ("source", "names"),
    [
        ("two-word-title.txt", "123"),
        ("row-names.txt", "abc"),
        ("row-numbers.txt", "012"),
        ("two-row-header.csv", "abc"),
        (rows("Sensor Name X Coord Y Coord Energy Demand", "{name} {x} {y} {j}"), "abc"),
        (rows("Node No. Room Name x cm y cm demand mJ", "{number} hall {x_cm} {y_cm} {mj}"), "012"),
        (rows("id x y demand notes", "{name} {x} {y} {j}"), "abc"),
        (rows("id x y demand", "{number} {name} {x} {y} {j}"), "abc"),
        (rows('"x","y","demand"', '"{name}",{x},{y},{j}'), "abc"),
        (rows(",Position [cm],,Energy (mJ)\nname,x,y,required", "{name},{x_cm},{y_cm},{mj}"), "abc"),
        (rows("id,,,Demand (mJ)\n,x,y,", "{name},{x},{y},{mj}"), "abc"),
        (rows("Positions in cm\nid,x,y,demand", "{name},{x_cm},{y_cm},{j}"), "abc"),
        (rows("id,Position,,Demand\n,x,y,\n,[cm],[cm],[mJ]", "{name},{x_cm},{y_cm},{mj}", ";"), "abc"),
        (rows("id x y demand\ncm cm mJ", "{name} {x_cm} {y_cm} {mj}"), "abc"),
        (rows("id;pos_cm;demand", "{name};({x_cm}, {y_cm});{j}"), "abc"),
        (rows("id;(y, x) [cm];demand", "{name};[{y_cm}, {x_cm}];{j}"), "abc"),
        (rows("id;x, y, demand", "{name};({x}, {y}, {j})"), "abc"),
    ],
    ids=lambda value: "",
)
def test_titles_stand_over_their_own_columns_and_keep_their_units(load, source, names):
    scenario = load(source)
    assert ids(scenario) == list(names)
    assert scenario.xy.tolist() == XY
    assert scenario.demand_j.tolist() == DEMANDS_J


@pytest.mark.parametrize(
    "content",
    [rows("id,x,y", "{number},{x},{y},{mj}"), rows("site floor x y remark", "{name} 1 {x} {y}")],
    ids=["a cell too many", "a word too many"],
)
def test_titles_that_could_stand_over_other_columns_are_an_error(load, content):
    with pytest.raises(InputError, match=r"name the columns with --columns .* or --columns"):
        load(content)


def test_a_row_of_units_serves_columns_that_a_flag_names(load):
    content = rows("Punkt;Rechts;Hoch\n;cm;cm", "{name};{x_cm};{y_cm}")
    assert load(content, table={"columns": "id,x,y"}).xy.tolist() == XY


def test_a_unit_in_a_comment_earns_a_warning(load):
    (warning,) = load(rows("# all in centimetres\nid,x,y", "{name},{x_cm},{y_cm}")).warnings
    assert "speaks of cm, but x is read in m" in warning


SOLOMON_AS_CSV = """CUST NO.,XCOORD.,YCOORD.,DEMAND,READY TIME,DUE DATE,SERVICE TIME
1,10.00,12.00,0.00,0.00,9000.00,0.00
2,14.00,18.00,2.00,0.00,4000.00,10.00
3,6.00,15.00,1.00,0.00,6000.00,10.00
4,12.00,5.00,3.00,0.00,8000.00,10.00
"""


@pytest.mark.parametrize(
    ("source", "deadlines_s", "unused"),
    [
        ("solomon.txt", [4000, 6000, 8000], "SERVICE TIME"),
        (SOLOMON_AS_CSV, [4000, 6000, 8000], "READY TIME"),
        ("cvrp.vrp", [None] * 3, "CAPACITY 50"),
        ("time-windows.vrp", [4000, 6000, 8000], "ready time"),
    ],
    ids=lambda value: "",
)
def test_a_routing_instance_gives_its_depot_demands_and_deadlines(load, source, deadlines_s, unused):
    scenario = load(source)
    assert scenario.depot == (10, 12)
    assert scenario.xy.tolist() == [[14, 18], [6, 15], [12, 5]]
    assert scenario.demand_j.tolist() == [2, 1, 3]
    assert [sensor.deadline_s for sensor in scenario.sensors] == deadlines_s
    assert unused in " ".join(scenario.warnings)


def test_a_routing_instance_s_depot_may_still_be_named_or_moved(load):
    assert load("cvrp.vrp", depot={"id": "1"}) == load("cvrp.vrp")
    moved = load("cvrp.vrp", depot=[0, 0])
    assert len(moved.sensors) == 3
    assert "is left out as a depot" in said(moved)


def test_a_section_that_is_not_read_is_named(load):
    content = (INPUTS / "cvrp.vrp").read_text().replace("DEPOT_SECTION", "PRIZE_SECTION\n2 9\nDEPOT_SECTION")
    assert "PRIZE_SECTION" in " ".join(load(content).warnings)


def stores(titles, *lines):
    return "\n".join([f"x,y,{titles}", *(f"{x},{y},{line}" for (x, y), line in zip(XY, lines, strict=True))]) + "\n"


PERCENT_CELLS = [["x", "y", "capacity", "level"], [2, 3, 200, 0.5], [6, 1, 200, 0.25], [4, 7, 200, 0.9]]


@pytest.mark.parametrize(
    ("source", "changes"),
    [
        ("level-percent.csv", {}),
        (stores("capacity,level", "200,50%", "200,25 %", "200,90%"), {}),
        (stores("battery_pct", "50", "25", "90"), {"capacity_j": 200}),
        (stores("Battery capacity (kJ),SoC", "0.2,0.5", "0.2,0.25", "0.2,0.9"), {}),
        (stores("capacity,State of charge", "200,50", "200,25", "200,90"), {}),
        (stores("initial energy (J),remaining energy (J)", "200,100", "200,50", "200,180"), {}),
        (stores("capacity,initial energy (J)", "200,100", "200,50", "200,180"), {}),
        (stores("capacity (mAh),Energy (%)", "10,50", "10,25", "10,90"), {"voltage_v": 200 / 36}),
        (workbook(PERCENT_CELLS, formats=dict.fromkeys(["D2", "D3", "D4"], "0%")), {}),
    ],
    ids=lambda value: "",
)
def test_a_level_is_read_in_whichever_way_it_is_given(load, source, changes):
    scenario = load(source, **changes)
    assert [sensor.level_j for sensor in scenario.sensors] == pytest.approx([100, 50, 180])
    assert scenario.demand_j == pytest.approx([100, 150, 20])
    assert scenario.warnings == ()


def test_a_residual_energy_is_a_level(load):
    assert load("residual-energy.csv").demand_j == pytest.approx([1.5, 0.8, 0.1])


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (stores("residual energy", "1", "2", "3"), "--capacity would make it"),
        (stores("capacity,level", "900,50", "900,25", "900,90"), "if it is in per cent"),
        (stores("capacity,energy", "2,1", "2,1", "2,1"), "if it is what the store holds"),
        (stores("capacity,Restenergie", "2,1", "2,1", "2,1"), "nothing needs charging, since every store is full"),
        (stores("demand", "0", "0", "0"), "nothing needs charging, since every demand is 0"),
        (stores("demand", "1", "", "1"), "'s2': the demand is blank"),
        (stores("battery", "AA", "AA", "AAA"), "not read, though it may matter: column 'battery'"),
        (stores("due date", "2026-05-03", "2026-05-04", "2026-05-05"), "may matter: column 'due date'"),
        ("x (cm),y\n200,300\n", "'x (cm)' is in cm, but 'y' is read in m"),
        (stores("unit", "cm", "cm", "cm"), "may matter: column 'unit'"),
    ],
    ids=lambda value: "",
)
def test_what_may_be_misread_earns_a_warning(load, content, warning):
    assert warning in " ".join(load(content).warnings)


@pytest.mark.parametrize("title", ["power consumption (mW)", "battery capacity (mAh)", "max energy", "remaining"])
def test_a_part_of_a_store_that_is_of_no_use_alone_does_not_stop_the_reading(load, title):
    scenario = load(stores(title, "1", "2", "3"))
    assert scenario.demand_j.tolist() == [0.04] * 3
    assert f"the column {title!r} is ignored" in scenario.warnings[0]


def test_a_level_above_full_is_an_error(load):
    with pytest.raises(InputError, match=r"line 3: level \(%\): must be from 0 to 100%, got 125%"):
        load(stores("capacity,level (%)", "200,50", "200,125", "200,90"))


def test_a_merged_cell_holds_for_each_row_that_it_spans(load):
    assert load("merged-demand.xlsx").demand_j.tolist() == [0.5] * 3


def test_a_header_of_merged_cells_is_read_as_it_shows(load):
    header = [["id", "Position (cm)", None, "Demand (mJ)"], [None, "x", "y", None]]
    scenario = load(workbook([*header, ["a", 200, 300, 50], ["b", 600, 100, 20]], merged=["A1:A2", "B1:C1", "D1:D2"]))
    assert scenario.xy.tolist() == XY[:2]
    assert scenario.demand_j.tolist() == DEMANDS_J[:2]


@pytest.mark.parametrize(
    ("source", "mark"),
    [("text-thousands.xlsx", "."), (workbook([["x", "y", "demand (mJ)"], [2.5, 3, "1.200"], [6, 1, 950]]), ",")],
    ids=["commas", "points"],
)
def test_thousands_in_text_beside_numbers_are_not_taken_for_decimals(load, source, mark):
    with pytest.raises(InputError, match=r"thousands.*--decimal"):
        load(source)
    assert load(source, table={"decimal": mark}).demand_j[0] == 1.2


@pytest.mark.parametrize(
    "source",
    [
        "pairs-in-cm.csv",
        "trailing-comma.csv",
        'run,positions (mm)\n1,"[(2000, 3000), (6000, 1000), (4000, 7000)]"\n',
        "nodes_cm = [(200, 300), (600, 100), (400, 700)]\n",
        rows("Survey\nid;position (cm)", "{name};({x_cm}, {y_cm}),"),
    ],
    ids=lambda value: "",
)
def test_tuples_are_read_in_their_title_s_unit(load, source):
    assert load(source).xy.tolist() == XY


def test_a_third_value_is_the_height_and_a_fourth_is_named(load):
    assert [sensor.z for sensor in load("triples.csv").sensors] == [1.5, 0.4, 2]
    assert "not used: 'value 4 of pose'" in said(load(rows("id;pose", "{name};({x}, {y}, 1, 9)")))


def test_degrees_win_over_a_map_that_is_not_true_to_scale(load):
    scenario = load("mercator-and-degrees.csv")
    assert math.dist(*scenario.xy[:2]) == pytest.approx(30.1, abs=0.05)
    assert "'X' and 'Y' disagree with the degrees" in scenario.warnings[0]


def test_metres_that_agree_with_the_degrees_are_kept(load):
    scenario = load("x,y,lat,lon\n0,0,47.5,9.2\n30.1,0,47.5,9.2004\n15.1,22.2,47.5002,9.2002\n")
    assert scenario.xy[1].tolist() == [30.1, 0]
    assert scenario.warnings == ()


def test_degrees_under_foreign_titles_are_suggested(load):
    with pytest.raises(InputError, match="--columns id,lat,lon"):
        load("foreign-degrees.csv")
    scenario = load("foreign-degrees.csv", table={"columns": "id,lat,lon"})
    assert math.dist(*scenario.xy[:2]) == pytest.approx(30.1, abs=0.05)


@pytest.mark.parametrize(
    "source",
    [
        "placeholder-9999.csv",
        "placeholder-zero-degrees.csv",
        "id,x,y\na,500010,4000020\nb,500030,4000000\nc,0,0\n",
        "id,x,y\na,20,30\nb,60,10\nc,4000,70\nd,40,70\ne,10,10\n",
    ],
    ids=lambda value: "",
)
def test_a_sensor_far_from_all_the_rest_is_named(load, source):
    (warning,) = [warning for warning in load(source).warnings if "placeholder" in warning]
    assert warning.startswith("sensor 'c':")


RECORDS = [{"id": name, "x": x, "y": y} for name, (x, y) in zip("abc", XY, strict=True)]


@pytest.mark.parametrize(
    "source",
    [
        "items.json",
        "other-simulator.yaml",
        json.dumps({"type": "page", "data": {"results": RECORDS}}),
        json.dumps({"sensors": RECORDS, "seed": 1, "targets": [[0, 0], [1, 1]]}),
        json.dumps({"nodes": [{"name": record["id"], "position": xy} for record, xy in zip(RECORDS, XY, strict=True)]}),
        json.dumps([{"location": {"x": x, "y": y}} for x, y in XY]),
        json.dumps({"x": [2, 6, 4], "y": [3, 1, 7], "seed": 1}),
        json.dumps({"motes": dict(zip("abc", XY, strict=True)), "seed": 1}),
        json.dumps({"units": "cm", "nodes": [[100 * x, 100 * y] for x, y in XY]}),
    ],
    ids=lambda value: "",
)
def test_the_sensors_are_found_in_another_program_s_file(load, source):
    assert load(source, "other.json").xy.tolist() == XY


def test_another_program_s_keys_are_accounted_for(load):
    scenario = load("other-simulator.yaml")
    assert scenario.depot == (5, 5)
    assert scenario.warnings == ("keys that are used: nodes, base_station; keys that are not: seed, max_time",)


@pytest.mark.parametrize("first_line", ["obstacels: []", "preset: powercast\nseed: 1", "obstacles: []\nname: lab"])
def test_a_scenario_with_an_unknown_key_is_still_refused(load, first_line):
    with pytest.raises(InputError, match="unknown key"):
        load(f"{first_line}\nsensors: [[2, 3], [6, 1]]\n", "field.yaml", preset="powercast")


@pytest.mark.parametrize("law", [{}, {"charging": {"model": "polynomial", "coefficients": [0.001], "range_m": 4}}])
def test_another_law_keeps_the_preset_s_beam_walls_height_and_floor(load, law):
    assert load("preset-table.yaml", **law).radio.beam_deg == 60
    radio = load("preset-table-walls.yaml", **law).radio
    assert (radio.beam_deg, radio.pattern) == (60, "smooth")
    assert (radio.wall_db_per_m, radio.height_m, radio.least_w) == (40, 0.3, 3.5e-5)
    assert radio.reach_m == 4


def test_a_transparent_floor_is_named(load):
    with pytest.raises(InputError, match=r"clear-floor\.png is transparent, which counts as unknown and so as blocked"):
        load("clear-floor.yaml")


def test_a_command_says_what_it_understood(wrsn):
    _, out, _ = wrsn("plan", INPUTS / "solomon.txt", "--algorithm", "sc")
    field, columns, unused = out.splitlines()[:3]
    assert field == "read  3 sensors in 8 by 13 m, with demands of 1 to 3 J, and the depot at (10, 12)"
    assert "'DUE DATE' as deadline in s (assumed)" in columns
    assert unused == "read  not used: 'READY TIME', 'SERVICE TIME'"


def test_check_with_no_plan_shows_the_reading_in_full(wrsn):
    status, out, _ = wrsn("check", INPUTS / "level-percent.csv")
    assert status == 0
    assert "'level (%)' as level in %" in out
    assert ["a", "2", "3", "100", "200", "100"] in [line.split() for line in out.splitlines()]
