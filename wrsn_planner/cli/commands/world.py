"""Write a Gazebo Harmonic world for a scenario."""

import argparse

import yaml

from ...files.disk import write_atomically
from ...model.checks import number
from ...sim.gazebo.bridge import bridge_config
from ...sim.gazebo.sdf import world_sdf
from ..scenario_options import add_scenario_options, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn world`."""
    add_scenario_options(parser)
    parser.add_argument("--out", required=True, metavar="WORLD.sdf", help="write the world here")
    parser.add_argument("--bridge", metavar="BRIDGE.yaml", help="also write the configuration for ros_gz_bridge")
    parser.add_argument("--speed", type=float, default=1.0, help="the real-time factor; 0 for no limit (default: 1)")
    parser.add_argument("--headless", action="store_true", help="leave out the sensors and the route's dots")


def run(args: argparse.Namespace) -> int:
    """Write the world, and the bridge's configuration if it is asked for."""
    scenario = scenario_from(args)
    names = scenario.charger_names(scenario.fleet.chargers or 1)
    speed = number("--speed", args.speed, least=0)
    write_atomically(args.out, world_sdf(scenario, names, speed, window=not args.headless))
    if args.bridge:
        write_atomically(args.bridge, yaml.safe_dump(bridge_config(names), sort_keys=False))
    return 0
