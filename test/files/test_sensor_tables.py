"""Tables of sensors, as people and spreadsheets write them."""

import io
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from wrsn_planner import InputError, Sensor, load_scenario

CLEAN = "id,x,y,demand_j,deadline_s\n007,1.5,2,0.004,90\nCafé,1200.25,-3,0.01,\n"
EXPECTED = (Sensor("007", 1.5, 2, 0.004, 90), Sensor("Café", 1200.25, -3, 0.01))


def workbook(*sheets):
    """Return an xlsx file with these sheets of rows. A 7 in cell A3 is formatted to show as 007."""
    book = Workbook()
    for number, rows in enumerate(sheets, start=1):
        sheet = book.create_sheet(f"Page {number}")
        for row in rows:
            sheet.append(row)
        if sheet["A3"].value == 7:
            sheet["A3"].number_format = "000"
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", "|"),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Survey of 3 May, 2026\n\n" + CLEAN.replace("\n", "\n,,,,\n") + "# checked\n",
        "# " + CLEAN.replace(",", " "),
        "Notes;Deadline [min];Sensor ID;Y (cm);X (cm);Demand (mJ)\n"
        '"a; b";1,5;007;200;150;4\n;;Café;-300;120.025,0;10\n',
        'NODE_ID,POS_X,posY,Energy,Due\n,m,m,mJ,s\n="007",1.5,2.0,4,0:01:30\nCafé,"1,200.25",\u22123,1e1,n/a\n',
        "name\tx\ty\tdemand\tdeadline\n007\t150 cm\t2 m\t4 mJ\t1.5 min\nCafé\t1\u00a0200.25\t-3\t0.01\n",
        workbook(
            [["About"]],
            [
                ["Survey"],
                ["ID", "X", "Y", "Demand (mJ)", "Deadline"],
                [7, 1.5, 2, 4, 90],
                [],
                ["Café", 1200.25, "-3", 10],
            ],
        ),
        json.dumps(
            [
                {"id": "007", "x": 1.5, "y": 2, "demand_j": 0.004, "deadline_s": 90},
                {"id": "Café", "x": 1200.25, "y": -3, "demand_j": 0.01},
            ]
        ),
    ],
    ids=lambda content: "",
)
def test_an_ordinary_file_reads_as_the_clean_one(read, content):
    assert read(content).sensors == EXPECTED


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("1.5 2\n3 4\n", ["s1", "s2"]),
        ("1 1.5 2\n2 3 4\n", ["1", "2"]),
        ("1A,1.5,2\n2A,3,4\n", ["1A", "2A"]),
        ("Lab\na;1,5;2\nb;3;4\n", ["a", "b"]),
        (
            "NAME : t\nDIMENSION: 2\nEDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n  1 1.5e0 2\n  2 3 4\nEOF\n",
            ["1", "2"],
        ),
        ("index,sensor_id,x,y\n0,71,1.5,2\n1,72,3,4\n", ["71", "72"]),
    ],
)
def test_a_table_may_hold_only_positions(read, content, ids):
    scenario = read(content, "sensors.txt", demand_j=3)
    assert scenario.sensors == (Sensor(ids[0], 1.5, 2, 3), Sensor(ids[1], 3, 4, 3))


