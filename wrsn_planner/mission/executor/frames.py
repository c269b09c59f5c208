"""Where the robot is on the map, by whatever chain of transforms joins the two."""

import math
from dataclasses import dataclass
from functools import cached_property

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
        x, y, z, w = self.rotation
        return np.asarray(compose(self.translation, quat2mat((w, x, y, z)), np.ones(3)))


class NoTransformError(Exception):
    """The message names the transform that is missing."""


class Frames:
    """The latest link of each frame. One from the robot's own namespace overrules one from the shared topics."""

    def __init__(self) -> None:
        self._links: dict[str, Link] = {}
        self._own: set[str] = set()

    def add(self, child: str, link: Link, own: bool = True) -> None:
        if not all(map(math.isfinite, (*link.translation, *link.rotation))):
            raise InputError(f"the transform of {child[:80]!r} is not finite")
        if (own or child not in self._own) and (child in self._links or len(self._links) < _MOST_FRAMES):
            self._links[child] = link
            if own:
                self._own.add(child)

    def locate(self, target: str, base: str, odometry: Link, now_s: float, quick_s: float, slow_s: float) -> Pose:
        """The pose of `base` in `target`. Where no transform moves `base` itself, `odometry` stands in.

        The link that follows the robot's movement may be `quick_s` old, and a localiser's correction `slow_s`.
        """
        chain = self._chain(target, base)
        if chain is None:
            if (chain := self._chain(target, odometry.parent)) is None:
                raise NoTransformError(f"a transform from {target} to {odometry.parent}: is the localiser running?")
            chain.append((base, odometry, False))
        moving = [(name, link) for name, link, _ in chain if link.heard_s is not None]
        for name, link in moving:
            if (age_s := now_s - (link.heard_s or 0.0)) > (quick_s if link is moving[-1][1] else slow_s) or age_s < 0:
                raise NoTransformError(f"a fresh transform from {link.parent} to {name}")
        matrix = np.eye(4)
        for _, link, upward in chain:
            matrix = matrix @ (np.linalg.inv(link.matrix) if upward else link.matrix)
        return Pose(float(matrix[0, 3]), float(matrix[1, 3]), math.atan2(matrix[1, 0], matrix[0, 0]))

    def _chain(self, start: str, end: str) -> list[tuple[str, Link, bool]] | None:
        """The links from one frame to another, each with whether it is walked from child to parent."""
        up, down = self._ancestry(start), self._ancestry(end)
        if (common := next((name for name in up if name in down), None)) is None:
            return None
        chain = [(name, self._links[name], True) for name in up[: up.index(common)]]
        return chain + [(name, self._links[name], False) for name in down[: down.index(common)][::-1]]

    def _ancestry(self, frame: str) -> list[str]:
        names = [frame]
        while (link := self._links.get(names[-1])) and link.parent not in names:
            names.append(link.parent)
        return names
