"""The shortest path that passes within a radius of every sensor: ruin and recreate under simulated annealing.

The path bends only at anchors, each on the circle of one sensor. Every sensor names an `owner`, the anchor whose
outgoing edge passes through its disk, so that after a change only the sensors of changed edges are checked again.
Columns 0 and `count - 1` of a path are its fixed ends. The start is anchor number n, for n sensors. Lengths are in
radii.
"""

import math
import random
from typing import Any

from .physics import helper, kernel, pick, threshold

_X, _Y = 0, 1
_MOST_ROUNDS = 12
_RELAXED_ROUNDS = 4
"""Relaxing can drop an anchor and uncover its sensor for ever, so later rounds only insert."""
_REACH = 2
"""How many anchors on each side of a change are moved to suit it."""


@kernel
def search(state: Any, rounds: int, temperature: float) -> None:
    """Try `rounds` changes. `trial` is the path being changed, `current` the accepted one."""
    s, trial = state.search[0], state.trial
    for _ in range(rounds):
        limit = state.current.size[0].length + threshold(temperature) if state.current.size[0].length > 0 else 1e300
        _copy(state.current, trial)
        if limit < 1e300:
            _ruin(state)
        else:
            _relax(state, 1, trial.size[0].count)
        if _recreate(state, limit):
            _copy(trial, state.current)
            if trial.size[0].length < s.shortest:
                s.shortest = trial.size[0].length
                _copy(trial, state.best)
        elif limit == 1e300:
            return
        for k in range(len(state.changed)):
            state.changed[k] = 0


@helper
def _copy(source: Any, target: Any) -> None:
    target.size[0] = source.size[0]
    for k in range(source.size[0].count):
        target.xy[_X, k], target.xy[_Y, k], target.anchor[k] = source.xy[_X, k], source.xy[_Y, k], source.anchor[k]
    for i in range(len(source.owner)):
        target.owner[i] = source.owner[i]


@helper
def _gap_squared(xy: Any, a: int, b: int, x: float, y: float) -> float:
    """From (x, y) to the segment between two points of the path."""
    ex, ey, px, py = xy[_X, b] - xy[_X, a], xy[_Y, b] - xy[_Y, a], x - xy[_X, a], y - xy[_Y, a]
    part = min(max((px * ex + py * ey) / (ex * ex + ey * ey + 1e-300), 0.0), 1.0)
    return float((px - part * ex) ** 2 + (py - part * ey) ** 2)


@helper
def _length(xy: Any, first: int, last: int, soft: float) -> float:
    total = 0.0
    for k in range(first, last):
        total += math.sqrt((xy[_X, k + 1] - xy[_X, k]) ** 2 + (xy[_Y, k + 1] - xy[_Y, k]) ** 2 + soft)
    return total


@helper
def _remove(state: Any, first: int, last: int) -> None:
    """Take out the anchors from `first` to `last`."""
    path = state.trial
    for k in range(first - 1, last + 1):
        state.changed[path.anchor[k]] = 1
    gone = last - first + 1
    path.size[0].count -= gone
    for k in range(first, path.size[0].count):
        path.xy[_X, k], path.xy[_Y, k] = path.xy[_X, k + gone], path.xy[_Y, k + gone]
        path.anchor[k] = path.anchor[k + gone]


@helper
def _newton_step(state: Any, first: int, last: int) -> float:
    """Slide these anchors round their circles. The Hessian in the angles is tridiagonal. Returns the gain."""
    xy, anchor, centres, work = state.trial.xy, state.trial.anchor, state.centres, state.work
    soft = state.search[0].softness ** 2
    before = _length(xy, first - 1, last + 1, soft)
    ex, ey = xy[_X, first] - xy[_X, first - 1], xy[_Y, first] - xy[_Y, first - 1]
    inverse = 1 / math.sqrt(ex * ex + ey * ey + soft)
    ex, ey, px, py = ex * inverse, ey * inverse, 0.0, 0.0
    for k in range(first, last + 1):
        ux, uy = xy[_X, k] - centres[_X, anchor[k]], xy[_Y, k] - centres[_Y, anchor[k]]
        fx, fy = xy[_X, k + 1] - xy[_X, k], xy[_Y, k + 1] - xy[_Y, k]
        onward = 1 / math.sqrt(fx * fx + fy * fy + soft)
        fx, fy = fx * onward, fy * onward
        along_in, along_out = ux * ey - uy * ex, ux * fy - uy * fx
        diagonal = (
            (1 - along_in**2) * inverse + (1 - along_out**2) * onward + max(ux * (fx - ex) + uy * (fy - ey), 0.02)
        )
        right = along_out - along_in
        if k > first:
            coupling = ((px * ey - py * ex) * along_in - px * ux - py * uy) * inverse
            work[2, k - 1] = coupling / work[0, k - 1]
            diagonal -= coupling * work[2, k - 1]
            right -= work[1, k - 1] * work[2, k - 1]
        work[0, k], work[1, k], work[2, k], work[3, k], work[4, k] = diagonal, right, 0.0, ux, uy
        ex, ey, inverse, px, py = fx, fy, onward, ux, uy
    turn, widest = 0.0, 0.0
    for k in range(last, first - 1, -1):
        turn = work[1, k] = work[1, k] / work[0, k] - work[2, k] * turn
        widest = max(widest, abs(turn))
    scale = min(1.0, 0.7 / (widest + 1e-300))
    for attempt in range(7):
        for k in range(first, last + 1):
            turn, ux, uy = scale * work[1, k], work[3, k], work[4, k]
            shrink = 1 / math.sqrt(1 + turn * turn)
            xy[_X, k] = centres[_X, anchor[k]] + (ux - turn * uy) * shrink
            xy[_Y, k] = centres[_Y, anchor[k]] + (uy + turn * ux) * shrink
        gain = before - _length(xy, first - 1, last + 1, soft)
        if gain >= 0:
            return gain
        scale *= 0.35 if attempt < 5 else 0.0
    return 0.0


