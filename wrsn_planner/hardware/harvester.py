"""Energy estimated from signal strength, since the kit reports neither its voltage nor its store.

The kit is Powercast's P2110. Each sensor is one of its boards, known by a node number, and its packets give the RF
power that reaches it. Where that is too weak or too strong to read, a packet has dashes in place of a figure.
"""

import math
import secrets
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..files.disk import PathLike, read_bytes
from ..files.tables.headers import Quantity
from ..files.tables.heading import Guess, Layout
from ..files.tables.reader import read_table
from ..files.tables.sheet import TableOptions
from ..mission.messages import Report
from ..model.checks import label, number
from ..model.errors import InputError, located
from .access_point import Packet

_CURVE = Layout(
    {
        "dbm": Quantity(["dbm", "input", "inputdbm", "power", "powerdbm"], {"dbm": 1.0}),
        "percent": Quantity(["percent", "efficiency", "eff"], {"percent": 1.0, "pct": 1.0}),
    },
    [{"dbm", "percent"}],
    lambda *_: Guess(["dbm,percent"], True),
)


@dataclass(frozen=True)
class EfficiencyCurve:
    """RF-to-DC efficiency against input power: linear between points, zero below the first, level above the last."""

    dbm: tuple[float, ...]
    percent: tuple[float, ...]

    @classmethod
    def read(cls, path: PathLike) -> "EfficiencyCurve":
        """Read a table with the columns dbm and percent."""
        with located(f"{path}: "):
            points = []
            for where, row in read_table(read_bytes(path), _CURVE, TableOptions()).rows:
                with located(f"{where}: "):
                    row_dbm = number("dbm", row.get("dbm"))
                    row_percent = number("percent", row.get("percent"), least=0, most=100)
                points.append((row_dbm, row_percent))
            dbm, percent = zip(*sorted(points), strict=True)
            if 0 < max(percent) <= 1:
                raise InputError("percent: no value is above 1; give the efficiency in percent, not as a share")
        return cls(dbm, percent)

    def harvested_w(self, received_w: float) -> float:
        """Return the watts that reach the store, out of `received_w` at the antenna."""
        if received_w <= 0:
            return 0.0
        received_dbm = 10 * math.log10(received_w * 1000)
        percent = float(np.interp(received_dbm, self.dbm, self.percent, left=0.0))
        return received_w * percent / 100


P2110B = EfficiencyCurve(
    (-14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 10, 11),
    (0, 2, 8, 21, 35, 44, 50, 53, 55, 55, 54, 52, 53, 57, 59, 61, 62, 63, 62, 59, 54, 48, 45),
)
"""Powercast's data sheet at 915 MHz with the capacitor at 1.2 V, as digitised in AMBIENT-6G/dataset-harvesters."""


@dataclass(frozen=True)
class _Reading:
    """The power that a board was harvesting when a packet came."""

    at_s: float
    watts: float


class Estimator:
    """A counter for each board: the harvested power times the time between its packets.

    It errs low. A board is silent while unlit, so a gap longer than `longest_gap_s` earns nothing; nor do dashes;
    and between two readings the lower one counts.
    """

    def __init__(
        self, sensors: dict[int, str], curve: EfficiencyCurve, longest_gap_s: float, mission_id: str = ""
    ) -> None:
        """`sensors` holds sensor ids by node id. The counters start at zero, and count for `mission_id`."""
        self._sensors = sensors
        self._curve = curve
        self._longest_gap_s = longest_gap_s
        self.mission_id = mission_id
        # A new boot number tells the monitor that the counters have restarted at zero.
        # It is random, since one from a clock repeats when that is set, or when two hosts start together.
        self._boot = 1 + secrets.randbelow(2**32 - 1)
        self._last: dict[int, _Reading] = {}
        self._total_j = dict.fromkeys(sensors, 0.0)
        self._transmitting: set[str] = set()

    def report(self, packet: Packet, now_s: float) -> Report | None:
        """Return the report for a packet that came at `now_s` on the steady clock, or None for an unknown node."""
        if packet.node not in self._sensors:
            return None
        watts = self._curve.harvested_w(packet.watts or 0.0)
        before = self._last.get(packet.node)
        if before and 0 < now_s - before.at_s <= self._longest_gap_s:
            self._total_j[packet.node] += min(watts, before.watts) * (now_s - before.at_s)
        self._last[packet.node] = _Reading(now_s, watts)
        return Report(
            sensor_id=self._sensors[packet.node],
            harvested_j=self._total_j[packet.node],
            stamp_s=now_s,
            boot=self._boot,
            estimated=True,
            mission_id=self.mission_id,
        )

    def on_charger(self, charger: str, transmitting: bool) -> None:
        """Note a charger's status. A gap earns nothing if a transmitter went off in it, or if none was on."""
        went_off = not transmitting and charger in self._transmitting
        if transmitting:
            self._transmitting.add(charger)
        else:
            self._transmitting.discard(charger)
        if went_off or not self._transmitting:
            self._last.clear()


def node_map(entries: Iterable[str]) -> dict[int, str]:
    """Return sensor ids by the access point's node id, from entries such as "1=north"."""
    sensors: dict[int, str] = {}
    for entry in filter(None, map(str.strip, entries)):
        node, sign, name = (part.strip() for part in entry.partition("="))
        if not sign or node not in tuple("01234567"):
            raise InputError(
                f"nodes: {entry!r} should be NODE=SENSOR, where NODE is a board's switch setting from 0 to 7"
            )
        if int(node) in sensors or name in sensors.values():
            raise InputError(f"nodes: {entry!r} repeats a node or a sensor")
        sensors[int(node)] = label("nodes", name)
    if not sensors:
        raise InputError('nodes: say which board is which sensor, as in "1=s1, 2=s2"')
    return sensors
