"""The robot's nodes over DDS, on a base and a Nav2 that fight back: whole missions, stopping, and idle load.

Run it with `./run exec python benchmarks/awkward.py`. The missions run in real time, five at once, for half an hour.
"""

import argparse
import os
import signal
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
from common import main, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from ros_support import wait_for
from stand_ins.awkward import Habits
from stand_ins.bench import NODES, Bench, room, watch
from stand_ins.interfaces import interface_environment
from wrsn_planner import load_scenario, msg

WORKSPACE = Path(sys.prefix) / "stand-in-interfaces"
BASES = {"plain": ("robot", {}), "Nav2": ("nav2", {"nav2": [], "tf": True, "cmd_vel": "cmd_vel_nav"})}


def mission(base: str, seed: int) -> tuple[bool, int, int, int, float]:
    """Whether all were charged; the obstacles reported; the most switch-ons in a dwell and at a spot; the seconds."""
    (config, robot), scenario = BASES[base], load_scenario("warehouse")
    robot = robot | {"habits": asdict(Habits.worst(seed, base == "Nav2")), "reports": True, "period_s": 0.05}
    settings = {
        "planner": {"seed": seed, "effort": 0.5, "time_limit_s": 30.0} | ({"margin_m": 0.1} if base == "plain" else {}),
        "executor": {"autostart": True, "turn_rad_s": 1.0, "response_s": 0.5, "odom_timeout_s": 0.4},
        "transmitter": {"warm_up_s": 0.5},
    }
    environment = interface_environment(WORKSPACE)
    with (
        scratch() as (folder, log),
        Bench(folder, scenario, environment, robot, NODES[:-1], log, config, **settings) as bench,
    ):
        watch(bench)
        bench.probe.node.destroy_subscription(next(iter(bench.probe.node.subscriptions)))
        networks, stands = bench.probe.heard["network"], []
        plans, planned_at = bench.probe.listen(msg.Plan, "charging_plan", latched=True), []

        def over() -> bool:
            time.sleep(0.2)
            for _ in range(5):
                bench.probe.spin()
            planned_at.extend([time.monotonic() - 0.3] * (len(plans) - len(planned_at)))
            return bool(networks) and networks[-1].outcome != "running"

        wait_for(over, "the mission's end", 1500)
        truth = bench.truth()
        for *spot, at in truth["switch_ons"]:  # those at one spot under one plan belong to one dwell
            plan = int(np.searchsorted(planned_at, at))
            same = stands and np.hypot(*np.subtract(spot, stands[-1][0])) < 0.05
            in_dwell = stands[-1][2] + 1 if same and plan == stands[-1][1] else 1
            stands.append((spot, plan, in_dwell, stands[-1][3] + 1 if same else 1))
    charged = networks[-1].outcome == "complete" and bool((truth["received_j"] >= scenario.demand_j).all())
    most = max(stand[2] for stand in stands), max(stand[3] for stand in stands)
    figures = charged, max(len(n.blocked) for n in networks), *most, networks[-1].elapsed_s
    print(base, seed, *figures, file=sys.stderr, flush=True)
    return figures


def warehouse(_: argparse.Namespace) -> None:
    interface_environment(WORKSPACE)
    with ProcessPoolExecutor(5) as pool:
        runs = {base: pool.map(mission, [base] * 10, range(1, 11)) for base in BASES}
        results = {base: np.array(list(found)) for base, found in runs.items()}
    table(
        [
            "Base",
            "21 of 21, of 10 seeds",
            "False obstacles",
            "Most switch-ons in a dwell",
            "At one spot",
            "Mean time (s)",
        ],
        (
            [base, *(f"{v:.0f}" for v in (r[:, 0].sum(), r[:, 1].sum(), r[:, 2].max(), r[:, 3].max(), r[:, 4].mean()))]
            for base, r in results.items()
        ),
    )


def stop(_: argparse.Namespace) -> None:
    """From a signal to the executor until a car at 0.3 m/s is still. It brakes in 0.1 s, and has no timeout."""
    far = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.3), depot=(-200.0, 1.0))

    def rows() -> Iterator[list[object]]:
        for base, (config, robot) in BASES.items():
            options = {"config": config, "executor": {"autostart": True}}
            with (
                scratch() as (folder, log),
                Bench(folder, far, interface_environment(WORKSPACE), robot, NODES[:3], log, **options) as bench,
            ):
                for number in (signal.SIGKILL, signal.SIGSTOP):
                    delays = []
                    for _ in range(5):
                        wait_for(lambda: bench.truth()["velocity"][0] > 0.29, "the robot to drive")
                        time.sleep(0.5 + np.random.default_rng().random() / 10)
                        began = time.monotonic()
                        bench.processes["executor"].send_signal(number)
                        time.sleep(2.5)
                        delays.append(bench.truth()["moved_at"] - began)
                        bench.processes["executor"].kill()
                        bench.processes["executor"].wait()
                        bench.start("executor")
                    yield [base, number.name, f"{max(delays):.2f}"]

    table(["Base", "Signal", "Still after at most (s), of 5"], rows())


def idle(_: argparse.Namespace) -> None:
    """With a plan, before `start`, under odometry at 40 Hz. A node's helper processes count with it."""

    def cpu_s(pid: int) -> float:
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        children = [
            int(child) for path in Path(f"/proc/{pid}/task").glob("*/children") for child in path.read_text().split()
        ]
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK") + sum(map(cpu_s, children))

    with scratch() as (folder, log), Bench(folder, room(), log=log) as bench:
        watch(bench)
        time.sleep(6)
        before = [cpu_s(bench.processes[name].pid) for name in NODES]
        time.sleep(20)
        shares = [(cpu_s(bench.processes[name].pid) - used) / 20 for name, used in zip(NODES, before, strict=True)]
    table(["Idle", *NODES], [["Share of a core", *(f"{share:.1%}" for share in shares)]])


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    main(__doc__, {"warehouse": warehouse, "stop": stop, "idle": idle})
