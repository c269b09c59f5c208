"""Whether the compiled searches are ready.

Compiling takes about half a minute, which no time limit could absorb. So a run that finds no compiled code starts a
process to make it, and plans without it meanwhile. `wrsn compile` does the same ahead of time.
"""

import contextlib
import hashlib
import importlib.util
import os
import subprocess
import sys
import threading
import time
from pathlib import Path

_HERE = Path(__file__).parent
_LOCK_STALE_S = 900
_ready = threading.Event()


def missing() -> str:
    """Why the compiled searches cannot be used now, or "" if they can."""
    if _ready.is_set():
        return ""
    if importlib.util.find_spec("numba") is None:
        return "numba is not installed, so joint gives only its first covers: pip install numba"
    if _stamp().exists():
        _ready.set()
        return ""
    _compile_in_background()
    return "joint's search is being compiled, which takes a minute and happens once; this plan was made without it"


def compile_now() -> None:
    """Compile each kernel by running it for a moment, unless that is done or numba is not installed."""
    if importlib.util.find_spec("numba") is None or (stamp := _stamp()).exists():
        return
    from ...model.settings import generate
    from ..algorithm import Job
    from . import annealing, coverage, deadlines, seeds
    from .problem import Problem
    from .world import build_world

    # numba watches only the file of each entry point, not those of the functions that it calls.
    for stale in [*stamp.parent.glob("*.nb[ic]"), *stamp.parent.glob("*.ready")]:
        stale.unlink(missing_ok=True)
    problem = Problem(generate("deadline", 5), Job(time_limit_s=1e6))
    layout = seeds.cover_layout(problem, 1.0, 1.0)
    world = build_world(problem.scenario, problem.places, layout.xy)
    annealing.anneal(problem, world, layout, unit=1.0, heat=1.0, seconds=1e-3, most_moves=1)
    coverage.shortest_cover(problem, layout, seconds=1e-3, most_rounds=1)
    deadlines.anneal(problem, world, [layout.stops()], seconds=1e-3, heat=1.0)
    stamp.touch()
    stamp.with_suffix(".lock").unlink(missing_ok=True)


def _stamp() -> Path:
    """A file beside numba's cache whose name changes with anything that the compiled code depends on."""
    import numba

    from .kernels import physics

    files = [(path.name, path.stat().st_mtime_ns) for path in sorted((_HERE / "kernels").glob("*.py"))]
    key = hashlib.sha256(repr((files, numba.__version__, sys.version, _processor())).encode()).hexdigest()[:16]
    return Path(physics.seed.stats.cache_path) / f"{key}.ready"  # type: ignore[attr-defined]


def _processor() -> str:
    from llvmlite import binding

    return str(binding.get_host_cpu_name())


def _compile_in_background() -> None:
    lock = _stamp().with_suffix(".lock")
    with contextlib.suppress(OSError):
        if time.time() - lock.stat().st_mtime > _LOCK_STALE_S:
            lock.unlink()
    with contextlib.suppress(OSError):  # another process is at it
        lock.touch(exist_ok=False)
        subprocess.Popen(
            [sys.executable, "-m", "wrsn_planner", "compile"],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join([str(_HERE.parents[2]), *filter(None, sys.path)])},
        )
