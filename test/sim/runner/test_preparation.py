"""Making a folder ready for a simulation."""

from contextlib import ExitStack

from builders import field
from wrsn_planner.sim.runner.preparation import open_folder


def test_a_new_simulation_clears_its_own_checkpoints_and_loses_nothing_else(tmp_path):
    own = ["simulation/planner.json", "simulation/executor-c1.json", "simulation/executor-c1-stop.json"]
    kept = {
        "executor-c1.json": "executor-c1.json",
        "planner.json": "planner.1.json",
        "track.csv": "track.1.csv",
        "track.earlier.csv": "track.earlier.1.csv",
        "simulation/notes.txt": "simulation/notes.txt",
    }
    (tmp_path / "simulation").mkdir()
    for name in (*own, *kept):
        (tmp_path / name).write_text(name)
    with ExitStack() as claims:
        open_folder(str(tmp_path), field([(1, 0)]), None, claims)
    left = {path.read_text(): str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*.*")}
    assert left == kept | {(tmp_path / "mission.json").read_text(): "mission.json"}
