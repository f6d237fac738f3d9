"""What was not seen, or was read badly, is never called complete and right."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import (
    BEAM,
    BOX,
    KITE,
    LAP,
    LIDAR,
    WALLS,
    complete_objects,
    drives_of,
    estimated,
    robot,
    through,
)

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.extraction import outlines
from shape_estimation.estimation.limits import MOST_DRIVES
from shape_estimation.model.drive import Odometry
from shape_estimation.model.errors import InputError
from shape_estimation.model.polygon import edge_lengths
from shape_estimation.simulation.room.scenario import RoomScenario, placed
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.targets import circle
from shape_estimation.simulation.trials.faults import with_faults
from shape_estimation.simulation.trials.rooms import random_room
from shape_estimation.simulation.trials.scoring import Tally

ROOM = RoomScenario([KITE], WALLS, [robot()])


def with_measurements(drive, **changes):
    return replace(drive, measurements=(replace(drive.measurements[0], **changes),))


def assert_right(drive, room=ROOM, within=0.004, stddevs=4):
    report, tally = estimate_from_drives([drive]), Tally()
    tally.add(room, report)
    assert (tally.wrong, len(tally.errors)) == (0, 1)
    assert tally.errors[0] < within
    assert np.abs(tally.misses).max() < stddevs
    return report


@pytest.mark.parametrize("outline", [BOX, circle(0.3)], ids=["box", "round"])
@pytest.mark.parametrize("sensor", [LIDAR, BEAM], ids=["lidar", "beam"])
def test_part_of_a_lap_gives_an_open_chain(outline, sensor):
    report = estimated([outline], None, robot(Laps(laps=0.3, speed=0.2), sensor))[0]
    assert [(each.status, each.closed, each.radius) for each in report.shapes] == [
        ("partial", False, None)
    ]
    assert "every side" in report.notes[-1]


def test_what_another_object_hides_counts_as_unseen():
    pair = [placed(BOX, -0.32), placed(0.5 * BOX, 0.25, 0.0)]
    route = through((-1.5, -0.1), (-1.5, -1), (0, -1))
    report = estimated(pair, WALLS, robot(route))[0]
    assert {each.status for each in report.shapes if not each.encloses} == {"partial"}


def test_a_box_against_the_wall_is_part_of_the_wall():
    report = estimated([KITE, placed(BOX, 0, -1.695)], WALLS, robot(replace(LAP, around=[0])))[0]
    assert [len(each.vertices) for each in complete_objects(report)] == [4]
    assert sum(report.shapes[0].edge_lengths) > 2.5


def test_walls_out_of_reach_leave_open_chains():
    report, tally = estimated([KITE], WALLS, robot(LAP, replace(LIDAR, max_range=1.5)))
    assert (tally.wrong, len(tally.errors)) == (0, 1)
    assert len(report.shapes) > 1
    assert not any(each.closed or each.encloses for each in report.shapes[1:])


def test_a_robot_that_stands_still_completes_no_object():
    (drive,) = drives_of(ROOM)
    first = drive.measurements[0].scan == 0
    times = drive.odometry.time
    still = replace(drive, odometry=Odometry(times, np.zeros(len(times), complex), 0 * times))
    scans = len(first) // first.sum()
    ranges = np.resize(drive.measurements[0].range[first], len(first))
    assert scans > 10
    report = estimate_from_drives([with_measurements(still, range=ranges)])
    assert report.shapes
    assert not complete_objects(report)


@pytest.mark.parametrize("kind", ["silence", "noise", "one echo"])
def test_ranges_that_show_nothing_give_no_complete_shape_and_a_note(kind):
    (drive,) = drives_of(ROOM)
    ranges = np.full(len(drive.measurements[0].range), np.inf)
    if kind == "noise":
        ranges = np.random.default_rng(0).uniform(0.1, 5, len(ranges))
    ranges[7] = 1.0 if kind == "one echo" else ranges[7]
    report = estimate_from_drives([with_measurements(drive, range=ranges)])
    assert not [each for each in report.shapes if each.status == "complete"]
    assert report.notes


def test_late_stamps_and_rays_without_times_are_put_right():
    (drive,) = drives_of(ROOM)
    measured = drive.measurements[0]
    starts = measured.time[np.searchsorted(measured.scan, measured.scan)]
    assert_right(with_measurements(drive, time=np.minimum(starts + 0.25, drive.odometry.time[-1])))


def test_odometry_that_repeats_itself_does_not_lose_the_track():
    (drive,) = drives_of(ROOM)
    odometry = drive.odometry
    held = np.maximum.accumulate(
        np.arange(len(odometry.time)) * (np.random.default_rng(1).random(len(odometry.time)) < 0.3)
    )
    stale = Odometry(odometry.time, odometry.position[held], odometry.yaw[held])
    assert_right(replace(drive, odometry=stale), within=0.008, stddevs=5)


def test_a_lidar_with_no_stated_place_is_found_on_the_robot():
    room = RoomScenario([KITE], WALLS, [robot(LAP, replace(LIDAR, x=0.2, y=0.1))])
    (drive,) = drives_of(room)
    guessed = replace(drive.measurements[0].beam, x=0.0, y=0.0, mounted=False)
    assert_right(with_measurements(drive, beam=guessed), room)


def test_a_range_offset_beyond_belief_shows_in_the_deviations():
    (drive,) = drives_of(ROOM)
    assert_right(with_measurements(drive, range=drive.measurements[0].range + 0.03), within=0.05)


def test_a_post_that_reads_short_is_sized_by_the_rays_that_pass_it():
    room = RoomScenario([circle(0.08)], WALLS, [robot(LAP, replace(LIDAR, rays=600))])
    (drive,) = drives_of(room)
    ranges = drive.measurements[0].range
    report = estimate_from_drives([with_measurements(drive, range=ranges - 0.03 * (ranges < 0.9))])
    assert report.shapes[0].radius == pytest.approx(0.08, abs=0.012)
    assert "read short" in " ".join(report.notes)


def test_a_post_that_is_hardly_wider_than_the_noise_is_not_called_round():
    room = RoomScenario([circle(0.035)], WALLS, [robot(LAP, replace(LIDAR, rays=600))])
    report = estimate_from_drives(drives_of(room))
    assert [each.status for each in report.shapes] == ["ambiguous", "complete"]
    assert "too small" in report.notes[0]


def test_the_order_of_drives_and_their_names_change_nothing():
    drives = drives_of(RoomScenario([KITE], None, [robot(), robot()]))
    renamed = [replace(each, name="z") for each in reversed(drives)]
    assert estimate_from_drives(drives).shapes == estimate_from_drives(renamed).shapes


def test_too_much_is_refused_with_the_limit_and_what_to_do(monkeypatch):
    drives = drives_of(ROOM)
    with pytest.raises(InputError, match="101 drives are more than the limit of 100"):
        estimate_from_drives(drives * (MOST_DRIVES + 1))
    monkeypatch.setattr(outlines, "MOST_CORNERS", 5)
    with pytest.raises(InputError, match=r"corners are more than the limit of 5: .*--max-range"):
        estimate_from_drives(drives)


def test_progress_is_told_of_each_stage():
    calls = []
    estimate_from_drives(drives_of(ROOM), lambda *each: calls.append(each))
    assert list(dict.fromkeys(stage for stage, *_ in calls)) == [
        "matching scans: robot",
        "closing loops: robot",
        "fitting outlines",
    ]
    assert all(0 <= done <= total for _, done, total in calls)


def test_a_pushed_object_is_not_complete_and_does_not_bend_the_walls():
    room = with_faults(replace(ROOM, robots=[robot(replace(LAP, laps=2.2))]), nudge=0.06)
    report = estimate_from_drives(drives_of(room))
    (walls,) = (each for each in report.shapes if each.status == "complete")
    assert walls.encloses and report.shapes[0].status == "ambiguous"
    assert "moved" in " ".join(report.notes)
    errors = np.sort(walls.edge_lengths) - np.sort(edge_lengths(WALLS))
    assert np.abs(errors).max() < 4 * min(walls.edge_length_stddevs)


@pytest.mark.parametrize(
    ("fault", "seed", "within"), [("wide_rays_deg", 900010, 0.025), ("veiling_deg", 900001, 0.1)]
)
def test_a_narrow_beam_that_catches_edges_with_its_rim_leaves_the_deviations_honest(
    fault, seed, within
):
    room, tally = with_faults(random_room(seed, "beam"), **{fault: 3.5}), Tally()
    drives = [
        replace(
            drive, measurements=(replace(own, beam=replace(own.beam, opening=np.radians(3.5))),)
        )
        for drive in drives_of(room)
        for own in drive.measurements
    ]
    tally.add(room, report := estimate_from_drives(drives))
    assert (len(tally.errors), tally.wrong) == (2, 0)
    assert not any("bumped" in each for each in report.notes)
    assert max(tally.errors) < within and np.abs(tally.misses).max() < 3
