"""The product's own SDF worlds on dartpy, which is Gazebo's physics engine.

dartpy refuses SDF 1.9, so the little of it that the worlds use is read here, and DiffDrive's rule is followed: the
commanded speed is ramped, then given to the wheels' joints. Cars do not collide, so each has a world of its own.
"""

import math
import xml.etree.ElementTree as ET
from dataclasses import asdict

import dartpy as dart
import numpy as np
from scipy.spatial.transform import Rotation

from stand_ins.awkward import clamp
from stand_ins.rig import Rig
from wrsn_planner.mission.messages import Pose
from wrsn_planner.sim.gazebo.sdf import world_sdf
from wrsn_planner.sim.runner.pace import GAZEBO_BASE, GAZEBO_RELAY_RESERVE

_SETTLED_S = 1.0
"""A car that has been at rest for so long stays so, and is no longer simulated."""


def numbers(element, path, default="0 0 0 0 0 0"):
    """Return the text of a child element as an array."""
    return np.array(element.findtext(path, default).split(), float)


def placement(element):
    """Return the `pose` of an SDF element as a transform."""
    x, y, z, *angles = numbers(element, "pose")
    frame = dart.math.Isometry3()
    frame.set_translation([x, y, z])
    frame.set_rotation(Rotation.from_euler("xyz", angles).as_matrix())
    return frame


def add_shapes(body, link):
    """Give a DART body the collision shapes and the inertia of an SDF link."""
    for collision in link.findall("collision"):
        geometry = collision.find("geometry")[0]
        frame = placement(collision)
        if geometry.tag == "sphere":
            shape = dart.dynamics.SphereShape(float(geometry.findtext("radius")))
        elif geometry.tag == "box":
            shape = dart.dynamics.BoxShape(numbers(geometry, "size"))
        else:  # Gazebo too makes a plane a thick box
            shape = dart.dynamics.BoxShape([*numbers(geometry, "size"), 1.0])
            frame.set_translation([0, 0, -0.5])
        node = body.createShapeNode(shape)
        node.setName(f"{link.get('name')}/{collision.get('name')}")
        node.setRelativeTransform(frame)
        node.createCollisionAspect()
        node.createDynamicsAspect().setFrictionCoeff(float(collision.findtext("surface/friction/ode/mu", "1")))
    inertial = link.find("inertial")
    if inertial is not None:
        moment = np.diag([float(inertial.findtext(f"inertia/{axis}")) for axis in ("ixx", "iyy", "izz")])
        body.setInertia(dart.dynamics.Inertia(float(inertial.findtext("mass")), np.zeros(3), moment))


def static_world(sdf_world):
    """Return a DART world with the floor and the walls of an SDF world."""
    world = dart.simulation.World()
    world.setTimeStep(float(sdf_world.findtext("physics/max_step_size")))
    world.getConstraintSolver().setCollisionDetector(dart.collision.OdeCollisionDetector())
    for model in sdf_world.findall("model[static]"):
        if model.find("link/collision") is not None:
            skeleton = dart.dynamics.Skeleton(model.get("name"))
            joint, body = skeleton.createWeldJointAndBodyNodePair()
            joint.setTransformFromParentBodyNode(placement(model))
            add_shapes(body, model.find("link"))
            skeleton.setMobile(False)
            world.addSkeleton(skeleton)
    return world


