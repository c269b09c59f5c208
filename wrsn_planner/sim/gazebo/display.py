"""Decides which of Gazebo's visuals to recolour, so that the window shows the simulated world and the plan."""

from collections import deque
from itertools import islice

from ...model.plan import Plan
from ..world.field import Mote
from ..world.world import World
from . import colours
from .colours import Colour
from .layout import Layout, beam_visuals
from .scenery import has_posts

MOST_CHANGES = 8
"""No more visuals than this are recoloured at a time, since the bridge queues only ten messages. The others wait."""
_FULL_STORE = 0.95
"""A store drains all the time, so it is shown as full from this share of its capacity."""


class Display:
    """The colours that one world's window should show, and those that it has been sent."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._layout = Layout(world.scenario, list(world.chargers))
        self._robot_colours = {name: colours.robot_colour(index) for index, name in enumerate(world.chargers)}
        self._marks = {(mark.sensor.id, mark.sensor.x, mark.sensor.y): mark for mark in self._layout.marks}
        self._first_plan: dict[str, Colour] | None = None
        self._routes: dict[str, Colour] = {}
        self._shown: dict[str, Colour] = {}
        """The colour of each visual that can be seen and may change. It begins as the world's file has it."""
        for mark in self._layout.marks:
            if not mark.late:
                self._shown[mark.ball] = colours.fill_colour(0.0)
                if has_posts(self._layout):
                    self._shown[mark.post] = colours.POST
        self._recoloured: set[str] = set()
        self._to_repeat: deque[str] = deque()

    def on_plan(self, plan: Plan) -> None:
        """Draw each route in its robot's colour. After a replan, the first plan stays beneath in grey."""
        routes = {}
        for route in plan.routes:
            colour = self._robot_colours.get(route.charger, colours.FIRST_PLAN)
            for dot in self._layout.dots_along(route.corners(self._world.scenario.depot)):
                routes[dot.visual] = colour
        if self._first_plan is None:
            self._first_plan = dict.fromkeys(routes, colours.FIRST_PLAN)
        self._routes = routes

    def changes(self) -> dict[str, Colour]:
        """Return new colours by their visuals' names, and take them as sent. Beams come first, and routes last."""
        wanted = self._beams() | self._sensors()
        for dots in (self._routes, self._first_plan or {}):
            for name, colour in dots.items():
                wanted.setdefault(name, colour)
        for name in self._shown:
            wanted.setdefault(name, colours.UNSEEN)
        differing = (name for name, colour in wanted.items() if colour != self._shown.get(name, colours.UNSEEN))
        changes = {name: wanted[name] for name in islice(differing, MOST_CHANGES)}
        self._shown |= changes
        self._recoloured.update(changes)
        return changes

    def repeat(self) -> dict[str, Colour]:
        """Return the present colour of one visual that has been recoloured, each in turn, in case it was lost."""
        if not self._to_repeat:
            self._to_repeat.extend(sorted(self._recoloured))
        if not self._to_repeat:
            return {}
        name = self._to_repeat.popleft()
        return {name: self._shown[name]}

    def _beams(self) -> dict[str, Colour]:
        if self._world.scenario.by_contact:
            return {}
        beams: dict[str, Colour] = {}
        for name, charger in self._world.chargers.items():
            colour = colours.BEAM if charger.transmits(self._world.now_s) else colours.UNSEEN
            beams |= dict.fromkeys(beam_visuals(name), colour)
        return beams

    def _sensors(self) -> dict[str, Colour]:
        """Return the colours of the sensors that are present. One with no ball is drawn as a cross of dots."""
        sensors: dict[str, Colour] = {}
        for name, mote in self._world.field.motes.items():
            colour = colours.fill_colour(_filled_share(mote))
            place = (mote.request.x, mote.request.y)
            mark = self._marks.get((name, *place))
            if mark is None:
                sensors |= {dot.visual: colour for dot in self._layout.cross_at(place)}
                continue
            sensors[mark.ball] = colour
            if has_posts(self._layout):
                sensors[mark.post] = colours.POST
        return sensors


def _filled_share(mote: Mote) -> float:
    """Return how full a sensor truly is: by its level if it has a store, and else by what it last asked for."""
    if mote.request.capacity_j:
        return mote.level_j / (_FULL_STORE * mote.request.capacity_j)
    if mote.charged:
        return 1.0
    return (mote.counter_j - mote.baseline_j) / mote.request.demand_j
