"""The real nodes over DDS: latency, bursts, killed nodes, a cut link, the pin's lease, and a week of operation.

Run it with `./run exec python benchmarks/live.py`. The part `link` needs root and `ip`, and makes two network
namespaces of its own.
"""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from common import DAY_S, Row, main, resident_mb, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from ros_support import Probe, finish, process_of, simulation, wait_for
from stand_ins.bench import NODES, Bench, room
from wrsn_planner import load_scenario, msg
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.session import Options, prepare
from wrsn_planner.sim.runner.supervisor import Supervisor, start_node, stop_all

REQUESTS = 100
BURST = 1000
KILL_SEEDS = range(1, 21)
CUT_S = 40


class KillRun(NamedTuple):
    """A mission whose nodes were killed. `kills` counts those before its end."""

    kills: int
    all_charged: bool
    lost_no_energy: bool


def latency(_: argparse.Namespace) -> None:
    """Print the time from publishing a request to hearing the plan that accounts for it, while the robot works."""

    def rows() -> Iterator[Row]:
        yield _latency_row("msr", side_m=35.0, demand_j=40.0)
        yield _latency_row("bundle", side_m=1000.0, demand_j=2.0)

    table(
        ["200 sensors, 100 requests", "Median (ms)", "95th percentile", "Longest", "A burst of 1,000: planned for"],
        rows(),
    )


def _latency_row(setting: str, side_m: float, demand_j: float) -> Row:
    field = generate(setting, 200, side_m=side_m)
    rng = np.random.default_rng(1)
    settings = {"planner": {"time_limit_s": 5.0}, "executor": {"autostart": True}}
    with scratch() as (folder, log), Bench(folder, field, log=log, nodes=NODES[:-1], **settings) as bench:
        probe = bench.probe
        probe.listen(msg.Plan, "charging_plan", latched=True)
        probe.listen(msg.ChargerStatus, "charger_status")
        probe.latest("charger_status", lambda status: status.state == "driving")

        waits_ms = []
        for number in range(1, REQUESTS + 1):  # each replaces a sensor, so there are always 200
            x, y = rng.uniform(0, side_m, 2).tolist()
            probe.idle(0.2)
            probe.send("requests", msg.SensorRequest(sensor_id=f"s{number}", x=x, y=y, demand_j=demand_j))
            began = time.monotonic()
            _await_plan(probe, changes=number)
            waits_ms.append(1000 * (time.monotonic() - began))

        began = time.monotonic()
        for number, (x, y) in enumerate(rng.uniform(0, side_m, (BURST, 2)).tolist()):
            probe.send("requests", msg.SensorRequest(sensor_id=f"new{number}", x=x, y=y, demand_j=demand_j))
        plan = _await_plan(probe, changes=REQUESTS + BURST)
        burst = f"{plan.changes - REQUESTS} in {time.monotonic() - began:.1f} s"
    return [f"`{setting}`", *(f"{wait_ms:.0f}" for wait_ms in np.percentile(waits_ms, [50, 95, 100])), burst]


def _await_plan(probe: Probe, changes: int) -> msg.Plan:
    """Return the plan that accounts for so many requests, once it has come."""
    return probe.latest("charging_plan", lambda plan: plan.changes >= changes)


def kills(_: argparse.Namespace) -> None:
    """Print how missions end whose monitor, planner and executor each get SIGKILL once, at random moments."""
    runs = [_run_with_kills(seed) for seed in KILL_SEEDS]
    figures = [
        len(runs),
        sum(run.kills for run in runs),
        sum(run.all_charged for run in runs),
        sum(run.lost_no_energy for run in runs),
    ]
    table(["Runs", "Kills", "All charged", "No published energy lost"], [figures])


