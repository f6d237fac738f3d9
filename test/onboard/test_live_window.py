"""Which messages are kept, what the window holds, and the record of it."""

import math
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from onboard_rooms import BOX, LIDAR, driven, through, with_a_move

pytest.importorskip("nav_msgs")
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import PointCloud2, PointField

from shape_estimation.ingest.live.glances import AFTER_A_CHANGE
from shape_estimation.ingest.live.mountings import (
    LiveTree,
    links_for,
    stated_mountings,
    thing_frame,
)
from shape_estimation.ingest.live.pieces import STATED
from shape_estimation.ingest.live.sampling import Sampler
from shape_estimation.ingest.live.window import Window, latest_drive
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.tf import Link
from shape_estimation.io.drive_record import DRIVE_RECORD
from shape_estimation.io.pass_record import PASS_RECORD
from shape_estimation.io.reading import read_logs
from shape_estimation.io.record import Record
from shape_estimation.model.errors import InputError
from shape_estimation.simulation.room.messages import messages_of

OPTIONS = LogOptions()


@pytest.fixture(scope="module")
def log():
    return driven()[1].log


def pieces_of(messages, metres=25.0, links=(), earlier=None, every=20):
    sampler, pieces = Sampler(metres, OPTIONS, pytest.fail, earlier), []
    for number, (time, topic, message) in enumerate(messages, 1):
        if topic == "odom":
            sampler.take_odometry(message, time)
        else:
            sampler.take_reading(f"/{topic}", message, time)
        pieces += [sampler.cut(links)] if number % every == 0 else []
    return list(filter(None, [*pieces, sampler.cut(links)]))


def transform(parent, child, x, yaw=0.0):
    link = TransformStamped(child_frame_id=child)
    link.header.frame_id, link.transform.translation.x = parent, x
    link.transform.rotation.z, link.transform.rotation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return SimpleNamespace(transforms=[link])


def test_the_window_holds_the_last_metres_and_ends_at_the_latest_pose(log):
    window = Window(3.0)
    for piece in pieces_of(messages_of(log), 3.0):
        window.add(piece)
    drive, _ = latest_drive(window.pieces, OPTIONS)
    assert log.odometry.distance > 6 and 2.5 < drive.odometry.distance < 3.5
    assert drive.odometry.position[-1] == pytest.approx(log.odometry.position[-1])


def test_the_order_in_which_topics_are_served_changes_nothing(log):
    messages = list(messages_of(log))
    bursts = [
        each
        for start in range(0, len(messages), 50)
        for each in sorted(messages[start : start + 50], key=lambda sent: sent[1])
    ]
    times = [[r.time for p in pieces_of(m) for r in p.readings] for m in (messages, bursts)]
    assert len(times[0]) > 20 and times[1] == pytest.approx(times[0])


def test_standing_still_adds_nothing_and_does_not_break_the_drive(log):
    def paused(time):
        return time + 60 * (time > stop)

    odometry, (scans,) = log.odometry, log.sensors
    row = len(odometry.time) // 2
    stop, waiting = odometry.time[row], np.arange(1, 1200) / 20
    time = np.insert(paused(odometry.time), row + 1, stop + waiting)
    position, yaw = (np.insert(a, row, [a[row]] * 1199) for a in (odometry.position, odometry.yaw))
    waited = replace(
        log,
        odometry=replace(odometry, time=time, position=position, yaw=yaw),
        sensors=(replace(scans, time=paused(scans.time)),),
    )
    drive, _ = latest_drive(pieces_of(messages_of(waited)), OPTIONS)
    assert drive.odometry.distance == pytest.approx(odometry.distance, rel=1e-3)
    assert np.ptp(drive.odometry.time) < np.ptp(odometry.time) + 1.5


def test_a_restart_goes_on_with_the_drive_only_if_the_robot_stayed_put(log):
    messages = list(messages_of(log))
    last = pieces_of(messages)[-1]
    final_pose = [each for each in messages if each[1] == "odom"][-1:]
    assert pieces_of(final_pose, earlier=last)[0].stretch == last.stretch
    assert pieces_of(messages[:5], earlier=last)[0].stretch == last.stretch + 1


def test_tf_wins_over_the_parameter_and_with_neither_a_note_says_so(log):
    tree = LiveTree()
    tree.take("tf_static", transform("base_link", "plate", 0.1, math.pi / 2))
    tree.take("tf", transform("plate", "scan_link", 0.2))
    stated = [Link(STATED, "base_link", "/scan", stated_mountings("scan = 0.3, 0, 180")["scan"])]
    expected = [(0.1, 0.2, math.pi / 2), (0.3, 0, math.pi), (0, 0, 0)]
    for links, pose in zip((tree.links() + stated, stated, []), expected):
        drive, _ = latest_drive(pieces_of(messages_of(log), links=links), OPTIONS)
        beam = drive.measurements[0].beam
        assert (beam.x, beam.y, beam.yaw) == pytest.approx(pose, abs=1e-9)
        assert beam.mounted == bool(links)


