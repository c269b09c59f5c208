"""The kit's serial text, and its harvester's efficiency."""

import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wrsn_planner import InputError
from wrsn_planner.hardware.access_point import PacketParser, least_received_w, node_map, packet_text
from wrsn_planner.hardware.harvester import P2110B, EfficiencyCurve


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


@given(st.integers(0, 10**6), st.integers(0, 10**6), st.floats(-20, 25), st.floats(0, 1e7))
def test_printed_text_reads_back_within_a_step_or_as_dashes(number, node, dbm, uptime_s):
    received_w = 10 ** (dbm / 10) / 1000
    (found,) = PacketParser().feed(packet_text(number, node, received_w, uptime_s, uptime_s / 2).encode())
    assert found.node == node
    if 0.04e-3 <= received_w <= 50.82e-3:
        assert least_received_w(found.watts) <= received_w * (1 + 1e-9)
        assert found.watts == pytest.approx(received_w, abs=0.015 * received_w + 0.005e-3)
    else:
        assert found.watts is None


def test_printed_lines_are_as_wide_as_the_kit_s():
    assert [len(line) for line in packet_text(12, 1, 1.42e-3, 67, 3).split("\r\n")] == [0, 72, 72, 0]


@given(st.floats(-13.5, 30))
def test_the_curve_can_be_inverted(dbm):
    received_w = 10 ** (dbm / 10) / 1000
    assert P2110B.received_w(P2110B.harvested_w(received_w)) == pytest.approx(received_w, rel=1e-3)


def test_the_curve_can_be_replaced(tmp_path):
    (tmp_path / "curve.csv").write_text("dBm,percent\n10,40\n-10,0\n")
    curve = EfficiencyCurve.read(tmp_path / "curve.csv")
    assert [curve.harvested_w(watts) for watts in (1e-6, 1e-3, 1.0)] == pytest.approx([0, 0.2e-3, 0.4])


@pytest.mark.parametrize("text", ["", "8=a", "1=a,1=b", "1=a,2=a", "north", "1="])
def test_a_bad_map_of_nodes(text):
    with pytest.raises(InputError, match="nodes"):
        node_map(text.split(","))