@helper
def _relax(state: Any, first: int, last: int) -> None:
    """Pull a stretch of the path tight, dropping the anchors whose disks it crosses anyway."""
    path, centres = state.trial, state.centres
    first, last = max(first, 1), min(last, path.size[0].count - 2)
    gain = 1e300
    for _ in range(state.search[0].newton_steps):
        k = first
        while k <= last:
            if _gap_squared(path.xy, k - 1, k + 1, centres[_X, path.anchor[k]], centres[_Y, path.anchor[k]]) <= 1:
                _remove(state, k, k)
                last, gain = last - 1, 1e300
            else:
                k += 1
        if last < first or gain < 0.03 * state.search[0].softness:
            break
        gain = _newton_step(state, first, last)
    for k in range(first - 1, last + 1):
        state.changed[path.anchor[k]] = 1


@helper
def _nearest_anchor(path: Any, x: float, y: float, first: int, last: int, blur: float) -> int:
    """An anchor near (x, y) outside `first` to `last`, or 0. `blur` adds noise to the distances."""
    best, least = 0, 1e300
    for k in range(path.size[0].count - 1):
        gap = (path.xy[_X, k] - x) ** 2 + (path.xy[_Y, k] - y) ** 2
        if gap < least and (k < first or k > last):
            gap *= 1 + blur * random.random()
            if gap < least:
                best, least = k, gap
    return best


