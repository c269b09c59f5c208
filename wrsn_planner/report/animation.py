"""A mission as a short animated GIF."""

import io
import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Wedge
from PIL import Image

from ..files.disk import PathLike, write_atomically
from ..model.checks import Floats
from ..model.history import History, Sample
from ..model.scenario import Scenario
from .field_plot import beam_edges_deg, drawn_range
from .figures import CHARGED_COLOUR, colour

_FRAMES = 130
_FRAME_MS = 80
_LAST_FRAME_MS = 1800
_PALETTE_SIZE = 64
_DWELL_SHARE = 0.4
"""Dwells get at least this share of the frames, since they may be too short to see."""
_ROUNDING_ALLOWANCE = 1 + 2e-6
"""With this factor, a sensor that lacks only a rounding error is shown as full."""


class _Track:
    """A charger's samples, with a column for each quantity that is looked up by time."""

    def __init__(self, samples: list[Sample]) -> None:
        self.samples = samples
        self.times_s = np.array([sample.at_s for sample in samples])
        self.x = np.array([sample.x for sample in samples])
        self.y = np.array([sample.y for sample in samples])
        self.transmitting = np.array([sample.transmitting for sample in samples], dtype=bool)


class _Robot:
    """The drawing of one charger: its path so far, with a dot at its end, and its beam."""

    def __init__(self, axes: Axes, scenario: Scenario, track: _Track, tint: str) -> None:
        self._scenario = scenario
        self._track = track
        (self._path,) = axes.plot([], [], color=tint, marker="o", markevery=[-1], markersize=9, linewidth=1.5, zorder=5)
        radius_m = drawn_range(scenario).radius_m
        self._beam = Wedge(
            (0, 0), radius_m if math.isfinite(radius_m) else 0, 0, 0, color="#e69f00", alpha=0.45, linewidth=0
        )
        axes.add_artist(self._beam)

    def show_at(self, at_s: float) -> None:
        track = self._track
        passed = max(int(np.searchsorted(track.times_s, at_s, "right")), 1)
        latest = track.samples[passed - 1]
        x = float(np.interp(at_s, track.times_s, track.x))
        y = float(np.interp(at_s, track.times_s, track.y))
        self._path.set_data([*track.x[:passed], x], [*track.y[:passed], y])
        from_deg, to_deg = beam_edges_deg(self._scenario, latest.yaw)
        self._beam.set(center=(x, y), theta1=from_deg, theta2=to_deg, visible=bool(latest.transmitting))


def save_animation(history: History, path: PathLike) -> None:
    """Write a GIF in which the robots drive and light their beams, and the sensors fill."""
    scenario = history.scenario
    figure = Figure(figsize=(6.4, 4.2), dpi=90)
    canvas = FigureCanvasAgg(figure)
    axes = figure.add_axes((0.01, 0.01, 0.98, 0.9))
    tracks = [_Track(samples) for _, samples in sorted(history.tracks.items())]
    sensor_dots = _draw_field(axes, scenario, tracks)
    robots = [_Robot(axes, scenario, track, colour(index)) for index, track in enumerate(tracks)]
    colour_of_share = LinearSegmentedColormap.from_list("fill", ["white", CHARGED_COLOUR])
    harvests = [np.array([(0.0, 0.0), *history.harvest.get(sensor.id, ())]) for sensor in scenario.sensors]

    frames = []
    for at_s in _frame_times_s(tracks):
        shares = _charged_shares(scenario, harvests, at_s)
        sensor_dots.set_facecolor(colour_of_share(shares).tolist())
        for robot in robots:
            robot.show_at(at_s)
        axes.set_title(f"{at_s:,.0f} s: {len(shares)} sensors are {shares.mean():.0%} charged", fontsize=11)
        canvas.draw()
        picture = Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB")
        frames.append(picture.quantize(_PALETTE_SIZE, Image.Quantize.FASTOCTREE))
    write_atomically(path, _gif(frames))


def _draw_field(axes: Axes, scenario: Scenario, tracks: list[_Track]) -> PathCollection:
    """Draw all that stays in place, and return the sensors' dots."""
    axes.add_collection(PolyCollection(scenario.obstacles, facecolors="0.65", edgecolors="0.65"))
    for track in tracks:
        axes.plot(track.x, track.y, color="0.88", linewidth=2.5, zorder=0)
    axes.scatter(*scenario.depot, 60, "black", marker="s")
    # The more sensors, the smaller their dots.
    size = np.clip(2500 / max(len(scenario.xy), 1), 4, 70)
    dots = axes.scatter(scenario.xy[:, 0], scenario.xy[:, 1], size, edgecolors="0.25", linewidths=0.8, zorder=4)
    axes.set(aspect="equal", adjustable="datalim")
    axes.set_axis_off()
    return dots


def _charged_shares(scenario: Scenario, harvests: list[Floats], at_s: float) -> Floats:
    """Return the share of its demand that each sensor has by then. A harvest has rows of time and joules so far."""
    joules = np.zeros(len(harvests))
    for index, harvest in enumerate(harvests):
        times_s, totals_j = harvest.T
        joules[index] = totals_j[np.searchsorted(times_s, at_s, "right") - 1]
    shares = np.ones(len(harvests))
    np.divide(joules * _ROUNDING_ALLOWANCE, scenario.demand_j, out=shares, where=scenario.demand_j > 0)
    return np.minimum(shares, 1)


def _frame_times_s(tracks: list[_Track]) -> Floats:
    """Return the mission's time at each frame. It runs slower during dwells, if they would get too few frames."""
    # The millisecond gives even a mission with no samples a span of time.
    times_s = np.unique(np.concatenate([[0.0, 1e-3], *(track.times_s for track in tracks)]))
    spans_s = np.diff(times_s)
    is_dwell = np.zeros(len(spans_s), dtype=bool)
    for track in tracks:
        latest = np.maximum(np.searchsorted(track.times_s, times_s[:-1], "right") - 1, 0)
        is_dwell |= track.transmitting[latest]
    dwell_s = spans_s[is_dwell].sum()
    other_s = spans_s[~is_dwell].sum()
    if dwell_s:
        # With this factor, the dwells are exactly `_DWELL_SHARE` of the stretched time.
        stretch = _DWELL_SHARE / (1 - _DWELL_SHARE) * other_s / dwell_s
        spans_s[is_dwell] *= max(1.0, stretch)
    stretched_s = np.r_[0.0, np.cumsum(spans_s)]
    return np.asarray(np.interp(np.linspace(0, stretched_s[-1], _FRAMES), stretched_s, times_s))


def _gif(frames: list[Image.Image]) -> bytes:
    durations_ms = [_FRAME_MS] * len(frames)
    durations_ms[-1] = _LAST_FRAME_MS
    buffer = io.BytesIO()
    frames[0].save(buffer, "GIF", save_all=True, append_images=frames[1:], duration=durations_ms, loop=0, optimize=True)
    return buffer.getvalue()
