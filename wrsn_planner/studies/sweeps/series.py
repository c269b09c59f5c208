"""The algorithms or the policies that a sweep compares, and what is measured of one run of them."""

import hashlib
import inspect
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, fields
from typing import Any, NamedTuple

from ...model.errors import InputError
from ...model.plan import Metrics
from ...model.scenario import Scenario
from ...planners.algorithm import Algorithm
from ...planners.registry import find_algorithm, import_named
from ...planners.solve import solve
from ...policies.policy import Policy
from ...policies.registry import find_policy
from ..event_simulation import require_drain
from ..lifetime import LIFETIME_FIGURES, lifetime, with_duration
from ..run_log import Result

PLAN_METRICS = tuple(field.name for field in fields(Metrics))


class Search(NamedTuple):
    """How much an algorithm may search: a fixed `effort`, or `time_limit_s`. With both, the limit caps the effort."""

    effort: float | None
    time_limit_s: float | None


@dataclass(frozen=True)
class Series:
    """An algorithm or a policy. One that was given by name is kept as that name, which each worker looks up."""

    given: str | Algorithm | Policy
    is_policy: bool

    def load(self) -> Algorithm | Policy:
        """Return the algorithm or the policy. Raise InputError if there is none of that name."""
        if not isinstance(self.given, str):
            return self.given
        if self.is_policy:
            return find_policy(self.given)
        return import_named(self.given, Algorithm) if ":" in self.given else find_algorithm(self.given)

    @property
    def metrics(self) -> Sequence[str]:
        """The names of what is measured of a run."""
        return LIFETIME_FIGURES if self.is_policy else PLAN_METRICS

    def code_digest(self) -> str:
        """Return a digest of what runs, so that a user's edit does not go unnoticed by a study's log.

        It covers the function's module. For a function in a script or a notebook, and for a closure such as a trained
        agent, it covers all that a worker would be sent.
        """
        from joblib.externals.loky.backend.reduction import dumps

        loaded = self.load()
        function = loaded.start if isinstance(loaded, Policy) else loaded.load()
        digest = hashlib.sha256()
        module = inspect.getmodule(function)
        if module and module.__name__ != "__main__":
            with suppress(OSError, TypeError):  # a compiled module has no source
                digest.update(inspect.getsource(module).encode())
        try:
            digest.update(dumps(function))
        except Exception as error:  # pickling raises many kinds
            if not isinstance(self.given, str):
                raise InputError(f"{loaded.name}: cannot be sent to another process: {error}") from None
        return digest.hexdigest()

    def require_suitable(self, scenario: Scenario) -> None:
        """Raise InputError if this cannot be run on a scenario at all."""
        loaded = self.load()
        if isinstance(loaded, Policy):
            require_drain(scenario)
            return
        missing = loaded.lacks(scenario)
        if missing:
            raise InputError(f"{loaded.name} needs {missing}")

    def measure(self, scenario: Scenario, params: Mapping[str, Any], search: Search, seed: int) -> Result:
        """Run once. Return the `metrics` by name, any `warnings`, and the `seconds` that it took."""
        loaded = self.load()
        if isinstance(loaded, Algorithm):
            loaded.load()  # so that its import is not timed
        began_s = time.monotonic()
        if isinstance(loaded, Policy):
            result = lifetime(with_duration(scenario), loaded, params=params, seed=seed)
            metrics = {name: getattr(result, name) for name in LIFETIME_FIGURES}
            warnings = result.notes
        else:
            plan = solve(scenario, loaded, params=params, seed=seed, **search._asdict())
            assert plan.metrics is not None
            metrics = asdict(plan.metrics)
            warnings = plan.warnings
        return {"metrics": metrics, "warnings": list(warnings), "seconds": time.monotonic() - began_s}
