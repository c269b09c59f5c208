"""`wrsn compare`."""

import csv
from pathlib import Path


def test_compare_runs_all_that_fit_best_first(wrsn):
    status, output, _ = wrsn("compare", "testbed", "--time-limit", 0.2, "--out", "out")
    assert status == 0
    rows = list(csv.DictReader(Path("out/comparison.csv").read_text().splitlines()))
    assert {row["algorithm"] for row in rows} == {"joint", "bc", "bc-opt", "sc", "css", "mct", "set-cover"}
    energies_j = [float(row["energy_j"]) for row in rows]
    assert energies_j == sorted(energies_j)
    assert rows[0]["algorithm"] in output.splitlines()[1]
    assert Path("out/comparison.png").exists()
