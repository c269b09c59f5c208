"""The robot's nodes over DDS, on a base and a Nav2 that fight back: whole missions, stopping, and idle load.

Run it with `./run exec python benchmarks/awkward.py`. The missions run in real time, five at once, for half an hour.
"""

import argparse
import math
import os
import signal
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict, replace
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

import numpy as np
from common import Row, main, scratch, table

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from ros_support import wait_for
from stand_ins.awkward import Habits
from stand_ins.bench import NODES, Bench, room, watch
from stand_ins.interfaces import interface_environment
from wrsn_planner import load_scenario, msg

WORKSPACE = Path(sys.prefix) / "stand-in-interfaces"
SEEDS = range(1, 11)
SAME_SPOT_M = 0.05
"""Two switch-ons that are nearer than this are at one spot."""
HEARING_LAG_S = 0.3
"""A plan is taken to have been published so long before it is noticed here."""
IDLE_S = 20


class BaseSetup(NamedTuple):
    """A kind of base: the name of its file in config/, the stand-in robot's options, and the planner's settings."""

    config: str
    robot: dict[str, Any]
    planner: dict[str, Any]


BASES = {
    "plain": BaseSetup("robot", robot={}, planner={"margin_m": 0.1}),
    "Nav2": BaseSetup("nav2", robot={"nav2": [], "tf": True, "cmd_vel": "cmd_vel_nav"}, planner={}),
}


class Result(NamedTuple):
    """How one mission went. The switch-ons are the most that any one dwell, and any one spot, has had."""

    all_charged: bool
    obstacles_reported: int
    switch_ons_in_a_dwell: int
    switch_ons_at_a_spot: int
    duration_s: float


def warehouse(_: argparse.Namespace) -> None:
    """Print how missions in the warehouse go on each base, with the worst habits."""
    interface_environment(WORKSPACE)  # built once, before the workers need it
    with ProcessPoolExecutor(5) as pool:
        runs = {base: pool.map(_run_mission, [base] * len(SEEDS), SEEDS) for base in BASES}
        rows = [_warehouse_row(base, list(results)) for base, results in runs.items()]
    titles = ["Base", "21 of 21, of 10 seeds", "False obstacles", "Most switch-ons in a dwell", "At one spot"]
    table([*titles, "Mean time (s)"], rows)


def _warehouse_row(base: str, results: Sequence[Result]) -> Row:
    return [
        base,
        sum(result.all_charged for result in results),
        sum(result.obstacles_reported for result in results),
        max(result.switch_ons_in_a_dwell for result in results),
        max(result.switch_ons_at_a_spot for result in results),
        f"{mean(result.duration_s for result in results):.0f}",
    ]


def _run_mission(base: str, seed: int) -> Result:
    setup = BASES[base]
    scenario = load_scenario("warehouse")
    habits = Habits.worst(seed, nav2=base == "Nav2")
    robot = setup.robot | {"habits": asdict(habits), "reports": True, "period_s": 0.05}
    settings = {
        "planner": {"seed": seed, "effort": 0.5, "time_limit_s": 30.0} | setup.planner,
        "executor": {"autostart": True, "turn_rad_s": 1.0, "response_s": 0.5, "odom_timeout_s": 0.4},
        "transmitter": {"warm_up_s": 0.5},
    }
    environment = interface_environment(WORKSPACE)
    with (
        scratch() as (folder, log),
        Bench(folder, scenario, environment, robot, NODES[:-1], log, setup.config, **settings) as bench,
    ):
        plan_times = _follow_to_the_end(bench)
        truth = bench.truth()
        networks = bench.probe.heard["network"]
    in_a_dwell, at_a_spot = _most_switch_ons(truth["switch_ons"], plan_times)
    result = Result(
        all_charged=networks[-1].outcome == "complete" and bool((truth["received_j"] >= scenario.demand_j).all()),
        obstacles_reported=max(len(network.blocked) for network in networks),
        switch_ons_in_a_dwell=in_a_dwell,
        switch_ons_at_a_spot=at_a_spot,
        duration_s=networks[-1].elapsed_s,
    )
    print(base, seed, *result, file=sys.stderr, flush=True)
    return result


