"""A reporter that shares its turns, the fusion node's use of them, and their record."""

import json
from random import Random

import numpy as np
import pytest
from onboard_rooms import driven, through

pytest.importorskip("rclpy")
from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.serialization import serialize_message
from sensor_msgs.msg import Range
from std_msgs.msg import String

from shape_estimation.ingest.cutting.drive_cutter import DriveCutter
from shape_estimation.ingest.motion import Motion
from shape_estimation.ingest.options import ReadingOptions, RobotOptions
from shape_estimation.io.pass_record import HEADER, PASS_RECORD, TURNS_HEADER
from shape_estimation.io.reading import log_of_passes, read_logs
from shape_estimation.io.record import Record
from shape_estimation.model.drive import Odometry as Track
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import Pass, TurningPass
from shape_estimation.model.sensor import Sensor
from shape_estimation.nodes import wire
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.options import FusionOptions
from shape_estimation.nodes.qos import LOSSLESS
from shape_estimation.nodes.reporter.feed import Feed
from shape_estimation.nodes.reporter.options import ReporterOptions
from shape_estimation.simulation.room.messages import messages_of
from shape_estimation.simulation.room.options import OdometryModel, RangeSensor
from shape_estimation.simulation.routes.options import Laps

MOUNTING = {"mount_deg": 90.0, "mount_x": 0.05, "mount_y": 0.08}


@pytest.fixture(scope="module")
def log():
    beam = RangeSensor(x=0.05, y=0.08, mount_deg=90, fov_deg=0, rate=50, max_range=1.5, noise=0.003)
    drift = OdometryModel(rate=20, turn_scale=0.99, veer_deg=0.2, position_noise=0.002)
    return driven(Laps(laps=2.2, wander=0.4, speed=0.5), beam, drift=drift)[1].log


def sent_by_feed(log, **options):
    feed, sent = Feed(ReporterOptions(**MOUNTING, **options), Random(0), lambda _: None), []
    for time, topic, message in messages_of(log):
        sent += (feed.take_motion if topic == "odom" else feed.take_range)(message, time)
    return sent + feed.finish()


def test_by_default_no_turn_and_no_place_leaves_the_robot():
    route = through((0.6, 0.6), (3.2, 0.6), (3.2, 2.8))
    sent = sent_by_feed(driven(route, RangeSensor(mount_deg=90, rate=20))[1].log)
    assert len({each.frame_id for each in sent}) >= 2
    assert {(each.frame_id[16:], each.side_speed, each.yaw_rate) for each in sent} == {
        ("@mount_yaw=1.57079633", 0, 0)
    }


def test_the_shared_twists_sum_to_the_route_on_a_clock_of_their_own(log):
    sent = sent_by_feed(log, share_turns=True)
    (frame,) = {each.frame_id for each in sent}
    assert frame[16:] == "@turns@mount_xy=0.05,0.08@mount_yaw=1.57079633"
    rows = [(e.stamp * 1e-9, e.speed, e.side_speed, e.yaw_rate) for e in sent]
    time, forward, sideways, yaw_rate = np.array(rows).T
    track = Track.from_twists(time, forward + 1j * sideways, yaw_rate)
    assert (np.diff(time) > 0).all() and abs(time[0] - log.odometry.time[0]) > 10
    assert track.distance == pytest.approx(log.odometry.distance, rel=0.005)
    assert track.yaw[-1] == pytest.approx(log.odometry.yaw[-1] - log.odometry.yaw[0], abs=0.02)


def test_a_pause_keeps_the_drive_and_parking_or_a_gap_ends_it():
    cutter, numbers = DriveCutter(RobotOptions()), {}
    cutter.add_range(0.05, 0.05, 1.0, 0.0)
    moving = [*range(10, 20), *range(40, 50), *range(150, 160), *range(200, 210)]
    for tick in [*range(1, 160), *range(200, 210)]:
        for each in cutter.add_motion(tick / 10, tick / 10, Motion(0.3 * (tick in moving))):
            numbers[round(each.time * 10)] = each.number
    numbers.update({round(each.time * 10): each.number for each in cutter.finish()})
    assert [numbers.get(tick) for tick in (5, 15, 30, 45, 120, 155, 205)] == [
        None,
        1,
        1,
        1,
        None,
        2,
        3,
    ]


