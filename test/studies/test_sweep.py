"""`wrsn sweep` and `wrsn.sweep`: what is varied, what is written, and what survives a failure."""

import csv
import json
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path

import pytest

import wrsn_planner
from draining import draining
from wrsn_planner import Algorithm, InputError, load_scenario, save_scenario, solve, sweep
from wrsn_planner.model.paper_fields import generate
from wrsn_planner.studies.sweeps.fields import field_for

ROOT = Path(__file__).parents[2]
STUDENT_T_FOR_TWO_RUNS = 12.706
OWN_MODULE = '''
import os, pathlib, time
import wrsn_planner as wrsn

def run(scenario, job):
    """Note each call in the folder NOTES. While a file `hold` is there, the third seed and later ones wait."""
    notes = pathlib.Path(NOTES)
    (notes / f"began-{job.seed}-{os.getpid()}").touch()
    while job.seed >= 3 and (notes / "hold").exists():
        time.sleep(0.02)
    return wrsn.solve(scenario, "sc")

MINE = wrsn.Algorithm(name="mine", summary="The same as sc", run=run)
'''
SCRIPT = """
import sys
import wrsn_planner as wrsn

def like(name):
    return wrsn.Algorithm(name="mine", summary="Another's", run=lambda scenario, job: wrsn.solve(scenario, name))

with open("said", "a") as said:
    tell = lambda count, done: print(done, file=said)
    result = wrsn.sweep("testbed", algorithms=[like(sys.argv[1])], seeds=1, out="out", on_start=tell)
assert not result.runs[0]["error"]
"""


def read_rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def wait_until(condition):
    deadline_s = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline_s
        time.sleep(0.05)


@pytest.fixture
def start(tmp_path):
    """A function that starts a module of Python in a session of its own. All of those are killed at the end."""

    def kill(process):
        if process.poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    with ExitStack() as cleanups:

        def start_module(*words, cwd=tmp_path):
            environment = os.environ | {"PYTHONPATH": f"{ROOT}{os.pathsep}{os.environ.get('PYTHONPATH', '')}"}
            command = [sys.executable, "-m", *map(str, words)]
            process = subprocess.Popen(command, cwd=cwd, env=environment, start_new_session=True)
            cleanups.callback(kill, process)
            return process

        yield start_module


@pytest.fixture
def notes(tmp_path):
    """The folder in which the user's algorithm `own:MINE` notes its calls. It begins by holding them."""
    folder = tmp_path / "notes"
    folder.mkdir()
    (folder / "hold").touch()
    (tmp_path / "own.py").write_text(f"NOTES = {str(folder)!r}\n{OWN_MODULE}")
    return folder


def test_the_command_writes_runs_means_differences_a_figure_and_how_to_repeat_them(wrsn, monkeypatch):
    varied = ["--vary", "sensors=6,12", "--vary", "charging.range_m=2,2.5"]
    status, output, _ = wrsn("sweep", "msr", *varied, "--algorithms", "sc,joint", "--seeds", 2, "--effort", 0.01)
    assert status == 0
    assert "+-" in output
    monkeypatch.chdir("wrsn-out/sweep")
    runs = read_rows("runs.csv")
    assert len(runs) == 16
    assert list(runs[0])[:5] == ["sensors", "charging.range_m", "algorithm", "seed", "energy_j"]

    theirs = [float(run["energy_j"]) for run in runs[:2]]
    ours = [float(run["energy_j"]) for run in runs[2:4]]
    mean = read_rows("means.csv")[0]
    assert float(mean["mean"]) == pytest.approx(sum(theirs) / 2)
    assert float(mean["half_width"]) == pytest.approx(STUDENT_T_FOR_TWO_RUNS * abs(theirs[0] - theirs[1]) / 2, rel=1e-3)
    first, second = (our - their for our, their in zip(ours, theirs, strict=True))
    difference = read_rows("differences.csv")[0]
    assert (difference["algorithm"], difference["baseline"]) == ("joint", "sc")
    assert float(difference["mean"]) == pytest.approx((first + second) / 2)
    assert float(difference["half_width"]) == pytest.approx(STUDENT_T_FOR_TWO_RUNS * abs(first - second) / 2, rel=1e-3)
    assert b"/Type3" not in Path("figure.pdf").read_bytes()

    _, *words = shlex.split(json.loads(Path("sweep.json").read_text())["command"])
    assert wrsn(*words, "--jobs", 1)[0] == 0
    assert read_rows("again/runs.csv") == runs


