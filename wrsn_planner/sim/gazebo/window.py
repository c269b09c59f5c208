"""Gazebo's window: a view of the whole site, with no panels but the pause button and the clock."""

import itertools
import math
import xml.etree.ElementTree as ET

import numpy as np

from .colours import SKY
from .elements import SdfPose, add_element, add_values
from .layout import Layout

_FIELD_OF_VIEW_DEG = 45.0
"""From left to right. Gazebo's own 90 degrees would make the far side of the site look small."""
_PITCH_RAD = math.radians(56)
_WIDEST_ASPECT = 1.6
"""The site fits in any window whose width over its height is no more than this."""
_AMBIENT_LIGHT = (0.6, 0.6, 0.6)
_UNSEEN_PLUGINS = ("GzSceneManager", "InteractiveViewControl", "CameraTracking", "EntityContextMenuPlugin")
"""These draw the world, let the mouse move the camera, and let a right click follow a robot."""


def add_window(world: ET.Element, layout: Layout, top_m: float) -> None:
    """Add the window's layout, which replaces Gazebo's own. `top_m` is the height of the tallest thing to be seen."""
    scene = add_element(world, "scene")
    add_values(scene, ambient=(*_AMBIENT_LIGHT, 1), background=SKY.reflected, grid="false")

    gui = add_element(world, "gui")
    view = _add_gui_plugin(gui, "MinimalScene", state="docked")
    add_values(
        view,
        engine="ogre2",
        scene="scene",
        ambient_light=_AMBIENT_LIGHT,
        background_color=SKY.reflected,
        camera_pose=camera_pose(layout, top_m),
        horizontal_fov=_FIELD_OF_VIEW_DEG,
    )
    add_values(add_element(view, "camera_clip"), near=layout.span_m / 20, far=100 * (layout.span_m + top_m))
    for name in _UNSEEN_PLUGINS:
        _add_gui_plugin(gui, name, state="floating", width=5.0, height=5.0)

    # The card has room only for the pause button. Its reset button would put the robots back in mid-mission.
    control = _add_gui_plugin(gui, "WorldControl", state="floating", width=60.0, height=72.0, z=1.0)
    _anchor(control, "left")
    add_values(control, play_pause="true", step="false", start_paused="false", use_event="true")
    clock = _add_gui_plugin(gui, "WorldStats", state="floating", width=290.0, height=110.0, z=1.0)
    _anchor(clock, "right")
    add_values(clock, sim_time="true", real_time="true", real_time_factor="true")


def camera_pose(layout: Layout, top_m: float) -> SdfPose:
    """Return the nearest pose from which a camera that looks north and down sees all the site, up to `top_m`."""
    forward = np.array([0.0, math.cos(_PITCH_RAD), -math.sin(_PITCH_RAD)])
    up = np.array([0.0, math.sin(_PITCH_RAD), math.cos(_PITCH_RAD)])
    corners = np.array(list(itertools.product(*zip([*layout.low, 0.0], [*layout.high, top_m], strict=True))))
    target = np.array([*layout.centre, 0.0])
    offsets = corners - target

    half_width = math.tan(math.radians(_FIELD_OF_VIEW_DEG) / 2)
    half_height = half_width / _WIDEST_ASPECT
    least_depths_m = np.maximum(abs(offsets[:, 0]) / half_width, abs(offsets @ up) / half_height)
    distance_m = (least_depths_m - offsets @ forward).max()
    x, y, z = (target - distance_m * forward).tolist()
    return SdfPose(x, y, z, pitch=_PITCH_RAD, yaw=math.pi / 2)


def _add_gui_plugin(gui: ET.Element, name: str, state: str, **sizes: float) -> ET.Element:
    """Add a plugin with no title bar, and return its element. `sizes` are its card's numeric properties."""
    plugin = add_element(gui, "plugin", filename=name, name=name)
    card = add_element(plugin, "gz-gui")
    add_values(card, title=name)
    add_element(card, "property", key="state", type="string").text = state
    add_element(card, "property", key="showTitleBar", type="bool").text = "false"
    add_element(card, "property", key="resizable", type="bool").text = "false"
    for key, value in sizes.items():
        add_element(card, "property", key=key, type="double").text = f"{value:g}"
    return plugin


def _anchor(plugin: ET.Element, side: str) -> None:
    """Fix a floating plugin to the view's bottom corner on the left or right `side`."""
    card = plugin.find("gz-gui")
    assert card is not None
    anchors = add_element(card, "anchors", target="MinimalScene")
    for edge in (side, "bottom"):
        add_element(anchors, "line", own=edge, target=edge)