def test_the_tree_has_a_localisers_latest_pose_and_none_of_the_nodes_own_frames():
    tree = LiveTree()
    assert tree.in_map("r1/odom") is None
    tree.take("tf_static", transform("map", "floor", 1.0, math.pi / 2))
    for x in (0.0, 2.0):
        tree.take("tf", transform("floor", "r1/odom", x, 0.1))
        tree.links()
    tree.take("tf", transform("map", thing_frame("r1/odom", 3), 1.0))
    frame, pose = tree.in_map("r1/odom")
    assert (frame, thing_frame("r1/odom", 3)) == ("map", "r1/object_3")
    assert pose == pytest.approx([1, 2, math.pi / 2 + 0.1])
    assert {each.child for each in tree.links()} == {"floor", "r1/odom"}


def test_a_standing_robot_keeps_scans_only_while_the_view_changes():
    def kept(after):
        _, robot, moved_at = with_a_move(through((0.6, 0.6), (1, 0.6)), [BOX], after, 6, 12)
        messages = list(messages_of(robot.log))
        early, whole = (pieces_of(m for m in messages if m[0] < t) for t in (moved_at, math.inf))
        return [sum(len(each.glances) for each in pieces) for pieces in (early, whole)]

    (still, later), (before, after) = kept([BOX]), kept([])
    assert (later - still, after - before) == (0, AFTER_A_CHANGE)


def test_a_link_that_has_moved_is_never_again_fixed():
    tree = LiveTree()
    for yaw in np.linspace(0, 1, 20):
        tree.take("tf", transform("base_link", "turret", 0.0, yaw))
    assert tree.links()[0].transform is None
    for _ in range(500):
        tree.take("tf", transform("base_link", "turret", 0.0))
    assert tree.links()[0].transform is None


def test_a_cloud_gives_the_ranges_of_the_scan_that_it_was_made_from():
    log = driven(sensor=replace(LIDAR, instantaneous=True))[1].log

    def as_cloud(scan):
        points = np.array(scan.ranges) * np.exp(1j * log.sensors[0].sweep.bearings)
        data = np.c_[points.real, points.imag, 0 * points.real].astype("<f4").tobytes()
        fields = [
            PointField(name=n, offset=4 * i, datatype=7, count=1) for i, n in enumerate("xyz")
        ]
        return PointCloud2(
            header=scan.header, height=1, width=len(points), fields=fields, point_step=12, data=data
        )

    clouds = [(t, n, m if n == "odom" else as_cloud(m)) for t, n, m in messages_of(log)]
    drives = [latest_drive(pieces_of(m), OPTIONS)[0] for m in (messages_of(log), clouds)]
    of_scans, of_clouds = (np.sort(each.measurements[0].range) for each in drives)
    assert of_clouds == pytest.approx(of_scans, abs=1e-5)


@pytest.mark.parametrize("text", ["scan", "scan=1,2", "scan=a,b,c", "=0,0,0", "scan=0,nan,0"])
def test_a_malformed_mounting_is_refused(text):
    with pytest.raises(InputError, match="TOPIC=X,Y,YAW_DEG"):
        stated_mountings(text)


def test_a_record_gives_the_same_drive_and_survives_damage(log, tmp_path):
    path, pieces = tmp_path / "drive.jsonl", pieces_of(messages_of(log))
    record = Record(path, DRIVE_RECORD)
    record.append(pieces)
    record.close()
    with path.open("ab") as file:
        file.write(b'{"stretch": 1}\n{"stretch":1,"fra')
    read = read_logs([path])
    live = latest_drive([replace(each, glances=()) for each in pieces], OPTIONS)[0]
    (stored,) = read.drives
    assert stored.odometry.position == pytest.approx(live.odometry.position)
    assert np.array_equal(stored.measurements[0].range, live.measurements[0].range)
    assert read.dropped["pieces that are damaged or cut short"] == 2
    again = Record(path, DRIVE_RECORD)
    again.close()
    assert (len(again.entries), again.damaged) == (len(pieces), 1)
    before = path.read_bytes()
    with pytest.raises(InputError, match="not a fusion node's record"):
        Record(path, PASS_RECORD)
    assert path.read_bytes() == before


def test_a_robot_with_a_tf_of_its_own_takes_no_link_of_another():
    own, root = LiveTree(), LiveTree()
    own.take("tf_static", transform("base_link", "laser", 0.1))
    for child in ("laser", "base_link", "r1/sonar"):
        root.take("tf_static", transform("plate", child, 0.5))
    links = links_for("/r1", own.links(), root.links())
    assert [(each.parent, each.child) for each in links] == [
        ("plate", "r1/sonar"),
        ("base_link", "laser"),
    ]
    assert links_for("/r1", None, root.links()) == root.links()
