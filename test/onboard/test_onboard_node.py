"""The onboard node on a live graph, fed by a robot's own topics."""

import importlib.util
import json
import signal

import numpy as np
import pytest
from onboard_rooms import BOX, LAP_AND_STOP, SCANNER, box_at, driven, solids, things, with_a_move
from shapely.geometry import LinearRing

pytest.importorskip("rclpy")
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from sensor_msgs.msg import LaserScan
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import MarkerArray

from shape_estimation.io.reading import read_logs
from shape_estimation.io.reports import parse_report, read_report
from shape_estimation.model.frames import Rigid, moved
from shape_estimation.model.polygon import as_vertices
from shape_estimation.nodes.onboard.inputs import tf_message_type
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.simulation.room.messages import messages_of
from shape_estimation.simulation.room.options import OdometryModel


class Probe:
    """Publishes a robot's messages, and keeps what the node says."""

    def __init__(self, ros):
        self.ros, kinds = ros, {"odom": Odometry, "scan": LaserScan}
        self.out = {n: ros.node.create_publisher(k, f"/r1/{n}", LOSSLESS) for n, k in kinds.items()}
        self.statuses = ros.listen_latched(String, "/r1/onboard/status")
        self.reports = ros.listen_latched(String, "/r1/onboard/report")
        self.polygons = ros.listen_latched(geometry.PolygonStamped, "/r1/onboard/polygon")

    def start(self, **parameters):
        self.ros.wait_until(lambda: not any(p.get_subscription_count() for p in self.out.values()))
        self.statuses.clear()
        self.sent = dict.fromkeys(self.out, 0)
        paths = {f"{n}_path": str(self.ros.folder / n) for n in ("record", "report")}
        self.child = self.ros.start("onboard_node", namespace="r1", **paths, **parameters)
        self.ros.wait_until(lambda: all(p.get_subscription_count() for p in self.out.values()))

    def play(self, messages):
        """As fast as they go, once the first have related the two topics' clocks."""
        for number, (_, topic, message) in enumerate(messages):
            self.out[topic].publish(message)
            self.sent[topic] += 1
            if number == 20:
                self.ros.wait_until(self._all_in, "the first messages")
        self.ros.wait_until(lambda: self._all_in() and self.status["settled"], "the estimate")
        saved = self.ros.call(Trigger, "/r1/onboard/save")
        return read_report(saved.message)

    @property
    def status(self):
        return json.loads(self.statuses[-1].data)

    def _all_in(self):
        sent = [self.sent["odom"], self.sent["scan"]]
        return self.statuses and [self.status["poses"], self.status["ranges"]] == sent


