"""A robot that drives a known arc, and the messages that its bag would hold."""

import numpy as np
import pytest
import robot_drive
from robot_drive import EPOCH, BagMaker, Drive, header

from shape_estimation import Report
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.reading import read_logs

SPEED, YAW_RATE = 0.4, 0.5
TIME = EPOCH + np.arange(101) * 0.05
HEARD = TIME[2:-4:4]
RAYS = 2 + np.arange(8) / 10  # each range tells its ray


def arc(time=TIME, yaw_rate=YAW_RATE):
    """The position and heading at these times."""
    elapsed = time - EPOCH
    heading = yaw_rate * elapsed
    return SPEED * elapsed * np.sinc(heading / 2 / np.pi) * np.exp(0.5j * heading), heading


def quaternion(make, roll=0.0, pitch=0.0, yaw=0.0):
    """From degrees, in the order of a URDF."""
    half = np.radians([roll, pitch, yaw]) / 2
    (cr, cp, cy), (sr, sp, sy) = np.cos(half), np.sin(half)
    return make(
        "geometry_msgs/msg/Quaternion",
        x=sr * cp * cy - cr * sp * sy,
        y=cr * sp * cy + sr * cp * sy,
        z=cr * cp * sy - sr * sp * cy,
        w=cr * cp * cy + sr * sp * sy,
    )


class Recorder:
    """Makes lists of (topic, arrival, message), and bags of them."""

    def __init__(self, folder, release="ROS2_JAZZY"):
        pytest.importorskip("rosbags", reason="needs the `bags` extra")
        self.make, self._folder = BagMaker(release), folder

    def odometry(self, topic="/odom", pose=None, speed=SPEED, yaw_rate=YAW_RATE, stamps=TIME):
        position, heading = pose or arc()
        twist = (np.broadcast_to(each, TIME.shape) for each in (speed, yaw_rate))
        route = Drive(stamps, *twist, heading, np.c_[position.real, position.imag])
        events = [(topic, t, robot_drive.odometry(self.make, route, i)) for i, t in enumerate(TIME)]
        for _, _, message in events:
            message.child_frame_id = "base_footprint"
        return events

    def twists(self, topic="/twist", frame="base_link", yaw_rate=YAW_RATE, sideways=0.0):
        def stamped(time, turning):
            twist = robot_drive.twist(self.make, SPEED, turning, sideways)
            stamp = header(self.make, time, frame)
            return self.make("geometry_msgs/msg/TwistStamped", header=stamp, twist=twist)

        rows = zip(TIME, np.broadcast_to(yaw_rate, TIME.shape))
        return [(topic, time, stamped(time, turning)) for time, turning in rows]

    def scans(self, topic="/scan", frame="laser", ranges=RAYS, stamps=HEARD, **details):
        events = []
        for time, stamp in zip(HEARD, stamps):
            message = robot_drive.scan(self.make, stamp, ranges, **details)
            message.header.frame_id = frame
            events.append((topic, time, message))
        return events

    def sonars(self, topic="/sonar", frame="sonar", ranges=None, opening=0.5):
        ranges = 1 + np.arange(len(HEARD)) / 100 if ranges is None else ranges
        return [
            (topic, time, robot_drive.sonar(self.make, time, value, frame, (opening, 0.02, 3.5)))
            for time, value in zip(HEARD, ranges)
        ]

    def link(self, parent, child, x=0.0, y=0.0, topic="/tf_static", time=EPOCH, **angles):
        make = self.make
        transform = make(
            "geometry_msgs/msg/Transform",
            translation=make("geometry_msgs/msg/Vector3", x=x, y=y, z=0.1),
            rotation=quaternion(make, **angles),
        )
        stamped = make(
            "geometry_msgs/msg/TransformStamped",
            header=header(make, time, parent),
            child_frame_id=child,
            transform=transform,
        )
        return [(topic, time, make("tf2_msgs/msg/TFMessage", transforms=[stamped]))]

    def odometry_on_tf(self, parent="odom", child="base_footprint", yaw_rate=YAW_RATE):
        return [
            self.link(parent, child, at.real, at.imag, "/tf", time, yaw=np.degrees(heading))[0]
            for time, at, heading in zip(TIME, *arc(yaw_rate=yaw_rate))
        ]

    def bag(self, *events):
        path = self._folder / f"bag{len(list(self._folder.glob('bag*')))}"
        return self.make.write(path, [each for some in events for each in some])

    def read(self, *events, **options):
        return read_logs([self.bag(*events)], LogOptions(**options))


def only(log):
    """The measurements of a log with one drive and one sensor."""
    (drive,) = log.drives
    (measured,) = drive.measurements
    return measured


def notes(log):
    """What a report from the log's drives would say of the log."""
    return "\n".join(log.whole.annotate(Report("fit")).notes)


def assert_on_arc(odometry, tolerance=1e-5, yaw_rate=YAW_RATE):
    """The odometry follows the arc, in whatever frame."""
    position, heading = arc(odometry.time, yaw_rate)
    found = (odometry.position - odometry.position[0]) * np.exp(-1j * odometry.yaw[0])
    expected = (position - position[0]) * np.exp(-1j * heading[0])
    np.testing.assert_allclose(found, expected, atol=tolerance)
    np.testing.assert_allclose(odometry.yaw - odometry.yaw[0], heading - heading[0], atol=tolerance)
