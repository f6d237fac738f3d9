"""Whether a log is followed as drives or stitched from passes, and whose notes the report has."""

from pathlib import Path

import numpy as np
import pytest
import robot_drive
from recorded_robot import Recorder, arc

from shape_estimation import InputError, api
from shape_estimation.estimation.initialization import choice
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes import replay
from shape_estimation.io.bag.writer import write_robot_bag
from shape_estimation.io.reading import read_logs
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.polygon import edge_lengths
from shape_estimation.simulation.room.options import Lidar
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.routes.options import Waypoint, Waypoints

WALLS = [(-3, -3), (3, -3), (3, 3), (-3, 3)]
TOUR = robot_drive.tour()
SIDES = np.sort(edge_lengths(robot_drive.TARGET))


def estimate(log, method="fit"):
    return api.estimate_log(log, EstimateOptions(method=method))


@pytest.fixture
def table(tmp_path):
    """The tour's ranges to the left, with what the odometry says of it."""

    def table(speed=TOUR.speed, yaw_rate=TOUR.yaw_rate, fov_deg=4, vehicle=0):
        ranges = robot_drive.ranges_along(TOUR, slice(None), np.pi / 2, np.radians(fov_deg / 2))
        ranges += np.random.default_rng(0).normal(0, 0.003, len(ranges))
        columns = np.broadcast_arrays(vehicle, TOUR.time, ranges, speed, yaw_rate)
        path, header = tmp_path / "log.csv", "vehicle,time,range,speed,yaw_rate"
        np.savetxt(path, np.column_stack(columns)[::3], "%.6f", ",", header=header, comments="")
        return read_logs([path], LogOptions(mount_deg=90, fov_deg=fov_deg, max_range=3.5))

    return table


@pytest.mark.parametrize("fov_deg", [4, 30])
def test_a_tour_on_straight_legs_is_followed_as_a_drive(table, fov_deg):
    report = estimate(table(fov_deg=fov_deg))
    assert (report.drives_used, report.passes_used, report.shapes[0].status) == (1, 0, "complete")
    assert np.sort(report.shapes[0].edge_lengths) == pytest.approx(SIDES, abs=0.01)
    assert "readings while turning" not in report.dropped


def test_a_tour_whose_turns_are_far_off_is_stitched_from_its_legs(table):
    report = estimate(table(yaw_rate=1.4 * TOUR.yaw_rate))
    assert (report.drives_used, report.passes_used, report.shapes[0].status) == (0, 9, "complete")
    assert np.sort(report.shapes[0].edge_lengths) == pytest.approx(SIDES, abs=0.01)
    assert "readings while turning" in report.dropped


def test_vehicles_that_each_drive_one_leg_are_stitched_and_never_followed(table, monkeypatch):
    monkeypatch.delattr(choice, "starts_of")
    report = estimate(table(vehicle=np.round(TOUR.heading / 1.9)))
    assert (report.passes_used, report.shapes[0].status) == (9, "complete")


@pytest.mark.parametrize(
    ("yaw_rate", "forms"),
    [
        (TOUR.yaw_rate + 0.02 * np.sin(TOUR.time), "drives passes"),
        (TOUR.yaw_rate + 0.045 * np.sin(TOUR.time), "drives"),
        (0.3, "drives"),
        (0.02, "drives"),
        (0.0, "drives"),
    ],
    ids=["wavering", "by hand", "a lap", "a wide arc", "a single pass"],
)
def test_only_nearly_straight_legs_can_be_passes(table, yaw_rate, forms):
    assert " ".join(table(TOUR.speed if np.ndim(yaw_rate) else 0.3, yaw_rate).forms()) == forms


def test_a_curved_drive_is_never_cut_nor_told_to_go_straight(table, monkeypatch):
    monkeypatch.delattr(replay, "PassCutter")
    report = estimate(table(0.3, 0.3))
    assert not report.dropped and "straight" not in " ".join(report.notes)


def test_the_papers_method_takes_passes_alone(table):
    report = estimate(table(), "paper")
    assert (report.method, report.drives_used) == ("paper", 0)
    assert "readings while turning" in report.dropped


def test_a_fleets_scans_are_followed_unless_narrowed_to_a_beam(tmp_path):
    robot = Recorder(tmp_path)
    straight = robot.odometry(pose=arc(yaw_rate=0), yaw_rate=0)
    bags = [robot.bag(straight, robot.scans(frame=name)) for name in "ab"]
    assert list(read_logs(bags).forms()) == ["drives", "passes"]
    assert list(read_logs(bags, LogOptions(mount_deg=90, fov_deg=4)).forms()) == ["passes"]


def test_a_scanners_straight_drive_is_never_cut(tmp_path, monkeypatch):
    pytest.importorskip("rosbags", reason="needs the `bags` extra")
    monkeypatch.delattr(replay, "PassCutter")
    room = RoomScenario(
        [robot_drive.TARGET],
        WALLS,
        [Robot(Waypoints([Waypoint(-2, -2), Waypoint(2, -2)]), [Lidar()])],
    )
    write_robot_bag([each.log for each in simulate_room(room)], tmp_path / "bag")
    report = estimate(read_logs([tmp_path / "bag"]))
    assert (report.drives_used, report.passes_used) == (1, 0) and report.shapes


def test_a_curved_drive_with_no_usable_sensor_is_told_what_is_missing(tmp_path):
    robot = Recorder(tmp_path)
    report = estimate(robot.read(robot.odometry(), robot.sonars("/a"), robot.sonars("/b", "b")))
    assert not report.shapes and "TOPIC@DEG" in report.notes[0]


def test_passes_beside_a_drive_are_named_as_unused(table, tmp_path):
    table(0.3, 0.3)
    sample = Path(__file__).parents[1] / "io/samples/log_format1.csv"
    report = estimate(read_logs([tmp_path / "log.csv", sample]))
    assert "a, b: not used: it holds straight passes" in report.notes[-1]


def test_drives_past_a_limit_give_way_to_passes_or_are_refused(table, monkeypatch):
    monkeypatch.setattr(choice, "MOST_DRIVES", 0)
    assert estimate(table()).passes_used == 9
    with pytest.raises(InputError, match="1 drives are more than the limit of 0"):
        estimate(table(0.3, 0.3))
