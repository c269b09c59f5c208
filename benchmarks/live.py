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

import numpy as np
from common import main, scratch, table
from missions import DAY_S, resident_mb

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from ros_support import finish, process_of, simulation, wait_for
from stand_ins.bench import NODES, Bench, room
from wrsn_planner import load_scenario, msg
from wrsn_planner.files.mission_folders import load_history
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.model.simulation import Simulation
from wrsn_planner.sim.runner.session import Options, prepare
from wrsn_planner.sim.runner.supervisor import start_node, stop_all


def latency(_: argparse.Namespace) -> None:
    """From publishing a request to hearing the plan that accounts for it, while the robot's node set is at work."""

    def rows() -> Iterator[list[object]]:
        for setting, side_m, demand_j in (("msr", 35.0, 40.0), ("bundle", 1000.0, 2.0)):
            field, rng, waits = generate(setting, 200, side_m=side_m), np.random.default_rng(1), []
            settings = {"planner": {"time_limit_s": 5.0}, "executor": {"autostart": True}}
            with scratch() as (folder, log), Bench(folder, field, log=log, nodes=NODES[:-1], **settings) as bench:
                probe = bench.probe
                probe.listen(msg.Plan, "charging_plan", latched=True)
                probe.listen(msg.ChargerStatus, "charger_status")
                probe.latest("charger_status", lambda status: status.state == "driving")
                for k in range(1, 101):  # each replaces a sensor, so there are always 200
                    x, y = rng.uniform(0, side_m, 2).tolist()
                    probe.idle(0.2)
                    probe.send("requests", msg.SensorRequest(sensor_id=f"s{k}", x=x, y=y, demand_j=demand_j))
                    began = time.monotonic()
                    probe.latest("charging_plan", lambda plan, k=k: plan.changes >= k)
                    waits.append(1000 * (time.monotonic() - began))
                began = time.monotonic()
                for k, (x, y) in enumerate(rng.uniform(0, side_m, (1000, 2)).tolist()):
                    probe.send("requests", msg.SensorRequest(sensor_id=f"new{k}", x=x, y=y, demand_j=demand_j))
                plan = probe.latest("charging_plan", lambda plan: plan.changes >= 1100)
                burst = f"{plan.changes - 100} in {time.monotonic() - began:.1f} s"
            yield [f"`{setting}`", *(f"{value:.0f}" for value in np.percentile(waits, [50, 95, 100])), burst]

    table(
        ["200 sensors, 100 requests", "Median (ms)", "95th percentile", "Longest", "A burst of 1,000: planned for"],
        rows(),
    )


def kills(_: argparse.Namespace) -> None:
    """In each run the monitor, the planner and the executor get SIGKILL once, in a random order, at random moments."""
    complete = lossless = killed = 0
    for seed in range(1, 21):
        rng = np.random.default_rng(seed)
        field = replace(generate("msr", 20, seed), simulation=Simulation(seed=seed, report_loss=0.3))
        with scratch() as (folder, log), simulation(field, folder, log, speed=60.0) as (supervisor, probe):
            states = probe.listen(msg.NetworkState, "network", latched=True)
            statuses = probe.listen(msg.ChargerStatus, "charger_status")
            for name, at_s in zip(
                rng.permutation(["monitor", "planner", "executor"]), np.sort(rng.uniform(0, 230, 3)), strict=True
            ):
                probe.until(
                    lambda s=statuses, at_s=at_s, v=supervisor: v.poll() is not None or (s and s[-1].stamp_s >= at_s),
                    "the moment",
                )
                killed += supervisor.poll() is None
                process_of(supervisor, name).kill()
            probe.until(lambda v=supervisor: v.poll() is not None, "the mission's end", 180)
            summary, history = finish(supervisor), load_history(folder)
        totals = np.array(
            [
                *([s.total_j for s in state.sensors] for state in states),
                [history.harvest[s.id][-1][1] for s in field.sensors],
            ]
        )
        lossless += bool((np.diff(totals, axis=0) >= 0).all())
        if summary["outcome"] == "complete" and summary["charged"] == 20:
            complete += 1
        else:
            print(f"seed {seed}: {summary}", file=sys.stderr)
    table(["Runs", "Kills", "All charged", "No published energy lost"], [[20, killed, complete, lossless]])


