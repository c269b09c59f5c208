"""Run a mission in the built-in simulator: with the real nodes over DDS, or in one process where there is no ROS."""

import argparse
import importlib.util
import os
import signal
import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from ...files.plans import load_plan
from ...mission.monitor.outcome import describe
from ...model.errors import InputError
from ...model.history import Event, EventKind
from ...model.scenario import Scenario
from ...planners.algorithm import split_params
from ...planners.solve import time_limit_for
from ...report.page.server import LiveServer
from ...sim.runner.preparation import Options, chargers_and_first_plan, open_folder
from ...sim.runner.simulate import run_offline
from ..interrupts import interrupt
from ..live_page import add_server_options, live_server, serve_mission, wait_for_last_fetch
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options

_VIEWING_SPEED = 10.0
_NO_SPEED_LIMIT = 0.0


class _Ending(NamedTuple):
    """A mission's exit status, and the folder that holds its results."""

    status: int
    folder: Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn sim`."""
    add_scenario_options(parser, default="testbed")
    add_solver_options(parser)
    parser.add_argument("--out", default="", metavar="FOLDER", help="for the results (default: a new one in wrsn-out/)")
    parser.add_argument("--plan", metavar="PLAN.json", help="start from this saved plan")
    parser.add_argument("--policy", default="", metavar="NAME", help="for a perpetual scenario; see `wrsn lifetime`")
    parser.add_argument("--policy-param", action="append", default=[], metavar="KEY=VALUE", help="for that policy")
    parser.add_argument("--speed", type=float, help="simulated seconds a second (default: no limit; 10 with --view)")
    parser.add_argument("--view", action="store_true", help="watch it live in a browser")
    add_server_options(parser)
    parser.add_argument("--open-loop", action="store_true", help="trust the charging model and ignore the reports")
    parser.add_argument("--stay", action="store_true", help="keep running after the mission, for further requests")
    parser.add_argument("--domain", type=int, metavar="ID", help="the ROS domain (default: a free one)")


def run(args: argparse.Namespace) -> int:
    """Run the mission. Return 0 if it is complete."""
    scenario = scenario_from(args)
    options = _options_from(args)
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            # SIGTERM then ends the mission as Ctrl-C does, with the same clearing up.
            earlier_handler = signal.signal(signal.SIGTERM, interrupt)
            stack.callback(signal.signal, signal.SIGTERM, earlier_handler)
        server = stack.enter_context(live_server(args)) if args.view else None
        why_no_ros = _why_no_ros()
        if why_no_ros:
            ending = _run_without_ros(scenario, options, server, why_no_ros)
        else:
            ending = _run_over_dds(scenario, options, server)
        print(f"The summary, the journal and a picture of the path are in {ending.folder}", flush=True)
        if server:
            wait_for_last_fetch()
    return ending.status


def _options_from(args: argparse.Namespace) -> Options:
    default_speed = _VIEWING_SPEED if args.view else _NO_SPEED_LIMIT
    return Options(
        algorithm=args.algorithm,
        params=split_params(args.param),
        plan=load_plan(args.plan) if args.plan else None,
        time_limit_s=time_limit_for(args.time_limit, args.effort),
        effort=args.effort or 0.0,
        seed=args.seed,
        out=args.out,
        speed=default_speed if args.speed is None else args.speed,
        closed_loop=not args.open_loop,
        stay=args.stay,
        domain=args.domain,
        policy=args.policy,
        policy_params=" ".join(args.policy_param),
    )


def _why_no_ros() -> str | None:
    """Return the reason why the nodes cannot run here, or None if they can."""
    setting = os.environ.get("WRSN_NO_ROS")
    if setting:  # it holds either a reason in words, or a mere flag such as 1
        return setting if " " in setting else "WRSN_NO_ROS is set"
    if not importlib.util.find_spec("rclpy"):
        return "ROS 2 is not sourced"
    if not importlib.util.find_spec("wrsn_planner.msg"):
        return "this package's messages are not built"
    return None if sys.platform == "linux" else "the nodes need Linux"


def _run_without_ros(scenario: Scenario, options: Options, server: LiveServer | None, why_no_ros: str) -> _Ending:
    if options.stay:
        raise InputError(f"--stay waits for requests over ROS, and {why_no_ros}")
    names, plan = chargers_and_first_plan(scenario, options)
    print(f"{len(names)} charger(s), in one process without ROS: {why_no_ros}", flush=True)
    # This holds the lock that keeps another simulation out of the folder.
    with ExitStack() as claims:
        folder = open_folder(options.out, scenario, plan, claims)
        if server:
            serve_mission(server, folder)
        summary = run_offline(scenario, options, names, plan, folder, _print_fault)
    print(describe(summary))
    status = 0 if summary["outcome"] == "complete" else 1
    return _Ending(status, folder)


def _print_fault(event: Event) -> None:
    if event.kind == EventKind.FAULT:
        print(f"at {event.at_s:,.0f} s: {event.text}", flush=True)


def _run_over_dds(scenario: Scenario, options: Options, server: LiveServer | None) -> _Ending:
    from ...sim.runner.session import prepare
    from ...sim.runner.supervisor import Supervisor

    session = prepare(scenario, options)
    print(f"{len(session.chargers)} charger(s) on ROS_DOMAIN_ID={session.environment['ROS_DOMAIN_ID']}", flush=True)
    with Supervisor(session) as supervisor:
        if server:
            serve_mission(server, session.folder)
        return _Ending(supervisor.wait(), session.folder)