def _run_with_kills(seed: int) -> KillRun:
    rng = np.random.default_rng(seed)
    victims = rng.permutation(["monitor", "planner", "executor"])
    moments_s = np.sort(rng.uniform(0, 230, len(victims)))
    field = replace(generate("msr", 20, seed), simulation=Simulation(seed=seed, report_loss=0.3))
    killed = 0
    with scratch() as (folder, log), simulation(field, folder, log, speed=60.0) as (supervisor, probe):
        networks = probe.listen(msg.NetworkState, "network", latched=True)
        probe.listen(msg.ChargerStatus, "charger_status")
        for name, at_s in zip(victims, moments_s, strict=True):
            _await_moment(supervisor, probe, at_s)
            if supervisor.poll() is None:
                killed += 1
            process_of(supervisor, name).kill()
        probe.until(lambda: supervisor.poll() is not None, "the mission's end", 180)
        summary = finish(supervisor)
        history = load_history(folder)

    published_j = [[sensor.total_j for sensor in network.sensors] for network in networks]
    journalled_j = [history.harvest[sensor.id][-1][1] for sensor in field.sensors]
    gains_j = np.diff([*published_j, journalled_j], axis=0)
    all_charged = summary["outcome"] == "complete" and summary["charged"] == len(field.sensors)
    if not all_charged:
        print(f"seed {seed}: {summary}", file=sys.stderr)
    return KillRun(killed, all_charged, lost_no_energy=bool((gains_j >= 0).all()))


def _await_moment(supervisor: Supervisor, probe: Probe, at_s: float) -> None:
    """Wait until the simulated clock shows `at_s`, or the mission has ended."""
    statuses = probe.heard["charger_status"]

    def has_come() -> bool:
        if supervisor.poll() is not None:
            return True
        return bool(statuses) and statuses[-1].stamp_s >= at_s

    probe.until(has_come, "the moment")


def link(_: argparse.Namespace) -> None:
    """Print what the robot does when its cable to the planner and the monitor is cut in a dwell, and later mended."""
    station = f"wrsn-station-{os.getpid()}"
    robot = f"wrsn-robot-{os.getpid()}"
    hosts = {"planner": station, "monitor": station, "simulator": robot, "executor": robot}
    with scratch() as (folder, log), ExitStack() as stack:
        _wire_hosts(station, robot, stack)
        nodes, environment = _start_on_hosts(hosts, folder, log, stack)
        watch = ["ip", "netns", "exec", robot, sys.executable, Path(__file__).with_name("watch_robot.py")]
        watcher = subprocess.Popen(watch, env=os.environ | environment, stdout=subprocess.PIPE, text=True)
        stack.callback(stop_all, [watcher])

        figures = _cut_in_a_dwell(station, map(json.loads, watcher.stdout))
        stop_all([watcher])
        wait_for(lambda: nodes["monitor"].poll() is not None, "the mission's end", 300)
        summary = json.loads((folder / "summary.json").read_text())
    figures.append(f"{summary['outcome']}, {summary['charged']} of {summary['sensors']}")
    table([f"A {CUT_S} s cut: still and off after", "Samples moving or on after that", "Once healed"], [figures])


def _ip(*words: str) -> None:
    subprocess.run(["ip", *words], check=True)