def test_a_row_is_what_solve_gives_and_a_parameter_goes_to_those_that_have_it():
    result = sweep("msr", vary={"sensors": [9], "radius_m": [1, 2]}, algorithms=["bc", "sc"], seeds=1, jobs=1)
    field = generate("msr", 9, seed=1)
    for row in result.runs:
        params = {"radius_m": row["radius_m"]} if row["algorithm"] == "bc" else {}
        plan = solve(field, row["algorithm"], params=params, effort=1, seed=1)
        assert asdict(plan.metrics).items() <= row.items()


def test_a_field_depends_only_on_the_seed_and_its_size():
    site = load_scenario("warehouse")
    field = field_for(site, {"sensors": 40}, seed=3)
    changed = field_for(site, {"sensors": 40, "vehicle.battery_j": 900, "demand_j": 0.5}, seed=3)
    assert changed.xy.tolist() == field.xy.tolist()
    assert changed.vehicle.battery_j == 900
    assert set(changed.demand_j) == {0.5}
    assert field_for(site, {"sensors": 40}, seed=4).xy.tolist() != field.xy.tolist()
    assert solve(field, "sc").metrics.utility == pytest.approx(40)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--vary charging.rang_m=1,2", "did you mean 'range_m'"),
        ("--vary range_m=1,2", "did you mean 'charging.range_m'"),
        ("--vary sensor=10", "did you mean 'sensors'"),
        ("--vary sensors.demnd_j=1", "did you mean 'demand_j'"),
        ("--vary vehicle.speed_m_s=1,-1", "must be above 0"),
        ("--vary vehicle.speed_m_s.x=1", "unknown key"),
        ("--vary sensors=5,5", "twice"),
        ("--vary sensors=", "has no values"),
        ("--vary table.decimal=.", "cannot be varied"),
        ("--vary radius_m=1,wide --algorithms bc", "radius_m"),
        ("--param radius_m=1 --algorithms sc", "none of sc has it"),
        ("--algorithms sc,bc-op", "did you mean 'bc-opt'"),
        ("--algorithms more", "needs deadlines"),
        ("--policies steady", "capacity_j"),
        ("--metric enrgy_j", "did you mean 'energy_j'"),
    ],
)
def test_a_mistake_is_refused_before_any_work(wrsn, words, cause):
    status, _, errors = wrsn("sweep", "testbed", *words.split())
    assert status == 2
    assert cause in errors
    assert not Path("wrsn-out").exists()


def test_a_run_that_raises_or_kills_its_process_is_recorded_and_the_others_go_on(tmp_path):
    def run(scenario, job):
        if job.seed == 2:
            raise ValueError("=no luck")
        if job.seed == 3:
            os._exit(1)
        return wrsn_planner.solve(scenario, "sc")

    result = sweep("testbed", algorithms=[Algorithm(name="mine", summary="Fickle", run=run)], seeds=4, out=tmp_path)
    errors = [row["error"] for row in read_rows(tmp_path / "runs.csv")]
    assert errors == ["", "ValueError('=no luck')", "its process died, perhaps for want of memory", ""]
    assert {row["runs"] for row in result.means} == {2}


