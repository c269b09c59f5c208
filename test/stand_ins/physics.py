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

from stand_ins.rig import Rig
from wrsn_planner.mission.messages import Pose
from wrsn_planner.sim.gazebo.sdf import world_sdf
from wrsn_planner.sim.runner.pace import GAZEBO_BASE, GAZEBO_RELAY_RESERVE


def numbers(element, path, default="0 0 0 0 0 0"):
    return np.array(element.findtext(path, default).split(), float)


def placement(element):
    pose, frame = numbers(element, "pose"), dart.math.Isometry3()
    frame.set_translation(pose[:3])
    frame.set_rotation(Rotation.from_euler("xyz", pose[3:]).as_matrix())
    return frame


def add_shapes(body, link):
    for collision in link.findall("collision"):
        geometry, frame = collision.find("geometry")[0], placement(collision)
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
    if (inertial := link.find("inertial")) is not None:
        moment = np.diag([float(inertial.findtext(f"inertia/{axis}")) for axis in ("ixx", "iyy", "izz")])
        body.setInertia(dart.dynamics.Inertia(float(inertial.findtext("mass")), np.zeros(3), moment))


class Car:
    """`brakes` scales the deceleration that the world gives it. `touched` holds where it has met a wall."""

    def __init__(self, sdf, name, brakes=1.0):
        root = ET.fromstring(sdf).find("world")
        self.world = dart.simulation.World()
        self.world.setTimeStep(float(root.findtext("physics/max_step_size")))
        self.world.getConstraintSolver().setCollisionDetector(dart.collision.OdeCollisionDetector())
        for model in root.findall("model[static]"):
            if model.find("link/collision") is not None:
                skeleton = dart.dynamics.Skeleton(model.get("name"))
                joint, body = skeleton.createWeldJointAndBodyNodePair()
                joint.setTransformFromParentBodyNode(placement(model))
                add_shapes(body, model.find("link"))
                skeleton.setMobile(False)
                self.world.addSkeleton(skeleton)
        model = root.find(f"model[@name='{name}']")
        self._build(model)
        drive = {child.tag: child.text for child in model.find("plugin[@name='gz::sim::systems::DiffDrive']")}
        self._track, self._radius = float(drive["wheel_separation"]), float(drive["wheel_radius"])
        self._limits = float(drive["max_linear_acceleration"]), -brakes * float(drive["min_linear_acceleration"])
        self._wheels = [self.skeleton.getJoint(drive[side]) for side in ("left_joint", "right_joint")]
        self.velocity, self._ramped, self._owed_s, self._idle_s, self.touched = (0.0, 0.0), 0.0, 0.0, 0.0, set()
        self.step(0.0)

    def _build(self, model):
        self.skeleton, links = (
            dart.dynamics.Skeleton(model.get("name")),
            {k.get("name"): k for k in model.findall("link")},
        )
        free, self.body = self.skeleton.createFreeJointAndBodyNodePair()
        add_shapes(self.body, links["base_link"])
        free.setPositions(free.convertToPositions(placement(model).multiply(placement(links["base_link"]))))
        for element in model.findall("joint"):
            link, (joint, body) = (
                links[element.findtext("child")],
                self.skeleton.createRevoluteJointAndBodyNodePair(self.body),
            )
            joint.setName(element.get("name"))
            joint.setAxis(numbers(element, "axis/xyz"))
            joint.setTransformFromParentBodyNode(placement(links["base_link"]).inverse().multiply(placement(link)))
            joint.setActuatorType(dart.dynamics.ActuatorType.SERVO)
            add_shapes(body, link)
        self.world.addSkeleton(self.skeleton)

    def command(self, linear, angular):
        self.velocity = (linear, angular)

    def step(self, span_s):
        step_s, (linear, angular) = self.world.getTimeStep(), self.velocity
        self._idle_s = 0.0 if linear or angular or self._ramped else self._idle_s + span_s
        self._owed_s += span_s * (self._idle_s < 1.0)  # a car that has long been at rest stays so
        while self._owed_s > step_s / 2:
            most = self._limits[abs(linear) < abs(self._ramped) or linear * self._ramped < 0] * step_s
            self._ramped += max(-most, min(most, linear - self._ramped))
            for wheel, side in zip(self._wheels, (-0.5, 0.5), strict=True):
                wheel.setCommand(0, (self._ramped + side * angular * self._track) / self._radius)
            self.world.step()
            self._owed_s -= step_s
        for contact in self.world.getLastCollisionResult().getContacts():
            if abs(contact.normal[2]) < 0.5:
                self.touched.add(tuple(contact.point.round(1)))
        frame = self.body.getWorldTransform().matrix()
        assert frame[2, 2] > 0.95, "the car has tipped"
        self.pose = self.localised = Pose(frame[0, 3], frame[1, 3], math.atan2(frame[1, 0], frame[0, 0]))
        self.reported_m_s = float(self.body.getLinearVelocity() @ frame[:3, 0])


class PhysicsRig(Rig):
    """With the settings that the launch file uses under Gazebo, unless `settings` overrule them."""

    def __init__(self, scenario, algorithm="joint", brakes=1.0, **settings):
        self._brakes, planner = brakes, {"relay_reserve": GAZEBO_RELAY_RESERVE}
        super().__init__(scenario, None, algorithm, planner=planner, **asdict(GAZEBO_BASE) | settings)

    def make_bases(self, scenario, habits):
        sdf = world_sdf(scenario, list(self.executors))
        return {name: Car(sdf, name, self._brakes) for name in self.executors}

    @property
    def touched(self):
        return set().union(*(car.touched for car in self.bases.values()))
