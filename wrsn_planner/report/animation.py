"""A mission as a short animated GIF."""

import io
import math

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from PIL import Image

from ..files.disk import PathLike, write_atomically
from ..model.checks import Floats
from ..model.history import History
from .field_plot import shown_range
from .figures import CHARGED, colour

_FRAMES, _FRAME_MS, _LAST_FRAME_MS = 130, 80, 1800
_DWELL_SHARE = 0.4
"""Dwells get at least this share of the frames, since they may be too short to see."""


def save_animation(history: History, path: PathLike) -> None:
    """The robots drive and light their beams, and the sensors fill."""
    scenario, figure = history.scenario, Figure(figsize=(6.4, 4.2), dpi=90)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0.01, 0.01, 0.98, 0.9))
    axes.add_collection(PolyCollection(scenario.obstacles, facecolors="0.65", edgecolors="0.65"))
    tracks = [
        np.array([(s.at_s, s.x, s.y, s.transmitting, math.nan if s.yaw is None else s.yaw) for s in track])
        for _, track in sorted(history.tracks.items())
    ]
    for track in tracks:
        axes.plot(track[:, 1], track[:, 2], color="0.88", linewidth=2.5, zorder=0)
    axes.scatter(*scenario.depot, 60, "black", marker="s")
    fill, size = (
        LinearSegmentedColormap.from_list("fill", ["white", CHARGED]),
        np.clip(2500 / max(len(scenario.xy), 1), 4, 70),
    )
    motes = axes.scatter(scenario.xy[:, 0], scenario.xy[:, 1], size, edgecolors="0.25", linewidths=0.8, zorder=4)
    axes.set(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    radius_m = shown_range(scenario)[0]
    robots = [
        (
            axes.plot([], [], color=colour(k), marker="o", markevery=[-1], markersize=9, linewidth=1.5, zorder=5)[0],
            axes.add_artist(
                Wedge(
                    (0, 0), radius_m if math.isfinite(radius_m) else 0, 0, 0, color="#e69f00", alpha=0.45, linewidth=0
                )
            ),
        )
        for k in range(len(tracks))
    ]
    harvest = [np.array([(0.0, 0.0), *history.harvest.get(sensor.id, ())]) for sensor in scenario.sensors]
    frames = []
    for at_s in _moments(tracks):
        joules = np.array([rows[np.searchsorted(rows[:, 0], at_s, "right") - 1, 1] for rows in harvest])
        shares = np.minimum(joules * (1 + 2e-6) / np.maximum(scenario.demand_j, 1e-300) + (scenario.demand_j == 0), 1)
        motes.set_facecolor(fill(shares))
        for track, (line, beam) in zip(tracks, robots, strict=True):
            past = track[: max(int(np.searchsorted(track[:, 0], at_s, "right")), 1)]
            x, y = (float(np.interp(at_s, track[:, 0], track[:, axis])) for axis in (1, 2))
            middle, half = (
                (0.0, 180.0)
                if np.isnan(past[-1, 4]) or scenario.by_contact
                else (math.degrees(past[-1, 4]), scenario.radio.beam_deg / 2)
            )
            line.set_data([*past[:, 1], x], [*past[:, 2], y])
            beam.set(center=(x, y), theta1=middle - half, theta2=middle + half, visible=bool(past[-1, 3]))
        axes.set_title(f"{at_s:,.0f} s: {len(shares)} sensors are {shares.mean():.0%} charged", fontsize=11)
        canvas.draw()
        frames.append(
            Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB").quantize(64, Image.Quantize.FASTOCTREE)
        )
    buffer, durations = io.BytesIO(), [*[_FRAME_MS] * (len(frames) - 1), _LAST_FRAME_MS]
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0, optimize=True)
    write_atomically(path, buffer.getvalue())


def _moments(tracks: list[Floats]) -> Floats:
    times = np.unique(np.concatenate([[0.0, 1e-3], *(track[:, 0] for track in tracks)]))
    spans, on = np.diff(times), np.zeros(len(times) - 1, dtype=bool)
    for track in tracks:
        on |= track[np.maximum(np.searchsorted(track[:, 0], times[:-1], "right") - 1, 0), 3] > 0
    if spans[on].sum():
        spans[on] *= max(1.0, _DWELL_SHARE / (1 - _DWELL_SHARE) * spans[~on].sum() / spans[on].sum())
    shown = np.r_[0.0, np.cumsum(spans)]
    return np.asarray(np.interp(np.linspace(0, shown[-1], _FRAMES), shown, times))
