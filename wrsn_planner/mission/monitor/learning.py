"""Where the charging model is wrong: in all its power, in the walls' loss, and for one sensor from one side."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Point
from ...model.receivers import DIRECTIONS, Receivers, direction
from ...model.scenario import Scenario

_WALL_LOSSES = np.r_[0.0, np.geomspace(4, 400, 21).round()]
_LEAST_EVIDENCE = 0.25
"""A sensor counts as a witness once the model has promised it this share of its demand."""
_BLUR, _PRIOR = 0.03, 0.15
"""Shares of a demand: a smaller error says little about the walls, or about a direction."""
_WORST_MISFIT, _SILENCE_WEIGHT, _SCALE_WEIGHT, _CONVINCING = 4.0, 0.2, 0.5, 1.0
_SHADED, _DARKEST = 0.5, 0.02
_LEAST_WITNESSES, _PARKING_M = 3, (0.06, 0.3)


class SiteEstimate(NamedTuple):
    """`gains` are by sensor id, and empty for one that is as modelled."""

    power_scale: float
    wall_db_per_m: float
    parking_m: float
    gains: Mapping[str, tuple[float, ...]]


@dataclass
class _Evidence:
    """One sensor's joules from each direction: `reported`, and as modelled under each of the trial losses.

    The modelled ones are `fresh` during a dwell, then `unanswered`, and `answered` once a report has covered them.
    """

    demand_j: float
    reported: Floats
    fresh: Floats
    unanswered: Floats
    answered: Floats
    near_m: float = math.inf


class Learner:
    """Tell it of each exposure and each report. `lessons` are those of before a restart, or else the model's own."""

    def __init__(self, scenario: Scenario, lessons: SiteEstimate) -> None:
        self.lessons = lessons
        own = [lessons.wall_db_per_m, scenario.radio.wall_db_per_m]
        self._losses = np.unique(np.r_[_WALL_LOSSES, own] if scenario.obstacles else own)
        self._quorum = min(_LEAST_WITNESSES, -(-len(scenario.sensors) // 3)) or 1
        self._evidence: dict[str, _Evidence] = {}

    def expose(
        self, receivers: Receivers, wanted: Sequence[tuple[str, float]], at: Point, yaw: float | None, seconds: float
    ) -> None:
        """`wanted` has each sensor's id and demand, which is 0 for one whose reports would mislead."""
        radio = receivers.radio
        open_w = receivers.with_radio(replace(radio, wall_db_per_m=0.0, least_w=0.0)).watts_at(at, yaw)
        lit = np.flatnonzero(open_w)
        watts = open_w[lit, None] * 10 ** (-receivers.wall_m(lit, *at)[:, None] * self._losses / 10)
        joules = watts * seconds * (watts * self.lessons.power_scale >= radio.least_w)
        dx, dy = (receivers.xy[lit] - at).T
        sides = np.round(direction(dx, dy)).astype(int) % DIRECTIONS
        for k, side, row, away_m in zip(lit.tolist(), sides.tolist(), joules, np.hypot(dx, dy).tolist(), strict=True):
            name, demand_j = wanted[k]
            if demand_j and row[0]:
                if name not in self._evidence:
                    self._evidence[name] = _Evidence(
                        demand_j, np.zeros(DIRECTIONS), *np.zeros((3, DIRECTIONS, len(row)))
                    )
                evidence = self._evidence[name]
                evidence.fresh[side] += row
                evidence.demand_j, evidence.near_m = demand_j, min(evidence.near_m, away_m)

    def report(self, name: str, joules: float, counts: bool) -> None:
        """A sensor has gained so much since its last report. A store that is full takes less, which `counts` not."""
        if not (evidence := self._evidence.get(name)):
            return
        # It stands for the present dwell, and for earlier silent ones only as far as it is too large for that.
        scale, now = self.lessons.power_scale, self._now
        surplus_j = joules / scale - evidence.fresh[:, now].sum()
        late = min(max(surplus_j, 0.0) / (evidence.unanswered[:, now].sum() + 1e-300), 1.0) if counts else 1.0
        covered = evidence.fresh + late * evidence.unanswered
        if counts and covered.any():
            likely = covered[:, now] + 1e-9 * covered[:, 0]
            evidence.reported += joules * likely / likely.sum()
            evidence.answered += covered
        evidence.fresh[:] = 0.0
        evidence.unanswered *= 1 - late

    def end_dwell(self) -> None:
        """The transmitter has gone off, or turns to look for a sensor."""
        for evidence in self._evidence.values():
            evidence.unanswered += evidence.fresh
            evidence.fresh[:] = 0.0

    def forget(self, name: str) -> None:
        """For a sensor that has moved or gone."""
        self._evidence.pop(name, None)

    def reconsider(self) -> SiteEstimate:
        """Take the walls' loss that best explains all reports, then the scale, and blame directions for the rest."""
        if not (known := list(self._evidence.values())):
            return self.lessons
        demand = np.array([evidence.demand_j for evidence in known])[:, None]
        reported, answered, unanswered = (
            np.array([getattr(e, part) for e in known]) for part in ("reported", "answered", "unanswered")
        )
        got, promised, unheard = reported.sum(axis=1)[:, None], answered.sum(axis=1), unanswered.sum(axis=1)
        scales = np.array([self._scale(got[:, 0], column, demand[:, 0]) for column in promised.T])

        def misfit(actual: Floats | float, modelled: Floats) -> Floats:
            ratio = (actual + _BLUR * demand) / (scales * modelled + _BLUR * demand)
            return np.asarray(np.minimum(np.log(ratio) ** 2, _WORST_MISFIT))

        silent = unheard[:, :1] > 2 * promised[:, :1]
        costs = (misfit(got, promised) + _SILENCE_WEIGHT * silent * misfit(0.0, unheard)).sum(axis=0)
        costs += _SCALE_WEIGHT * np.log(scales) ** 2
        best = self._now
        if costs[best] > 1.5 * costs.min() + _CONVINCING:
            as_good = np.flatnonzero(costs <= costs.min() + 0.1 * _CONVINCING)
            best = int(as_good[len(as_good) // 2])
        scale = float(scales[best])
        shares = (reported + _PRIOR * demand) / (scale * (answered + unanswered)[:, :, best] + _PRIOR * demand)
        gains = dict(zip(self._evidence, map(_gains, shares), strict=True))
        telling = np.flatnonzero(scale * promised[:, best] > _LEAST_EVIDENCE * demand[:, 0])
        errors = np.log((got[telling, 0] + 1e-300) / (scale * promised[telling, best]))
        self.lessons = SiteEstimate(
            scale, float(self._losses[best]), _parking_m(errors, [known[k].near_m for k in telling]), gains
        )
        return self.lessons

    @property
    def _now(self) -> int:
        return int(np.searchsorted(self._losses, self.lessons.wall_db_per_m))

    def _scale(self, got: Floats, promised: Floats, demand: Floats) -> float:
        """Reported over modelled energy: the weighted median over sensors, which a few bad ones cannot move."""
        heard = (got > 0) & (promised > 0)
        weights, ratios = np.minimum(promised / demand, 1.0)[heard], got[heard] / promised[heard]
        if np.count_nonzero(weights > _LEAST_EVIDENCE) < self._quorum:
            return self.lessons.power_scale
        order = np.argsort(ratios)
        return float(np.clip(ratios[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)], 0.05, 20.0))


def _gains(shares: Floats) -> tuple[float, ...]:
    """A shaded direction casts some doubt on those beside it."""
    if shares.min() >= _SHADED:
        return ()
    own = np.where(shares < _SHADED, np.maximum(shares, _DARKEST), 1.0)
    beside = np.sqrt(np.minimum(np.roll(own, 1), np.roll(own, -1)))
    return tuple(np.where(shares == 1, beside, own).round(2).tolist())


def _parking_m(log_errors: Floats, near_m: Sequence[float]) -> float:
    """The error in position that would scatter the power so, if it falls with the square of the distance."""
    if len(log_errors) <= _LEAST_WITNESSES:
        return 0.0
    metres = 1.5 * float(np.median(np.abs(log_errors) * np.add(near_m, 0.2)))
    return round(min(metres, _PARKING_M[1]), 2) if metres > _PARKING_M[0] else 0.0
