"""The annealer's moves: new places and headings for up to three stops that lie close together.

A move is drawn round one node, its anchor. The mate is another stop near the anchor, or -1. With a beam, a stop's focus
is the sensor that it serves best. `Moves` says how often each kind of move is drawn. The chances and sizes written here
only choose among the variants of a kind.
"""

from math import atan2, cos, sin
from typing import Final

from .demand import Demand
from .language import Doubles, Longs, kernel
from .nodes import STOP, Nodes
from .plane import HALF_A_TURN
from .rng import Rng
from .sensors import Field
from .tile import NEIGHBOURS, Tile
from .tuning import Moves

KEEP_ORDER: Final = -1
CHEAPEST_LEG: Final = -2
DROP: Final = -3
"""What a proposal does with its stop's place in the route. Any other `order` is the node to follow."""
_INSIDE_BEAM: Final = 0.98
"""A sensor this share of the half beam off the axis is still safely in the beam."""
_RIVAL_SENSORS: Final = 6
"""A new stop is made for the neediest of one sensor and so many more, all drawn at random."""


@kernel
class Proposals:
    """The `count` stops of the move in hand. `node` to `dwell` have an entry for each of them."""

    field: Field
    demand: Demand
    nodes: Nodes
    tile: Tile
    rng: Rng
    moves: Moves
    focus: Longs
    """For each node, its focus, or -1."""
    node: Longs
    order: Longs
    x: Doubles
    y: Doubles
    yaw: Doubles
    dwell: Doubles
    """A first guess in seconds, which the annealer improves."""
    anchor: int = 0
    count: int = 0
    step_m: float = 0.0
    """About the longest random step."""

    def make(self, node: int) -> None:
        """Draw a move round a node. It may come to nothing, with a count of 0."""
        self.anchor = node
        self.count = 0
        draw = self.rng.share() - self.moves.add
        dx, dy = self.rng.jitter(self.step_m)
        if draw < 0 or self.nodes.kind[node] != STOP:
            if self.rng.share() < 0.3:
                self._add_on_leg(node)
            else:
                self._add_for_sensor(dx / 4, dy / 4)
            return
        mate = self._draw_mate(node)
        if self.field.law.has_beam and self.rng.share() < self.moves.aim:
            self._aim_past_neighbour(node, mate)
        elif draw < self.moves.split:
            self._split(node, dx, dy)
        elif draw < self.moves.split + self.moves.drop:
            self._drop(node, mate, dx / 4, dy / 4)
        elif draw < self.moves.split + self.moves.drop + self.moves.trade and mate >= 0:
            self._trade(node, mate, dx, dy)
        else:
            self._shift(node, dx, dy)

    def _draw_mate(self, node: int) -> int:
        """Return a stop that is near a node, in the plane or on its route, or -1."""
        mate = self.tile.neighbour(node, 1 + self.rng.below(NEIGHBOURS))
        if self.rng.share() < 0.4:
            mate = self.nodes.after[node] if self.rng.share() < 0.5 else self.nodes.before[node]
        if mate == node or not self._is_stop(mate):
            return -1
        return mate

    def _is_stop(self, node: int) -> bool:
        return self.tile.holds(node) and self.nodes.kind[node] == STOP

    def _bearing(self, sensor: int, x: float, y: float) -> float:
        """Return the heading from (x, y) to a sensor."""
        return atan2(self.field.y[sensor] - y, self.field.x[sensor] - x)

    def _put(self, node: int, x: float, y: float, yaw: float, order: int) -> None:
        """Add a proposal, with the dwell that its node has now."""
        self.node[self.count] = node
        self.order[self.count] = order
        self.x[self.count] = x
        self.y[self.count] = y
        self.yaw[self.count] = yaw
        self.dwell[self.count] = self.nodes.dwell[node] if self.nodes.kind[node] == STOP else 0.0
        self.count += 1

    def _put_moved(self, node: int, source: int, dx: float, dy: float, order: int) -> None:
        """Propose `node` at (dx, dy) from the stop `source`. Its beam mostly follows that one's focus, and may turn."""
        x = self.nodes.x[source]
        y = self.nodes.y[source]
        yaw = self.nodes.yaw[source]
        if self.field.law.has_beam and (dx != 0 or dy != 0):
            focus = self.focus[source]
            if focus >= 0 and self.rng.share() < 0.8:
                yaw += self._bearing(focus, x + dx, y + dy) - self._bearing(focus, x, y)
            if self.rng.share() < 0.3:
                turn, _ = self.rng.jitter(HALF_A_TURN)
                yaw += turn
        self._put(node, x + dx, y + dy, yaw, order)

    def _shift(self, node: int, dx: float, dy: float) -> None:
        """Move one stop: by (dx, dy), or toward the straight line between its neighbours, or onto one of them."""
        before = self.nodes.before[node]
        after = self.nodes.after[node]
        if self.rng.share() < 0.1 and self.tile.holds(before) and self.tile.holds(after):
            part = self.rng.share()
            if part < 0.4:
                part = 1.0
            along = min(max(1.4 * self.rng.share() - 0.2, 0.0), 1.0)  # clipped, so that each end is often drawn
            dx = part * ((1 - along) * self.nodes.x[before] + along * self.nodes.x[after] - self.nodes.x[node])
            dy = part * ((1 - along) * self.nodes.y[before] + along * self.nodes.y[after] - self.nodes.y[node])
        order = CHEAPEST_LEG if self.rng.share() < self.moves.reorder else KEEP_ORDER
        self._put_moved(node, node, dx, dy, order)

    def _aim_past_neighbour(self, node: int, mate: int) -> None:
        """Turn a stop until the edge of its beam just takes in the mate's focus, so that the mate may dwell less."""
        focus = self.focus[node if mate < 0 else mate]
        if focus < 0:
            return
        x = self.nodes.x[node]
        y = self.nodes.y[node]
        off_axis = self.field.law.half_beam * (_INSIDE_BEAM if self.rng.share() < 0.5 else -_INSIDE_BEAM)
        self._put(node, x, y, self._bearing(focus, x, y) + off_axis, KEEP_ORDER)
        if mate >= 0:
            self._put_moved(mate, mate, 0.0, 0.0, KEEP_ORDER)

    def _trade(self, node: int, mate: int, dx: float, dy: float) -> None:
        """Move a stop, and let it trade dwell with its mate, which may make a part of the same step."""
        follow = 0.0 if self.rng.share() < 0.5 else 2 * self.rng.share() - 0.7
        if self.nodes.gap_between(mate, node) == 0 and self.rng.share() < 0.7:
            follow = 1.0  # two headings at one place mostly stay together
        self._put_moved(node, node, dx, dy, KEEP_ORDER)
        self._put_moved(mate, mate, follow * dx, follow * dy, KEEP_ORDER)

    def _drop(self, node: int, mate: int, dx: float, dy: float) -> None:
        """Drop a stop, and move up to two others toward where it was."""
        x = self.nodes.x[node]
        y = self.nodes.y[node]
        pull = 0.6 * self.rng.share()
        self._put(node, x, y, 0.0, DROP)
        if mate < 0:
            return
        dx = pull * (x - self.nodes.x[mate]) + dx
        dy = pull * (y - self.nodes.y[mate]) + dy
        self._put_moved(mate, mate, dx, dy, KEEP_ORDER)
        if self.field.law.has_beam and self.focus[node] >= 0 and self.rng.share() < 0.5:
            # The mate, which is proposal 1, takes the dropped stop's focus somewhere into its beam.
            off_axis = self.field.law.half_beam * (2 * _INSIDE_BEAM * self.rng.share() - _INSIDE_BEAM)
            self.yaw[1] = self._bearing(self.focus[node], self.x[1], self.y[1]) + off_axis
        third = self.tile.neighbour(node, 4)
        pull = 0.4 * self.rng.share()
        if self.rng.share() < 0.5 and third != node and third != mate and self._is_stop(third):
            dx = pull * (x - self.nodes.x[third])
            dy = pull * (y - self.nodes.y[third])
            self._put_moved(third, third, dx, dy, KEEP_ORDER)

    def _split(self, node: int, dx: float, dy: float) -> None:
        """Split a stop in two, which step apart along its route or along (dx, dy)."""
        after = self.nodes.after[node]
        back = self.rng.share()
        if self.tile.spare() < 0 or not self.tile.holds(after):
            return
        if self.rng.share() < 0.5:
            part = self.rng.share() ** 2 / 2
            dx = part * (self.nodes.x[after] - self.nodes.x[node])
            dy = part * (self.nodes.y[after] - self.nodes.y[node])
        self._put_moved(self.tile.spare(), node, dx, dy, CHEAPEST_LEG)
        self._put_moved(node, node, -back * dx, -back * dy, KEEP_ORDER)
        self.dwell[self.count - 1] /= 2

    def _add_on_leg(self, node: int) -> None:
        """Add a stop with a random heading on the straight line from a node to the next, or at the node itself."""
        if self.tile.spare() < 0 or not self.tile.holds_leg(node):
            return
        after = self.nodes.after[node]
        part = self.rng.share() if self.rng.share() < 0.7 else 0.0
        x = self.nodes.x[node] + part * (self.nodes.x[after] - self.nodes.x[node])
        y = self.nodes.y[node] + part * (self.nodes.y[after] - self.nodes.y[node])
        self._put(self.tile.spare(), x, y, 2 * HALF_A_TURN * self.rng.share(), node)

    def _add_for_sensor(self, dx: float, dy: float) -> None:
        """Add a stop between a sensor that lacks energy and a node near it, which becomes the anchor."""
        if self.tile.spare() < 0 or len(self.tile.sensors) == 0:
            return
        sensor = self._draw_needy_sensor()
        x = self.field.x[sensor]
        y = self.field.y[sensor]
        node = self.tile.walk_toward(self.anchor, x, y)
        self.anchor = node
        part_in_reach = min(1.0, self.field.law.reach_m / (self.nodes.gap(node, x, y) + 1e-100))
        part = self.rng.share() ** 2 * part_in_reach
        x = x + part * (self.nodes.x[node] - x) + dx
        y = y + part * (self.nodes.y[node] - y) + dy
        is_allowed, x, y = self.field.settle(x, y, self.nodes.x[node], self.nodes.y[node])
        if is_allowed:
            self._put(self.tile.spare(), x, y, self._bearing(sensor, x, y), CHEAPEST_LEG)
            server = self._server(sensor, node)
            if server >= 0:
                self._relieve(server, sensor)

    def _draw_needy_sensor(self) -> int:
        """Return the one of a few random sensors whose penalty falls fastest with more energy."""
        sensor = self.tile.sensors[self.rng.below(len(self.tile.sensors))]
        for _ in range(_RIVAL_SENSORS):
            rival = self.tile.sensors[self.rng.below(len(self.tile.sensors))]
            if self._need(rival) > self._need(sensor):
                sensor = rival
        return sensor

    def _need(self, sensor: int) -> float:
        return self.demand.lack[sensor] * self.demand.stiffness[sensor]

    def _server(self, sensor: int, node: int) -> int:
        """Return the stop, of a node and its neighbours, that gives a sensor most, or -1 if none reaches it."""
        best: int = -1
        most = 0.0
        for k in range(-1, NEIGHBOURS):
            other = node if k < 0 else self.tile.near[node * NEIGHBOURS + k]
            if self._is_stop(other):
                given = self._given(sensor, other)
                if given > most:
                    best = other
                    most = given
        return best

    def _given(self, sensor: int, stop: int) -> float:
        """Return the share of its demand that a sensor gets from a stop."""
        east = 0.0
        north = 0.0
        if self.field.law.has_beam:
            east = cos(self.nodes.yaw[stop])
            north = sin(self.nodes.yaw[stop])
        return self.nodes.dwell[stop] * self.field.rate(sensor, self.nodes.x[stop], self.nodes.y[stop], east, north)

    def _relieve(self, node: int, sensor: int) -> None:
        """Let a stop dwell less, and perhaps step away from a sensor, which now has a stop of its own."""
        away = self.rng.share() ** 2 / 2 if self.rng.share() < 0.5 else 0.0
        dx = away * (self.nodes.x[node] - self.field.x[sensor])
        dy = away * (self.nodes.y[node] - self.field.y[sensor])
        self._put_moved(node, node, dx, dy, KEEP_ORDER)
        self.dwell[self.count - 1] *= self.rng.share()
