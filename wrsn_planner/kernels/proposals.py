"""The annealer's moves: new places and headings for up to three stops that lie close together."""

from math import atan2, cos, sin
from typing import Final

from .demand import Demand
from .language import Doubles, Longs, kernel
from .rng import Rng
from .routes import STOP, Nodes
from .sensors import Field
from .tile import NEIGHBOURS, Tile
from .tuning import Moves

KEEP_ORDER: Final = -1
CHEAPEST_LEG: Final = -2
DROP: Final = -3
"""What a proposal does with its stop's place in the route. Any other `order` is the node to follow."""
_HALF_TURN: Final = 3.141592653589793


@kernel
class Proposals:
    """The `count` stops of the move in hand, made round `anchor`. A stop's `focus` is the sensor it serves best."""

    field: Field
    demand: Demand
    nodes: Nodes
    tile: Tile
    rng: Rng
    moves: Moves
    focus: Longs
    node: Longs
    order: Longs
    x: Doubles
    y: Doubles
    yaw: Doubles
    dwell: Doubles
    anchor: int = 0
    count: int = 0
    step_m: float = 0.0

    def make(self, node: int) -> None:
        """Draw a move round a node. It may come to nothing, with a count of 0."""
        self.anchor, self.count = node, 0
        draw = self.rng.share() - self.moves.add
        dx, dy = self.rng.jitter(self.step_m)
        if draw < 0 or self.nodes.kind[node] != STOP:
            if self.rng.share() < 0.3:
                self._add_on_leg(node)
            else:
                self._add_for_sensor(dx / 4, dy / 4)
            return
        mate = self.tile.neighbour(node, 1 + self.rng.below(NEIGHBOURS))
        if self.rng.share() < 0.4:
            mate = self.nodes.after[node] if self.rng.share() < 0.5 else self.nodes.before[node]
        if mate == node or not self._is_stop(mate):
            mate = -1
        if self.field.law.beam > -2 and self.rng.share() < self.moves.aim:
            self._aim_past_neighbour(node, mate)
        elif draw < self.moves.split:
            self._split(node, dx, dy)
        elif draw < self.moves.split + self.moves.drop:
            self._drop(node, mate, dx / 4, dy / 4)
        elif draw < self.moves.split + self.moves.drop + self.moves.trade and mate >= 0:
            self._trade(node, mate, dx, dy)
        else:
            self._shift(node, dx, dy)

    def _is_stop(self, node: int) -> bool:
        return self.tile.holds(node) and self.nodes.kind[node] == STOP

    def _put(self, node: int, x: float, y: float, yaw: float, order: int) -> None:
        self.node[self.count] = node
        self.order[self.count] = order
        self.x[self.count] = x
        self.y[self.count] = y
        self.yaw[self.count] = yaw
        self.dwell[self.count] = self.nodes.dwell[node] if self.nodes.kind[node] == STOP else 0.0
        self.count += 1

    def _put_moved(self, node: int, like: int, dx: float, dy: float, order: int) -> None:
        """`node` goes this far from the stop `like`. Its beam mostly keeps to that one's focus, and may also turn."""
        x, y, yaw = self.nodes.x[like], self.nodes.y[like], self.nodes.yaw[like]
        if self.field.law.beam > -2 and (dx != 0 or dy != 0):
            if self.focus[like] >= 0 and self.rng.share() < 0.8:
                yaw += self._bearing(self.focus[like], x + dx, y + dy) - self._bearing(self.focus[like], x, y)
            if self.rng.share() < 0.3:
                turn, _ = self.rng.jitter(_HALF_TURN)
                yaw += turn
        self._put(node, x + dx, y + dy, yaw, order)

    def _bearing(self, sensor: int, x: float, y: float) -> float:
        return atan2(self.field.y[sensor] - y, self.field.x[sensor] - x)

    def _shift(self, node: int, dx: float, dy: float) -> None:
        """One stop moves: at random, or toward the straight line between its neighbours, or onto one of them."""
        before, after = self.nodes.before[node], self.nodes.after[node]
        if self.rng.share() < 0.1 and self.tile.holds(before) and self.tile.holds(after):
            part, along = self.rng.share(), min(max(1.4 * self.rng.share() - 0.2, 0.0), 1.0)
            part = 1.0 if part < 0.4 else part
            dx = part * ((1 - along) * self.nodes.x[before] + along * self.nodes.x[after] - self.nodes.x[node])
            dy = part * ((1 - along) * self.nodes.y[before] + along * self.nodes.y[after] - self.nodes.y[node])
        self._put_moved(node, node, dx, dy, CHEAPEST_LEG if self.rng.share() < self.moves.reorder else KEEP_ORDER)

    def _aim_past_neighbour(self, node: int, mate: int) -> None:
        """Turn until the edge of the beam just takes in a neighbour's sensor, whose own stop may then be shorter."""
        x, y, other = self.nodes.x[node], self.nodes.y[node], node if mate < 0 else mate
        if self.focus[other] >= 0:
            edge = self.field.law.half_beam * (0.98 if self.rng.share() < 0.5 else -0.98)
            self._put(node, x, y, self._bearing(self.focus[other], x, y) + edge, KEEP_ORDER)
            if mate >= 0:
                self._put_moved(mate, mate, 0.0, 0.0, KEEP_ORDER)

    def _trade(self, node: int, mate: int, dx: float, dy: float) -> None:
        """Two stops trade dwell, and one or both move."""
        follow = 0.0 if self.rng.share() < 0.5 else 2 * self.rng.share() - 0.7
        if self.nodes.gap(mate, self.nodes.x[node], self.nodes.y[node]) == 0 and self.rng.share() < 0.7:
            follow = 1.0
        self._put_moved(node, node, dx, dy, KEEP_ORDER)
        self._put_moved(mate, mate, follow * dx, follow * dy, KEEP_ORDER)

    def _drop(self, node: int, mate: int, dx: float, dy: float) -> None:
        """A stop goes, and up to two others move toward where it was."""
        x, y, pull = self.nodes.x[node], self.nodes.y[node], 0.6 * self.rng.share()
        self._put(node, x, y, 0.0, DROP)
        if mate < 0:
            return
        self._put_moved(
            mate, mate, pull * (x - self.nodes.x[mate]) + dx, pull * (y - self.nodes.y[mate]) + dy, KEEP_ORDER
        )
        if self.field.law.beam > -2 and self.focus[node] >= 0 and self.rng.share() < 0.5:
            edge = self.field.law.half_beam * (1.96 * self.rng.share() - 0.98)
            self.yaw[1] = self._bearing(self.focus[node], self.x[1], self.y[1]) + edge
        third, pull = self.tile.neighbour(node, 4), 0.4 * self.rng.share()
        if self.rng.share() < 0.5 and third != node and third != mate and self._is_stop(third):
            self._put_moved(
                third, third, pull * (x - self.nodes.x[third]), pull * (y - self.nodes.y[third]), KEEP_ORDER
            )

    def _split(self, node: int, dx: float, dy: float) -> None:
        """A stop splits in two, along its route or across it."""
        after, back = self.nodes.after[node], self.rng.share()
        if self.tile.spare() < 0 or not self.tile.holds(after):
            return
        if self.rng.share() < 0.5:
            part = self.rng.share() ** 2 / 2
            dx, dy = (
                part * (self.nodes.x[after] - self.nodes.x[node]),
                part * (self.nodes.y[after] - self.nodes.y[node]),
            )
        self._put_moved(self.tile.spare(), node, dx, dy, CHEAPEST_LEG)
        self._put_moved(node, node, -back * dx, -back * dy, KEEP_ORDER)
        self.dwell[1] /= 2

    def _add_on_leg(self, node: int) -> None:
        if self.tile.spare() >= 0 and self.tile.holds_leg(node):
            part, after = self.rng.share() if self.rng.share() < 0.7 else 0.0, self.nodes.after[node]
            x = self.nodes.x[node] + part * (self.nodes.x[after] - self.nodes.x[node])
            y = self.nodes.y[node] + part * (self.nodes.y[after] - self.nodes.y[node])
            self._put(self.tile.spare(), x, y, 2 * _HALF_TURN * self.rng.share(), node)

    def _add_for_sensor(self, dx: float, dy: float) -> None:
        """A new stop between a sensor that lacks energy and the nearest node."""
        if self.tile.spare() < 0 or len(self.tile.sensors) == 0:
            return
        sensor = self.tile.sensors[self.rng.below(len(self.tile.sensors))]
        for _ in range(6):
            rival = self.tile.sensors[self.rng.below(len(self.tile.sensors))]
            if self.demand.lack[rival] * self.demand.stiffness[rival] > (
                self.demand.lack[sensor] * self.demand.stiffness[sensor]
            ):
                sensor = rival
        x, y = self.field.x[sensor], self.field.y[sensor]
        node = self.anchor = self.tile.walk_toward(self.anchor, x, y)
        part = self.rng.share() ** 2 * min(1.0, self.field.law.reach_m / (self.nodes.gap(node, x, y) + 1e-100))
        x, y = x + part * (self.nodes.x[node] - x) + dx, y + part * (self.nodes.y[node] - y) + dy
        allowed, x, y = self.field.settle(x, y, self.nodes.x[node], self.nodes.y[node])
        if allowed:
            self._put(self.tile.spare(), x, y, self._bearing(sensor, x, y), CHEAPEST_LEG)
            self._relieve(self._server(sensor, node), sensor)

    def _server(self, sensor: int, node: int) -> int:
        """The stop near a node that gives a sensor most, or -1."""
        best: int = -1
        most = 0.0
        for k in range(-1, NEIGHBOURS):
            other = node if k < 0 else self.tile.near[node * NEIGHBOURS + k]
            if self._is_stop(other):
                yaw = self.nodes.yaw[other]
                east, north = 0.0, 0.0
                if self.field.law.beam > -2:
                    east, north = cos(yaw), sin(yaw)
                given = self.nodes.dwell[other] * self.field.rate(
                    sensor, self.nodes.x[other], self.nodes.y[other], east, north
                )
                if given > most:
                    best, most = other, given
        return best

    def _relieve(self, node: int, sensor: int) -> None:
        """A stop may dwell less now that a sensor has one of its own, and may step away from it."""
        if node >= 0:
            away = self.rng.share() ** 2 / 2 if self.rng.share() < 0.5 else 0.0
            dx, dy = (
                away * (self.nodes.x[node] - self.field.x[sensor]),
                away * (self.nodes.y[node] - self.field.y[sensor]),
            )
            self._put_moved(node, node, dx, dy, KEEP_ORDER)
            self.dwell[1] *= self.rng.share()
