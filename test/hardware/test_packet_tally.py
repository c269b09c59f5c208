"""What the access point's diagnostics say about its packets."""

from wrsn_planner.hardware.access_point import Packet
from wrsn_planner.hardware.packet_tally import PacketTally


def test_an_unknown_node_is_named_until_it_has_long_been_silent():
    tally = PacketTally({1})
    tally.add(Packet(5, 1e-3, ""), 0.0)
    assert tally.warnings(10.0) == ["node 5 is not in the parameter nodes"]
    assert tally.warnings(100.0) == []
    assert tally.values(100.0)["packets from unknown nodes"] == 1


def test_a_readable_packet_ends_the_warning_about_its_node():
    tally = PacketTally({1, 2})
    for packet in (Packet(1, None, ""), Packet(2, None, ""), Packet(1, 1e-3, "")):
        tally.add(packet, 1.0)
    assert tally.warnings(2.0) == ["node 2: too weak or too strong to read"]
    assert tally.values(3.5) == {
        "packets": 3,
        "packets from unknown nodes": 0,
        "unreadable packets": 2,
        "seconds since the last packet": "2.5",
    }
