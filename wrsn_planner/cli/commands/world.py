"""Write a Gazebo Harmonic world for a scenario."""

import argparse

import yaml

from ...files.disk import write_atomically
from ...sim.gazebo import bridge_config, world_sdf
from ..scenario_options import add_scenario_options, scenario_from


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_scenario_options(parser)
    parser.add_argument("--out", required=True, metavar="WORLD.sdf", help="write the world here")
    parser.add_argument("--bridge", metavar="BRIDGE.yaml", help="also write the configuration for ros_gz_bridge")


def run(args: argparse.Namespace) -> int:
    scenario = scenario_from(args)
    names = scenario.charger_names(scenario.fleet.chargers or 1)
    write_atomically(args.out, world_sdf(scenario, names))
    if args.bridge:
        write_atomically(args.bridge, yaml.safe_dump(bridge_config(names), sort_keys=False))
    return 0
