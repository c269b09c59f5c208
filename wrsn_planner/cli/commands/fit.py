"""Turn a mission's journal, or measured distances and powers, into blocks for a scenario."""

import argparse
import math
import warnings
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import yaml

from ...files.disk import write_atomically
from ...files.measurements import load_measurements
from ...files.mission_folders import load_history
from ...files.records import to_mapping
from ...files.scenarios import scenario_to_data
from ...files.tables.options import TableOptions
from ...hardware.harvester import P2110B, EfficiencyCurve
from ...model.calibration import calibrate
from ...model.charging import Radio
from ...model.checks import TOLERANCE, Floats, number
from ...model.errors import InputError, located
from ...model.fitting import FIT_MODELS, Fit, fit_measurements
from ...model.history import History
from ...model.scenario import Scenario
from ...model.simulation import Simulation
from ..scenario_options import add_table_options, table_options_from

_POOR_FIT = 0.3
"""A law gets a warning if its typical relative error is larger."""
_MUCH_SCATTER_DB = 1.5
_WORTH_ADVISING_DB = 0.5
_LEAST_DISTANCES = 3
"""A law cannot be fitted to power at fewer distances."""


class _Fitted(NamedTuple):
    """Blocks of a scenario by their keys, and sentences that say how well they fit and what has changed."""

    blocks: dict[str, object]
    remarks: list[str]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `wrsn fit`."""
    parser.add_argument(
        "table",
        metavar="MEASUREMENTS",
        help="a mission's folder, or a table with columns such as distance_cm and power_mW",
    )
    parser.add_argument("--model", choices=FIT_MODELS, help="default: friis, unless another clearly predicts better")
    parser.add_argument(
        "--transmit", type=float, default=3.0, metavar="WATTS", help="what the transmitter draws (default: 3)"
    )
    parser.add_argument(
        "--rssi", action="store_true", help="the power is RF, as the access point prints it, not harvested"
    )
    parser.add_argument(
        "--efficiency-curve", metavar="TABLE", help="with --rssi: dbm and percent, in place of the P2110B's"
    )
    parser.add_argument(
        "--whole", action="store_true", help="for a mission: write its whole scenario, not only the blocks that change"
    )
    parser.add_argument("--out", default="/dev/stdout", metavar="FILE.yaml", help="default: print it")
    parser.add_argument("--plot", nargs="?", const="fit.png", metavar="PICTURE", help="draw the fit (default: fit.png)")
    add_table_options(parser)


def run(args: argparse.Namespace) -> int:
    """Write the fitted blocks as YAML, under comments that say how well they fit."""
    source = Path(args.table)
    is_mission = source.is_dir() or source.suffix == ".jsonl"
    if args.whole and not is_mission:
        raise InputError(f"--whole: needs a mission's folder, since {args.table} holds no scenario")
    fitted = _fit_to_mission(args) if is_mission else _fit_to_table(args)
    comments = "".join(f"# {remark}\n" for remark in fitted.remarks)
    blocks = yaml.safe_dump(fitted.blocks, sort_keys=False, default_flow_style=None, width=120)
    write_atomically(args.out, comments + blocks)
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
    remarks = [f"Fitted to {len(fit.errors)} readings: {spread}.", f"They scatter by {fit.scatter_db:.1f} dB."]
    law = _with_limit_no_nearer(fit.law, history.scenario.radio)
    if law.most_w != fit.law.most_w:
        remarks.append("most_w is lowered with the law, so that the robot keeps as far from the sensors as it did.")
    blocks = scenario_to_data(_next_scenario(history, law))
    changed_keys = ["charging"]
    if history.offsets_m or history.gains:
        changed_keys.append("sensors")
        remarks += _remarks_on_sensors(history)
    return _Fitted(blocks if args.whole else {key: blocks[key] for key in changed_keys}, remarks)


def _with_limit_no_nearer(law: Radio, declared: Radio) -> Radio:
    """Return a fitted law whose `most_w` is met no nearer than the declared law's.

    Weak reports may come from fades or poor harvesters, so they do not show that it is safe to go nearer.
    """
    if law.limit_m >= declared.limit_m - TOLERANCE:
        return law
    return replace(law, most_w=float(law.watts(declared.limit_m)) or law.most_w)


def _next_scenario(history: History, law: Radio) -> Scenario:
    """Return the mission's scenario with a fitted law, and its own sensors where and as they were last seen to be.

    It has no `simulation` block, whose differences would be added to a model that now holds them.
    """
    declared = history.declared or history.scenario
    last_known = {sensor.id: history.corrected(sensor) for sensor in history.scenario.sensors}
    sensors = []
    for sensor in declared.sensors:
        seen = last_known.get(sensor.id, sensor)
        sensors.append(replace(sensor, x=seen.x, y=seen.y, z=seen.z, gain=seen.gain))
    return replace(declared, charging=law, sensors=tuple(sensors), simulation=Simulation())


def _remarks_on_sensors(history: History) -> list[str]:
    """Return a sentence for each place and each gain that the mission learned."""
    remarks = []
    for sensor in history.scenario.sensors:
        seen = history.corrected(sensor)
        name = ascii(sensor.id)  # a line break in an id would end the comment
        if sensor.id in history.offsets_m:
            remarks.append(f"{name} seems to be at ({seen.x:g}, {seen.y:g}), not ({sensor.x:g}, {sensor.y:g}).")
        if sensor.id in history.gains:
            remarks.append(f"{name} seems to have a gain of {seen.gain:g}, not {sensor.gain:g}.")
    return remarks


def _fit_to_table(args: argparse.Namespace) -> _Fitted:
    options = TableOptions(**table_options_from(args))
    measured = load_measurements(args.table, options, is_rf=bool(args.rssi or args.efficiency_curve))
    for note in measured.notes:
        warnings.warn(note, stacklevel=1)
    distance_m = measured.distance_m
    watts = _harvested_watts(args, distance_m, measured.power_w) if measured.is_rf else measured.power_w
    transmit_w = number("--transmit", args.transmit, above=0)
    with located(f"{args.table}: "):
        fit = fit_measurements(distance_m, watts, args.model, transmit_w)
    for advice in _advice(fit):
        warnings.warn(advice, stacklevel=1)
    if args.plot:
        from ...report.figures import save_figure
        from ...report.fit_plot import fit_figure

        save_figure(fit_figure(fit, distance_m, watts), args.plot)
    remarks = [f"Read: {line}" for line in measured.understood] + _remarks_on_fit(fit, distance_m)
    return _Fitted({"charging": {"model": fit.law.model} | to_mapping(fit.law)}, remarks)


def _remarks_on_fit(fit: Fit, distance_m: Floats) -> list[str]:
    """Return sentences on how well a law fits, how well each kind predicts, and which readings are only bounds."""
    spread = f"{fit.errors.mean():.0%} off on average, {fit.errors.max():.0%} at worst"
    remarks = [f"Fitted to {len(fit.errors)} measurements: {spread}."]
    if math.isfinite(fit.scatter_db):
        remarks.append(f"They scatter by {fit.scatter_db:.1f} dB about Friis's law.")
    if fit.held_out_db:
        errors = ", ".join(f"{model} {error_db:.1f} dB" for model, error_db in fit.held_out_db.items())
        remarks.append(f"Error at distances that were held out of the fit: {errors}.")
    if fit.is_bound.any():
        remarks.append(
            f"{fit.is_bound.sum()} reading(s) from {distance_m[fit.is_bound].min():g} m on are at the floor of the "
            "harvester or the meter. They are only bounds, so the range ends before them."
        )
    return remarks


def _advice(fit: Fit) -> list[str]:
    """Return advice to take another model if one clearly predicts better, or else any warning of the scatter."""
    model = fit.law.model
    if fit.held_out_db and fit.held_out_db[model] > fit.held_out_db[fit.best_model] + _WORTH_ADVISING_DB:
        return [
            f"--model {fit.best_model} predicts better: at distances that were held out it is "
            f"{fit.held_out_db[fit.best_model]:.1f} dB off, and this {model} is {fit.held_out_db[model]:.1f} dB off"
        ]
    if fit.best_model == "friis" and fit.scatter_db > _MUCH_SCATTER_DB:
        return [
            f"the readings scatter by {fit.scatter_db:.1f} dB, as echoes make them do, and no law of distance "
            "foretells that; more readings, a few centimetres apart, would average it out"
        ]
    return []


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