def test_a_lap_with_drift_gives_the_box_where_the_robot_would_find_it(ros):
    _, robot = driven()
    probe, messages = Probe(ros), list(messages_of(robot.log))
    goals = ros.listen_latched(geometry.PoseStamped, "/r1/onboard/next_view")
    markers = ros.listen_latched(MarkerArray, "/r1/onboard/markers")
    probe.start()

    assert not solids(probe.play(messages[:80]))
    ros.wait_until(lambda: goals and markers and probe.reports, "a message on each topic")
    ros.wait_until(lambda: any(m.ns == "next_view" for m in markers[-1].markers))
    assert goals[-1].header.frame_id == "odom" and not probe.polygons
    (box,) = solids(probe.play(messages[80:]))

    def error(polygon, time):
        rotation, translation = robot.to_room(time)
        found = np.array([complex(p.x, p.y) for p in polygon.points]) * rotation + translation
        return LinearRing(as_vertices(found)).hausdorff_distance(LinearRing(BOX))

    start, end = robot.track.time[[0, -1]]
    ros.wait_until(lambda: probe.polygons and error(probe.polygons[-1].polygon, end) < 0.05)
    assert probe.polygons[-1].header.frame_id == "odom"
    assert error(probe.polygons[-1].polygon, start) > 0.07  # so much has the odometry drifted
    assert "taken to sit at the robot's origin" in probe.child.output
    if kind := getattr(geometry, "PolygonInstanceStamped", None):
        heard = ros.listen(kind, "/r1/onboard/polygons")
        ros.wait_until(lambda: {each.polygon.id for each in heard} == {-1, box.object})
        assert error(max(heard, key=lambda each: each.polygon.id).polygon.polygon, end) < 0.05

    # A line cut short costs nothing else. The box is placed again if the robot stayed put.
    record = (ros.folder / "record").read_bytes()
    probe.child.stop(signal.SIGTERM)
    (ros.folder / "record").write_bytes(record + b'{"stretch":1,"fra')
    (drive,) = read_logs([ros.folder / "record"]).drives
    assert drive.odometry.distance == pytest.approx(robot.log.odometry.distance, rel=0.01)
    probe.start()
    waiting = probe.play([])
    assert not solids(waiting) and box.object in {each.object for each in waiting.shapes}
    (again,) = solids(probe.play([each for each in messages if each[1] == "odom"][-1:]))
    assert again.object == box.object and again.pose == pytest.approx(box.pose, abs=0.01)

    assert ros.call(Trigger, "/r1/onboard/reset").success
    ros.wait_until(lambda: not parse_report(probe.reports[-1].data).shapes)
    ros.wait_until(lambda: not probe.polygons[-1].polygon.points, "the polygon to be withdrawn")
    assert (ros.folder / "record.1").read_bytes().startswith(record)
    assert probe.child.stop() == 0 and "Traceback" not in probe.child.output


@pytest.mark.slow
def test_a_moved_box_is_followed_on_every_topic(ros):
    """tf, the map and the detections are checked where their messages are installed."""
    places = (1.7, 1.6, 0.3), (2.3, 1.75, 0.0)
    scenes, exact = ([box_at(*each)] for each in places), OdometryModel(rate=20)
    _, robot, moved_at = with_a_move(LAP_AND_STOP, *scenes, 3, 6, SCANNER, drift=exact)
    probe, messages = Probe(ros), list(messages_of(robot.log))
    docks = ros.listen(geometry.PoseStamped, "/r1/detected_dock_pose")
    to_room = Rigid(*robot.to_room(robot.track.time[-1]))
    frame, from_output, links, detections = "odom", to_room, None, None
    if kind := tf_message_type():
        localiser = geometry.TransformStamped(child_frame_id="odom")
        localiser.header.frame_id, localiser.transform.translation.x = "map", 10.0
        tf, links = ros.node.create_publisher(kind, "/r1/tf", 10), ros.listen(kind, "/r1/tf")
        ros.node.create_timer(0.1, lambda: tf.publish(kind(transforms=[localiser])))
        frame, from_output = "map", Rigid(1, -10).then(to_room)
    if importlib.util.find_spec("vision_msgs"):
        from vision_msgs.msg import Detection3DArray

        detections = ros.listen_latched(Detection3DArray, "/r1/onboard/detections")

    def is_at(position, rotation, x, y, yaw, motion, tolerance=0.05):
        turn = 2 * np.arctan2(rotation.z, rotation.w) + np.angle(motion.rotation) - yaw
        off = motion.apply(complex(position.x, position.y)) - complex(x, y)
        return abs(off) < tolerance and np.cos(turn) > np.cos(0.05)

    def assert_published(shape, x, y, yaw):
        """The robot stands south of it, and so faces a long side."""
        box = shape.box
        assert (box.length, box.width) == pytest.approx((0.6, 0.4), abs=0.005)
        side = complex(x, y) - 0.2j * np.exp(1j * yaw)
        dock = side.real, side.imag, yaw + np.pi / 2
        ros.wait_until(
            lambda: (
                docks and is_at(docks[-1].pose.position, docks[-1].pose.orientation, *dock, to_room)
            )
        )
        now = ros.node.get_clock().now().to_msg().sec
        ros.wait_until(lambda: docks[-1].header.stamp.sec > now, "a fresh stamp")
        assert docks[-1].header.frame_id == "odom"
        stated = *box.center, box.yaw, Rigid(), 1e-3
        if links is not None:
            name = f"object_{shape.object}"
            ros.wait_until(
                lambda: any(
                    (each.header.frame_id, each.child_frame_id) == ("map", name)
                    and each.header.stamp.sec
                    and is_at(each.transform.translation, each.transform.rotation, *stated)
                    for each in (links[-1].transforms if links else ())
                )
            )
        if detections is not None:
            ros.wait_until(
                lambda: (
                    detections
                    and [
                        (each.id, each.bbox.size.x)
                        for each in detections[-1].detections
                        if is_at(each.bbox.center.position, each.bbox.center.orientation, *stated)
                    ]
                    == [(str(shape.object), box.length)]
                )
            )
            assert (detections[-1].header.frame_id, len(detections[-1].detections)) == (frame, 1)

    def centre(shape):
        return moved(shape, *from_output).box.center

    probe.start()
    start = robot.track.time[0]
    first = probe.play([each for each in messages if each[0] < start + 1.5])
    assert first.shapes and not solids(first)
    before = probe.play([each for each in messages if start + 1.5 <= each[0] < moved_at])
    (box,) = solids(before)
    assert before.frame == frame and not docks
    assert centre(box) == pytest.approx(places[0][:2], abs=0.02)
    chosen = SetParameters.Request(
        parameters=[Parameter("dock_object", value=box.object).to_parameter_msg()]
    )
    assert ros.call(SetParameters, "/r1/onboard/set_parameters", chosen).results[0].successful
    assert_published(box, *places[0])

    after = probe.play([each for each in messages if each[0] >= moved_at])
    (now,), (old,) = things(after), [each for each in after.shapes if not each.present]
    assert not solids(after) and now.object == old.object == box.object
    assert old.box.center == pytest.approx(box.box.center, abs=0.03)
    assert now.box.yaw - box.box.yaw == pytest.approx(-0.3, abs=0.05)
    assert_published(now, *places[1])
    ros.wait_until(lambda: not probe.polygons[-1].polygon.points, "the polygon to be withdrawn")
    assert probe.child.stop() == 0 and "Traceback" not in probe.child.output


