"""Where the charging model is wrong: in all its power, in the walls' loss, and for one sensor from one side.

Each exposure is modelled under a range of trial losses for the walls. The loss that best explains the reports is
taken, then one factor on the power, and what is still unexplained is put down to a sensor's directions.

An exposure is a spell of transmitting from one pose, and it lights the sensors that it reaches. A dwell is all the
transmitting at one stop. A sensor's gains are its reported over modelled power from each of the `DIRECTIONS` around it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...model.checks import Floats, Point
from ...model.receivers import DIRECTIONS, Receivers, direction
from ...model.scenario import Scenario

_TRIAL_DB_PER_M = np.r_[0.0, np.geomspace(4, 400, 21).round()]
_WITNESS_SHARE = 0.25
"""A sensor counts as a witness once the model has promised it this share of its demand."""
_LEAST_WITNESSES = 3
_WALL_NOISE_SHARE = 0.03
"""An error below this share of a demand says little about the walls."""
_DIRECTION_NOISE_SHARE = 0.15
"""An error below this share of a demand says little about a direction."""
_WORST_MISFIT = 4.0
"""The most that one sensor can count against a trial loss, as a squared log ratio."""
_SILENCE_WEIGHT = 0.2
"""A silent sensor counts for less than one that reports, since its reports may have been lost."""
_SCALE_WEIGHT = 0.5
"""How much it counts against a trial loss that it needs another power than the modelled one."""
_CONVINCING_COST = 1.0
"""Another trial loss must fit better by this much before it is taken."""
_SENSORS_BY_CHANCE = 6.0
"""In a room with echoes, a wrong loss may fit better by the typical misfit of so many sensors."""
_SHADED_GAIN = 0.5
"""A direction that gives less than this share of the modelled power is shaded."""
_LEAST_GAIN = 0.02
_STEPS_OF_PATIENCE = 3.0
"""A board may need this many times the energy that it is thought to, before it can report."""
_LEAST_PARKING_M = 0.06
_MOST_PARKING_M = 0.3
_TINY = 1e-300
"""Keeps a division or a logarithm away from zero."""


class SiteEstimate(NamedTuple):
    """How the site differs from the model. `gains` are by sensor id, and empty for one that is as modelled."""

    power_scale: float
    wall_db_per_m: float
    parking_m: float
    """How far from its stops the robot seems to stand, in metres."""
    gains: Mapping[str, tuple[float, ...]]


@dataclass
class _Evidence:
    """One sensor's joules from each direction: `reported`, and as modelled under each of the trial losses.

    The modelled ones are `fresh` during a dwell, then `unanswered`, and `answered` once a report has covered them.
    """

    demand_j: float
    step_j: float
    """What it must harvest before it can report again."""
    reported: Floats
    fresh: Floats
    unanswered: Floats
    answered: Floats
    unheard_fill: Floats
    """By trial loss, the part of `answered` that a board got in the dwells before that of its first packet."""
    last_shares: Floats
    """How its last report was shared among the directions."""
    nearest_m: float = math.inf
    """The least distance from which it was lit."""

    @classmethod
    def empty(cls, demand_j: float, step_j: float, trials: int) -> "_Evidence":
        """Return the evidence of a sensor that has not been lit yet."""
        shape = (DIRECTIONS, trials)
        return cls(
            demand_j,
            step_j,
            reported=np.zeros(DIRECTIONS),
            fresh=np.zeros(shape),
            unanswered=np.zeros(shape),
            answered=np.zeros(shape),
            unheard_fill=np.zeros(trials),
            last_shares=np.zeros(DIRECTIONS),
        )

    def overdue(self, power_scale: float) -> Floats:
        """Return the part of `unanswered` that a board which is still filling does not explain."""
        if not self.step_j:
            return self.unanswered
        explained = _STEPS_OF_PATIENCE * self.step_j / (power_scale * self.unanswered.sum(axis=0) + _TINY)
        return np.asarray(self.unanswered * np.maximum(1 - explained, 0.0))


class Learner:
    """Estimates the site from exposures and reports. It starts from `estimate`: the model's, or one that was kept."""

    def __init__(self, scenario: Scenario, estimate: SiteEstimate) -> None:
        self.estimate = estimate
        known_losses = [estimate.wall_db_per_m, scenario.radio.wall_db_per_m]
        self._losses = np.unique(np.r_[_TRIAL_DB_PER_M, known_losses] if scenario.obstacles else known_losses)
        self._first_trial = self._present_trial()
        self._quorum = max(min(_LEAST_WITNESSES, math.ceil(len(scenario.sensors) / 3)), 1)
        self._first_j = scenario.boards.first_j if scenario.boards else 0.0
        self._evidence: dict[str, _Evidence] = {}

    def expose(
        self, receivers: Receivers, demands: Sequence[tuple[str, float]], at: Point, yaw: float | None, seconds: float
    ) -> None:
        """Model `seconds` of transmitting from `at`, aimed along `yaw`, or spinning if that is None.

        `demands` has each receiver's id and demand in joules, which is 0 for one whose reports would mislead.
        """
        radio = receivers.radio
        unwalled_w = receivers.with_radio(replace(radio, wall_db_per_m=0.0, least_w=0.0)).watts_at(at, yaw)
        lit = np.flatnonzero(unwalled_w)
        watts = unwalled_w[lit, None] * 10 ** (-receivers.wall_m(lit, *at)[:, None] * self._losses / 10)
        joules = np.where(watts * self.estimate.power_scale >= radio.least_w, watts * seconds, 0.0)
        dx, dy = (receivers.xy[lit] - at).T
        sides = (np.round(direction(dx, dy)).astype(int) % DIRECTIONS).tolist()
        distances_m = np.hypot(dx, dy).tolist()
        for index, side, trial_j, distance_m in zip(lit.tolist(), sides, joules, distances_m, strict=True):
            sensor_id, demand_j = demands[index]
            if not demand_j or not trial_j[0]:
                continue
            if sensor_id not in self._evidence:
                self._evidence[sensor_id] = _Evidence.empty(demand_j, self._first_j, len(trial_j))
            evidence = self._evidence[sensor_id]
            evidence.fresh[side] += trial_j
            evidence.demand_j = demand_j
            evidence.nearest_m = min(evidence.nearest_m, distance_m)

    def report(self, sensor_id: str, gained_j: float, has_room: bool, step_j: float = 0.0) -> None:
        """Take what a sensor has gained since its last report. Without room it took less, which proves nothing.

        `step_j` is what it must harvest before it can report again, or 0 if it reports as it goes.
        """
        evidence = self._evidence.get(sensor_id)
        if evidence is None:
            return
        evidence.step_j = step_j
        if not has_room:
            evidence.fresh[:] = 0.0
            evidence.unanswered[:] = 0.0
            return
        # It stands for the present dwell, and for earlier silent ones only as far as it is too large for that.
        trial = self._present_trial()
        surplus_j = gained_j / self.estimate.power_scale - evidence.fresh[:, trial].sum()
        earlier_share = min(max(surplus_j, 0.0) / (evidence.unanswered[:, trial].sum() + _TINY), 1.0)
        if step_j:  # it was filling while it was silent
            earlier_share = 1.0
            if not evidence.answered.any():
                evidence.unheard_fill = evidence.unanswered.sum(axis=0)
        covered = evidence.fresh + earlier_share * evidence.unanswered
        if covered.any():
            # Trial 0 has the least loss. It shares the report out where the present trial predicts nothing.
            weights = covered[:, trial] + 1e-9 * covered[:, 0]
            evidence.last_shares = weights / weights.sum()
            evidence.answered += covered
        # A report that follows another at once has nothing left to cover, and belongs with that one.
        evidence.reported += gained_j * evidence.last_shares
        evidence.fresh[:] = 0.0
        evidence.unanswered *= 1 - earlier_share

    def end_dwell(self) -> None:
        """Note that the transmitter has gone off, or turns to look for a sensor."""
        for evidence in self._evidence.values():
            evidence.unanswered += evidence.fresh
            evidence.fresh[:] = 0.0

    def forget(self, sensor_id: str) -> None:
        """Drop the evidence of a sensor that has moved or gone."""
        self._evidence.pop(sensor_id, None)

    def update_estimate(self) -> SiteEstimate:
        """Work `estimate` out anew from all the evidence, and return it."""
        known = list(self._evidence.values())
        if not known:
            return self.estimate
        # The axes are sensor, direction and trial loss, of which each array has those that it needs.
        demand = np.array([evidence.demand_j for evidence in known])[:, None]
        reported = np.array([evidence.reported for evidence in known])
        answered = np.array([evidence.answered for evidence in known])
        unanswered = np.array([evidence.overdue(self.estimate.power_scale) for evidence in known])
        received = reported.sum(axis=1)
        promised = answered.sum(axis=1)
        unheard_fill = np.array([evidence.unheard_fill for evidence in known])

        trials = range(len(self._losses))
        scales = np.array(
            [self._power_scale(received, promised[:, k], unheard_fill[:, k], demand[:, 0]) for k in trials]
        )
        costs = _trial_costs(received, promised, unanswered.sum(axis=1), demand, scales)
        best = self._best_trial(costs, max(int(np.count_nonzero(received)), 1))
        scale = float(scales[best])

        # Noise is added above and below the line, so that a direction with little evidence has a share near 1.
        noise = _DIRECTION_NOISE_SHARE * demand
        shares = (reported + noise) / (scale * (answered + unanswered)[:, :, best] + noise)
        gains = dict(zip(self._evidence, map(_gains, shares), strict=True))

        witnesses = np.flatnonzero(scale * promised[:, best] > _WITNESS_SHARE * demand[:, 0])
        log_errors = np.log((received[witnesses] + _TINY) / (scale * promised[witnesses, best]))
        parking_m = _parking_m(log_errors, [known[index].nearest_m for index in witnesses])
        self.estimate = SiteEstimate(scale, float(self._losses[best]), parking_m, gains)
        return self.estimate

    def _present_trial(self) -> int:
        """Return the index of the trial loss that the estimate has now."""
        return int(np.searchsorted(self._losses, self.estimate.wall_db_per_m))

    def _best_trial(self, costs: Floats, heard: int) -> int:
        """Return the present trial, or if that is clearly worse, the middle one of those that fit best.

        `heard` is the number of sensors that have reported. What no loss explains is fading or misplacement, and the
        more there is of it, the clearer the case must be. The first loss is taken again once the case against it fails.
        """
        present = self._present_trial()
        chance_cost = _SENSORS_BY_CHANCE * costs.min() / heard
        if costs[self._first_trial] < costs[present] + chance_cost / 2:
            present = self._first_trial
        as_good = np.flatnonzero(costs <= costs.min() + 0.1 * _CONVINCING_COST)
        best = int(as_good[len(as_good) // 2])
        if costs[present] > 1.5 * costs.min() + _CONVINCING_COST + chance_cost:
            return best
        return present

    def _power_scale(self, received: Floats, promised: Floats, unheard_fill: Floats, demand: Floats) -> float:
        """Return reported over modelled energy: the weighted median over sensors, which a few bad ones cannot move.

        A board's counter may leave out its `unheard_fill`, so a shortfall of up to that much shows no lack of power.
        """
        heard = (received > 0) & (promised > 0)
        weights = np.minimum(promised / demand, 1.0)[heard]
        if np.count_nonzero(weights > _WITNESS_SHARE) < self._quorum:
            return self.estimate.power_scale
        expected = np.clip(received, promised - unheard_fill, promised)
        ratios = received[heard] / np.maximum(expected[heard], _TINY)
        order = np.argsort(ratios)
        middle = np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)
        return float(np.clip(ratios[order][middle], 0.05, 20.0))


def _trial_costs(received: Floats, promised: Floats, unheard: Floats, demand: Floats, scales: Floats) -> Floats:
    """Return how badly each trial loss, with its power scale, explains what was reported and what was not."""
    noise = _WALL_NOISE_SHARE * demand

    def misfit(actual: Floats | float, modelled: Floats) -> Floats:
        ratio = (actual + noise) / (scales * modelled + noise)
        return np.asarray(np.minimum(np.log(ratio) ** 2, _WORST_MISFIT))

    is_silent = unheard[:, :1] > 2 * promised[:, :1]
    silence = np.where(is_silent, _SILENCE_WEIGHT * misfit(0.0, unheard), 0.0)
    costs = (misfit(received[:, None], promised) + silence).sum(axis=0)
    return np.asarray(costs + _SCALE_WEIGHT * np.log(scales) ** 2)


def _gains(shares: Floats) -> tuple[float, ...]:
    """Return a sensor's gain from each direction, given its reported over modelled energy from each.

    A direction that has not been tried, whose share is exactly 1, is doubted if one beside it is shaded.
    """
    if shares.min() >= _SHADED_GAIN:
        return ()
    own = np.where(shares < _SHADED_GAIN, np.maximum(shares, _LEAST_GAIN), 1.0)
    beside = np.sqrt(np.minimum(np.roll(own, 1), np.roll(own, -1)))
    return tuple(np.where(shares == 1, beside, own).round(2).tolist())


def _parking_m(log_errors: Floats, nearest_m: Sequence[float]) -> float:
    """Return the error in position that would scatter the power so, if it falls with the square of the distance."""
    if len(log_errors) <= _LEAST_WITNESSES:
        return 0.0
    # If power goes as 1 / (distance + 0.2)², a shift of s toward the sensor changes its log by 2 s / (distance + 0.2).
    # So this is three times the median shift.
    metres = 1.5 * float(np.median(np.abs(log_errors) * np.add(nearest_m, 0.2)))
    if metres <= _LEAST_PARKING_M:
        return 0.0
    return round(min(metres, _MOST_PARKING_M), 2)
