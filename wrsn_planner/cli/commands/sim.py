"""Run a mission in the built-in simulator: with the real nodes over DDS, or in one process where there is no ROS."""

import argparse
import importlib.util
import os
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from ...files.plans import load_plan
from ...mission.monitor.outcome import describe
from ...model.errors import InputError
from ...model.history import Event
from ...model.scenario import Scenario
from ...planners.algorithm import split_params
from ...planners.solve import time_limit_for
from ...sim.runner.preparation import Options, muster, open_folder
from ...sim.runner.simulate import run_offline
from ..interrupts import interrupt
from ..live_page import add_server_options, linger, listening, show
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options

_VIEWING_SPEED = 10.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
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
    scenario = scenario_from(args)
    options = Options(
        algorithm=args.algorithm,
        params=split_params(args.param),
        plan=load_plan(args.plan) if args.plan else None,
        time_limit_s=time_limit_for(args.time_limit, args.effort),
        effort=args.effort or 0.0,
        seed=args.seed,
        out=args.out,
        speed=_VIEWING_SPEED * args.view if args.speed is None else args.speed,
        closed_loop=not args.open_loop,
        stay=args.stay,
        domain=args.domain,
        policy=args.policy,
        policy_params=" ".join(args.policy_param),
    )
    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            earlier_handler = signal.signal(signal.SIGTERM, interrupt)
            stack.callback(signal.signal, signal.SIGTERM, earlier_handler)
        server = stack.enter_context(listening(args)) if args.view else None

        def on_folder(folder: Path) -> None:
            if server:
                show(server, folder)

        why = _no_ros()
        status, folder = _alone(scenario, options, why, on_folder) if why else _over_dds(scenario, options, on_folder)
        print(f"The summary, the journal and a picture of the path are in {folder}", flush=True)
        if server:
            linger()
    return status


def _no_ros() -> str:
    """Why the nodes cannot run here, or ""."""
    if why := os.environ.get("WRSN_NO_ROS"):
        return why if " " in why else "WRSN_NO_ROS is set"
    if not importlib.util.find_spec("rclpy"):
        return "ROS 2 is not sourced"
    if not importlib.util.find_spec("wrsn_planner.msg"):
        return "this package's messages are not built"
    return "" if sys.platform == "linux" else "the nodes need Linux"


def _alone(scenario: Scenario, options: Options, why: str, on_folder: Callable[[Path], None]) -> tuple[int, Path]:
    if options.stay:
        raise InputError(f"--stay waits for requests over ROS, and {why}")
    names, plan = muster(scenario, options)
    print(f"{len(names)} charger(s), in one process without ROS: {why}", flush=True)
    with ExitStack() as claims:
        on_folder(folder := open_folder(options.out, scenario, plan, claims))
        summary = run_offline(scenario, options, names, plan, folder, _tell)
    print(describe(summary))
    return int(summary["outcome"] != "complete"), folder


def _tell(event: Event) -> None:
    if event.kind == "fault":
        print(f"at {event.at_s:,.0f} s: {event.text}", flush=True)


def _over_dds(scenario: Scenario, options: Options, on_folder: Callable[[Path], None]) -> tuple[int, Path]:
    from ...sim.runner.session import prepare
    from ...sim.runner.supervisor import Supervisor

    session = prepare(scenario, options)
    print(f"{len(session.chargers)} charger(s) on ROS_DOMAIN_ID={session.environment['ROS_DOMAIN_ID']}", flush=True)
    with Supervisor(session) as supervisor:
        on_folder(session.folder)
        return supervisor.wait(), session.folder