class Car:
    """The robot `name` of an SDF world, with the interface of `awkward.Base`.

    `brakes` scales the deceleration that the world gives it. `touched` holds where it has met a wall.
    """

    def __init__(self, sdf, name, brakes=1.0):
        sdf_world = ET.fromstring(sdf).find("world")
        model = sdf_world.find(f"model[@name='{name}']")
        self.world = static_world(sdf_world)
        self._build(model)

        drive = model.find("plugin[@name='gz::sim::systems::DiffDrive']")
        self._track_m = float(drive.findtext("wheel_separation"))
        self._wheel_radius_m = float(drive.findtext("wheel_radius"))
        self._accel_m_s2 = float(drive.findtext("max_linear_acceleration"))
        self._brake_m_s2 = -brakes * float(drive.findtext("min_linear_acceleration"))
        self._left_axle = self.skeleton.getJoint(drive.findtext("left_joint"))
        self._right_axle = self.skeleton.getJoint(drive.findtext("right_joint"))

        self.velocity = (0.0, 0.0)
        self.touched = set()
        self._ramped_m_s = 0.0
        self._unsimulated_s = 0.0
        self._idle_s = 0.0
        self.step(0.0)

    def command(self, linear, angular):
        self.velocity = (linear, angular)

    def step(self, span_s):
        """Let `span_s` pass, in the engine's own steps."""
        step_s = self.world.getTimeStep()
        if any(self.velocity) or self._ramped_m_s:
            self._idle_s = 0.0
        else:
            self._idle_s += span_s
        if self._idle_s < _SETTLED_S:
            self._unsimulated_s += span_s
        while self._unsimulated_s > step_s / 2:
            self._drive_wheels(step_s)
            self.world.step()
            self._unsimulated_s -= step_s
        self._observe()

    def _build(self, model):
        links = {link.get("name"): link for link in model.findall("link")}
        base_frame = placement(links["base_link"])
        self.skeleton = dart.dynamics.Skeleton(model.get("name"))
        free_joint, self.body = self.skeleton.createFreeJointAndBodyNodePair()
        add_shapes(self.body, links["base_link"])
        free_joint.setPositions(free_joint.convertToPositions(placement(model).multiply(base_frame)))
        for element in model.findall("joint"):
            link = links[element.findtext("child")]
            axle, wheel = self.skeleton.createRevoluteJointAndBodyNodePair(self.body)
            axle.setName(element.get("name"))
            axle.setAxis(numbers(element, "axis/xyz"))
            axle.setTransformFromParentBodyNode(base_frame.inverse().multiply(placement(link)))
            axle.setActuatorType(dart.dynamics.ActuatorType.SERVO)
            add_shapes(wheel, link)
        self.world.addSkeleton(self.skeleton)

    def _drive_wheels(self, step_s):
        linear, angular = self.velocity
        is_braking = abs(linear) < abs(self._ramped_m_s) or linear * self._ramped_m_s < 0
        limit_m_s2 = self._brake_m_s2 if is_braking else self._accel_m_s2
        self._ramped_m_s += clamp(linear - self._ramped_m_s, limit_m_s2 * step_s)
        turning_m_s = 0.5 * angular * self._track_m
        self._left_axle.setCommand(0, (self._ramped_m_s - turning_m_s) / self._wheel_radius_m)
        self._right_axle.setCommand(0, (self._ramped_m_s + turning_m_s) / self._wheel_radius_m)

    def _observe(self):
        """Read the contacts, the pose and the speed from the engine."""
        for contact in self.world.getLastCollisionResult().getContacts():
            is_wall = abs(contact.normal[2]) < 0.5
            if is_wall:
                self.touched.add(tuple(contact.point.round(1)))
        frame = self.body.getWorldTransform().matrix()
        forward, _, up, position = frame[:3].T
        assert up[2] > 0.95, "the car has tipped"
        self.pose = Pose(position[0], position[1], math.atan2(forward[1], forward[0]))
        self.localised = self.pose
        self.reported_m_s = float(self.body.getLinearVelocity() @ forward)


class PhysicsRig(Rig):
    """A mission on DART cars, with the launch file's settings for Gazebo unless `settings` overrule them."""

    def __init__(self, scenario, algorithm="joint", brakes=1.0, **settings):
        self._brakes = brakes
        planner = {"relay_reserve": GAZEBO_RELAY_RESERVE}
        super().__init__(scenario, None, algorithm, planner=planner, **asdict(GAZEBO_BASE) | settings)

    def make_bases(self, scenario, habits):
        sdf = world_sdf(scenario, list(self.executors))
        return {name: Car(sdf, name, self._brakes) for name in self.executors}

    @property
    def touched(self):
        """The points at which any car has met a wall."""
        return set().union(*(car.touched for car in self.bases.values()))
