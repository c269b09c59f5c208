"""Turn a mission's journal, or measured distances and powers, into a scenario's charging block."""

import argparse
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ...files.disk import write_atomically
from ...files.measurements import load_measurements
from ...files.mission_folders import load_history
from ...files.records import to_mapping
from ...files.tables.sheet import TableOptions
from ...hardware.harvester import P2110B, EfficiencyCurve
from ...model.calibration import calibrate
from ...model.charging import Radio
from ...model.checks import Floats, number
from ...model.errors import InputError, located
from ...model.fitting import FIT_MODELS, fit_law, relative_errors
from ..scenario_options import add_table_options, table_options_from

_POOR_FIT = 0.3
"""A law gets a warning if its typical relative error is larger."""
_LEAST_DISTANCES = 3
"""A law cannot be fitted to power at fewer distances."""


class _Fitted(NamedTuple):
    """A charging law, which gives the harvested power at each distance, and a sentence that says how well it fits."""

    law: Radio
    quality: str


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn fit`."""
    parser.add_argument(
        "table",
        metavar="MEASUREMENTS",
        help="a mission's folder, or a table with columns such as distance_cm and power_mW",
    )
    parser.add_argument("--model", default="friis", choices=FIT_MODELS, help="default: %(default)s")
    parser.add_argument(
        "--transmit", type=float, default=3.0, metavar="WATTS", help="what the transmitter draws (default: 3)"
    )
    parser.add_argument(
        "--rssi", action="store_true", help="the power is RF, as the access point prints it, not harvested"
    )
    parser.add_argument(
        "--efficiency-curve", metavar="TABLE", help="with --rssi: dbm and percent, in place of the P2110B's"
    )
    parser.add_argument("--out", default="/dev/stdout", metavar="FILE.yaml", help="default: print it")
    parser.add_argument("--plot", nargs="?", const="fit.png", metavar="PICTURE", help="draw the fit (default: fit.png)")
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    """Fit the law, and write it as YAML under a comment that says how well it fits."""
    source = Path(args.table)
    is_mission = source.is_dir() or source.suffix == ".jsonl"
    fitted = _fit_to_mission(args) if is_mission else _fit_to_table(args)
    charging = {"model": fitted.law.model} | to_mapping(fitted.law)
    block = yaml.safe_dump({"charging": charging}, sort_keys=False, default_flow_style=None)
    write_atomically(args.out, f"# {fitted.quality}\n{block}")
    return 0


def _fit_to_mission(args: argparse.Namespace) -> _Fitted:
    history = load_history(args.table)
    with located(f"{args.table}: "):
        fit = calibrate(history)
    if history.scenario.obstacles and not fit.knows_walls:
        warnings.warn("no reading came through a wall, so wall_db_per_m is as it was", stacklevel=1)
    median_error = np.median(fit.errors)
    if median_error > _POOR_FIT:
        warnings.warn("the law fits poorly; check the sensors' positions, the beam and the map", stacklevel=1)
    if args.plot:
        from ...report.figures import save_figure
        from ...report.fit_plot import calibration_figure

        save_figure(calibration_figure(fit), args.plot)
    spread = f"{median_error:.1%} off at the median, and {np.quantile(fit.errors, 0.9):.1%} at the 90th percentile"
    return _Fitted(fit.law, f"Fitted to {len(fit.errors)} readings: {spread}.")


def _fit_to_table(args: argparse.Namespace) -> _Fitted:
    distance_m, watts, notes = load_measurements(args.table, TableOptions(**table_options_from(args)))
    if args.rssi or args.efficiency_curve:
        watts = _harvested_watts(args, distance_m, watts)
    transmit_w = number("--transmit", args.transmit, above=0)
    with located(f"{args.table}: "):
        law = fit_law(distance_m, watts, args.model, transmit_w)
    errors = relative_errors(law, distance_m, watts)
    if errors.mean() > _POOR_FIT:
        notes.append(f"the {law.model} law fits poorly; --model table follows the measurements")
    for note in notes:
        warnings.warn(note, stacklevel=1)
    if args.plot:
        from ...report.figures import save_figure
        from ...report.fit_plot import fit_figure

        save_figure(fit_figure(law, distance_m, watts), args.plot)
    spread = f"{errors.mean():.0%} off on average, {errors.max():.0%} at worst"
    return _Fitted(law, f"Fitted to {len(errors)} measurements: {spread}.")


def _harvested_watts(args: argparse.Namespace, distance_m: Floats, rf_w: Floats) -> Floats:
    """Return what the harvester makes of each reading of RF power. Raise InputError if too few give anything.

    The harvester is the sensor's RF-to-DC converter, by default Powercast's P2110B.
    """
    curve = EfficiencyCurve.read(args.efficiency_curve) if args.efficiency_curve else P2110B
    harvested_w = np.array([curve.harvested_w(watts) for watts in rf_w])
    measured_distances = len(np.unique(distance_m))
    useful_distances = len(np.unique(distance_m[harvested_w > 0]))
    if useful_distances < _LEAST_DISTANCES <= measured_distances:
        strongest_mw = max(rf_w.max(), 1e-30) * 1000
        strongest_dbm = 10 * np.log10(strongest_mw)
        raise InputError(
            f"{args.table}: these readings are too weak to harvest: the strongest is {strongest_dbm:.0f} dBm, and the "
            f"harvester needs over {curve.dbm[0]:g} dBm at three distances; measure nearer"
        )
    return harvested_w
