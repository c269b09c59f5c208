"""Simulated annealing on stops, headings, dwells and routes together.

A move proposes new places for up to three stops, and gives those the dwells that are best for the sensors that they
reach. Its legs are measured round the obstacles only if it could still be accepted. A few moves reverse a part of a
trip instead. The numbers that are added to `work` say about how long each step takes (see `language`).
"""

from typing import Final

from .demand import MOST_PROPOSALS, Patch
from .language import entry, kernel
from .nodes import STOP, Nodes
from .proposals import CHEAPEST_LEG, DROP, KEEP_ORDER, Proposals
from .rng import Rng
from .routes import Routes
from .sensors import Field
from .tile import NEIGHBOURS, Tile
from .tuning import Moves

LONGEST_REVERSAL: Final = 300
"""The most stops that one move reverses."""
_FEWEST_NODES_A_SWEEP: Final = 10
"""A smaller tile counts as this large, or its prices would change after every few moves."""


@kernel
class Annealer:
    """Works on one tile. A sweep is `moves_a_stop` moves for each of its nodes, after which prices are set anew.

    Row k of the patch has the rates from proposal k, and row MOST_PROPOSALS + k those from where its stop was.
    """

    field: Field
    nodes: Nodes
    routes: Routes
    tile: Tile
    patch: Patch
    proposals: Proposals
    rng: Rng
    moves: Moves
    moves_a_stop: float
    swept: float = 0.0
    """The share of the present sweep that is done."""

    @entry
    def run(self, work: float, temperature: float, firmness: float, price_step: float) -> None:
        """Make moves until so much `work` is done. `firmness` and `price_step` are as in `Demand.reprice`."""
        self._reprice(firmness, 0.0)
        most_moves = int(work) // 100 + 1 if self.tile.live else 0
        for _ in range(most_moves):
            node = self.tile.members[self.rng.below(self.tile.live)]
            self._move(node, self.rng.threshold(temperature))
            self.swept += 1 / (self.moves_a_stop * max(self.tile.live, _FEWEST_NODES_A_SWEEP))
            if self.swept >= 1:
                self.swept = 0.0
                self._reprice(firmness, price_step)
            work -= 200 + self.patch.work + self.routes.ground.work
            self.patch.work = 0.0
            self.routes.ground.work = 0.0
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
            if self.nodes.kind[node] == STOP and self.field.law.has_beam:
                self.patch.clear()
                self._fill_row_from(0, node)
                self.proposals.focus[node] = self.patch.best_served(0)
        self.patch.clear()

    def _reprice(self, firmness: float, price_step: float) -> None:
        for k in range(len(self.tile.sensors)):
            self.patch.demand.reprice(self.tile.sensors[k], firmness, price_step)
        self.patch.work += 5 * len(self.tile.sensors)

    def _move(self, node: int, allowed: float) -> None:
        """Try a move round a node, and keep it if it adds no more than `allowed` to the cost."""
        # Listing neighbours takes longer on a larger tile, so there it is done less often.
        if not self.tile.has_neighbours(node) or self.rng.share() * (self.tile.live + 400) < 10:
            self.tile.find_neighbours(node)
            self.patch.work += 200 + 2 * self.tile.live
        self.routes.begin()
        if self.rng.share() < self.moves.reverse:
            self._try_reversal(node, self.tile.neighbour(node, NEIGHBOURS), allowed)
            return
        self.proposals.make(node)
        if self.proposals.count == 0 or not self._find_rates():
            return
        allowed -= self._set_dwells()
        if not self._reroute():
            self.routes.undo()
        elif self._accept(allowed):
            self.patch.keep()
            for k in range(self.proposals.count):
                self.tile.refile(self.proposals.node[k])
                if self.field.law.has_beam:
                    self.proposals.focus[self.proposals.node[k]] = self.patch.best_served(k)

    def _accept(self, allowed: float) -> bool:
        """Keep the change to the routes if it costs no more than `allowed`, or else undo it. Return whether kept."""
        if self.routes.worsening() <= allowed:
            self.routes.measure_rough()
            if self.routes.worsening() <= allowed:
                self.routes.keep()
                return True
        self.routes.undo()
        return False

    def _find_rates(self) -> bool:
        """Fill the patch from each proposal's old place and its new one. Return False if the move is not allowed."""
        self.patch.clear()
        for k in range(self.proposals.count):
            node = self.proposals.node[k]
            if not self._settle(k):
                return False
            if self.nodes.kind[node] == STOP and not self._holds_both_legs(node):
                return False
            if self._is_changed(k) and not self._fill_row_from(MOST_PROPOSALS + k, node):
                return False
            if self.proposals.order[k] == DROP:
                continue
            if not self.patch.fill_row(k, self.proposals.x[k], self.proposals.y[k], self.proposals.yaw[k]):
                return False
        return True

    def _settle(self, k: int) -> bool:
        """Push proposal k onto ground where a stop is allowed. Return whether that worked."""
        node = self.proposals.node[k]
        x = self.proposals.x[k]
        y = self.proposals.y[k]
        if self.nodes.kind[node] == STOP and self.nodes.gap(node, x, y) == 0:
            return True
        origin = self._origin(k)
        is_allowed, x, y = self.field.settle(x, y, self.nodes.x[origin], self.nodes.y[origin])
        self.proposals.x[k] = x
        self.proposals.y[k] = y
        return is_allowed

    def _origin(self, k: int) -> int:
        """Return the node on a route that proposal k comes from: its own, or for a new stop the move's anchor."""
        node = self.proposals.node[k]
        return node if self.nodes.kind[node] == STOP else self.proposals.anchor

    def _holds_both_legs(self, node: int) -> bool:
        return self.tile.holds_leg(node) and self.tile.holds(self.nodes.before[node])

    def _fill_row_from(self, row: int, node: int) -> bool:
        return self.patch.fill_row(row, self.nodes.x[node], self.nodes.y[node], self.nodes.yaw[node])

    def _is_changed(self, k: int) -> bool:
        """Return whether proposal k takes a stop away from where it stood, or turns it."""
        node = self.proposals.node[k]
        return self.nodes.kind[node] == STOP and (
            self.proposals.order[k] == DROP
            or self.proposals.x[k] != self.nodes.x[node]
            or self.proposals.y[k] != self.nodes.y[node]
            or self.proposals.yaw[k] != self.nodes.yaw[node]
        )

    def _set_dwells(self) -> float:
        """Give each proposal its best dwell in turn. Return the change in the sensors' penalty."""
        count = self.proposals.count
        before = self.patch.penalty()
        for k in range(count):
            node = self.proposals.node[k]
            if self.nodes.kind[node] == STOP:
                old_row = MOST_PROPOSALS + k if self._is_changed(k) else k
                self.patch.give(old_row, -self.nodes.dwell[node])
            if self.proposals.order[k] == DROP:
                self.proposals.dwell[k] = 0.0
            elif self.proposals.dwell[k] > 0:
                self.patch.give(k, self.proposals.dwell[k])
        # The first of several gets a second turn, since the others have changed what is best for it.
        turns = 1 if count == 1 else count + 1
        for turn in range(turns):
            k = turn if turn < count else 0
            if self.proposals.order[k] != DROP:
                price = self.routes.dwell_price(self.nodes.trip[self._origin(k)])
                self.proposals.dwell[k] = self.patch.best_dwell(k, price, self.proposals.dwell[k])
        self.patch.work += count * (120 + self.patch.count + 30 * len(self.routes.robot_s))
        return self.patch.penalty() - before

    def _reroute(self) -> bool:
        """Carry the proposals out in the routes, dropping those with no dwell. Return False if one finds no leg."""
        for k in range(self.proposals.count):
            node = self.proposals.node[k]
            order = self.proposals.order[k]
            x = self.proposals.x[k]
            y = self.proposals.y[k]
            dwell = self.proposals.dwell[k]
            if dwell > 0 and order == KEEP_ORDER:
                self.routes.move(node, x, y, self.proposals.yaw[k], dwell)
                continue
            if self.nodes.kind[node] == STOP:
                self.routes.remove(node)
            if dwell > 0:
                before = order
                if order == CHEAPEST_LEG:
                    before = self.tile.cheapest_leg(self.proposals.anchor, x, y, self.moves.blink)
                self.patch.work += 150
                if before < 0:
                    return False
                self.routes.insert(node, before, x, y, self.proposals.yaw[k], dwell)
        return True

    def _try_reversal(self, a: int, b: int, allowed: float) -> None:
        """Try 2-opt on the legs that leave two nodes of a trip, or on those that come to them."""
        if self.rng.share() < 0.5:
            a = self.nodes.before[a]
            b = self.nodes.before[b]
        if not (self.tile.holds_leg(a) and self.tile.holds_leg(b)) or self.nodes.trip[a] != self.nodes.trip[b]:
            return
        added_m = self.nodes.gap_between(a, b) - self.nodes.metres[a] - self.nodes.metres[b]
        added_m += self.nodes.gap_between(self.nodes.after[a], self.nodes.after[b])
        added_cost = self.routes.costs.of(added_m, added_m / self.routes.ground.atlas.drive.speed, 0.0)
        most_saved_on_turns = self.routes.costs.of_turn(self.nodes.turn[a] + self.nodes.turn[b])
        if added_cost > allowed + most_saved_on_turns:
            return
        self.patch.work += 300
        if not self.routes.follows(a, b, LONGEST_REVERSAL, self.tile.owner):
            a, b = b, a
            if not self.routes.follows(a, b, LONGEST_REVERSAL, self.tile.owner):
                return
        self.routes.reverse(a, b)
        self._accept(allowed)