def _wire_hosts(station: str, robot: str, stack: ExitStack) -> None:
    """Make two network namespaces with a cable between them. Closing `stack` deletes them."""
    for host in (station, robot):
        _ip("netns", "add", host)
        stack.callback(_ip, "netns", "delete", host)
    _ip("link", "add", "cable", "netns", station, "type", "veth", "peer", "name", "cable", "netns", robot)
    for number, host in enumerate((station, robot), start=1):
        _ip("-n", host, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
        for device in ("lo", "cable"):
            _ip("-n", host, "link", "set", device, "up")
        _ip("-n", host, "route", "add", "224.0.0.0/4", "dev", "cable")


def _start_on_hosts(
    hosts: dict[str, str], folder: Path, log: IO[bytes], stack: ExitStack
) -> tuple[dict[str, subprocess.Popen], dict[str, str]]:
    """Start a mission with long dwells, each node in its network namespace. Return the nodes and their environment."""
    field = generate("msr", 12)
    field = replace(field, sensors=tuple(replace(sensor, demand_j=150.0) for sensor in field.sensors))
    session = prepare(field, Options(out=str(folder), speed=25.0, time_limit_s=1, discovery="SUBNET"))
    stack.push(session.claims)
    # Shared memory would bridge the cut.
    environment = session.environment | {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"}
    nodes = {}
    for spec in session.nodes:
        nodes[spec.executable] = start_node(spec, environment, log, ["ip", "netns", "exec", hosts[spec.executable]])
    stack.callback(stop_all, list(nodes.values()))
    return nodes, environment


def _cut_in_a_dwell(station: str, samples: Iterator[dict[str, Any]]) -> Row:
    """Cut the cable for a while. Return how soon the robot was safe, and how many of its `samples` then were not."""
    next(sample for sample in samples if sample["on"])
    _ip("-n", station, "link", "set", "cable", "down")
    cut_at = time.monotonic()
    safe = next(sample for sample in samples if sample["state"] == "holding" and not sample["on"])
    safe_after_s = time.monotonic() - cut_at
    unsafe = 0
    while time.monotonic() < cut_at + CUT_S:
        sample = next(samples)
        if sample["on"] or sample["position"] != safe["position"]:
            unsafe += 1
    _ip("-n", station, "link", "set", "cable", "up")
    _ip("-n", station, "route", "replace", "224.0.0.0/4", "dev", "cable")
    return [f"{safe_after_s:.1f} s, {safe['detail']}", unsafe]


def pin(_: argparse.Namespace) -> None:
    """Print the time from a signal in mid-dwell until the test pin is low."""
    rows = []
    with (
        scratch() as (folder, log),
        Bench(folder, room(demand_j=500.0), log=log, executor={"autostart": True}) as bench,
    ):
        for name in ("executor", "transmitter"):
            for number in (signal.SIGKILL, signal.SIGSTOP):
                longest_s = max(_time_to_switch_off_s(bench, name, number) for _ in range(5))
                rows.append([name, number.name, f"{longest_s:.2f}"])
    table(["Node", "Signal", "Pin low after at most (s), of 5"], rows)


def _time_to_switch_off_s(bench: Bench, name: str, number: signal.Signals) -> float:
    """Signal the node `name` in a dwell, and return how long the pin stayed high. Then restart the node."""
    wait_for(bench.is_on, "the dwell")
    time.sleep(0.3 + np.random.default_rng().random() / 10)
    began = time.monotonic()
    bench.processes[name].send_signal(number)
    wait_for(lambda: not bench.is_on(), "the pin")
    delay_s = bench.pin()[-1].at_s - began
    bench.restart(name)
    return delay_s


def week(_: argparse.Namespace) -> None:
    """Print how the bundled network fares for a week, with 60% of the modelled power and 30% of reports lost."""
    field = load_scenario("network")
    field = replace(field, perpetual=replace(field.perpetual, duration_s=7 * DAY_S))
    field = replace(field, simulation=Simulation(power_scale=0.6, report_loss=0.3))
    megabytes = []
    with scratch() as (folder, log), simulation(field, folder, log) as (supervisor, probe):
        began = time.monotonic()
        statuses = probe.listen(msg.ChargerStatus, "charger_status")
        for day in (2, 4, 6):
            while probe.latest("charger_status").stamp_s < day * DAY_S:
                del statuses[:-1]
                probe.spin()
            megabytes.append(f"{sum(resident_mb(process.pid) for process in supervisor.processes):.0f}")
        summary = finish(supervisor, 600)
    wall_s = time.monotonic() - began
    figures = [summary["dead"], f"{summary['lowest_level']:.1%}", ", ".join(megabytes), f"{wall_s:.0f}"]
    table(["A week over DDS: dead", "Lowest level", "MB of the nodes on days 2, 4, 6", "Wall time (s)"], [figures])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that nodes and namespaces are cleared away
    main(__doc__, {"latency": latency, "kills": kills, "link": link, "pin": pin, "week": week})
