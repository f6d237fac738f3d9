"""A wheeled robot that circles a target on straight legs, and the messages that it sends."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from shape_estimation.model.sensor import sector_range

TARGET = np.array([(-0.45, -0.3), (0.45, -0.3), (0.3, 0.2), (-0.3, 0.4)])
EPOCH = 1_700_000_000.0
STEP = 0.02  # odometry comes at every step
STEPS_PER_SCAN = 5
MAX_RANGE = 3.5


@dataclass(frozen=True)
class Drive:
    time: np.ndarray
    speed: np.ndarray
    yaw_rate: np.ndarray
    heading: np.ndarray
    position: np.ndarray


def drive(moves, start=(0.0, 0.0), heading=0.0):
    """Each move is (metres, radians, seconds), and starts and ends smoothly at rest."""
    speed, yaw_rate = [[0.0]], [[0.0]]
    for metres, radians, seconds in moves:
        elapsed = np.arange(1, round(seconds / STEP) + 1) * STEP
        profile = np.clip(np.minimum(elapsed, elapsed[-1] - elapsed) / 0.3, 0, 1)
        speed.append(metres * profile / (profile.sum() * STEP))
        yaw_rate.append(radians * profile / (profile.sum() * STEP))
    speed, yaw_rate = np.concatenate(speed), np.concatenate(yaw_rate)
    headings = heading + summed(yaw_rate)
    position = np.c_[summed(speed * np.cos(headings)), summed(speed * np.sin(headings))] + start
    return Drive(EPOCH + STEP * np.arange(len(speed)), speed, yaw_rate, headings, position)


def summed(rate):
    return np.r_[0, np.cumsum(rate[1:] + rate[:-1]) * STEP / 2]


def tour(legs=9, radius=1.1, turn=1.9):
    """Counterclockwise round the target. One leg has a stop in it, and one a reversal."""
    length = 2 * radius * np.tan(turn / 2)
    moves = []
    for leg in range(legs):
        parts = {1: [0.5, 0, 0.5], 3: [0.6, -0.2, 0.6]}.get(leg, [1])
        moves += [(part * length, 0, max(abs(part) * length / 0.4, 1)) for part in parts]
        moves.append((0, turn, 1.5))
    return drive(moves, start=(-length / 2, -radius))


def ranges_along(route, steps, bearing, half_fov=0.0):
    """What a sensor at that bearing from the heading measures at those steps."""
    axis = route.heading[steps] + bearing
    ranges = sector_range(TARGET, route.position[steps], axis, half_fov)
    return np.where(ranges < MAX_RANGE, ranges, np.inf)


def messages(route, make, rays=360, noise=0.004, seed=1):
    """(topic, time, message) for /odom and /scan. `make(type, **fields)` builds a message."""
    random = np.random.default_rng(seed)
    scanned = np.arange(0, len(route.time), STEPS_PER_SCAN)
    bearings = np.arange(rays) * 2 * np.pi / rays
    scans = np.column_stack([ranges_along(route, scanned, bearing) for bearing in bearings])
    scans += random.normal(0, noise, scans.shape)
    for step, time in enumerate(route.time):
        yield "/odom", time, odometry(make, route, step)
        if step % STEPS_PER_SCAN == 0:
            yield "/scan", time, scan(make, time, scans[step // STEPS_PER_SCAN])


def header(make, time, frame):
    sec, nanosec = divmod(round(time * 1e6) * 1000, 10**9)
    stamp = make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)
    return make("std_msgs/msg/Header", stamp=stamp, frame_id=frame)


def twist(make, forward, yaw_rate=0.0, sideways=0.0):
    vector = "geometry_msgs/msg/Vector3"
    return make(
        "geometry_msgs/msg/Twist",
        linear=make(vector, x=float(forward), y=float(sideways), z=0.0),
        angular=make(vector, x=0.0, y=0.0, z=float(yaw_rate)),
    )


def odometry(make, route, step):
    (x, y), half = route.position[step].tolist(), route.heading[step] / 2
    turned = {"x": 0.0, "y": 0.0, "z": float(np.sin(half)), "w": float(np.cos(half))}
    pose = make(
        "geometry_msgs/msg/Pose",
        position=make("geometry_msgs/msg/Point", x=x, y=y, z=0.0),
        orientation=make("geometry_msgs/msg/Quaternion", **turned),
    )
    velocity = twist(make, route.speed[step], route.yaw_rate[step])
    unknown = np.zeros(36)
    return make(
        "nav_msgs/msg/Odometry",
        header=header(make, route.time[step], "secret_odom"),
        child_frame_id="secret_base",
        pose=make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=unknown),
        twist=make("geometry_msgs/msg/TwistWithCovariance", twist=velocity, covariance=unknown),
    )


def scan(make, time, ranges, first=0.0, increment=None, time_increment=0.0):
    increment = increment or 2 * np.pi / len(ranges)
    return make(
        "sensor_msgs/msg/LaserScan",
        header=header(make, time, "secret_laser"),
        angle_min=first,
        angle_max=first + increment * (len(ranges) - 1),
        angle_increment=increment,
        time_increment=time_increment,
        scan_time=STEP * STEPS_PER_SCAN,
        range_min=0.12,
        range_max=MAX_RANGE,
        ranges=np.asarray(ranges, dtype=np.float32),
        intensities=np.zeros(0, dtype=np.float32),
    )


def sonar(make, time, value, frame="secret_sonar", geometry=(0.5, 0.02, MAX_RANGE)):
    stated = dict(zip(("field_of_view", "min_range", "max_range"), geometry))
    return make(
        "sensor_msgs/msg/Range",
        header=header(make, time, frame),
        radiation_type=0,
        range=float(value),
        **stated,
    )


def make_plain(_, /, **fields):
    return SimpleNamespace(**fields)


def make_ros(name, **fields):
    """The real rclpy message."""
    package, _, kind = name.split("/")
    module = __import__(f"{package}.msg", fromlist=[kind])
    plain = {k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in fields.items()}
    return getattr(module, kind)(**plain)


class BagMaker:
    """Builds messages in one release's layout, and writes them with `rosbags`."""

    def __init__(self, release="ROS2_JAZZY"):
        from rosbags.typesys import Stores, get_typestore

        self.store, self.ros1 = get_typestore(Stores[release]), release.startswith("ROS1")

    def __call__(self, name, /, **fields):
        own = {field for field, _ in self.store.fielddefs[name][1]}
        return self.store.types[name](**dict.fromkeys(own & {"seq", "variance"}, 0), **fields)

    def write(self, path, events, storage="SQLITE3"):
        from rosbags import rosbag1, rosbag2

        if self.ros1:
            writer, serialize = rosbag1.Writer(path), self.store.serialize_ros1
        else:
            plugin = rosbag2.StoragePlugin[storage]
            writer = rosbag2.Writer(path, version=8, storage_plugin=plugin)
            serialize = self.store.serialize_cdr
        connections = {}
        with writer:
            for topic, time, message in sorted(events, key=lambda event: event[1]):
                kind = message.__msgtype__
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, kind, typestore=self.store)
                writer.write(connections[topic], round(time * 1e9), serialize(message, kind))
        return path