def test_policies_are_compared_by_the_network_s_lifetime(wrsn):
    save_scenario(draining([(3, 1), (6, 2)], [None, None]), "s.yaml")
    status, output, _ = wrsn("sweep", "s.yaml", "--policies", "steady,njnp", "--vary", "request=0.3,0.6", "--seeds", 1)
    assert status == 0
    assert "lowest_level" in output
    steady, early, same_steady, late = (float(row["lowest_level"]) for row in read_rows("wrsn-out/sweep/runs.csv"))
    assert steady == same_steady
    assert early < late


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGKILL], ids=["ctrl-c", "crash"])
def test_after_an_interruption_only_what_is_left_is_done(tmp_path, start, notes, ending):
    command = [
        "wrsn_planner",
        "sweep",
        "testbed",
        "--algorithms",
        "own:MINE",
        "--seeds",
        4,
        "--jobs",
        1,
        "--out",
        "out",
    ]
    log = tmp_path / "out/progress.jsonl"
    process = start(*command)
    wait_until(lambda: list(notes.glob("began-3-*")) and log.read_text().count("result") == 2)
    process.send_signal(ending)
    assert process.wait() == (130 if ending == signal.SIGINT else -ending)
    (call,) = notes.glob("began-3-*")
    worker = Path("/proc", call.name.rpartition("-")[2])
    wait_until(lambda: not worker.exists() or "zombie" in (worker / "status").read_text())

    log.write_text(log.read_text() + '{"key": "torn')
    for note in notes.iterdir():
        note.unlink()
    assert start(*command).wait() == 0
    assert sorted(call.name.split("-")[1] for call in notes.iterdir()) == ["3", "4"]
    assert [row["error"] for row in read_rows(tmp_path / "out/runs.csv")] == [""] * 4


def test_an_edited_algorithm_is_run_again(tmp_path, start, notes):
    command = ["wrsn_planner", "sweep", "testbed", "--algorithms", "own:MINE", "--seeds", 1]
    assert start(*command).wait() == 0
    with open(tmp_path / "own.py", "a") as module:
        module.write("# edited\n")
    assert start(*command).wait() == 0
    assert len(list(notes.glob("began-1-*"))) == 2


def test_a_script_needs_no_guard_and_what_its_algorithm_closes_over_counts(tmp_path, start):
    (tmp_path / "study.py").write_text(SCRIPT)
    for name in ("sc", "bc", "sc"):
        assert start("study", name).wait() == 0
    assert (tmp_path / "said").read_text().split() == ["0", "0", "1"]


def test_a_cluster_that_loses_a_worker_gives_the_same_rows(tmp_path, start, notes):
    elsewhere = tmp_path / "cluster"
    elsewhere.mkdir()
    contact = elsewhere / "scheduler.json"
    on_loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    start("distributed.cli.dask_scheduler", *on_loopback, "--port", 0, "--scheduler-file", contact, cwd=elsewhere)
    wait_until(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
    address = json.loads(contact.read_text())["address"]
    alone = ["--nthreads", 1, "--no-nanny", "--local-directory", elsewhere]
    workers = [start("distributed.cli.dask_worker", address, *on_loopback, *alone, cwd=elsewhere) for _ in range(2)]

    command = ["wrsn_planner", "sweep", "msr", "--vary", "sensors=8", "--algorithms", "joint,own:MINE"]
    command += ["--seeds", 12, "--effort", 0.02]
    on_cluster = start(*command, "--cluster", address, "--out", "there")
    held = [f"began-{seed}-{workers[0].pid}" for seed in range(3, 13)]
    wait_until(lambda: any((notes / name).exists() for name in held))
    workers[0].kill()
    (notes / "hold").unlink()
    assert on_cluster.wait() == 0
    assert start(*command, "--out", "here").wait() == 0
    rows = read_rows(tmp_path / "there/runs.csv")
    assert [row["error"] for row in rows] == [""] * 24
    assert rows == read_rows(tmp_path / "here/runs.csv")


def test_a_cluster_s_address_must_be_one():
    with pytest.raises(InputError, match="no Dask scheduler answers"):
        sweep("testbed", algorithms=["sc"], seeds=1, cluster="carrier-pigeon://127.0.0.1:1")