def test_a_long_drive_is_cut_without_loss_and_a_range_with_no_twist_is_counted():
    losses, passes = Losses(lambda _: None), []
    intake = Intake(FusionOptions(max_pass_length=100), ReadingOptions(), losses, lambda: 0.0)
    source, twist = intake.source("/speed"), TwistStamped()
    twist.header.frame_id, twist.twist.linear.y, twist.twist.angular.z = "a@turns", 0.25, -0.5
    for second in range(1, 251):
        data = wire.write_range(b"a@turns", second, (0.1, 0.1, 5.0), 1.0, True)
        intake.take_range(source, "/range", data)
        passes += intake.advance(0.01)
        twist.header.stamp.sec = second
        if second != 7:
            intake.take_speed(source, wire.read_twist_stamped, serialize_message(twist))
    passes += intake.advance(np.inf)
    assert [len(each.time) for each in passes] == [100, 100, 49]
    assert {(p.side_speed[0], p.yaw_rate[-1], p.mount) for p in passes} == {(0.25, -0.5, None)}
    assert losses.counts == {"ranges with no twist": 1} and not intake.unfinished


def test_a_record_gains_its_columns_with_the_first_turn_and_keeps_its_passes(tmp_path):
    path, straight = tmp_path / "record.csv", Pass([0, 1], [3.0, np.inf], 1 / 3)
    record = Record(path, PASS_RECORD)
    record.append([straight])
    assert path.read_bytes().startswith(HEADER)
    turns = np.array([0.1, 1 / 7])
    later = [TurningPass(straight, turns, -turns, mount) for mount in (0.1 - 0.2j, None)]
    assert record.append([*later, straight]) is None
    with pytest.raises(InputError, match="in use"):
        Record(path, PASS_RECORD)
    record.close()
    again = Record(path, PASS_RECORD)
    again.close()
    assert path.read_bytes().startswith(TURNS_HEADER) and list(tmp_path.iterdir()) == [path]
    assert [type(each) for each in again.entries] == [Pass, TurningPass, TurningPass, Pass]
    assert all(each.speed[0] == 1 / 3 for each in again.entries)
    assert [(p.mount, p.yaw_rate[1], p.side_speed[1]) for p in again.entries[1:3]] == [
        (0.1 - 0.2j, 1 / 7, -1 / 7),
        (None, 1 / 7, -1 / 7),
    ]


def test_a_stated_response_holds_for_the_beams_of_shared_turns():
    time = np.arange(50) / 10
    reports = Pass(time, 2 + time / 10, 0.3, Sensor(0.5, np.pi / 2))
    turning = TurningPass(reports, 0 * time + 0.3, 0 * time, 0j)
    (drive,) = log_of_passes([turning], True, "sonar").drives
    beam = drive.measurements[0].beam
    assert (beam.response, beam.other_responses) == ("sonar", ())


def test_a_curved_route_with_one_side_beam_gives_its_shape_through_reporter_and_fusion(ros, log):
    record, kinds = ros.folder / "record.csv", {"odom": Odometry, "range": Range}
    out = {n: ros.node.create_publisher(k, f"/robot/{n}", LOSSLESS) for n, k in kinds.items()}
    reports = ros.listen_latched(String, "/fleet/shape_estimation/report")
    heard = ros.listen(Range, "/fleet/range")
    ros.start("fusion_node", namespace="fleet", record_path=str(record))
    settings = {"range_topic": "range", "stamps": "header", "speed_timeout": 30.0, **MOUNTING}
    reporter = ros.start("reporter_node", namespace="robot", share_turns=True, **settings)
    ros.wait_until(
        lambda: (
            all(each.get_subscription_count() for each in out.values())
            and all(
                ros.node.count_subscribers(f"/fleet/{n}") == 1 + (n == "range")
                for n in ("range", "speed")
            )
        )
    )
    for _, topic, message in messages_of(log):
        out[topic].publish(message)
    readings = len(log.sensors[0].time)
    ros.wait_until(lambda: sum(each.range > 0 for each in heard) > 0.98 * readings, "the reports")
    assert reporter.stop() == 0

    def complete():
        shapes = json.loads(reports[-1].data)["shapes"] if reports else []
        return [each for each in shapes if each["status"] == "complete"]

    (box,) = ros.wait_until(complete, "a complete shape")
    assert sorted(box["edge_lengths"]) == pytest.approx([0.4, 0.4, 0.6, 0.6], abs=0.02)
    beam = read_logs([record]).drives[0].measurements[0].beam
    assert (beam.x, beam.y, beam.yaw) == pytest.approx((0.05, 0.08, np.pi / 2))
