"""Group 0 lies in the frame that the report names."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BOX, LAP, LIDAR, complete_objects, robot, through

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.model.drive import Odometry, Reference
from shape_estimation.model.frames import corners_of
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario, placed

CENTRE, YAW = 5.2 + 3.1j, 0.3
SQUARE = np.array([(-2, -2), (2, -2), (2, 2), (-2, 2)])
SCANNER = replace(LIDAR, rays=120, rate=2)


def lapped(centre=CENTRE):
    room = RoomScenario([placed(BOX, centre.real, centre.imag, YAW)], None, [robot(LAP, SCANNER)])
    return simulate_room(room)[0]


def localised(driven, lost=0.0):
    """As AMCL has it. For the first share of the drive it is `lost`, and agrees with itself."""
    track, random = driven.track, np.random.default_rng(0)
    x, y, yaw = random.normal(0, (0.02, 0.02, 0.01), (len(track.time), 3)).T
    off = np.arange(len(x)) < lost * len(x)
    position = (track.position + x + 1j * y) * np.exp(1j * off) + 2 * off
    poses = Odometry(track.time, position, track.yaw + yaw + off)
    return replace(driven.drive, reference=Reference("map", poses, is_map=True))


def assert_at(shape, centre, yaw):
    assert abs(complex(*shape.box.center) - centre) < 0.02
    assert abs(corners_of(shape)[:-1].mean() - centre) < 0.02
    assert abs(np.sin(shape.box.yaw - yaw)) < 0.02
    assert abs(shape.box.yaw) <= np.pi / 2


@pytest.fixture(scope="module")
def driven():
    return lapped()


def test_a_map_moves_the_result_and_changes_no_size_though_the_localiser_was_lost(driven):
    anonymous, report = (estimate_from_drives([d]) for d in (driven.drive, localised(driven, 0.55)))
    assert (anonymous.frame, report.frame) == (None, "map")
    (shape,), (trace,) = complete_objects(report), report.traces
    assert_at(shape, CENTRE, YAW)
    assert shape.edge_lengths == complete_objects(anonymous)[0].edge_lengths
    assert np.abs(trace.echoes - CENTRE).max() < 0.42
    assert abs(trace.tracks[0][-1] - driven.track.position[-1]) < 0.03
    assert "The localiser disagrees" in report.notes[-1]


@pytest.mark.parametrize("frame", ["odom", "base_link"])
def test_without_a_map_the_frame_is_as_it_stood_at_the_first_scan(driven, frame):
    drive = driven.drive
    (scans,) = drive.measurements
    late = scans.scan >= 3
    columns = {name: getattr(scans, name)[late] for name in ("time", "range", "bearing", "scan")}
    scans, first = replace(scans, **columns), columns["time"][0]
    reference = Reference(frame, drive.odometry if frame == "odom" else None)
    report = estimate_from_drives([replace(drive, measurements=(scans,), reference=reference)])
    x, y, yaw = driven.track.pose_at(first)
    rotation, translation = np.exp(1j * yaw), complex(x, y)
    if frame == "odom":
        rotation, translation = driven.to_room(first)
    assert report.frame == frame
    assert_at(report.shapes[0], (CENTRE - translation) / rotation, YAW - np.angle(rotation))


def test_robots_far_apart_in_one_map_share_its_frame_and_their_alike_boxes_stay_two(driven):
    report = estimate_from_drives([localised(driven), localised(lapped(CENTRE + 30))])
    assert {each.group for each in report.shapes} == {0}
    assert (len(report.traces), len(report.traces[0].tracks), report.notes) == (1, 2, ())
    near, far = sorted(complete_objects(report), key=lambda each: each.box.center)
    assert_at(near, CENTRE, YAW)
    assert_at(far, CENTRE + 30, YAW)


def test_a_map_joins_robots_that_a_symmetric_room_would_keep_apart():
    routes = [through((-side, -side), (side, -side), (side, side)) for side in (1, -1)]
    room = RoomScenario([BOX], SQUARE, [robot(each, SCANNER) for each in routes])
    report = estimate_from_drives([localised(each) for each in simulate_room(room)])
    assert len(report.shapes) == 2
    assert_at(*complete_objects(report), 0, 0)


def test_maps_of_one_name_that_contradict_each_other_stay_apart():
    route = through((-1, -1), (1, -1), (1, 1))
    rooms = (RoomScenario([BOX], each, [robot(route, SCANNER)]) for each in (SQUARE, SQUARE * 1.5))
    report = estimate_from_drives([localised(simulate_room(each)[0]) for each in rooms])
    assert {each.group for each in report.shapes} == {0, 1}
