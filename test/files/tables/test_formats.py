"""The field's own formats, as its tools write them."""

import io
import pickle
import zipfile
from functools import partial

import numpy as np
import pytest
from scipy.io import savemat

from wrsn_planner import InputError

XY = [(1.5, 2.0), (3.0, -4.0), (5.0, 6.0)]
KML = """<?xml version="1.0"?><kml xmlns="http://earth.google.com/kml/2.1"><Folder>
<Placemark><name><![CDATA[a & b]]></name><ExtendedData><Data name="demand_mJ"><value>5</value></Data></ExtendedData>
<Point><coordinates> 11.25,46.1,250 </coordinates></Point></Placemark>
<Placemark><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
<Placemark><name>c</name><Point><coordinates>11.25, 46.101</coordinates></Point></Placemark></Folder></kml>"""
GPX = """<gpx xmlns="http://www.topografix.com/GPX/1/1"><wpt lat="46.1" lon="11.25"><ele>250</ele><name>a</name></wpt>
<trk><trkseg><trkpt lat="1" lon="1"/></trkseg></trk><wpt lat="46.101" lon="11.25"/></gpx>"""


@pytest.fixture
def read(read):
    """As elsewhere, but the file's name has no ending, so that only its content can tell its format."""
    return partial(read, name="sensors")


def saved(write, *values, **named):
    """Return the bytes that a function such as `np.save` writes."""
    file = io.BytesIO()
    write(file, *values, **named)
    return file.getvalue()


def zipped(name, content):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return file.getvalue()


def old_cooja():
    mote = "<mote><interface_config>Position<x>{}</x><y>{}</y><z>0.0</z></interface_config></mote>"
    motes = "".join(mote.format(*point) for point in XY)
    return f"<simconf><simulation>{motes}</simulation><plugin><mote>0</mote></plugin></simconf>"


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, XY),
        saved(np.save, np.transpose(XY).astype(">f4")),
        saved(np.save, np.array(XY, dtype=[("x", float), ("y", float)])),
        saved(np.savez_compressed, x=[1.5, 3, 5], y=[2, -4, 6]),
        saved(savemat, {"nodes": XY, "n": 3}, do_compression=True),
        saved(savemat, {"X": [1.5, 3, 5], "Y": [2, -4, 6]}),
        saved(savemat, {"S": np.array(XY, dtype=[("xd", object), ("yd", object)])}),
        saved(savemat, {"net": {"x": [1.5, 3, 5], "y": [2, -4, 6], "range": 80}}),
        old_cooja(),
        "# setdest\n"
        + "".join(f"$n{k} set X_ {x} ; $n{k} set Y_ {y}\n" for k, (x, y) in enumerate(XY))
        + '$ns_ at 1 "$n0 setdest 9 9 1"',
        str(XY),
        f"# nodes\nradius = 5\nnodes = np.array({[list(p) for p in XY]})\n",
        str([tuple(map(np.float64, p)) for p in XY]),
        str(np.array(XY)),
        f'run,positions\n1,"{XY}"\n',
        "name,where\n" + "".join(f'n{k},"{p}"\n' for k, p in enumerate(XY)),
        "".join(f"n{k}: {p}\n" for k, p in enumerate(XY)),
        "id;WKT\n" + "".join(f"n{k};POINT ({x} {y})\n" for k, (x, y) in enumerate(XY)),
        "% x y\n1.5 2 % the door\n// moved\n3 -4 # hall\n5 6\n",
        "preset: bundle\nsensors: [(1.5, 2), (3, -4), (5, 6)]",
        "preset: bundle\nsensors:\n- (1.5, 2)\n- (3, -4)\n- (5, 6)",
    ],
    ids=lambda content: "",
)
def test_positions_are_read(read, content):
    assert read(content).xy.tolist() == [list(point) for point in XY]


@pytest.mark.parametrize(
    "content",
    [
        KML,
        KML.encode("utf-16"),
        zipped("doc.kml", KML),
        GPX,
        "lat,lon\n46°06'00\"N,11°15'00\"E\n46°06'03.6\"N,11°15'00\"E\n",
        "a;N 46° 6,0';E 11° 15,0'\nb;N 46° 6,06';E 11° 15'\n",
        "a 11.25E 46.1N\nb 11.25E 46.101N\n",
        "id\tlat\tlon\na\t46 06 00 N\t11 15 00 E\nb\t46:06:03.6\t11°15\u2032\n",
    ],
    ids=lambda content: "",
)
def test_degrees_are_read(read, content):
    scenario = read(content)
    assert (scenario.origin.latitude, scenario.origin.longitude) == pytest.approx((46.1005, 11.25))
    assert scenario.xy[1] - scenario.xy[0] == pytest.approx([0, 111.15], abs=0.01)
    assert [sensor.z for sensor in scenario.sensors] == [None, None]


@pytest.mark.parametrize(
    "content",
    ["lat,lon\n33°30'S,70°45'W\n", "lat,ns,lon,ew\n33.5,S,70.75,W\n", "lat,lon\n-33°30',-70:45:00\n"],
)
def test_south_and_west_are_negative(read, content):
    origin = read(content).origin
    assert origin.latitude == -33.5
    assert origin.longitude == -70.75


def test_a_kml_s_names_data_and_lines_are_accounted_for(read):
    scenario = read(KML)
    assert [(sensor.id, sensor.demand_j) for sensor in scenario.sensors] == [("a & b", 0.005), ("c", 0.04)]
    assert "1 record(s) passed over: 1 as a line or an area" in scenario.assumptions


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY a "b">]><kml>&a;</kml>', "XML entities"),
        (saved(np.save, np.array([{"x": 1}])), "pickled"),
        (pickle.dumps(XY), "pickle"),
        (saved(np.save, XY)[:-9], "npy|shorter"),
        (saved(np.save, np.zeros((102_000, 2))), "limit"),
        (saved(np.save, np.zeros((2, 3, 2))), "2x3x2"),
        (saved(savemat, {"a": XY, "b": XY}), "--sheet a or --sheet b"),
        (b"MATLAB 7.3 MAT-file" + bytes(200), "-v7"),
        (b"\0\0\x27\x0a" + bytes(96), "shapefile; convert it with `ogr2ogr"),
        (zipped("roads.shp", ""), "shapefile"),
        ("$n set X_ [expr $i*5]\n", "line 1: a script computes"),
        (f'a,"{XY}"\nb,"{XY}"\n', "--cell B1 or --cell B2"),
        (f"depot = (0, 0)\nnodes = {XY}", "--sheet nodes"),
        ("lat,lon\n11°15'E,46°06'N\n", "wrong way round"),
        ('id,x,y,note\na,1,2,"6 inch\nb,3,4,\nc,5,6,8" pipe\n', "line 2: a quotation mark is not closed"),
    ],
    ids=lambda value: "",
)
def test_what_cannot_be_read_is_named(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_full_width_brackets_are_brackets(read):
    assert len(read("\uff084,7\uff09\n(15,2)\n(9,18)\n").sensors) == 3


def test_a_broken_pair_is_shown(read):
    assert "(4,7" in read("(4,7\n(15,2)\n(9,18)\n").warnings[0]


def test_an_unread_column_that_may_be_the_demand_earns_a_warning(read):
    assert "Demand per visit" in read("x,y,Demand per visit\n1,2,3\n").warnings[0]


def test_xml_is_read_in_the_code_page_that_it_declares(read):
    gpx = '<?xml version="1.0" encoding="GBK"?><gpx><wpt lat="1" lon="2"><name>\u5317</name></wpt></gpx>'
    assert read(gpx.encode("gbk")).sensors[0].id == "\u5317"
