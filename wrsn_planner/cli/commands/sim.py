"""Run a mission in the built-in simulator, with the real nodes over DDS."""

import argparse
import importlib.util
import os
import signal

from ...files.plans import load_plan
from ...model.errors import InputError
from ...planners.algorithm import split_params
from ...planners.solve import time_limit_for
from ..scenario_options import add_scenario_options, scenario_from
from ..solver_options import add_solver_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser, default="testbed")
    add_solver_options(parser)
    parser.add_argument("--out", default="", metavar="FOLDER", help="for the results (default: a new one in wrsn-out/)")
    parser.add_argument("--plan", metavar="PLAN.json", help="start from this saved plan")
    parser.add_argument("--speed", type=float, default=0.0, help="simulated seconds a second (default: no limit)")
    parser.add_argument("--open-loop", action="store_true", help="trust the charging model and ignore the reports")
    parser.add_argument("--stay", action="store_true", help="keep running after the mission, for further requests")
    parser.add_argument("--domain", type=int, metavar="ID", help="the ROS domain (default: a free one)")


def run(args: argparse.Namespace) -> int:
    from ...mission.planner.dispatch import check_fit

    scenario, params = scenario_from(args), split_params(args.param)
    check_fit(scenario, args.algorithm, params)
    plan = load_plan(args.plan) if args.plan else None
    if not (importlib.util.find_spec("rclpy") and importlib.util.find_spec("wrsn_planner.msg")):
        why = os.environ.get("WRSN_NO_ROS") or "use ./run sim in a clone, or source a workspace that has built it"
        raise InputError(f"sim needs ROS 2 and this package's messages: {why}")
    from ...sim.session import Options, prepare
    from ...sim.supervisor import Supervisor

    options = Options(
        algorithm=args.algorithm,
        params=params,
        plan=plan,
        time_limit_s=time_limit_for(args.time_limit, args.effort),
        effort=args.effort or 0.0,
        seed=args.seed,
        out=args.out,
        speed=args.speed,
        closed_loop=not args.open_loop,
        stay=args.stay,
        domain=args.domain,
    )
    session = prepare(scenario, options)
    print(f"{len(session.chargers)} charger(s) on ROS_DOMAIN_ID={session.environment['ROS_DOMAIN_ID']}", flush=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with Supervisor(session) as supervisor:
        status = supervisor.wait()
    print(f"The summary, the journal and a picture of the path are in {session.folder}")
    return status
