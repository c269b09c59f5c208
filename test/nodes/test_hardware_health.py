"""Over DDS: the transmitter and the access point report their health, and the transmitter trusts no wall clock."""

import os
import pty
import signal
import time
import tty
from pathlib import Path

import pytest

from stand_ins.bench import Bench, room

pytestmark = pytest.mark.ros


def health(bench, name, level, words=""):
    """Wait for a new status of this name and level, such as "WARN", whose message holds `words`."""
    from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus

    if "/diagnostics" not in bench.probe.heard:
        bench.probe.listen(DiagnosticArray, "/diagnostics")
    heard = bench.probe.heard["/diagnostics"]

    def find():
        while heard:
            status = heard.pop(0).status[0]
            if (status.name, status.level) == (name, getattr(DiagnosticStatus, level)) and words in status.message:
                return status
        return None

    return bench.probe.until(find, f"{name} to be {level} with {words!r}")


def values(status):
    return {pair.key: pair.value for pair in status.values}


def send_lease(bench, stamp_s, duration_s=0.3):
    from wrsn_planner import msg
    from wrsn_planner.nodes import convert

    lease = msg.TransmitterLease(stamp=convert.time_to_ros(stamp_s), duration_s=duration_s)
    bench.probe.send("transmitter/lease", lease)
    bench.probe.idle(0.05)


def lease_until(bench, condition, what, skew_s=0.0):
    def renew_and_look():
        send_lease(bench, time.time() + skew_s)
        return condition()

    bench.probe.until(renew_and_look, what)


def plug_in(link):
    """Make a serial device appear at `link`, and return the end that plays the access point."""
    kit, device = pty.openpty()
    tty.setraw(device)
    link.symlink_to(os.ttyname(device))
    os.close(device)
    return kit


def packet(node, rssi):
    return (
        f"Packet # 1 | Node {node} | TX ID ---\r\nTime 00:01:07 | dT 00:03 | RSSI {rssi} | Humidity 41 %\r\n".encode()
    )


def test_the_transmitter_reports_its_health(tmp_path):
    from std_msgs.msg import Bool

    from wrsn_planner import msg

    name = "/transmitter: switch"
    with Bench(tmp_path, room(), nodes=["transmitter"], transmitter={"max_on_s": 0.5, "rest_s": 600.0}) as bench:
        status = health(bench, name, "WARN", "this kernel")
        assert status.hardware_id == "pinctrl-rp1 line 17"
        assert values(status)["state"] == "off"

        states = bench.probe.listen(msg.TransmitterState, "transmitter/state")
        lease_until(bench, lambda: states and states[-1].state == "resting", "the rest")
        health(bench, name, "WARN", "resting")

        pid = bench.processes["transmitter"].pid
        (guard,) = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        os.kill(int(guard), signal.SIGKILL)
        assert values(health(bench, name, "ERROR", "the guard process stopped"))["faults"] == "1"

        bench.probe.send("emergency_stop", Bool(data=True))
        assert values(health(bench, name, "WARN", "emergency stop"))["emergency stop"] == "True"


def test_leases_work_through_skew_and_steps_but_not_when_repeated(tmp_path):
    with Bench(tmp_path, room(), nodes=["transmitter"], transmitter={"least_off_s": 0.0}) as bench:
        for skew_s in (120.0, 115.0, -3600.0, 0.0):
            lease_until(bench, bench.is_on, f"the pin, with a skew of {skew_s} s", skew_s)
            last_s = time.time() + skew_s
            send_lease(bench, last_s)
            bench.probe.until(lambda: not bench.is_on(), "the lease to lapse")
        bench.probe.idle(1.0)
        changes = len(bench.pin())
        for _ in range(20):
            send_lease(bench, last_s)
        assert int(values(health(bench, "/transmitter: switch", "WARN", "leases are void"))["void leases"]) >= 3
        assert not any(level for _, level in bench.pin()[changes:])


def test_the_access_point_reports_its_health(tmp_path):
    from wrsn_planner import msg

    name = "/access_point: serial port"
    link = tmp_path / "usb"
    with Bench(tmp_path, room(), nodes=["planner", "access_point"], access_point={"port": str(link)}) as bench:
        bench.probe.listen(msg.Mission, "mission", latched=True)
        harvest = bench.probe.listen(msg.HarvestReports, "harvest")
        status = health(bench, name, "ERROR", f"waiting for {link}")
        assert status.hardware_id == str(link)
        assert values(status)["seconds since the last packet"] == "never"

        kit = plug_in(link)
        health(bench, name, "OK")
        mission_id = bench.probe.latest("mission").id

        def send_and_look():
            os.write(kit, packet(1, "1.00mW"))
            bench.probe.idle(0.2)
            return harvest and harvest[-1].reports[-1].mission_id == mission_id

        bench.probe.until(send_and_look, "a report for the mission")
        assert 0 < harvest[-1].reports[-1].stamp_s <= time.monotonic()

        os.write(kit, packet(7, "1.00mW"))
        assert values(health(bench, name, "WARN", "node 7 is not in"))["packets from unknown nodes"] == "1"
        os.write(kit, packet(2, "---"))
        assert values(health(bench, name, "WARN", "node 2: too weak"))["unreadable packets"] == "1"

        link.unlink()
        os.close(kit)
        health(bench, name, "ERROR", "waiting for")
        bench.callback(os.close, plug_in(link))
        health(bench, name, "WARN", "node 7")
