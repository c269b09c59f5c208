"""Where the robot is on the map, by whatever chain of transforms joins the two."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from transforms3d.affines import compose
from transforms3d.quaternions import quat2mat

from ...model.checks import Floats
from ...model.errors import InputError
from ..messages import Pose

_MOST_FRAMES = 2000


@dataclass(frozen=True)
class Link:
    """A frame's pose in its `parent`, with the rotation as ROS has it: x, y, z, w. A static one has no `heard_s`."""

    parent: str
    translation: tuple[float, float, float]
    rotation: tuple[float, float, float, float]
    heard_s: float | None

    @cached_property
    def matrix(self) -> Floats:
        """The homogeneous transform from the frame to its parent."""
        x, y, z, w = self.rotation
        return np.asarray(compose(self.translation, quat2mat((w, x, y, z)), np.ones(3)))


class _Step(NamedTuple):
    """One link of a chain, with its child frame. It is walked `upward` if the chain goes from child to parent."""

    child: str
    link: Link
    upward: bool


class NoTransformError(Exception):
    """A transform is missing or stale. The message names it."""


class Frames:
    """The latest link of each frame. One from the robot's own namespace overrules one from the shared topics."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}
        self._own: set[str] = set()

    def add(self, child: str, link: Link, own: bool = True) -> None:
        """Take the link of the frame `child`. `own` says whether it came from the robot's namespace."""
        if not all(map(math.isfinite, (*link.translation, *link.rotation))):
            raise InputError(f"the transform of {child[:80]!r} is not finite")
        if child in self._own and not own:
            return
        if child not in self._links and len(self._links) >= _MOST_FRAMES:
            return
        self._links[child] = link
        if own:
            self._own.add(child)

    def locate(self, target: str, base: str, odometry: Link, now_s: float, quick_s: float, slow_s: float) -> Pose:
        """Return the pose of the frame `base` in the frame `target`, or raise NoTransformError.

        Where no transform moves `base` itself, `odometry` stands in. The link that follows the robot's movement may be
        `quick_s` old, and a localiser's correction `slow_s`.
        """
        chain = self._chain(target, base)
        if chain is None:
            chain = self._chain(target, odometry.parent)
            if chain is None:
                raise NoTransformError(f"a transform from {target} to {odometry.parent}: is the localiser running?")
            chain.append(_Step(base, odometry, upward=False))

        moving = [step for step in chain if step.link.heard_s is not None]
        for step in moving:
            oldest_s = quick_s if step is moving[-1] else slow_s
            if not 0 <= now_s - (step.link.heard_s or 0.0) <= oldest_s:
                raise NoTransformError(f"a fresh transform from {step.link.parent} to {step.child}")

        matrix = np.eye(4)
        for step in chain:
            matrix = matrix @ (np.linalg.inv(step.link.matrix) if step.upward else step.link.matrix)
        return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))

    def odometry_link(self, target: str, base: str) -> Link | None:
        """Return the moving link nearest to `base` on the way from `target`, or None if there is no such way."""
        moving = [step.link for step in self._chain(target, base) or () if step.link.heard_s is not None]
        return moving[-1] if moving else None

    def _chain(self, start: str, end: str) -> list[_Step] | None:
        """Return the links from one frame to another, by their nearest common ancestor, or None if they have none."""
        above_start = self._ancestry(start)
        above_end = self._ancestry(end)
        common = next((name for name in above_start if name in above_end), None)
        if common is None:
            return None
        way_up = above_start[: above_start.index(common)]
        way_down = reversed(above_end[: above_end.index(common)])
        return [
            *(_Step(name, self._links[name], upward=True) for name in way_up),
            *(_Step(name, self._links[name], upward=False) for name in way_down),
        ]

    def _ancestry(self, frame: str) -> list[str]:
        """Return `frame`, its parent, and so on up to the root. A loop among the links ends the list."""
        names = [frame]
        link = self._links.get(frame)
        while link and link.parent not in names:
            names.append(link.parent)
            link = self._links.get(link.parent)
        return names
