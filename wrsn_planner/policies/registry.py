"""Find policies: the built-in ones, then those that other packages add through an entry point."""

import pkgutil
from collections.abc import Mapping
from typing import Any

from ..model.errors import InputError, suggestion
from ..model.scenario import Scenario
from ..planners.algorithm import Param
from ..planners.registry import import_named, with_plug_ins
from .policy import Decide, Policy

DEFAULT_POLICY = "steady"
ENTRY_POINT_GROUP = "wrsn_planner.policies"
_REQUEST = Param(
    "request", float, None, "the share of its capacity at which a sensor asks for a charge", least=0, most=0.99
)


def _policy(name: str, summary: str, class_path: str, *params: Param) -> Policy:
    """Return a built-in policy. Its class, at `module:Class` in this package, is imported only when it starts."""

    def start(scenario: Scenario, values: Mapping[str, Any], seed: int) -> Decide:
        policy_class = pkgutil.resolve_name(f"{__package__}.{class_path}")
        decide: Decide = policy_class(scenario, values, seed)
        return decide

    return Policy(name=name, summary=summary, start=start, params=params)


_BUILT_IN = {
    policy.name: policy
    for policy in (
        _policy("steady", "Ours: priced by the dwell LP, with part charges and shared stops", "steady.decision:Steady"),
        _policy("fcfs", "First come, first served", "baselines:FirstCome", _REQUEST),
        _policy("njnp", "Nearest job next, with pre-emption", "baselines:NearestJob", _REQUEST),
        _policy(
            "periodic",
            "One tour of all the sensors, again and again",
            "baselines:PeriodicTour",
            Param("period_s", float, None, "by default, 80% of the shortest lifetime", above=0),
        ),
        _policy(
            "rounds",
            "Whole rounds by one of the algorithms",
            "rounds:Rounds",
            Param("algorithm", str, "joint", "see `wrsn algorithms`"),
            Param("effort", float, 0.03, "the search for each round", above=0),
        ),
    )
}


def policies() -> dict[str, Policy]:
    """Return every policy by name. A plug-in that does not load is left out with a warning."""
    return with_plug_ins(_BUILT_IN, ENTRY_POINT_GROUP, Policy)


def find_policy(name: str) -> Policy:
    """Return the policy called `name`, or the one at `module:attribute`, which may be in the working folder."""
    if ":" in name:
        return import_named(name, Policy)
    if name in _BUILT_IN:
        return _BUILT_IN[name]  # No plug-in need be loaded.
    known = policies()
    if name not in known:
        raise InputError(f"policy: unknown name {name!r}; {suggestion(name, known)}")
    return known[name]
