"""Which runs a sweep consists of. All that can be wrong with them is found here, before any of them starts."""

import dataclasses
import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from ...files.scenarios import SCENARIO_KEYS, scenario_to_data
from ...model.charging import Friis
from ...model.errors import InputError, located, suggestion
from ...model.scenario import Fleet
from ...model.vehicle import Vehicle
from ...planners.solve import time_limit_for
from ..run_log import Result, run_key
from .fields import SIZE_KEYS, Base, field_for
from .series import Search, Series

MOST_RUNS = 1_000_000
_FIELD_KEYS = (*SCENARIO_KEYS, *SIZE_KEYS)
_BLOCKS: dict[str, type] = {"charging": Friis, "vehicle": Vehicle, "fleet": Fleet}
"""The blocks whose keys are suggested for one that is unknown."""

Point = dict[str, Any]
"""A value for each varied key."""


class Task(NamedTuple):
    """All that a worker needs for a run."""

    base: Base
    changes: dict[str, Any]
    series: Series
    params: dict[str, Any]
    search: Search
    seed: int


class Run(NamedTuple):
    """A row of the results. Runs have one key if they differ only in a parameter that their series lacks."""

    point: int
    """An index of the design's points."""
    name: str
    seed: int
    key: str


def run_task(task: Task) -> Result:
    """Make a task's scenario, and measure its series on that."""
    scenario = field_for(task.base, task.changes, task.seed)
    return task.series.measure(scenario, task.params, task.search, task.seed)


@dataclass(frozen=True)
class Design:
    """What a sweep varies, what it compares, and how often."""

    base: Base
    vary: Mapping[str, Sequence[Any]]
    series: Mapping[str, Series]
    """By the name that the results give each."""
    params: Mapping[str, Any]
    search: Search
    seeds: int

    @property
    def points(self) -> list[Point]:
        """Every combination of the varied values. The last key changes fastest."""
        return [dict(zip(self.vary, values, strict=True)) for values in product(*self.vary.values())]

    def runs(self) -> tuple[list[Run], dict[str, Task]]:
        """Return the runs in the order of the results, and the task for each key. Raise InputError for any mistake."""
        count = math.prod(map(len, self.vary.values())) * len(self.series) * self.seeds
        if count > MOST_RUNS:
            raise InputError(f"the sweep has {count:,} runs, which is more than the limit of {MOST_RUNS:,}")
        param_names = {name: [param.name for param in series.load().params] for name, series in self.series.items()}
        self._check_keys(param_names)
        self._check_fields()

        base_key = run_key(self.base if isinstance(self.base, str) else scenario_to_data(self.base))
        digests = {name: series.code_digest() for name, series in self.series.items()}
        runs = []
        tasks = {}
        for (index, point), (name, series) in product(enumerate(self.points), self.series.items()):
            changes = _field_changes(point)
            params = _params_for(name, param_names[name], {**self.params, **point})
            params = series.load().settle(params)
            search = self._search_at(point, series)
            for seed in range(1, self.seeds + 1):
                key = run_key(base_key, changes, name, digests[name], params, search, seed)
                runs.append(Run(index, name, seed, key))
                tasks[key] = Task(self.base, changes, series, params, search, seed)
        return runs, tasks

    def _check_keys(self, param_names: Mapping[str, Sequence[str]]) -> None:
        params = [key for name, own in param_names.items() for param in own for key in (param, f"{name}.{param}")]
        for key in self.params:
            if key not in params:
                raise InputError(f"param {key}: none of {', '.join(self.series)} has it; {suggestion(key, params)}")
            if key in self.vary:
                raise InputError(f"{key}: is both varied and fixed")
        others = [] if any(series.is_policy for series in self.series.values()) else list(Search._fields)
        for key in self.vary:
            if not _is_of_field(key) and key not in params and key not in others:
                raise InputError(f"vary {key}: unknown key; {_hint(key, [*params, *others])}")

    def _check_fields(self) -> None:
        """Make the first field of every point, which checks its keys and values. Some series must suit some field."""
        distinct = {repr(changes): changes for changes in map(_field_changes, self.points)}
        misfits = []
        for changes in distinct.values():
            with located("".join(f"with {key}={value}: " for key, value in changes.items())):
                scenario = field_for(self.base, changes, seed=1)
            for series in self.series.values():
                try:
                    series.require_suitable(scenario)
                except InputError as error:
                    misfits.append(error)
        if len(misfits) == len(distinct) * len(self.series):
            raise misfits[0]

    def _search_at(self, point: Point, series: Series) -> Search:
        if series.is_policy:
            return Search(None, None)
        search = self.search._replace(**{key: point[key] for key in Search._fields if key in point})
        time_limit_for(search.time_limit_s, search.effort)  # only to check them
        return search


def _is_of_field(key: str) -> bool:
    return key.partition(".")[0] in _FIELD_KEYS


def _field_changes(point: Point) -> dict[str, Any]:
    return {key: value for key, value in point.items() if _is_of_field(key)}


def _params_for(name: str, own: Sequence[str], given: Mapping[str, Any]) -> dict[str, Any]:
    """Return those of the given values that a series has. One such as `bc.radius_m` is for that series alone."""
    params = {key: given[key] for key in own if key in given and not _is_of_field(key)}
    return params | {key: given[f"{name}.{key}"] for key in own if f"{name}.{key}" in given}


def _hint(key: str, other_keys: Sequence[str]) -> str:
    """Return the end of a message about an unknown key, which may lack its block, as `range_m` does."""
    inner_keys = [f"{block}.{field.name}" for block, kind in _BLOCKS.items() for field in dataclasses.fields(kind)]
    whole_key = next((inner for inner in inner_keys if inner.endswith(f".{key}")), None)
    if whole_key:
        return f"did you mean {whole_key!r}?"
    nearest = difflib.get_close_matches(key, [*_FIELD_KEYS, *inner_keys, *other_keys], n=1)
    if nearest:
        return f"did you mean {nearest[0]!r}?"
    return "expected sensors, side_m, a scenario's key such as charging.range_m, or a parameter"
