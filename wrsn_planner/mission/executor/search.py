"""Finishing the sensors that a planned dwell left short, as a person with a meter would.

The robot takes them one at a time. It swings the beam or hops a little way, measures the power there, and stays where
it is good. A dwell is the time of transmitting from one pose, and the ledger is the monitor node's account of what each
sensor has received. The effort for one sensor is bounded, and one that is still short after it is left to the planner.
"""

import math
from dataclasses import dataclass

from ...model.checks import Point
from ..messages import SensorState, Service
from .activities.activity import Robot
from .dwell import Beam, Dwell
from .search_moves import Move, MoveChoice, Need
from .targets import LONGEST_WHILE_GAINING, Target, has_reached, longest_fill_s

_MOST_MOVES = 8
_MOST_SILENT_MOVES = 5
_MOST_DWELLS = 2 * _MOST_MOVES
_GOOD_SHARE = 0.85
"""The robot stays wherever a sensor gets this share of what the plan promised."""
_FADED_SHARE = 0.5
"""A robot that has chosen to stay chooses again if the power falls below this share of what it measured."""


@dataclass
class _Sought:
    """One sensor's goal as a total in the ledger, the power that the plan promised it, and the effort so far."""

    goal_j: float
    planned_w: float
    here_w: float | None
    """The power that it was measured to get from the present pose, if it was."""
    has_answered: bool
    moves: int = 0
    dwells: int = 0


class Search:
    """Takes over from the dwell `planned`, which has ended at `stop`.

    Call `next_move`, bring the robot there, and transmit for its `dwell`, until there is no move left.
    """

    def __init__(self, robot: Robot, planned: Dwell, stop: Point) -> None:
        self.sensor_id = ""
        """The sensor that the last move is for."""
        self._robot = robot
        self._stop = stop
        self._last = planned
        self._expected_w = 0.0
        self._stays = False
        self._sought: dict[str, _Sought] = {}
        for sensor in planned.unserved(robot.inputs.ledger):
            target = planned.targets[sensor.id]
            goal_j = target.goal_j
            if not target.relies:  # it is owed only what the planned time would have given it
                goal_j = min(goal_j, target.first_j + target.modelled_w * target.limit_s)
            self._sought[sensor.id] = _Sought(goal_j, target.modelled_w, None, target.answered)

    def next_move(self) -> Move | None:
        """Return where to transmit next, which may be where the robot stands, or None if the search is over."""
        self._take_stock()
        for sensor in self._still_short():
            move = self._move_for(sensor)
            if move is None:
                del self._sought[sensor.id]
                continue
            self.sensor_id = sensor.id
            self._expected_w = move.watts
            return move
        return None

    def dwell(self, swing_s: float) -> Dwell:
        """Return the dwell for the last move. It begins with `swing_s` of turning to its heading."""
        robot = self._robot
        sensors = robot.inputs.ledger.sensors
        # A sensor may have been removed while the robot was on its way.
        targets = {sensor.id: self._target(sensor, swing_s) for sensor in sensors if sensor.id == self.sensor_id}
        expected_s = sum((target.goal_j - target.first_j) / target.modelled_w for target in targets.values())
        beam = Beam.ALL_ROUND if robot.scenario.radio.beam_deg == 360 else Beam.AIMED
        self._last = Dwell(robot, targets, beam, max(expected_s, 0.0), on_plan=False)
        return self._last

    def _take_stock(self) -> None:
        """Note what the last dwell has shown of the present pose."""
        last = self._last
        last.log_silence(self._robot.inputs.ledger, self._robot.inputs.here)
        for sensor_id, sought in self._sought.items():
            target = last.targets.get(sensor_id)
            if target and target.answered:
                sought.has_answered = True
            measured_w = last.measured_w(sensor_id)
            if last.overloads or last.beam is Beam.SPINNING:
                sought.here_w = None
            elif measured_w is not None or not self._stays:
                sought.here_w = measured_w

    def _still_short(self) -> list[SensorState]:
        """Return the sensors that lack their goals: the one in hand, then those that would be done soonest here."""
        short = []
        for sensor in self._robot.inputs.ledger.sensors:
            sought = self._sought.get(sensor.id)
            if sought and sensor.state == Service.WAITING and not has_reached(sensor, sought.goal_j):
                short.append(sensor)

        def urgency(sensor: SensorState) -> tuple[bool, float]:
            sought = self._sought[sensor.id]
            left_s = (sought.goal_j - sensor.total_j) / sought.here_w if sought.here_w else math.inf
            return sensor.id != self.sensor_id, left_s

        return sorted(short, key=urgency)

    def _move_for(self, sensor: SensorState) -> Move | None:
        """Return the next move for one sensor, or None if it has had its share of effort."""
        sought = self._sought[sensor.id]
        sought.dwells += 1
        most_moves = _MOST_MOVES if sought.has_answered else _MOST_SILENT_MOVES
        if sought.dwells > _MOST_DWELLS or self._robot.probes.seems_dead(sensor):
            return None
        move = None
        is_good = (sought.here_w or 0.0) >= _GOOD_SHARE * sought.planned_w
        if sought.moves < most_moves and not is_good:
            need = Need(sensor, sought.goal_j - sensor.total_j, sought.planned_w)
            is_last = sought.has_answered and sought.moves == most_moves - 1
            move = MoveChoice(self._robot, need, self._stop).best(sought.here_w or 0.0, may_gamble=not is_last)
        self._stays = move is None
        if move:
            sought.moves += 1
            return move
        if not sought.here_w or sought.here_w < sought.planned_w / LONGEST_WHILE_GAINING:
            return None
        return Move(self._robot.inputs.here, sought.here_w, hops=False)

    def _target(self, sensor: SensorState, swing_s: float) -> Target:
        """Return a claim that lasts until the power is known or, if the robot has chosen to stay, to the goal."""
        robot = self._robot
        sought = self._sought[sensor.id]
        watts = self._expected_w if self._stays else max(self._expected_w, sought.planned_w / 2)
        patience_s = robot.settings.report_patience_s
        fill_s = longest_fill_s(sensor, watts)
        answer_s = fill_s + patience_s if fill_s else min(robot.answer_times.overdue_s(watts), patience_s)
        limit_s = swing_s + answer_s
        limit_once_gaining_s = limit_s + answer_s + patience_s
        weak_below_w = math.inf
        if self._stays:
            weak_below_w = _FADED_SHARE * watts
            limit_s += patience_s
            limit_once_gaining_s += (sought.goal_j - sensor.total_j) / weak_below_w
        return Target(
            first_j=sensor.total_j,
            goal_j=sought.goal_j,
            modelled_w=watts,
            relies=True,
            limit_s=limit_s,
            limit_once_gaining_s=limit_once_gaining_s,
            weak_below_w=weak_below_w,
        )
