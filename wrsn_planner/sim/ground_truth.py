"""The simulated world. It knows the robots' true poses and their transmitters' states, and never sees a plan."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..mission.messages import NO_HEIGHT, UNKNOWN, HandOver, Network, Pose, Request, Truth
from ..model.scenario import Scenario
from .base import Charger
from .dock import Dock
from .field import Field

_RESEND_S = 1.0


class World:
    """Robots, sensors and a dock on one clock."""

    def __init__(self, scenario: Scenario, names: Sequence[str]) -> None:
        self.scenario = scenario
        self.now_s = 0.0
        *streams, radio_stream = np.random.default_rng(scenario.simulation.seed).spawn(len(names) + 1)
        self.chargers = {name: Charger(scenario, name, rng) for name, rng in zip(names, streams, strict=True)}
        self.field = Field(scenario, radio_stream)
        self._dock = Dock(scenario, self.chargers, self.field)
        self._network: Network | None = None
        self._arrivals = sorted(scenario.simulation.arrivals, key=lambda arrival: arrival.at_s)
        self._sent_s: dict[int, float] = {}
        self._docked = False

    @property
    def elapsed_s(self) -> float:
        """Mission time, which starts when the first robot sets off."""
        return self._network.elapsed_at(self.now_s) if self._network else 0.0

    @property
    def finished(self) -> bool:
        """Whether the monitor calls the mission over, and no request is still to come that could be served."""
        if self._network is None or self._network.outcome == "running":
            return False
        return not self._arrivals or not self._network.started

    def on_network(self, network: Network) -> None:
        """Follow the sensors' requests."""
        self._network = network
        self.field.follow(network.sensors)
        for arrival in [arrival for arrival in self._arrivals if id(arrival) in self._sent_s]:
            mote, sensor = self.field.motes.get(arrival.sensor.id), arrival.sensor
            if mote and (mote.request.x, mote.request.y, mote.request.demand_j) == (
                sensor.x,
                sensor.y,
                sensor.demand_j,
            ):
                self._arrivals.remove(arrival)

    def on_offer(self, offer: HandOver) -> list[HandOver]:
        """Pass an offer to the dock, and return those that it has fulfilled."""
        done = self._dock.offer(offer, self.elapsed_s)
        self._docked |= bool(done)
        return done

    def requests(self) -> list[Request]:
        """The arrivals that are due. Each is repeated until the monitor shows it."""
        requests = []
        for arrival in self._arrivals:
            if arrival.at_s <= self.elapsed_s + 1e-9 and self.now_s >= self._sent_s.get(id(arrival), -1.0) + _RESEND_S:
                self._sent_s[id(arrival)], sensor = self.now_s, arrival.sensor
                wait_s = 0.0 if sensor.deadline_s is None else max(sensor.deadline_s - self.elapsed_s, 1e-6)
                requests.append(
                    Request(
                        sensor_id=sensor.id,
                        x=sensor.x,
                        y=sensor.y,
                        demand_j=sensor.demand_j,
                        deadline_s=wait_s,
                        capacity_j=sensor.capacity_j or 0.0,
                        level_j=UNKNOWN if sensor.level_j is None else sensor.level_j,
                        drain_w=sensor.drain_w,
                        z=NO_HEIGHT if sensor.z is None else sensor.z,
                    )
                )
        return requests

    def wake_s(self) -> float:
        """The clock time at which the world next has news."""
        if self._docked or (self._network is not None and not self._network.started and self._moving()):
            return self.now_s + 1e-3
        coming = [arrival.at_s for arrival in self._arrivals if id(arrival) not in self._sent_s]
        if coming and self._network and self._network.started:
            return self.now_s + max(coming[0] - self.elapsed_s, 1e-3)
        return math.inf

    def advance(self, span_s: float, poses: Mapping[str, Pose] | None = None) -> None:
        """Let `span_s` pass. `poses` come from another simulator, in place of the built-in base."""
        joules = np.zeros(len(self.field.motes))
        for name, charger in self.chargers.items():
            before, on_s = charger.pose, max(0.0, min(span_s, charger.lease_until_s - self.now_s))
            if poses is None:
                charger.drive(self.now_s, span_s)
            elif name in poses:
                charger.place(poses[name], span_s)
            if on_s and not self.scenario.by_contact:
                radio = self.scenario.radio
                on_s *= charger.draw(on_s * radio.transmit_w)
                middle = Pose((before.x + charger.pose.x) / 2, (before.y + charger.pose.y) / 2, before.yaw)
                joules += self.field.exposure_j(middle, charger.turn_rad_s * on_s, on_s)
        started = self._network is not None and self._network.started
        self.field.live(joules, self.elapsed_s, span_s if started or joules.any() else 0.0)
        self.now_s += span_s
        self._docked = False

    def truth(self) -> Truth:
        """The figures for the summary. In perpetual operation a sensor counts as charged if it never ran dry."""
        motes, chargers = list(self.field.motes.values()), self.chargers.values()
        stores = [mote.lowest_level for mote in motes if mote.request.capacity_j]
        dead = sum(level <= 0 for level in stores)
        lowest_j = min((charger.lowest_battery_j for charger in chargers), default=math.inf)
        return Truth(
            sensors=len(motes),
            charged=len(motes) - dead if self.scenario.perpetual else sum(mote.charged for mote in motes),
            utility=sum(min(1.0, m.in_time_j / m.request.demand_j) if m.request.demand_j else 1.0 for m in motes),
            energy_j=sum(charger.spent_j for charger in chargers),
            length_m=sum(charger.length_m for charger in chargers),
            lowest_battery_j=lowest_j if math.isfinite(lowest_j) else UNKNOWN,
            dead=dead,
            lowest_level=min(stores, default=UNKNOWN),
        )

    def _moving(self) -> bool:
        return any(charger.commanded for charger in self.chargers.values())
