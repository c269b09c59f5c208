"""Mission time: the seconds on the monitor's own steady clock since the first charger set off."""

from dataclasses import dataclass

SIMULATED_CLOCK = "simulated"
"""The id of a simulator's clock, which runs on while a monitor restarts."""


@dataclass
class MissionClock:
    """Turns readings of the steady clock named `clock_id` into mission time, which never runs back."""

    clock_id: str
    started: bool = False
    elapsed_s: float = 0.0
    epoch_s: float | None = None
    """The steady clock's reading at mission time 0, or None while that is not known."""

    def start(self, now_s: float) -> None:
        """Make `now_s` mission time 0."""
        self.started = True
        self.epoch_s = now_s

    def resume(self, elapsed_s: float, epoch_s: float | None, clock_id: str) -> None:
        """Go on from a journal's figures. An epoch on another clock means nothing here, so the gap counts as 0 s."""
        self.started = epoch_s is not None
        self.elapsed_s = elapsed_s
        self.epoch_s = epoch_s if clock_id == self.clock_id else None

    def advance(self, now_s: float) -> None:
        """Bring `elapsed_s` up to the reading `now_s`."""
        if not self.started:
            return
        if self.epoch_s is None or self._has_begun_again(now_s, self.epoch_s):
            self.epoch_s = now_s - self.elapsed_s
        self.elapsed_s = max(self.elapsed_s, now_s - self.epoch_s)

    def _has_begun_again(self, now_s: float, epoch_s: float) -> bool:
        """Whether a simulator has restarted. A reading of 0 only says that its clock has not been heard yet."""
        return now_s > 0 and now_s - epoch_s < self.elapsed_s - 1e-3