def test_a_type_that_is_not_read_is_named_and_several_echoes_are_heard(ros):
    from sensor_msgs.msg import LaserEcho, MultiEchoLaserScan, PointCloud

    from shape_estimation.ingest.live.sampling import Sampler
    from shape_estimation.nodes.onboard.inputs import Inputs
    from shape_estimation.nodes.options import OnboardOptions

    options, (_, robot) = OnboardOptions(), driven()
    sampler = Sampler(25.0, options.reading, pytest.fail)
    inputs = Inputs(ros.node, options, sampler, lambda: 0.0, ())
    ros.node.create_publisher(PointCloud, "/points", 1)
    ros.wait_until(
        lambda: inputs.look() or "/points carries sensor_msgs/PointCloud," in inputs.missing
    )

    echoes = ros.node.create_publisher(MultiEchoLaserScan, "/echoes", LOSSLESS)
    ros.wait_until(lambda: inputs.look() or echoes.get_subscription_count())
    messages = list(messages_of(robot.log))[:60]
    scan = [message for _, topic, message in messages if topic == "scan"][2]
    sampler.take_odometry(messages[0][2], 0.0)
    rays = [LaserEcho(echoes=[each, each + 1]) for each in scan.ranges]
    echoes.publish(MultiEchoLaserScan(header=scan.header, ranges=rays))
    ros.wait_until(lambda: inputs.sensors["/echoes"].heard)
    for _, topic, message in messages[1:]:
        if topic == "odom":
            sampler.take_odometry(message, 0.0)
    (reading,) = sampler.cut([]).readings
    assert np.array_equal(reading.value.ranges, scan.ranges)
