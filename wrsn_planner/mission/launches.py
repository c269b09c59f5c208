"""Telling a node that was respawned inside its launch from one that belongs to a new launch."""

import os
import uuid
from pathlib import Path

from .clocks import host_clock_id

_START_TIME_FIELD = 19
"""Where a process's start time is in /proc/PID/stat, counting from the field after its name."""


def launch_identity() -> str:
    """Return a name that all processes started by this one's parent share, and no others.

    The parent is `ros2 launch` or `wrsn sim`, which outlives the nodes that it respawns. Its process id alone could
    come round again, so the host's boot and the parent's start time are part of the name. Where there is no telling,
    the name is unique, and the node behaves as in a new launch.
    """
    parent = os.getppid()
    try:
        stat = Path(f"/proc/{parent}/stat").read_text(errors="replace")
    except OSError:
        return uuid.uuid4().hex
    name, _, fields = stat.rpartition(")")
    if name.endswith(("(systemd", "(init")):  # it outlives every launch
        return uuid.uuid4().hex
    return f"{host_clock_id()}/{parent}/{fields.split()[_START_TIME_FIELD]}"
