"""Print the robot's state as a line of JSON whenever its executor speaks. live.py runs it on the robot's host."""

import json
import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))

from ros_support import Probe
from wrsn_planner import msg

if __name__ == "__main__":
    probe = Probe(os.environ["ROS_DOMAIN_ID"])
    statuses = probe.listen(msg.ChargerStatus, "charger_status")
    transmitter_states = probe.listen(msg.TransmitterState, "transmitter/state")
    while True:
        probe.until(lambda: statuses and transmitter_states, "the robot")
        status = statuses.pop(0)
        sample = {
            "state": status.state,
            "detail": status.detail,
            "position": [status.x, status.y],
            "on": transmitter_states[-1].state == "on",
        }
        print(json.dumps(sample), flush=True)
