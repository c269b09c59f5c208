"""The nodes of robot.launch.py with a file from config/, wired to the stand-ins."""

import json
import math
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import yaml

from builders import field
from ros_support import Probe, wait_for
from wrsn_planner import Friis, Vehicle, save_scenario
from wrsn_planner.sim.runner.session import NodeSpec, claim_domain
from wrsn_planner.sim.runner.supervisor import start_node, stop_all

HERE = Path(__file__).parent
NODES = ("planner", "monitor", "executor", "transmitter", "access_point")


def room(demand_j=0.008, beam_deg=360):
    charging = Friis(alpha=0.0046, beta=0.23, transmit_w=30, beam_deg=beam_deg, range_m=1.0)
    vehicle = Vehicle(speed_m_s=1.2, move_j_per_m=5.59, standoff_m=0.25)
    return field([(2.2, 1.0), (2.2, 2.6)], demand_j, depot=(1.0, 1.0), charging=charging, vehicle=vehicle)


class Bench(ExitStack):
    """`settings` overrule the configuration, by node. `robot` holds the options of the stand-in robot."""

    def __init__(self, folder, scenario, environment=(), robot=(), nodes=NODES, log=None, config="robot", **settings):
        super().__init__()
        self.folder, self.processes, self.log = folder, {}, log
        self.namespace = dict(robot).get("namespace", "")
        domain = claim_domain(None, self)
        self.environment = {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder / "log"), **dict(environment)}
        paths = [str(HERE / "gpio"), self.environment.get("PYTHONPATH", os.environ.get("PYTHONPATH", ""))]
        self.environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
        save_scenario(scenario, folder / "scenario.yaml")
        (folder / "gpiochip0").write_text("pinctrl-rp1\n")
        config = yaml.safe_load((HERE.parents[1] / f"config/{config}.yaml").read_text())
        # A busy test machine can stall a process for longer than a robot's odometry may be silent.
        wiring = {
            "planner": {"scenario": str(folder / "scenario.yaml"), "time_limit_s": 0.5},
            "executor": {"turn_rad_s": 3.0, "response_s": 0.25, "odom_timeout_s": 1.0},
            "transmitter": {"chip": str(folder / "gpiochip0"), "line": 17, "warm_up_s": 0.1},
            "access_point": {"port": str(folder / "port")},
        }
        for name in NODES:
            values = config.setdefault(f"/**/{name}", {"ros__parameters": {}})["ros__parameters"]
            values |= {"out": str(folder / "out")} | wiring.get(name, {}) | settings.get(name, {})
        (folder / "robot.yaml").write_text(yaml.safe_dump(config))
        self.callback(lambda: stop_all(list(self.processes.values())))
        self.processes["robot"] = start_robot(folder, self.environment, dict(robot))
        for name in nodes:
            self.start(name)
        self.probe = Probe(domain, self.namespace)
        self.callback(self.probe.close)

    def start(self, name, prefix=(), environment=()):
        """Start a node, under the command `prefix` if there is one."""
        spec = NodeSpec(name, f"/{self.namespace}", self.folder / "robot.yaml")
        self.processes[name] = start_node(spec, self.environment | dict(environment), self.log, prefix)

    def pin(self):
        """Each level that the pin has been set to, with its time."""
        return [
            (float(at), int(level))
            for at, level in map(str.split, (self.folder / "gpiochip0").read_text().splitlines()[1:])
        ]

    def is_on(self):
        return bool(self.pin()) and self.pin()[-1][1] == 1

    def truth(self):
        wait_for((self.folder / "truth.json").exists, "the stand-in robot")
        return json.loads((self.folder / "truth.json").read_text())


def start_robot(folder, environment, options):
    (folder / "robot.json").write_text(json.dumps(options))
    return subprocess.Popen([sys.executable, HERE / "robot.py", folder], env=os.environ | environment)


def order(bench, verb):
    from std_srvs.srv import Trigger

    return bench.probe.call(Trigger, f"executor/{verb}")


def watch(bench):
    """Listen, and wait until the executor has its mission."""
    from wrsn_planner import msg

    bench.probe.listen(msg.ChargerStatus, "charger_status")
    bench.probe.listen(msg.NetworkState, "network", latched=True)
    bench.probe.latest("charger_status", lambda status: status.mission_id)


def set_off(bench):
    watch(bench)
    bench.probe.latest("charger_status", lambda status: status.located)
    bench.probe.until(bench.pin, "the transmitter node")
    assert not any(level for _, level in bench.pin()) and bench.truth()["pose"][:2] == [1.0, 1.0]
    assert order(bench, "start").success


def assert_completes(bench, demand_j=0.008):
    assert bench.probe.latest("network", lambda network: network.outcome != "running", 150).outcome == "complete"
    truth, summary = bench.truth(), json.loads((bench.folder / "out/summary.json").read_text())
    assert min(truth["received_j"]) >= demand_j
    assert truth["moved_while_on_m"] < 0.05 and not bench.is_on()
    assert math.dist(truth["pose"][:2], (1.0, 1.0)) <= 0.3
    assert (summary["charged"], summary["source"]) == (2, "estimated from signal strength")
