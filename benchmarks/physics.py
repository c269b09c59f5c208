"""Gazebo's worlds on its physics engine. Run it with `./run exec python benchmarks/physics.py`."""

import argparse
import sys
import time
import xml.etree.ElementTree as ET
from pathlib import Path

from common import main, table
from missions import field_on

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from stand_ins.physics import PhysicsRig
from wrsn_planner.sim.gazebo.sdf import world_sdf


def nav2_map(args: argparse.Namespace) -> None:
    """Drive a mission on a Nav2 map, and print how large and how fast its world is."""
    if not args.map:
        print("\nmap: give --map FILE")
        return
    scenario = field_on(args.map)
    world = ET.fromstring(world_sdf(scenario, ["c1"]))
    shapes = len(world.findall(".//collision"))
    rig = PhysicsRig(scenario)
    began = time.monotonic()
    summary = rig.run()
    real_time_factor = summary["duration_s"] / (time.monotonic() - began)
    figures = [shapes, f"{summary['charged']} of {summary['sensors']}", len(rig.touched), f"{real_time_factor:.1f}"]
    table(["Collision shapes", "Charged", "Walls touched", "Times real time"], [figures])


if __name__ == "__main__":
    main(__doc__, {"map": nav2_map}, map="a Nav2 map's YAML file")
