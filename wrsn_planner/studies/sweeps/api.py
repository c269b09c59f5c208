"""`wrsn.sweep`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...files.disk import PathLike
from ...model.checks import choice, whole
from ...model.errors import InputError
from ...model.scenario import OBJECTIVES, Scenario
from ...planners.algorithm import Algorithm
from ...planners.registry import DEFAULT_ALGORITHM
from ...policies.policy import Policy
from ..run_log import run_logged
from ..workers import Workers, own_modules
from .design import MOST_RUNS, Design, run_task
from .fields import base_of, field_for
from .folder import save_design, save_results
from .results import SweepResult, collect
from .series import Search, Series

DEFAULT_SEEDS = 10
DEFAULT_EFFORT = 1.0


def sweep(
    scenario: Scenario | PathLike,
    *,
    vary: Mapping[str, Iterable[Any]] | None = None,
    algorithms: Sequence[str | Algorithm] = (),
    policies: Sequence[str | Policy] = (),
    params: Mapping[str, object] | None = None,
    seeds: int = DEFAULT_SEEDS,
    effort: float | None = None,
    time_limit_s: float | None = None,
    metric: str | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    on_start: Callable[[int, int], None] | None = None,
) -> SweepResult:
    """Run algorithms or policies on the same fields, at every combination of some values and with several seeds.

    A run that fails is recorded with its error, and the others go on.

    Args:
        scenario: A Scenario, or what `load_scenario` reads. Or the name of a paper's setting, such as `"msr"`, in
            which each seed draws a random field.
        vary: The values for each key. A key is one of the scenario format, such as `"charging.range_m"`, a parameter
            such as `"radius_m"` or `"bc.radius_m"`, `"effort"` or `"time_limit_s"`. With `"sensors"` or `"side_m"`,
            each seed draws a field of that many sensors or with that side in metres.
        algorithms: Algorithms, their names, or `module:attribute`. The first is the baseline. The default is `joint`.
        policies: Policies in place of algorithms, for a study of the network's lifetime.
        params: Fixed values of parameters, for the algorithms or policies that have them.
        seeds: How many seeds each combination is run with, counted from 1.
        effort: The fixed amount of search in each run, which makes it repeatable. It is 1 unless a time limit is given.
        time_limit_s: The seconds for which each search runs. The results then depend on the machine and its load.
        metric: What the figure shows. The default is the objective's metric, or `lowest_level` for policies.
        out: A folder for the tables, the figure and a log. Runs that the log has already are not done again.
        jobs: How many processes to use. The default is one for each core.
        cluster: The address of a Dask scheduler, on whose workers the runs are then done.
        on_start: Called once all is checked, with the number of distinct runs and how many of those the log has.

    Returns:
        Every run, the means with their intervals, and the paired differences.

    Raises:
        InputError: Before any run, if a key, a value or a name is wrong. Later, if the folder cannot be written or the
            cluster is lost.
    """
    values = {key: _values_of(key, given) for key, given in (vary or {}).items()}
    design = Design(
        base=base_of(scenario),
        vary=values,
        series=_series_by_name(algorithms, policies),
        params=dict(params or {}),
        search=_search(effort, time_limit_s, values, is_by_policies=bool(policies)),
        seeds=whole("seeds", seeds, least=1, most=MOST_RUNS),
    )
    runs, tasks = design.runs()
    metric = _metric_to_show(design, metric)
    workers = Workers(jobs, cluster, own_modules(series.given for series in design.series.values()))
    folder = None if out is None else Path(out)
    results = run_logged(run_task, tasks, workers, folder, on_start)
    result = collect(design, runs, results, metric)
    if folder:
        save_design(design, metric, folder)
        save_results(result, folder)
    return result


def _values_of(key: str, given: Iterable[Any]) -> list[Any]:
    """Return a key's values as plain Python ones, having checked that there are some and that they differ."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"vary {key}: expected a list of values, got {given!r}")
    values = [value.item() if isinstance(value, np.generic) else value for value in given]
    if not values:
        raise InputError(f"vary {key}: has no values")
    for index, value in enumerate(values):
        if value in values[:index]:
            raise InputError(f"vary {key}: has {value!r} twice")
    return values


def _series_by_name(algorithms: Sequence[str | Algorithm], policies: Sequence[str | Policy]) -> dict[str, Series]:
    if algorithms and policies:
        raise InputError("give algorithms or policies, and not both, since they are measured differently")
    given = policies or algorithms or [DEFAULT_ALGORITHM]
    by_name = {}
    for entry in [given] if isinstance(given, str) else given:
        series = Series(entry, is_policy=bool(policies))
        loaded = series.load()
        if not isinstance(loaded, Policy if policies else Algorithm):
            raise InputError(f"expected {'a Policy' if policies else 'an Algorithm'} or its name, got {entry!r:.60}")
        if loaded.name in by_name:
            raise InputError(f"{loaded.name}: is given twice")
        by_name[loaded.name] = series
    return by_name


def _search(
    effort: float | None, time_limit_s: float | None, vary: Mapping[str, object], is_by_policies: bool
) -> Search:
    is_given = effort is not None or time_limit_s is not None
    if is_by_policies or is_given or "time_limit_s" in vary:
        return Search(effort, time_limit_s)
    return Search(DEFAULT_EFFORT, None)


def _metric_to_show(design: Design, metric: str | None) -> str:
    series = next(iter(design.series.values()))
    if metric is not None:
        return choice("metric", metric, series.metrics)
    if series.is_policy:
        return "lowest_level"
    return OBJECTIVES[design.points[0].get("objective") or field_for(design.base, {}, seed=1).objective]