def _follow_to_the_end(bench: Bench) -> list[float]:
    """Wait for the mission's end, and return when each plan was published, on the monotonic clock."""
    probe = bench.probe
    watch(bench)
    status_subscription = next(iter(probe.node.subscriptions))
    probe.node.destroy_subscription(status_subscription)  # the few spins below could not keep up with it
    networks = probe.heard["network"]
    plans = probe.listen(msg.Plan, "charging_plan", latched=True)
    plan_times: list[float] = []

    def has_ended() -> bool:
        time.sleep(0.2)
        for _ in range(5):
            probe.spin()
        while len(plan_times) < len(plans):
            plan_times.append(time.monotonic() - HEARING_LAG_S)
        return bool(networks) and networks[-1].outcome != "running"

    wait_for(has_ended, "the mission's end", 1500)
    return plan_times


def _most_switch_ons(switch_ons: Sequence[Sequence[float]], plan_times: Sequence[float]) -> tuple[int, int]:
    """Return the most switch-ons in one dwell, and at one spot. Those at one spot under one plan are one dwell's."""
    by_dwell: list[int] = []
    by_spot: list[int] = []
    last_spot = None
    last_plan = None
    for x, y, at_s in switch_ons:
        plan = int(np.searchsorted(plan_times, at_s))
        has_moved = last_spot is None or math.dist((x, y), last_spot) >= SAME_SPOT_M
        if has_moved:
            by_spot.append(0)
        if has_moved or plan != last_plan:
            by_dwell.append(0)
        by_spot[-1] += 1
        by_dwell[-1] += 1
        last_spot = (x, y)
        last_plan = plan
    return max(by_dwell), max(by_spot)


def stop(_: argparse.Namespace) -> None:
    """Print the time from a signal to the executor until a car at 0.3 m/s is still.

    The car brakes in 0.1 s, and has no timeout.
    """
    far = replace(room(), vehicle=replace(room().vehicle, speed_m_s=0.3), depot=(-200.0, 1.0))

    def rows() -> Iterator[Row]:
        for base, setup in BASES.items():
            options = {"config": setup.config, "executor": {"autostart": True}}
            with (
                scratch() as (folder, log),
                Bench(folder, far, interface_environment(WORKSPACE), setup.robot, NODES[:3], log, **options) as bench,
            ):
                for number in (signal.SIGKILL, signal.SIGSTOP):
                    longest_s = max(_time_to_stop_s(bench, number) for _ in range(5))
                    yield [base, number.name, f"{longest_s:.2f}"]

    table(["Base", "Signal", "Still after at most (s), of 5"], rows())


def _time_to_stop_s(bench: Bench, number: signal.Signals) -> float:
    """Signal the executor while the robot drives, and return how long the robot moved on. Then restart the executor."""
    wait_for(lambda: bench.truth()["velocity"][0] > 0.29, "the robot to drive")
    time.sleep(0.5 + np.random.default_rng().random() / 10)
    began = time.monotonic()
    bench.processes["executor"].send_signal(number)
    time.sleep(2.5)
    delay_s = bench.truth()["moved_at"] - began
    bench.restart("executor")
    return delay_s


def idle(_: argparse.Namespace) -> None:
    """Print each node's load when it has a plan but no `start`, under odometry at 40 Hz."""
    with scratch() as (folder, log), Bench(folder, room(), log=log) as bench:
        watch(bench)
        time.sleep(6)
        before_s = {name: _cpu_s(bench.processes[name].pid) for name in NODES}
        time.sleep(IDLE_S)
        shares = [(_cpu_s(bench.processes[name].pid) - before_s[name]) / IDLE_S for name in NODES]
    table(["Idle", *NODES], [["Share of a core", *(f"{share:.1%}" for share in shares)]])


def _cpu_s(pid: int) -> float:
    """Return the seconds of CPU that a process and its living descendants have used."""
    fields_after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = map(int, fields_after_name[11:13])
    used_s = (user_ticks + system_ticks) / os.sysconf("SC_CLK_TCK")
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        used_s += sum(_cpu_s(int(child)) for child in children.read_text().split())
    return used_s


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    main(__doc__, {"warehouse": warehouse, "stop": stop, "idle": idle})
