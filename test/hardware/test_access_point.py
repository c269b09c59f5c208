"""The kit's serial text, and the energy that is estimated from it."""

import itertools
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner import InputError
from wrsn_planner.hardware.access_point import Packet, PacketParser
from wrsn_planner.hardware.harvester import P2110B, EfficiencyCurve, Estimator, node_map


def packet(number, node, rssi):
    return (
        f"\r\nPacket #{number:5d} | Node   {node} | TX ID  ---   | Temp  ----- F | Light   310 lx\r\n"
        f"Time 00:01:07 | dT 00:03 | RSSI {rssi} | Humidity 41 % | Extrnl  987 mV\r\n"
    )


STREAM = "".join(
    [
        "RSSI  9.99mW | Humidity 41 %\r\nKit name\r\nCompany\r\nVersion 1.1\r\n",
        packet(12, 1, " 1.42mW"),
        "Time 00:01:08 | dT 00:01\r\n",
        "\r\nPacket #   13 | Node   4 | not implemented\r\nTime 00:01:09 | dT 00:02\r\n",
        packet(10000, 7, " --- "),
        packet(14, 5, " 3.00mW")[:90] + "\xff\x00",
        packet(15, 0, "50.82mW"),
    ]
).encode("latin-1")


@given(st.lists(st.integers(0, len(STREAM)), max_size=30))
def test_packets_are_found_however_the_bytes_are_cut(cuts):
    parser = PacketParser()
    edges = [0, *sorted(cuts), len(STREAM)]
    found = [p for a, b in itertools.pairwise(edges) for p in parser.feed(STREAM[a:b])]
    assert [(p.node, p.watts) for p in found] == [(1, pytest.approx(0.00142)), (7, None), (0, pytest.approx(0.05082))]


@given(st.binary(max_size=3000))
def test_noise_does_not_spoil_the_next_packet(noise):
    parser = PacketParser()
    parser.feed(noise)
    assert [p.node for p in parser.feed(packet(1, 3, " 1.00mW").encode())] == [3]


def test_the_estimate_errs_low():
    estimator = Estimator({1: "north"}, P2110B, longest_gap_s=5)
    readings = [(0, 1e-3), (2, 1e-3), (3, 10e-3), (4, None), (5, 1e-3), (60, 1e-3)]
    reports = [estimator.report(Packet(1, watts, ""), at_s) for at_s, watts in readings]
    assert [report.harvested_j / 0.59e-3 for report in reports] == pytest.approx([0, 2, 3, 3, 3, 3])
    assert reports[0].estimated
    assert estimator.report(Packet(2, 1e-3, ""), 61) is None


@pytest.mark.parametrize(
    ("statuses", "earns"),
    [
        ([("c1", True), ("c2", False)], True),
        ([("c1", True), ("c1", False), ("c1", True)], False),
        ([("c1", True), ("c2", True), ("c2", False)], False),
        ([("c1", False), ("c1", True)], False),  # the first packet came from a pulse too short to be announced
    ],
)
def test_a_gap_earns_only_if_the_transmitter_stayed_on(statuses, earns):
    estimator = Estimator({1: "north"}, P2110B, longest_gap_s=5)
    estimator.report(Packet(1, 1e-3, ""), 0)
    for status in statuses:
        estimator.on_charger(*status)
    assert bool(estimator.report(Packet(1, 1e-3, ""), 1).harvested_j) == earns


def test_counters_that_start_at_the_same_moment_have_boots_of_their_own(monkeypatch):
    monkeypatch.setattr(time, "time", lambda: 0.0)
    estimators = [Estimator({1: "north"}, P2110B, longest_gap_s=5, mission_id="m") for _ in range(3)]
    reports = [estimator.report(Packet(1, 1e-3, ""), 7.0) for estimator in estimators]
    assert len({report.boot for report in reports}) == 3
    assert all(0 < report.boot < 2**32 for report in reports)
    assert {(report.mission_id, report.stamp_s) for report in reports} == {("m", 7.0)}


def test_the_curve_can_be_replaced(tmp_path):
    (tmp_path / "curve.csv").write_text("dBm,percent\n10,40\n-10,0\n")
    curve = EfficiencyCurve.read(tmp_path / "curve.csv")
    assert [curve.harvested_w(watts) for watts in (1e-6, 1e-3, 1.0)] == pytest.approx([0, 0.2e-3, 0.4])


@pytest.mark.parametrize("text", ["", "8=a", "1=a,1=b", "1=a,2=a", "north", "1="])
def test_a_bad_map_of_nodes(text):
    with pytest.raises(InputError, match="nodes"):
        node_map(text.split(","))
