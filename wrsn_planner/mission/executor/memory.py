"""What an executor keeps on disk for its successor.

The successor is the executor that runs after a crash, a new launch or a power cut. A revision is the number of a plan
within its mission, a visit is one place on the route, and transfers are hand-overs of energy by contact.
"""

import math
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...files.checkpoint import Checkpoint
from ..messages import Pose
from ..reasons import NO_REASON, Cause, Reason, because
from .modes import Mode

_SAME_POSE = 0.02
"""In metres and radians."""


@dataclass(frozen=True)
class Progress:
    """How far a charger has come: the plan's revision, the visit under way, and that visit's finished transfers."""

    revision: int = 0
    visit: int = 0
    transfers: int = 0


@dataclass(frozen=True, kw_only=True)
class SavedState:
    """What must outlive a power cut."""

    mission_id: str
    launch: str
    mode: Mode
    reason: Reason = NO_REASON
    progress: Progress = Progress()
    away: bool = False
    """Whether the robot has left the depot, and has not finished a route since."""
    lost: Reason | None = None
    """Why the pose is not known until a person gives it."""
    given_origin: Pose | None = None
    """Odometry's zero on the map, as it follows from the last pose that an operator gave."""


@dataclass(frozen=True)
class SavedGauges:
    """What changes all the time. `used_j` is how far the battery is below full, at most."""

    used_j: float = 0.0
    odometry: Pose | None = None

    def is_close_to(self, other: "SavedGauges") -> bool:
        """Return whether the two differ by no more than the noise of a robot that stands still."""
        if not math.isclose(self.used_j, other.used_j, rel_tol=1e-3):
            return False
        if self.odometry is None or other.odometry is None:
            return self.odometry is other.odometry
        return math.dist(self.odometry, other.odometry) < _SAME_POSE


class ExecutorMemory:
    """Two small files in `folder`; with no folder, the facts last as long as this object.

    The state is rarely saved, and waits for the disk. The gauges are saved every second and do not, since an SD card
    could stall the control loop.
    """

    def __init__(self, folder: Path | None, charger: str) -> None:
        self._state = Checkpoint(folder / f"executor-{charger}.json" if folder else None)
        self._gauges = Checkpoint(folder / f"executor-{charger}-gauges.json" if folder else None, durable=False)
        self._last_gauges: SavedGauges | None = None

    @property
    def error(self) -> str:
        """Why the last save failed, or an empty string."""
        return self._state.error or self._gauges.error

    def save_state(self, state: SavedState, gauges: SavedGauges) -> None:
        """Save both. The state holds a copy of the gauges, in case a power cut takes their own file."""
        self._state.save(
            mission=state.mission_id,
            launch=state.launch,
            mode=state.mode,
            reason=asdict(state.reason),
            revision=state.progress.revision,
            visit=state.progress.visit,
            transfers=state.progress.transfers,
            at_depot=not state.away,
            lost=asdict(state.lost) if state.lost else None,
            origin=state.given_origin,
            **asdict(gauges),
        )
        self.save_gauges(gauges)

    def save_gauges(self, gauges: SavedGauges) -> None:
        """Save the gauges alone, unless they are as good as unchanged. That spares the card while the robot idles."""
        if self._last_gauges is None or not gauges.is_close_to(self._last_gauges):
            self._last_gauges = gauges
            self._gauges.save(**asdict(gauges))

    def load_state(self) -> SavedState | None:
        """Return what a predecessor saved, or None if there is nothing that can be read."""
        saved = self._state.load()
        try:
            progress = Progress(int(saved["revision"]), int(saved["visit"]), int(saved.get("transfers", 0)))
            at_depot = saved.get("at_depot", saved.get("home") or not progress.revision)  # 0.2.0 saved `home`
            return SavedState(
                mission_id=saved["mission"],
                launch=saved.get("launch", ""),
                mode=Mode(saved["mode"]),
                reason=_reason(saved.get("reason")) or _reason_in_words(saved.get("why", "")),
                progress=progress,
                away=not at_depot,
                lost=_reason(saved.get("lost")),
                given_origin=_pose(saved.get("origin")),
            )
        except (KeyError, TypeError, ValueError):
            return None

    def load_gauges(self) -> SavedGauges:
        """Return the latest gauges that can be read."""
        saved = self._gauges.load() or self._state.load()
        try:
            return SavedGauges(float(saved.get("used_j", 0.0)), _pose(saved.get("odometry")))
        except (TypeError, ValueError):
            return SavedGauges()


def _pose(values: Any) -> Pose | None:
    return Pose(*map(float, values)) if values else None


def _reason(saved: Any) -> Reason | None:
    """Return a saved reason. Raises KeyError if it lacks a fact that its text needs."""
    if not saved:
        return None
    reason = Reason(Cause(saved["cause"]), saved["facts"])
    str(reason)
    return reason


def _reason_in_words(text: str) -> Reason:
    """Release 0.2.0 saved only the text."""
    return because(Cause.OTHER, text=text) if text else NO_REASON