@helper
def _reverse(state: Any, first: int, last: int) -> None:
    """Turn the path round between these anchors. Its edges stay, but each now leaves from its other end."""
    path, renamed = state.trial, state.renamed
    for k in range(first, last):
        renamed[path.anchor[k]] = path.anchor[k + 1]
    renamed[path.anchor[last]] = path.anchor[first]
    for i in range(len(path.owner)):
        path.owner[i] = renamed[path.owner[i]]
    for k in range(first, last + 1):
        renamed[path.anchor[k]] = path.anchor[k]
    for k in range((last - first + 1) // 2):
        a, b = first + k, last - k
        path.anchor[a], path.anchor[b] = path.anchor[b], path.anchor[a]
        for axis in range(2):
            path.xy[axis, a], path.xy[axis, b] = path.xy[axis, b], path.xy[axis, a]
    state.changed[path.anchor[first - 1]] = state.changed[path.anchor[last]] = 1


@helper
def _ruin(state: Any) -> None:
    """Remove one to three strings of anchors that lie close together, sometimes after reconnecting the path there."""
    path, s = state.trial, state.search[0]
    k = pick(path.size[0].count - 1)
    x, y = path.xy[_X, k], path.xy[_Y, k]
    if random.random() < 0.3:
        i = pick(len(path.owner))
        x, y = state.centres[_X, i], state.centres[_Y, i]
        k = _nearest_anchor(path, x, y, 0, -1, 0.0)
    if random.random() < s.reversal_share:
        other = _nearest_anchor(path, x, y, k - 2, k + 2, 8.0)
        shift = pick(2)
        first, last = max(min(k, other) + shift, 1), max(k, other) + shift - 1
        if last > first:
            _reverse(state, first, last)
            _relax(state, last - 1, last + _REACH)
            _relax(state, first - _REACH, first + 1)
            k = _nearest_anchor(path, x, y, 0, -1, 0.0)
            if random.random() < 0.3:
                return
    strings = 1 + pick(3)
    for string in range(strings):
        size = 1 + pick(1 + pick(s.longest_string))
        first = max(k - pick(size), 1)
        last = min(first + size - 1, path.size[0].count - 2)
        if last >= first:
            _remove(state, first, last)
            _relax(state, first - _REACH, first + _REACH - 1)
        if string < strings - 1:
            k = _nearest_anchor(path, x, y, first - 2, first + 1, 2.0)


@helper
def _measure(state: Any, i: int) -> float:
    """Find an edge through sensor i's disk and make it the owner, or else return the squared gap to the path."""
    path, gaps = state.trial, state.work[0]
    x, y, least = state.centres[_X, i], state.centres[_Y, i], 1e300
    for k in range(path.size[0].count - 1):
        gaps[k] = _gap_squared(path.xy, k, k + 1, x, y)
    best = 0
    for k in range(path.size[0].count - 1):
        if gaps[k] < least:
            best, least = k, gaps[k]
    if least > 1 + 1e-9:
        return least
    path.owner[i] = path.anchor[best]
    return 0.0


@helper
def _insert(state: Any, i: int, relax: bool) -> None:
    """Bend the cheapest edge to touch sensor i's circle. `_measure` has just left the gaps to each edge."""
    path, xy, gaps = state.trial, state.trial.xy, state.work[0]
    x, y = state.centres[_X, i], state.centres[_Y, i]
    best, least, best_x, best_y = -1, 1e150, 0.0, 0.0
    for k in range(path.size[0].count - 1):
        ax, ay, bx, by = xy[_X, k] - x, xy[_Y, k] - y, xy[_X, k + 1] - x, xy[_Y, k + 1] - y
        square = (bx - ax) ** 2 + (by - ay) ** 2
        if gaps[k] > 2 + least * least + square / 2 or (best >= 0 and random.random() < 0.03):
            continue
        a, b = math.sqrt(ax * ax + ay * ay), math.sqrt(bx * bx + by * by)
        px, py = ax * (b - 0.999) + bx * (a - 0.999), ay * (b - 0.999) + by * (a - 0.999)  # about the bisector
        shrink = 1 / math.sqrt(px * px + py * py + 1e-300)
        px, py = px * shrink, py * shrink
        added = (
            math.sqrt((px - ax) ** 2 + (py - ay) ** 2) + math.sqrt((px - bx) ** 2 + (py - by) ** 2) - math.sqrt(square)
        )
        if added < least:
            best, least, best_x, best_y = k, added, x + px, y + py
    for k in range(path.size[0].count, best + 1, -1):
        xy[_X, k], xy[_Y, k], path.anchor[k] = xy[_X, k - 1], xy[_Y, k - 1], path.anchor[k - 1]
    path.size[0].count += 1
    xy[_X, best + 1], xy[_Y, best + 1], path.anchor[best + 1], path.owner[i] = best_x, best_y, i, i
    state.changed[path.anchor[best]] = 1
    if relax:
        _relax(state, best + 1 - _REACH, best + 1 + _REACH)


@helper
def _list_uncovered(state: Any) -> int:
    """Check the sensors of changed edges, and list those that are now outside, in the order to insert them."""
    path, place, count = state.trial, state.place, 0
    for k in range(path.size[0].count - 1):
        place[path.anchor[k]] = k
    noise = 0.0 if random.random() < 0.4 else 1.0 if random.random() < 0.5 else 100.0
    for i in range(len(path.owner)):
        owner = path.owner[i]
        if not state.changed[owner]:
            continue
        k = place[owner]
        present = k < path.size[0].count - 1 and path.anchor[k] == owner
        if present and _gap_squared(path.xy, k, k + 1, state.centres[_X, i], state.centres[_Y, i]) <= 1 + 1e-9:
            continue
        gap = _measure(state, i)
        if gap > 0:
            state.uncovered[count], state.urgency[count] = i, (math.sqrt(gap) - 1) * (1 + noise * random.random() ** 3)
            count += 1
    for k in range(len(state.changed)):
        state.changed[k] = 0
    return count


@helper
def _recreate(state: Any, limit: float) -> bool:
    """Insert sensors until all are covered. Gives up as soon as the path is longer than `limit`."""
    path, uncovered, urgency = state.trial, state.uncovered, state.urgency
    for turn in range(_MOST_ROUNDS if limit < 1e300 else 1000):
        count = _list_uncovered(state)
        path.size[0].length = _length(path.xy, 0, path.size[0].count - 1, 0.0) + 1e-12
        if count == 0 or path.size[0].length > limit:
            return bool(path.size[0].length <= limit)
        while count:
            top = 0
            for k in range(count):
                top = k if urgency[k] > urgency[top] else top
            i, count = uncovered[top], count - 1
            uncovered[top], urgency[top] = uncovered[count], urgency[count]
            if _measure(state, i) > 0:
                if path.size[0].count == len(path.anchor):  # only rounding could ask for a second anchor on a circle
                    return False
                _insert(state, i, turn < _RELAXED_ROUNDS)
                if limit < 1e300 and _length(path.xy, 0, path.size[0].count - 1, 0.0) > limit:
                    return False
    return False


@kernel
def tighten(state: Any) -> None:
    """Pull the whole of the best path tight, and keep the result if it is shorter."""
    _copy(state.best, state.trial)
    _relax(state, 1, state.trial.size[0].count)
    if _recreate(state, state.search[0].shortest):
        state.search[0].shortest = state.trial.size[0].length
        _copy(state.trial, state.best)
