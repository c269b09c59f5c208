"""The simulated world. It knows the robots' true poses and their transmitters' states, and never sees a plan.

`network` is the monitor's latest account of the sensors and of how the mission stands. A mote is a simulated sensor.
Mishaps are the scenario's scripted faults, such as a power cut or a shove, and arrivals are its scripted requests. The
dock moves energy by contact, and the track is the record of where the robots truly went.
"""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...mission.messages import UNKNOWN, HandOver, Network, Outcome, Pose, Report, Request, Status, Truth
from ...model.berths import home_of
from ...model.mishaps import Mishap
from ...model.scenario import Scenario
from .arrivals import Arrivals
from .base import Charger
from .boards import SimulatedKit
from .dock import Dock
from .field import Field
from .mishaps import Mishaps, OperatorCall
from .motion import Stretch, toward
from .track import Track
from .user_field import RadioField

_SOON_S = 1e-3
_ROUNDING_S = 1e-7
"""A mishap that is due this soon is due now."""
_RECOVERY_S = 5.0
"""After a mishap ends, a failed mission has this long to take up its work again."""


class World:
    """Robots, sensors and a dock on one clock, `now_s`, which no clock jump touches.

    With a `folder` it writes track.csv there. Mishaps and the track count from when the first robot sets off.
    `berth_holders` is `Mission.chargers`.
    """

    def __init__(
        self,
        scenario: Scenario,
        names: Sequence[str],
        folder: Path | None = None,
        field: RadioField | None = None,
        berth_holders: Sequence[str] = (),
    ) -> None:
        self.scenario = scenario
        self.now_s = 0.0
        *streams, radio_stream = np.random.default_rng(scenario.simulation.seed).spawn(len(names) + 1)
        self.chargers = {
            name: Charger(scenario, name, rng, home_of(scenario, name, berth_holders))
            for name, rng in zip(names, streams, strict=True)
        }
        self.field = Field(scenario, radio_stream, field)
        boards = scenario.simulation.boards or scenario.boards
        self._kit: SimulatedKit | None = None
        if boards and not scenario.by_contact:
            self._kit = SimulatedKit(scenario, boards, self.field, radio_stream)
        self._dock = Dock(scenario, self.chargers, self.field)
        self._mishaps = Mishaps(scenario.simulation.events, self.chargers, self._dock.withdraw)
        self.computers = self._mishaps.computers
        self._arrivals = Arrivals(scenario.simulation.arrivals)
        self._track: Track | None = None
        if folder is not None:
            self._track = Track(folder, {name: charger.pose for name, charger in self.chargers.items()})
        self._network: Network | None = None
        self._set_off_s: float | None = None
        self._docked = False
        self._was_finished = False
        self._last_mishap_s = -math.inf

    @property
    def elapsed_s(self) -> float:
        """Mission time as the monitor counts it, for deadlines and arrivals."""
        return self._network.elapsed_at(self.now_s) if self._network else 0.0

    @property
    def track_s(self) -> float:
        """The time of mishaps and of the track: seconds since the first robot set off, and 0 until then."""
        return 0.0 if self._set_off_s is None else self.now_s - self._set_off_s

    @property
    def stop_pressed(self) -> bool:
        """Whether any stop button is held down. It is for the executors to stop."""
        return self._mishaps.stop_pressed

    @property
    def clock_offset_s(self) -> float:
        """How far the wall clock of the planner, the monitor and the sensors has been set ahead."""
        return self._mishaps.clock_offset_s

    @property
    def track_error(self) -> str:
        """Why the track cannot be written at present, or nothing."""
        return self._track.file.error if self._track else ""

    @property
    def finished(self) -> bool:
        """Whether the monitor calls the mission over, with no request to come and no mishap under way that will end."""
        if self._network is None or self._network.outcome == Outcome.RUNNING:
            return False
        if self._calm_s() > self.track_s + _ROUNDING_S:
            return False
        return not self._arrivals.remain or not self._network.started

    def wall_clock_s(self, name: str) -> float:
        """Return what the wall clock of the robot `name` reads. Like a ROS time, it is never negative."""
        return max(self.now_s + self.computers[name].clock_offset_s, 0.0)

    def on_network(self, network: Network) -> None:
        """Follow the sensors' requests."""
        self._network = network
        self.field.follow(network.sensors)
        self._arrivals.confirm(self.field.motes)
        if self._kit:
            self._kit.on_network(network)

    def on_status(self, status: Status) -> None:
        """Pass a charger's status, with its `steady_s` on this clock, to the access point of the boards."""
        if self._kit:
            self._kit.on_status(status)

    def reports(self) -> list[Report]:
        """Return what the sensors have said since the last call."""
        return self._kit.reports() if self._kit else self.field.reports(self.now_s)

    def on_offer(self, offer: HandOver) -> list[HandOver]:
        """Pass an offer to the dock, and return those that it has fulfilled. A dead robot offers nothing."""
        computer = self.computers.get(offer.charger)
        if computer is None or not computer.alive:
            return []
        done = self._dock.offer(offer, self.elapsed_s)
        if done:
            self._docked = True
            self.chargers[offer.charger].has_set_off = True
        return done

    def requests(self) -> list[Request]:
        """Return the arrivals that are due. Each is repeated until the monitor shows it."""
        return self._arrivals.due(self.now_s, self.elapsed_s)

    def schedule(self, mishap: Mishap) -> None:
        """Add a mishap to those of the scenario. One whose time has come happens at once."""
        self._mishaps.schedule([mishap])
        self._apply_mishaps()

    def operator_calls(self) -> list[OperatorCall]:
        """Return what an operator now does, after a stop button or a power cut. Each call is returned once.

        A call waits while any stop is pressed, or that robot's computer is down, or its power cut has not ended.
        """
        return self._mishaps.operator_calls()

    def wake_s(self) -> float:
        """Return the clock time at which the world next has news. Ask after this step's commands are given."""
        self._start_clock()
        started = self._network is not None and self._network.started
        starting = self._network is not None and not started and self._commanded()
        wait_s = _SOON_S if self._docked or starting else math.inf
        if started:
            wait_s = min(wait_s, max(self._arrivals.next_s - self.elapsed_s, _SOON_S))
        if self._kit:
            transmitting = [charger for charger in self.chargers.values() if charger.transmits(self.now_s)]
            any_moves = any(charger.moves for charger in transmitting)
            wait_s = min(wait_s, self._kit.next_packet_in_s([charger.pose for charger in transmitting], any_moves))
        mishap_s = self._until_mishap_s()
        wait_s = min(wait_s, mishap_s if mishap_s > _ROUNDING_S else _SOON_S)
        if len(self.chargers) > 1 and self._last_mishap_s == self.now_s:
            wait_s = min(wait_s, _SOON_S)  # so that the monitor misses a robot that has died, before the clock leaps
        calm_s = self._calm_s() - self.track_s
        if calm_s > _ROUNDING_S:
            wait_s = min(wait_s, calm_s)
        return self.now_s + wait_s

    def advance(self, span_s: float, poses: Mapping[str, Pose] | None = None) -> None:
        """Let `span_s` pass, with each mishap at its own time.

        `poses` are map poses at the end of the span, from another simulator in place of the built-in base.
        """
        self._start_clock()
        self._apply_mishaps()
        while self._until_mishap_s() < span_s - _ROUNDING_S:
            part_s = self._until_mishap_s()
            self._run(part_s, None if poses is None else self._poses_on_the_way(poses, part_s / span_s))
            self._apply_mishaps()
            span_s -= part_s
        self._run(span_s, poses)
        self._apply_mishaps()
        self._docked = False
        if self._track and self.finished != self._was_finished:
            self._was_finished = self.finished
            self.close()

    def close(self) -> None:
        """Bring track.csv up to the present. The world can go on afterwards, and be closed again.

        `advance` does this by itself when the mission is over.
        """
        if self._track is None:
            return
        for name, charger in self.chargers.items():
            pose = charger.unwrapped_pose
            if self._set_off_s is not None:
                self._track.add(name, self.track_s, [Stretch(0.0, pose, pose, charger.transmits(self.now_s))])
        self._track.flush()

    def truth(self) -> Truth:
        """Return the figures for the summary. In perpetual operation a sensor counts as charged if it never ran dry."""
        motes = self.field.motes.values()
        chargers = self.chargers.values()
        stores = [mote.lowest_level for mote in motes if mote.request.capacity_j]
        dead = sum(level <= 0 for level in stores)
        lowest_j = min((charger.lowest_battery_j for charger in chargers), default=math.inf)
        return Truth(
            sensors=len(motes),
            charged=len(motes) - dead if self.scenario.perpetual else sum(mote.charged for mote in motes),
            utility=sum(mote.utility for mote in motes),
            energy_j=sum(charger.spent_j for charger in chargers),
            length_m=sum(charger.length_m for charger in chargers),
            lowest_battery_j=lowest_j if math.isfinite(lowest_j) else UNKNOWN,
            dead=dead,
            lowest_level=min(stores, default=UNKNOWN),
        )

    def _commanded(self) -> bool:
        return any(charger.commanded for charger in self.chargers.values())

    def _start_clock(self) -> None:
        if self._set_off_s is None and any(charger.has_set_off for charger in self.chargers.values()):
            self._set_off_s = self.now_s

    def _until_mishap_s(self) -> float:
        return math.inf if self._set_off_s is None else self._mishaps.next_s - self.track_s

    def _calm_s(self) -> float:
        """Return the time of the track from which the mishaps that have begun no longer keep the mission open."""
        if self._network is not None and self._network.outcome == Outcome.FAILED:
            return self._mishaps.last_end_s + _RECOVERY_S
        return self._mishaps.last_end_s

    def _apply_mishaps(self) -> None:
        while self._until_mishap_s() <= _ROUNDING_S:
            self._mishaps.apply_until(self._mishaps.next_s)
            self.field.clock_offset_s = self._mishaps.clock_offset_s
            self._last_mishap_s = self.now_s

    def _poses_on_the_way(self, goals: Mapping[str, Pose], share: float) -> dict[str, Pose]:
        """Return where the robots are when they have gone `share` of the way to `goals`."""
        return {name: toward(self.chargers[name].pose, goal, share) for name, goal in goals.items()}

    def _run(self, span_s: float, poses: Mapping[str, Pose] | None) -> None:
        """Let `span_s` pass, in which no mishap changes anything."""
        joules = np.zeros(len(self.field.motes))
        done: dict[str, list[Stretch]] = {}
        for name, charger in self.chargers.items():
            if poses is None:
                stretches = charger.drive(self.now_s, span_s, self.stop_pressed)
            else:
                stretches = charger.place(poses.get(name, charger.pose), span_s, self.now_s)
                self._start_clock()
            done[name] = stretches
            for stretch in stretches:
                if stretch.on and not self.scenario.by_contact:
                    joules += self.field.exposure_along_j(stretch)
            if self._track and self._set_off_s is not None:
                self._track.add(name, self.track_s, stretches)
        if self._kit:
            self._kit.harvest(self.now_s, done)
        started = self._network is not None and self._network.started
        # Sensors do not drain while the mission has yet to start.
        self.field.live(joules, self.elapsed_s, span_s if started or joules.any() else 0.0)
        self.now_s += span_s
