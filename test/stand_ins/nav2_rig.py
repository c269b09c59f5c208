"""A rig in which every robot has a Nav2 of its own, with a docking server if the executor names a dock."""

from stand_ins.awkward import Navigator
from stand_ins.docking import Docker
from stand_ins.rig import Rig
from wrsn_planner.mission.executor.inputs import GoalResult
from wrsn_planner.mission.reasons import Cause, because


class Servers:
    """One robot's navigator and docking server, and counts of what they have done."""

    def __init__(self, scenario, base):
        self.navigator = Navigator(scenario, base)
        self.docker = Docker(base, base.pose)
        self.has_docking_server = True
        self.halts = 0
        """How many of the navigator's goals have ended without another to pre-empt them."""
        self.preemptions = 0
        self._goal = None
        self._dock_goal = None

    def follow(self, command):
        """Keep the servers' goals equal to the command's. Return the result of one that ends now, or None."""
        navigated = self._navigate(command.goal)
        docked = self._dock(command.dock_goal if self.has_docking_server else None)
        return navigated or docked

    def _navigate(self, goal):
        navigator = self.navigator
        was_driving = navigator.goal is not None
        if goal is None:
            navigator.cancel()
        elif goal != self._goal:
            assert not self.docker.is_docked, "the navigator cannot drive a robot off its dock"
            navigator.send(goal.pose)
            if was_driving:
                self.preemptions += 1
        self._goal = goal
        code = navigator.step()
        if was_driving and navigator.goal is None:
            self.halts += 1
        return None if code is None else GoalResult(goal.id, "aborted" if code else None, code)

    def _dock(self, goal):
        if goal is None:
            self.docker.cancel()
        elif goal != self._dock_goal:
            self.docker.send(goal.move)
        self._dock_goal = goal
        ending = self.docker.step()
        return ending and GoalResult(goal.id, None if ending.succeeded else "aborted", ending.code)


class Nav2Rig(Rig):
    """`servers` holds each robot's `Servers` by its name, and `first` is the first robot's."""

    def __init__(self, scenario, habits=None, **settings):
        super().__init__(scenario, habits, **{"base": "nav2", "accept_radius_m": 0.4, "margin_m": 0.25} | settings)
        self.nav2 = None
        self.servers = {name: Servers(scenario, base) for name, base in self.bases.items()}
        self.first = next(iter(self.servers.values()))

    def act(self, name, executor, command):
        servers = self.servers[name]
        result = servers.follow(command)
        executor.inputs.goal_result = result or executor.inputs.goal_result
        waits = command.docks and not servers.has_docking_server
        executor.inputs.goal_waits = because(Cause.NO_NAV2, missing="the docking server") if waits else None
        super().act(name, executor, command)
