"""Simulated annealing on stops, headings, dwells and routes together.

A move proposes new places for up to three stops, and gives those the dwells that are best for the sensors that they
reach. Its legs are measured round the obstacles only if it could still be accepted.
"""

from typing import Final

from .demand import Patch
from .language import entry, kernel
from .proposals import DROP, KEEP_ORDER, Proposals
from .rng import Rng
from .routes import STOP, Nodes, Routes
from .sensors import Field
from .tile import NEIGHBOURS, Tile
from .tuning import Moves

LONGEST_REVERSAL: Final = 300
_OLD: Final = 3
"""The patch's rows for the stops as they were come after those for the proposals."""


@kernel
class Annealer:
    """Works on one tile. A sweep is `moves_a_stop` moves for each of its nodes, after which prices are set anew."""

    field: Field
    nodes: Nodes
    routes: Routes
    tile: Tile
    patch: Patch
    new: Proposals
    rng: Rng
    moves: Moves
    moves_a_stop: float
    swept: float = 0.0

    @entry
    def run(self, work: float, temperature: float, firmness: float, price_step: float) -> None:
        """Make moves until so much `work` is done."""
        self._prepare(firmness, 0.0)
        for _ in range(int(work) // 100 + 1 if self.tile.live else 0):
            self._move(self.tile.members[self.rng.below(self.tile.live)], self.rng.threshold(temperature))
            self.swept += 1 / (self.moves_a_stop * max(self.tile.live, 10))
            if self.swept >= 1:
                self.swept = 0.0
                self._prepare(firmness, price_step)
            work -= 200 + self.patch.work + self.routes.ground.work
            self.patch.work = self.routes.ground.work = 0.0
            if work <= 0 or self.tile.live == 0:
                break
        self.patch.clear()

    @entry
    def measure(self) -> None:
        """Measure all of the tile's legs, and find each stop's focus."""
        for rank in range(self.tile.live):
            node = self.tile.members[rank]
            if self.tile.holds_leg(node):
                self.routes.measure(node)
                self.routes.keep()
            if self.nodes.kind[node] == STOP and self.field.law.beam > -2:
                self.patch.clear()
                self.patch.light(0, self.nodes.x[node], self.nodes.y[node], self.nodes.yaw[node])
                self.new.focus[node] = self.patch.favourite(0)
        self.patch.clear()

    def _prepare(self, firmness: float, price_step: float) -> None:
        for k in range(len(self.tile.sensors)):
            self.patch.demand.reprice(self.tile.sensors[k], firmness, price_step)
        self.patch.work += 5 * len(self.tile.sensors)

    def _move(self, node: int, allowed: float) -> None:
        if self.tile.near[node * NEIGHBOURS] < 0 or self.rng.share() * (self.tile.live + 400) < 10:
            self.tile.find_neighbours(node)
            self.patch.work += 200 + 2 * self.tile.live
        self.routes.begin()
        if self.rng.share() < self.moves.reverse:
            self._try_reversal(node, self.tile.neighbour(node, NEIGHBOURS), allowed)
            return
        self.new.make(node)
        if self.new.count == 0 or not self._light():
            return
        allowed -= self._set_dwells()
        if not self._reroute():
            self.routes.undo()
        elif self._accept(allowed):
            self.patch.keep()
            for k in range(self.new.count):
                self.tile.sort(self.new.node[k])
                if self.field.law.beam > -2:
                    self.new.focus[self.new.node[k]] = self.patch.favourite(k)

    def _accept(self, allowed: float) -> bool:
        """Keep the change to the routes if it costs no more than `allowed`, or else take it back."""
        if self.routes.worsening() <= allowed:
            self.routes.measure_rough()
            if self.routes.worsening() <= allowed:
                self.routes.keep()
                return True
        self.routes.undo()
        return False

    def _light(self) -> bool:
        """Settle each proposal on allowed ground, and find the rates from its old place and its new one."""
        self.patch.clear()
        for k in range(self.new.count):
            node, x, y = self.new.node[k], self.new.x[k], self.new.y[k]
            was_stop: bool = self.nodes.kind[node] == STOP
            if not was_stop or self.nodes.gap(node, x, y) > 0:
                free = node if was_stop else self.new.anchor
                allowed, x, y = self.field.settle(x, y, self.nodes.x[free], self.nodes.y[free])
                if not allowed:
                    return False
                self.new.x[k] = x
                self.new.y[k] = y
            if was_stop and not (self.tile.holds_leg(node) and self.tile.holds(self.nodes.before[node])):
                return False
            if self._is_changed(k) and not self.patch.light(
                _OLD + k, self.nodes.x[node], self.nodes.y[node], self.nodes.yaw[node]
            ):
                return False
            if self.new.order[k] != DROP and not self.patch.light(k, x, y, self.new.yaw[k]):
                return False
        return True

    def _is_changed(self, k: int) -> bool:
        """Whether a proposal takes a stop away from where it stood, or turns it."""
        node = self.new.node[k]
        return self.nodes.kind[node] == STOP and (
            self.new.order[k] == DROP
            or self.new.x[k] != self.nodes.x[node]
            or self.new.y[k] != self.nodes.y[node]
            or self.new.yaw[k] != self.nodes.yaw[node]
        )

    def _set_dwells(self) -> float:
        """Give each proposal its best dwell in turn. Returns the change in what the sensors cost."""
        before = self.patch.penalty()
        for k in range(self.new.count):
            node = self.new.node[k]
            if self.nodes.kind[node] == STOP:
                self.patch.give(_OLD + k if self._is_changed(k) else k, -self.nodes.dwell[node])
            if self.new.order[k] == DROP:
                self.new.dwell[k] = 0.0
            elif self.new.dwell[k] > 0:
                self.patch.give(k, self.new.dwell[k])
        for turn in range(1 if self.new.count == 1 else self.new.count + 1):
            k = turn if turn < self.new.count else 0
            if self.new.order[k] != DROP:
                node = self.new.node[k] if self.nodes.kind[self.new.node[k]] == STOP else self.new.anchor
                price = self.routes.dwell_price(self.nodes.trip[node])
                self.new.dwell[k] = self.patch.best_dwell(k, price, self.new.dwell[k])
        self.patch.work += self.new.count * (120 + self.patch.count + 30 * len(self.routes.robot_s))
        return self.patch.penalty() - before

    def _reroute(self) -> bool:
        """Carry the proposals out in the routes. A stop whose dwell has come to nothing is dropped."""
        for k in range(self.new.count):
            node, order, x, y, dwell = (
                self.new.node[k],
                self.new.order[k],
                self.new.x[k],
                self.new.y[k],
                self.new.dwell[k],
            )
            if self.nodes.kind[node] == STOP and not (dwell > 0 and order == KEEP_ORDER):
                self.routes.remove(node)
            if dwell > 0 and order == KEEP_ORDER:
                self.routes.move(node, x, y, self.new.yaw[k], dwell)
            elif dwell > 0:
                before = order if order >= 0 else self.tile.cheapest_leg(self.new.anchor, x, y, self.moves.blink)
                self.patch.work += 150
                if before < 0:
                    return False
                self.routes.insert(node, before, x, y, self.new.yaw[k], dwell)
        return True

    def _try_reversal(self, a: int, b: int, allowed: float) -> None:
        """2-opt on the legs that leave two nodes of a trip, or on those that come to them."""
        if self.rng.share() < 0.5:
            a, b = self.nodes.before[a], self.nodes.before[b]
        if not (self.tile.holds_leg(a) and self.tile.holds_leg(b)) or self.nodes.trip[a] != self.nodes.trip[b]:
            return
        beyond = self.nodes.after[b]
        added_m = self.nodes.gap(a, self.nodes.x[b], self.nodes.y[b]) - self.nodes.metres[a] - self.nodes.metres[b]
        added_m += self.nodes.gap(self.nodes.after[a], self.nodes.x[beyond], self.nodes.y[beyond])
        if self.routes.costs.of(
            added_m, added_m / self.routes.ground.atlas.drive.speed, 0.0
        ) > allowed + self.routes.costs.of_turn(self.nodes.turn[a] + self.nodes.turn[b]):
            return
        self.patch.work += 300
        if not self.routes.follows(a, b, LONGEST_REVERSAL, self.tile.owner):
            a, b = b, a
            if not self.routes.follows(a, b, LONGEST_REVERSAL, self.tile.owner):
                return
        self.routes.reverse(a, b)
        self._accept(allowed)