def link(_: argparse.Namespace) -> None:
    """The planner and the monitor on one host, the executor and its world on another; the cable is cut in a dwell."""
    station, robot = (f"wrsn-{role}-{os.getpid()}" for role in ("station", "robot"))

    def ip(*words: str) -> None:
        subprocess.run(["ip", *words], check=True)

    with scratch() as (folder, log), ExitStack() as stack:
        for host in (station, robot):
            ip("netns", "add", host)
            stack.callback(ip, "netns", "delete", host)
        ip("link", "add", "cable", "netns", station, "type", "veth", "peer", "name", "cable", "netns", robot)
        for number, host in enumerate((station, robot), start=1):
            ip("-n", host, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
            for device in ("lo", "cable"):
                ip("-n", host, "link", "set", device, "up")
            ip("-n", host, "route", "add", "224.0.0.0/4", "dev", "cable")
        field = generate("msr", 12)
        field = replace(field, sensors=tuple(replace(sensor, demand_j=150.0) for sensor in field.sensors))
        session = prepare(field, Options(out=str(folder), speed=25.0, time_limit_s=1, discovery="SUBNET"))
        stack.push(session.claims)
        environment = session.environment | {
            "FASTDDS_BUILTIN_TRANSPORTS": "UDPv4"
        }  # or shared memory would bridge the cut
        hosts = {"planner": station, "monitor": station, "simulator": robot, "executor": robot}
        nodes = {
            n.executable: start_node(n, environment, log, ["ip", "netns", "exec", hosts[n.executable]])
            for n in session.nodes
        }
        stack.callback(stop_all, list(nodes.values()))
        watch = ["ip", "netns", "exec", robot, sys.executable, Path(__file__).with_name("watch_robot.py")]
        watcher = subprocess.Popen(watch, env=os.environ | environment, stdout=subprocess.PIPE, text=True)
        stack.callback(stop_all, [watcher])
        seen = map(json.loads, watcher.stdout)

        next(state for state in seen if state["on"])
        ip("-n", station, "link", "set", "cable", "down")
        cut_at = time.monotonic()
        safe = next(state for state in seen if state["state"] == "holding" and not state["on"])
        safe_s, unsafe = time.monotonic() - cut_at, 0
        while time.monotonic() < cut_at + 40:
            state = next(seen)
            unsafe += state["on"] or state["position"] != safe["position"]
        ip("-n", station, "link", "set", "cable", "up")
        ip("-n", station, "route", "replace", "224.0.0.0/4", "dev", "cable")
        stop_all([watcher])
        wait_for(lambda: nodes["monitor"].poll() is not None, "the mission's end", 300)
        summary = json.loads((folder / "summary.json").read_text())
    figures = [
        f"{safe_s:.1f} s, {safe['detail']}",
        unsafe,
        f"{summary['outcome']}, {summary['charged']} of {summary['sensors']}",
    ]
    table(["A 40 s cut: still and off after", "Samples moving or on after that", "Once healed"], [figures])


def pin(_: argparse.Namespace) -> None:
    """From a signal in mid-dwell until the test pin is low."""

    def rows() -> Iterator[list[object]]:
        with (
            scratch() as (folder, log),
            Bench(folder, room(demand_j=500.0), log=log, executor={"autostart": True}) as bench,
        ):
            for name in ("executor", "transmitter"):
                for number in (signal.SIGKILL, signal.SIGSTOP):
                    delays = []
                    for _ in range(5):
                        wait_for(bench.is_on, "the dwell")
                        time.sleep(0.3 + np.random.default_rng().random() / 10)
                        began = time.monotonic()
                        bench.processes[name].send_signal(number)
                        wait_for(lambda: not bench.is_on(), "the pin")
                        delays.append(bench.pin()[-1][0] - began)
                        bench.processes[name].kill()
                        bench.processes[name].wait()
                        bench.start(name)
                    yield [name, number.name, f"{max(delays):.2f}"]

    table(["Node", "Signal", "Pin low after at most (s), of 5"], list(rows()))


def week(_: argparse.Namespace) -> None:
    """The bundled network, with 60% of the modelled power and 30% of reports lost."""
    field = load_scenario("network")
    field = replace(field, perpetual=replace(field.perpetual, duration_s=7 * DAY_S))
    field = replace(field, simulation=Simulation(power_scale=0.6, report_loss=0.3))
    with scratch() as (folder, log), simulation(field, folder, log) as (supervisor, probe):
        began, sizes = time.monotonic(), []
        probe.listen(msg.ChargerStatus, "charger_status")
        for day in (2, 4, 6):
            while probe.latest("charger_status").stamp_s < day * DAY_S:
                del probe.heard["charger_status"][:-1]
                probe.spin()
            sizes.append(f"{sum(resident_mb(process.pid) for process in supervisor.processes):.0f}")
        summary = finish(supervisor, 600)
    figures = [summary["dead"], f"{summary['lowest_level']:.1%}", ", ".join(sizes), f"{time.monotonic() - began:.0f}"]
    table(["A week over DDS: dead", "Lowest level", "MB of the nodes on days 2, 4, 6", "Wall time (s)"], [figures])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that nodes and namespaces are cleared away
    main(__doc__, {"latency": latency, "kills": kills, "link": link, "pin": pin, "week": week})
