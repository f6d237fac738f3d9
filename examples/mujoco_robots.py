"""Robots with a fan of rays in MuJoCo, seen through ROS 2 as real ones are: /scan and /odom.

Nothing here comes from shape_estimation. MuJoCo moves the robots and casts the rays.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import mujoco
import numpy as np
from nav_msgs.msg import Odometry
from sensor_msgs.msg import LaserScan

STEP = 0.02  # seconds; odometry comes at every step
STEPS_PER_SCAN = 5
RAY_ANGLES = np.radians(np.linspace(-45, 45, 91))
FAN_YAW_DEG = 90.0  # the fan looks to the left
MIN_RANGE, MAX_RANGE = 0.1, 8.0
TOP_SPEED, TOP_YAW_RATE = 0.6, 1.5


@dataclass
class Robot:
    """Drives from corner to corner of its route, and turns on the spot at each."""

    name: str
    route: list[complex]
    turning: bool = False


def circuit(radius: float, first_bearing: float, legs: int) -> list[complex]:
    """The corners of a counterclockwise route whose legs touch a circle round the origin."""
    turn = math.radians(100)
    bearings = first_bearing + turn * np.arange(legs + 1)
    return list(radius / math.cos(turn / 2) * np.exp(1j * bearings))


class World:
    """A convex target, and robots that neither see nor hit one another."""

    def __init__(self, target: Sequence[tuple[float, float]], robots: Sequence[Robot]) -> None:
        self.robots = robots
        self._model = mujoco.MjModel.from_xml_string(_model_xml(target, robots))
        self._data = mujoco.MjData(self._model)
        self._poses, self._velocities, self._commands = (
            each.reshape(-1, 3) for each in (self._data.qpos, self._data.qvel, self._data.ctrl)
        )
        for pose, robot in zip(self._poses, robots):
            start = robot.route.pop(0)
            pose[:] = start.real, start.imag, np.angle(robot.route[0] - start)

    @property
    def finished(self) -> bool:
        """Whether every robot has reached the end of its route."""
        return not any(robot.route for robot in self.robots)

    @property
    def steps(self) -> int:
        """How many steps have been taken."""
        return round(self._data.time / STEP)

    def step(self) -> None:
        """Steer, advance the physics, and bring the sensors up to the new state."""
        for robot, pose, command in zip(self.robots, self._poses, self._commands):
            speed, yaw_rate = _steer(robot, complex(pose[0], pose[1]), pose[2])
            command[:] = speed * math.cos(pose[2]), speed * math.sin(pose[2]), yaw_rate
        mujoco.mj_step(self._model, self._data)
        mujoco.mj_forward(self._model, self._data)

    def odometry(self, index: int) -> Odometry:
        """A robot's pose, and its velocity in its own frame."""
        (x, y, yaw), (east, north, yaw_rate) = self._poses[index], self._velocities[index]
        velocity = complex(east, north) * np.exp(-1j * yaw)
        message = Odometry(child_frame_id="base_link")
        self._stamp(message, "odom")
        pose, twist = message.pose.pose, message.twist.twist
        pose.position.x, pose.position.y = float(x), float(y)
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        twist.linear.x, twist.linear.y = float(velocity.real), float(velocity.imag)
        twist.angular.z = float(yaw_rate)
        return message

    def scan(self, index: int) -> LaserScan:
        """A robot's fan of rays. MuJoCo gives −1 for a ray that hits nothing."""
        rays = self._data.sensordata.reshape(len(self.robots), -1)[index]
        message = LaserScan(
            angle_min=float(RAY_ANGLES[0]),
            angle_max=float(RAY_ANGLES[-1]),
            angle_increment=float(RAY_ANGLES[1] - RAY_ANGLES[0]),
            range_min=MIN_RANGE,
            range_max=MAX_RANGE,
            ranges=np.where((rays < 0) | (rays > MAX_RANGE), np.inf, rays).tolist(),
        )
        self._stamp(message, "fan")
        return message

    def _stamp(self, message: Odometry | LaserScan, frame: str) -> None:
        stamp = message.header.stamp
        stamp.sec, stamp.nanosec = divmod(round(self._data.time * 1e9), 10**9)
        message.header.frame_id = frame


def _steer(robot: Robot, position: complex, yaw: float) -> tuple[float, float]:
    """Forward speed and yaw rate. The robot slows down towards each corner."""
    if not robot.route:
        return 0.0, 0.0
    ahead = (robot.route[0] - position) * np.exp(-1j * yaw)
    if robot.turning:
        robot.turning = abs(np.angle(ahead)) > 1e-3
        return 0.0, float(np.clip(4 * np.angle(ahead), -TOP_YAW_RATE, TOP_YAW_RATE))
    if ahead.real < 0.02:
        robot.route.pop(0)
        robot.turning = True
    return min(TOP_SPEED, 2 * ahead.real), 0.0


def _model_xml(target: Sequence[tuple[float, float]], robots: Sequence[Robot]) -> str:
    vertices = " ".join(f"{x} {y} {z}" for z in (0, 1) for x, y in target)
    bearings = math.radians(FAN_YAW_DEG) + RAY_ANGLES
    bodies, actuators, sensors = [], [], []
    for name in (robot.name for robot in robots):
        sites = "".join(
            f'<site name="{name}_ray{ray}" zaxis="{math.cos(bearing)} {math.sin(bearing)} 0"/>'
            for ray, bearing in enumerate(bearings)
        )
        # Rays pass through what is wholly transparent.
        bodies.append(
            f'<body pos="0 0 0.3"><joint name="{name}_x" type="slide" axis="1 0 0"/>'
            f'<joint name="{name}_y" type="slide" axis="0 1 0"/><joint name="{name}_yaw"/>'
            f'<geom type="cylinder" size="0.2 0.1" mass="10" rgba="0 0 0 0"/>{sites}</body>'
        )
        for joint, gain in (("x", 100), ("y", 100), ("yaw", 4)):
            actuators.append(f'<velocity joint="{name}_{joint}" kv="{gain}"/>')
        sensors += [f'<rangefinder site="{name}_ray{ray}"/>' for ray in range(len(bearings))]
    return f"""<mujoco>
      <option timestep="{STEP}" integrator="RK4"><flag contact="disable"/></option>
      <asset><mesh name="target" vertex="{vertices}"/></asset>
      <worldbody><geom type="mesh" mesh="target"/>{"".join(bodies)}</worldbody>
      <actuator>{"".join(actuators)}</actuator>
      <sensor>{"".join(sensors)}</sensor>
    </mujoco>"""
