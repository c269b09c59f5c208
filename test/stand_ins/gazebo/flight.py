"""Fly a mission on the real Gazebo server with the real nodes. Only the bridge is a stand-in."""

import ctypes
import os
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ros_support import wait_for
from wrsn_planner.sim.runner.pace import GAZEBO_PREFIX
from wrsn_planner.sim.runner.session import BRIDGE_NAME, WORLD_NAME, Options, prepare
from wrsn_planner.sim.runner.supervisor import Supervisor, stop_all

from .transport import gz_program, transport_library

LOG_NAME = "flight.log"
"""The file in the mission's folder that gets the output of every process."""
_TEST_FOLDER = Path(__file__).parents[2]
_PR_SET_PDEATHSIG = 1


@dataclass(frozen=True)
class Flight:
    """A mission under way: its nodes' supervisor, and the processes of Gazebo's server and of the bridge."""

    supervisor: Supervisor
    server: subprocess.Popen
    bridge: subprocess.Popen

    @property
    def folder(self):
        return self.supervisor.session.folder

    def has_ended(self):
        """Restart any node that was killed, and return whether the mission is over."""
        assert self.server.poll() is None, f"Gazebo has ended: see {self.folder / LOG_NAME}"
        assert self.bridge.poll() is None, f"the bridge has ended: see {self.folder / LOG_NAME}"
        return self.supervisor.poll() is not None


def gazebo_is_installed():
    """Return whether there is a `gz` on the PATH that has its libraries and a simulator."""
    if transport_library() is None:
        return False
    asked = subprocess.run([gz_program(), "sim", "--versions"], env=_gz_environment({}), capture_output=True)
    return asked.returncode == 0


def fly(scenario, folder, environment=None, seconds=240.0, **options):
    """Fly `scenario` to its end, and return the folder that holds summary.json and track.csv.

    The arguments are those of `flying`. The limit of `seconds` only keeps a broken test from hanging.
    """
    with flying(scenario, folder, environment, **options) as flight:
        wait_for(flight.has_ended, f"the mission to end: see {flight.folder / LOG_NAME}", seconds)
    return flight.folder


@contextmanager
def flying(scenario, folder, environment=None, **options):
    """Start the nodes, the server and the bridge, give the `Flight`, and end them all afterwards.

    `options` are the simulation's `Options`. `environment` is added for the nodes and the bridge: with that of
    `interface_environment`, colours reach Gazebo.
    """
    defaults = {"out": str(folder), "backend": "gazebo", "time_limit_s": 0.5, "speed": 5.0}
    session = prepare(scenario, Options(**defaults | options))
    with ExitStack() as stack:
        stack.enter_context(session.claims)
        session.environment.update(environment or {})
        log = stack.enter_context(open(session.folder / LOG_NAME, "wb"))
        supervisor = stack.enter_context(Supervisor(session, log))
        server_command = [*GAZEBO_PREFIX, gz_program(), "sim", "-r", "-s", session.folder / WORLD_NAME]
        server = stack.enter_context(_running(server_command, _gz_environment(session.environment), log))
        bridge = stack.enter_context(running_bridge(session, log))
        yield Flight(supervisor, server, bridge)


def running_bridge(session, log=None):
    """Return a context in which the stand-in bridge runs for `session`."""
    command = [sys.executable, "-m", "stand_ins.gazebo.parameter_bridge", "--ros-args"]
    command += ["-r", f"__ns:={session.nodes[0].namespace}", "-p", f"config_file:={session.folder / BRIDGE_NAME}"]
    environment = os.environ | session.environment
    environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(_TEST_FOLDER), environment.get("PYTHONPATH")]))
    return _running(command, environment, log)


def _gz_environment(added):
    """Return an environment in which `gz` finds its own Ruby, and none of the libraries of ROS's wheels."""
    environment = os.environ | added
    environment["PATH"] = os.pathsep.join([str(gz_program().parent), environment["PATH"]])
    if (gz_program().parents[1] / "conda-meta").exists():
        environment.pop("LD_LIBRARY_PATH", None)
    return environment


@contextmanager
def _running(command, environment, log):
    """Run a process until the context ends. It is killed if this one dies first."""
    prctl = ctypes.CDLL(None).prctl
    process = subprocess.Popen(
        command,
        env=environment,
        stdin=subprocess.DEVNULL,
        stdout=log,
        stderr=log,
        preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL),
    )
    try:
        yield process
    finally:
        stop_all([process])
