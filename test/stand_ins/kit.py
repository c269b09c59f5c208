"""The Powercast kit as a robot meets it: boards that are slow and silent, behind an access point on a serial device.

It shares no code with the product's own simulated boards, and its signal strengths have other steps.
"""

import math
import os
import pty
import time
import tty
from contextlib import suppress

import numpy as np

FIRST_J = 0.039
PACKET_J = 0.001
"""The boards' figures, unless the scenario gives others."""

_PERCENT_BY_DBM = {-14: 0, -13: 2, -12: 8, -11: 21, -10: 35, -9: 44, -8: 50, -7: 53, -6: 55, -5: 55, -4: 54, -3: 52}
_PERCENT_BY_DBM |= {-2: 53, -1: 57, 0: 59, 1: 61, 2: 62, 3: 63, 4: 62, 6: 59, 8: 54, 10: 48, 11: 45}
_LOWEST_MW = 0.04
_HIGHEST_MW = 50.82
_STEP_DB = 0.2


def radio_mw(harvested_w):
    """Return the milliwatts of RF at a board's antenna, of which the data sheet's harvester makes `harvested_w`."""
    low_dbm = -14.0
    high_dbm = 40.0
    for _ in range(24):
        dbm = (low_dbm + high_dbm) / 2
        percent = np.interp(dbm, list(_PERCENT_BY_DBM), list(_PERCENT_BY_DBM.values()))
        if 10 ** (dbm / 10) / 1000 * percent / 100 < harvested_w:
            low_dbm = dbm
        else:
            high_dbm = dbm
    return 10 ** (low_dbm / 10)


def _rssi_text(milliwatts):
    if not _LOWEST_MW <= milliwatts <= _HIGHEST_MW:
        return " --- "
    steps = math.floor(10 * math.log10(milliwatts / _LOWEST_MW) / _STEP_DB)
    return f"{_LOWEST_MW * 10 ** (steps * _STEP_DB / 10):5.2f}mW"


class Kit:
    """A board at each of the scenario's sensors, numbered from 1. `path` becomes the access point's serial device."""

    def __init__(self, scenario, path):
        figures = scenario.simulation.boards or scenario.boards
        self._packet_j = figures.packet_j if figures else PACKET_J
        self._lacking_j = np.full(len(scenario.sensors), figures.first_j if figures else FIRST_J)
        self._most_w = np.zeros(len(scenario.sensors))
        self._began_at = time.monotonic()
        self._packets = 0
        self._port, device = pty.openpty()
        tty.setraw(device)
        os.set_blocking(self._port, False)
        path.symlink_to(os.ttyname(device))
        os.close(device)
        self._write("\r\nP2110-EVAL-01 Access Point\r\nPowercast\r\nv1.1\r\n")

    @property
    def most_radio_mw(self):
        """The highest RF power that any board has had."""
        return radio_mw(self._most_w.max()) if self._most_w.any() else 0.0

    def harvest(self, watts, span_s):
        """Let the boards harvest `watts` for `span_s`, and send each packet that they can then afford."""
        self._most_w = np.maximum(self._most_w, watts)
        self._lacking_j -= watts * span_s
        for index in np.flatnonzero(self._lacking_j <= 0):
            while self._lacking_j[index] <= 0:
                self._lacking_j[index] += self._packet_j
                self._send_packet(index + 1, radio_mw(watts[index]))

    def _send_packet(self, node, milliwatts):
        self._packets += 1
        minutes, seconds = divmod(int(time.monotonic() - self._began_at), 60)
        self._write(f"\r\nPacket #{self._packets:5d} | Node   {node} | TX ID  042   | Temp   72.5 F | Light   310 lx")
        self._write(f"\r\nTime 00:{minutes:02d}")
        self._write(f":{seconds:02d} | dT 00:00 | RSSI {_rssi_text(milliwatts)} | Humidity 41 % | Extrnl  987 mV\r\n")

    def _write(self, text):
        with suppress(OSError):  # nobody may be reading
            os.write(self._port, text.encode())