@pytest.mark.parametrize(
    ("content", "cause", "table", "first"),
    [
        ("a,1,2,3\nb,4,5,6\n", "--columns id,x,y,demand", {"columns": "id,x,y,demand_mJ"}, Sensor("a", 1, 2, 0.003)),
        ("1.5,2,3\n4.5,5,6\n", "--columns x,y,demand", {"columns": "x,y,-"}, Sensor("s1", 1.5, 2, 0.04)),
        ("id\tx\ty\na\t1,250\t2\n", "--decimal", {"decimal": "."}, Sensor("a", 1250, 2, 0.04)),
        ("id;x;y\na;1.250;900\n", "--decimal", {"decimal": ","}, Sensor("a", 1250, 900, 0.04)),
        ("Name,Rechts,Hoch\na,1,2\n", "--columns", {"columns": "id,x,y"}, Sensor("a", 1, 2, 0.04)),
        ("x,y,demand,energy\n1,2,3,4\n", "could both be", {"columns": "x,y,-,demand"}, Sensor("s1", 1, 2, 4)),
        (
            workbook([["x", "y"], [1, 2]], [["x", "y"], [3, 4]]),
            "--sheet",
            {"sheet": "Page 2"},
            Sensor("s1", 3, 4, 0.04),
        ),
    ],
    ids=lambda value: "",
)
def test_an_ambiguous_file_names_the_flag_that_settles_it(read, content, cause, table, first):
    with pytest.raises(InputError, match=cause):
        read(content)
    assert read(content, table=table).sensors[0] == first


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no table"),
        ("id,x,y\n", "no rows of data"),
        ("id,x,y\na,1,2\na,3,4\n", "line 3: id: duplicate id 'a', also on line 2"),
        ("id,x,y\na,1,2\nb,NaN,4\n", "line 3: x: 'NaN' is not a number"),
        ("id,x,y\na,1,2\nb,3,\n", "line 3: y: is missing"),
        ("id,x,y\na,1,5,2,5\n", "line 2: has 5 cells for 3 columns"),
        ("a,1,oops\nb,3,4\n", "line 1: y: 'oops' is not a number"),
        ("id,x,y,demand\na,1,2,-1\n", "line 2: demand_j: must be at least 0"),
        ("id,x,y,demand_kcal\na,1,2,1\n", "its unit is not one of"),
        ("id,x,y,Demand (MJ)\na,1,2,1\n", "milli or mega"),
        ("lat,lon\n118.3,34.1\n", "latitude: must be at most 90"),
        ("DIMENSION: 3\nNODE_COORD_SECTION\n1 1 1\n2 2 2\n", "says 3, but there are 2"),
        (b"PK\x03\x04 broken", "not a readable .xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not a text file"),
        (workbook([["x", "y", "demand"], [1, 2, "=A2*2"]]), "'=A2\\*2' is not a number"),
        ("x,y\n" + "1,2\n" * 102_000, "more rows than the limit"),
    ],
    ids=lambda value: "",
)
def test_a_bad_file_names_the_place_and_the_cause(read, content, cause):
    with pytest.raises(InputError, match=rf"sensors\.csv: .*{cause}"):
        read(content)


def test_what_was_guessed_or_ignored_is_said(read):
    scenario = read("id,x,y,z,owner\nété,1,2,3,me\n".encode("cp1252"))
    assert "--encoding" in scenario.warnings[0]
    assert "heights are ignored" in scenario.warnings[1]
    assert "ignored column(s): owner" in scenario.assumptions
    assert "a demand of 0.04 J where none is given (see --demand)" in scenario.assumptions
    assert scenario.assumptions[0].startswith("preset powercast")


def test_a_code_page_can_be_named(read):
    scenario = read("id,x,y\nЮж,1,2\n".encode("cp1251"), table={"encoding": "cp1251"})
    assert scenario.sensors[0].id == "Юж"


def test_utm_coordinates_put_the_depot_at_the_field_s_corner(read):
    assert read("x,y\n500010,4000020\n500030,4000000\n").depot == (500010, 4000000)


def test_one_capacity_serves_all(read):
    sensors = read("x,y,level\n1,2,30\n3,4,\n", capacity_j=100).sensors
    assert [sensor.demand_j for sensor in sensors] == [70, 0]


def test_degrees_become_metres_even_across_the_date_line(read):
    west, east = read("id,Latitude,Longitude\na,0,179.9995\nb,0,-179.9995\n").sensors
    assert east.x - west.x == pytest.approx(111.319, abs=1e-2)
    assert east.y - west.y == pytest.approx(0, abs=1e-2)


def test_geojson_points_become_metres(read):
    features = []
    for index in (0, 1):
        geometry = {"type": "Point", "coordinates": [8, 60 + index / 1000]}
        features.append({"type": "Feature", "id": index, "geometry": geometry, "properties": None})
    south, north = read(json.dumps({"type": "FeatureCollection", "features": features}), "sensors.geojson").sensors
    assert south.id == "0"
    assert math.dist((south.x, south.y), (north.x, north.y)) == pytest.approx(111.41, abs=1e-2)


PIECES_OF_TABLES = [*'xy,;\t \n\n"#.-1290e{}[]:', "id", "lat", "lon", "x,y\n", "é", "1,2\n", '{"type":"Point"']


@settings(max_examples=200)
@given(st.lists(st.sampled_from(PIECES_OF_TABLES), max_size=25))
def test_any_text_gives_sensors_or_one_clear_line(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text("".join(pieces), encoding="utf-8")
    try:
        assert load_scenario(path).sensors
    except InputError as error:
        assert str(error).startswith(f"{path}: ")


def test_a_row_of_totals_is_no_sensor(read):
    scenario = read(CLEAN + "Total,1201.75,-1,0.014,\n")
    assert scenario.sensors == EXPECTED
    assert "left out as a footer" in " ".join(scenario.warnings)


def test_a_spreadsheet_error_is_no_comment(read):
    with pytest.raises(InputError, match="line 3: x"):
        read("x,y,demand\n1,2,3\n#DIV/0!,2,\n")
