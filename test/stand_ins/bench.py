"""The nodes of robot.launch.py with a file from config/, wired to the stand-ins."""

import json
import math
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import yaml

from builders import field
from ros_support import Probe, wait_for
from wrsn_planner import Friis, Vehicle, save_scenario
from wrsn_planner.mission.planner.parameters import implied_by_executor
from wrsn_planner.sim.runner.session import NodeSpec, claim_domain
from wrsn_planner.sim.runner.supervisor import start_node, stop_all

HERE = Path(__file__).parent
NODES = ("planner", "monitor", "executor", "transmitter", "access_point")
DEPOT = (1.0, 1.0)
DEMAND_J = 0.008


class PinChange(NamedTuple):
    """The level that the transmitter's pin was set to at `at_s`, on the monotonic clock."""

    at_s: float
    level: int


def room(demand_j=DEMAND_J, beam_deg=360):
    """Return two sensors that a real-time mission charges in a few seconds.

    Like a scenario of an older release, it does not say that they are boards, which the stand-in robot's always are.
    """
    charging = Friis(alpha=0.0046, beta=0.23, transmit_w=30, beam_deg=beam_deg, range_m=1.0)
    vehicle = Vehicle(speed_m_s=1.2, move_j_per_m=5.59, standoff_m=0.25)
    return field([(2.2, 1.0), (2.2, 2.6)], demand_j, depot=DEPOT, charging=charging, vehicle=vehicle)


class Bench(ExitStack):
    """A context in which `nodes` and the stand-in robot run on a domain of their own, with a probe.

    `config` names a file in config/, which `settings` overrule, by node. `robot` holds the stand-in robot's options.
    """

    def __init__(self, folder, scenario, environment=(), robot=(), nodes=NODES, log=None, config="robot", **settings):
        super().__init__()
        self.folder = folder
        self.processes = {}
        self.log = log
        self.namespace = dict(robot).get("namespace", "")
        domain = claim_domain(None, self)
        self.environment = _environment(folder, domain, dict(environment))

        save_scenario(scenario, folder / "scenario.yaml")
        (folder / "gpiochip0").write_text("pinctrl-rp1\n")
        (folder / "robot.yaml").write_text(yaml.safe_dump(_parameters(folder, config, settings)))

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

    def restart(self, name):
        """Kill a node, and start it again."""
        self.processes[name].kill()
        self.processes[name].wait()
        self.start(name)

    def pin(self):
        """Return each level that the pin has been set to, with its time."""
        _label, *lines = (self.folder / "gpiochip0").read_text().splitlines()
        return [PinChange(float(at_s), int(level)) for at_s, level in map(str.split, lines)]

    def is_on(self):
        changes = self.pin()
        return bool(changes) and changes[-1].level == 1

    def truth(self):
        """Return what the stand-in robot last wrote of itself and of the sensors."""
        wait_for((self.folder / "truth.json").exists, "the stand-in robot")
        return json.loads((self.folder / "truth.json").read_text())


def _environment(folder, domain, extra):
    """Return the nodes' environment variables, under which `import gpiod` finds the test pin."""
    environment = {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder / "log")} | extra
    inherited = environment.get("PYTHONPATH", os.environ.get("PYTHONPATH", ""))
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(HERE / "gpio"), inherited]))
    return environment


def _parameters(folder, config, settings):
    """Return the contents of config/`config`.yaml, wired to the stand-ins in `folder` and overruled by `settings`."""
    parameters = yaml.safe_load((HERE.parents[1] / f"config/{config}.yaml").read_text())
    wiring = {
        "planner": {"scenario": str(folder / "scenario.yaml"), "time_limit_s": 0.5},
        # A busy test machine can stall a process for longer than a robot's odometry may be silent.
        "executor": {"turn_rad_s": 3.0, "response_s": 0.25, "odom_timeout_s": 1.0},
        "transmitter": {"chip": str(folder / "gpiochip0"), "line": 17, "warm_up_s": 0.1},
        "access_point": {"port": str(folder / "port")},
    }
    for name in NODES:
        values = parameters.setdefault(f"/**/{name}", {"ros__parameters": {}})["ros__parameters"]
        values |= {"out": str(folder / "out")} | wiring.get(name, {}) | settings.get(name, {})
    implied = implied_by_executor(parameters["/**/executor"]["ros__parameters"])
    parameters["/**/planner"]["ros__parameters"] = implied | parameters["/**/planner"]["ros__parameters"]
    return parameters


def start_robot(folder, environment, options):
    """Start robot.py on `folder`, and return its process."""
    (folder / "robot.json").write_text(json.dumps(options))
    return subprocess.Popen([sys.executable, HERE / "robot.py", folder], env=os.environ | environment)


def call_executor(bench, verb):
    """Call the executor's service `verb`, and return the answer."""
    from std_srvs.srv import Trigger

    return bench.probe.call(Trigger, f"executor/{verb}")


def watch(bench):
    """Listen, and wait until the executor has its mission."""
    from wrsn_planner import msg

    bench.probe.listen(msg.ChargerStatus, "charger_status")
    bench.probe.listen(msg.NetworkState, "network", latched=True)
    bench.probe.latest("charger_status", lambda status: status.mission_id)


def set_off(bench):
    """Wait until the robot is ready, check that it has done nothing unasked, and start it."""
    watch(bench)
    bench.probe.latest("charger_status", lambda status: status.located)
    bench.probe.until(bench.pin, "the transmitter node")
    assert not any(change.level for change in bench.pin())
    assert tuple(bench.truth()["pose"][:2]) == DEPOT
    assert call_executor(bench, "start").success


def assert_completes(bench, demand_j=DEMAND_J):
    """Wait for the end of the mission in `room`, and check it against the stand-in robot's truth."""
    network = bench.probe.latest("network", lambda network: network.outcome != "running", 150)
    assert network.outcome == "complete"
    truth = bench.truth()
    summary = json.loads((bench.folder / "out/summary.json").read_text())
    assert min(truth["received_j"]) >= demand_j
    assert truth["moved_while_on_m"] < 0.05
    assert not bench.is_on()
    assert math.dist(truth["pose"][:2], DEPOT) <= 0.3
    assert summary["charged"] == 2
    assert summary["source"] == "estimated from signal strength"
