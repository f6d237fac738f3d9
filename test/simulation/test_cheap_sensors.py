"""Multizone time-of-flight sensors, the habits of real sonars, and drones that sweep."""

from dataclasses import replace

import numpy as np
import pytest
from small_room import distances_to, echo_points, through

from shape_estimation import InputError
from shape_estimation.io.bag.writer import write_robot_bag
from shape_estimation.simulation.gazebo.carts import carts
from shape_estimation.simulation.room.options import RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.scenario import load_any_scenario
from shape_estimation.simulation.trials.faults import with_faults
from shape_estimation.simulation.trials.rooms import multizone, random_room

# The robot drives along y = 1. On its left is a partition at y = 2, from x = 3 to 5.
WALLS = np.array([(0, 0), (8, 0), (8, 3.5), (0, 3.5)])
PARTITION = np.array([(3, 2), (5, 2), (5, 2.002), (3, 2.002)])
ROUTE = through((1, 1), (7, 1), speed=1)
EXACT = RangeSensor(name="tof", response="tof", fov_deg=45, zones=8, mount_deg=90, rate=50)
SONAR = RangeSensor(response="sonar", fov_deg=30, mount_deg=-90, max_range=4, rate=300, noise=0.003)
BEARINGS = np.radians(np.arange(-3.5, 4) * 45 / 8)
FORMS = ("scan", "ranges", "cloud")


def room_with(*sensors, route=ROUTE):
    return RoomScenario([PARTITION], WALLS, [Robot(route, sensors)])


def driven(sensor, route=ROUTE):
    return simulate_room(room_with(sensor, route=route))[0]


def ranges(sensor, **changes):
    return driven(replace(sensor, **changes)).log.sensors[0].range


def test_zones_read_a_flat_wall_along_their_axes():
    found = ranges(EXACT, mount_deg=-90)
    assert found == pytest.approx(np.tile(1 / np.cos(BEARINGS), (len(found), 1)), abs=0.001)


def test_a_zone_mixes_an_edge_with_the_wall_behind_over_its_own_width():
    robot = driven(EXACT)
    (log,) = robot.log.sensors
    depth, x = log.range[:, 4] * np.cos(BEARINGS[4]), robot.track.at(log.time)[0].real
    mixed = (depth > 1.01) & (depth < 2.49) & (x < 4)
    assert np.ptp(x[mixed]) == pytest.approx(np.tan(np.radians(45 / 8)), abs=0.04)
    assert x[mixed].min() > 3 and (np.diff(depth[mixed]) < 0).all()
    assert np.median(depth[mixed]) < 1.5  # the nearer face returns more light


@pytest.mark.parametrize(("distance", "stddev"), [(0.5, 0.015), (1.5, 0.021), (3, 0.026)])
def test_noise_grows_with_range_as_measured(distance, stddev):
    route = through((6, distance), (6.1, distance), speed=0.05)
    found = driven(multizone(mount_deg=-90, rate=100), route).log.sensors[0].range
    assert np.std(found - distance / np.cos(BEARINGS)) == pytest.approx(stddev, rel=0.1)


def test_only_steep_faces_fail_or_read_far_off():
    # Four zones meet the first wall at under 60° from square on, and four at over.
    sensor = replace(EXACT, mount_deg=-30, max_range=4, rate=400)
    route = through((1, 0.25), (2, 0.25))
    true = driven(sensor, route).log.sensors[0].range
    sensor = replace(sensor, steep_invalid=0.1, steep_outliers=0.32)
    error = driven(sensor, route).log.sensors[0].range - true
    assert (error[:, :4] == 0).all()
    assert np.isnan(error[:, 4:]).mean() == pytest.approx(0.1, abs=0.02)
    assert (np.abs(error[:, 4:]) > 0.15).mean() == pytest.approx(0.32, abs=0.02)


def published_ranges(messages, form):
    """(n, 8), from each topic's messages, with NaN for whatever is no echo."""
    if form == "ranges":
        found = np.transpose([[m.range for m in messages[f"tof_{zone}"]] for zone in range(8)])
    elif form == "scan":
        scan = messages["tof"][0]
        assert scan.angle_min + scan.angle_increment * np.arange(8) == pytest.approx(BEARINGS)
        found = np.array([each.ranges for each in messages["tof"]])
    else:
        cloud = messages["tof"][0]
        layout = [(each.name, each.offset, each.datatype) for each in cloud.fields]
        assert layout == [("x", 0, 7), ("y", 4, 7), ("z", 8, 7)]
        assert (cloud.height, cloud.width, cloud.row_step) == (8, 8, 96)
        data = b"".join(bytes(each.data) for each in messages["tof"])
        x, y, z = np.frombuffer(data, "<f4").reshape(-1, 8, 8, 3).transpose(3, 0, 1, 2)
        assert np.nanmax(np.abs(np.arctan2(y, x) - BEARINGS)) < 1e-6
        assert np.nanmax(np.abs(np.arctan2(z, np.hypot(x, y)) - BEARINGS[:, None])) < 1e-6
        found = np.hypot(x, y)[:, 3]
    return np.where(np.isfinite(found), found, np.nan)


def in_a_bag(log, folder):
    highlevel = pytest.importorskip("rosbags.highlevel")
    write_robot_bag([log], folder / "bag.mcap")
    with highlevel.AnyReader([folder / "bag.mcap"]) as bag:
        return [(c.topic[1:], bag.deserialize(data, c.msgtype)) for c, _, data in bag.messages()]


def live(log, _):
    pytest.importorskip("sensor_msgs")
    from shape_estimation.simulation.room.messages import messages_of

    return [each[1:] for each in messages_of(log)]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("send", [in_a_bag, live])
def test_each_form_of_message_holds_the_same_readings(tmp_path, send, form):
    sensor, messages = multizone(name="tof", mount_deg=-30, rate=3), {}
    true = ranges(sensor)
    assert np.isnan(true).any() and np.isinf(true).any()
    for topic, message in send(driven(replace(sensor, message=form)).log, tmp_path):
        messages.setdefault(topic, []).append(message)
    expected = np.where(np.isfinite(true), true, np.nan)
    assert published_ranges(messages, form) == pytest.approx(expected, abs=1e-5, nan_ok=True)


def test_a_range_for_each_zone_has_its_own_frame_and_width():
    sensor = replace(EXACT, message="ranges")
    beams = [each.beam for each in driven(sensor).log.sensors]
    assert [each.yaw for each in beams] == pytest.approx(np.pi / 2 + BEARINGS)
    assert [each.opening for each in beams] == pytest.approx([np.radians(45 / 8)] * 8)
    assert Robot(ROUTE, [sensor]).mountings.split()[7] == "tof_7=0.0,0.0,109.6875,0"


def sonar_ranges(how, **habit):
    if how == "setting":
        return ranges(SONAR, **habit)
    return simulate_room(with_faults(room_with(SONAR), **habit))[0].log.sensors[0].range


@pytest.mark.parametrize("how", ["setting", "fault"])
def test_a_missed_echo_reads_too_long_or_not_at_all(how):
    found = sonar_ranges(how, missed_echoes=0.4)
    assert found.min() > 0.98
    assert np.isinf(found).mean() == pytest.approx(0.2, abs=0.03)
    assert (found > 1.02).mean() == pytest.approx(0.4, abs=0.03)


@pytest.mark.parametrize("how", ["setting", "fault"])
def test_a_repeat_is_the_report_before_and_the_rest_are_fresh(how):
    found, fresh = sonar_ranges(how, repeats=0.5), ranges(SONAR)
    repeated = np.r_[False, np.diff(found) == 0]
    assert repeated.mean() == pytest.approx(0.5, abs=0.03)
    assert (found[~repeated] == fresh[~repeated]).all()


def test_a_drone_sweeps_at_each_waypoint_and_may_measure_only_then():
    route = through((1, 1), (2, 1, "slide"), (2, 2, "slide"), sweep_deg=45)
    robot = driven(replace(EXACT, while_moving=False), route)
    position, yaw = robot.track.at(robot.log.sensors[0].time)
    assert set(position) == {1 + 1j, 2 + 1j, 2 + 2j}
    for place in set(position):
        assert np.degrees(np.ptp(yaw[position == place])) == pytest.approx(45, abs=0.5)
    assert robot.track.yaw[1:][np.diff(robot.track.position) != 0] == pytest.approx(0)


def test_the_swarm_sees_both_boxes_and_both_faces_of_its_partition():
    room = load_any_scenario("swarm")
    slow = [replace(r, sensors=[replace(e, rate=0.5) for e in r.sensors]) for r in room.robots]
    robots = simulate_room(replace(room, robots=slow))
    points = np.concatenate([echo_points(r, each) for r in robots for each in r.drive.measurements])
    assert np.median(distances_to(room.outlines, points[::10])) < 0.015
    for box in room.objects[:2]:
        assert (distances_to([box], points[::10]) < 0.05).sum() > 10
    for robot in robots[2:]:
        above = robot.track.position[np.abs(robot.track.position.real - 3) < 0.1].imag > 4
        assert above.any() and not above.all()


def test_the_zones_rig_has_partitions_and_sweeps_that_can_be_flown():
    rooms = [random_room(seed, "zones") for seed in range(12)]
    sweeps = [room for room in rooms if getattr(room.robots[0].route, "sweep_deg", 0)]
    sides = [np.hypot(*np.diff(room.objects[-1][:3], axis=0).T) for room in rooms]
    assert any(each.max() > 20 * each.min() for each in sides) and 0 < len(sweeps) < 12
    for room in sweeps:
        blind = [replace(each, sensors=[multizone(rate=0.01)]) for each in room.robots]
        assert simulate_room(replace(room, robots=blind))[0].track.distance > 5


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: RangeSensor(zones=8), "zones needs the response tof"),
        (lambda: RangeSensor(message="cloud"), "needs zones of 2 or more"),
        (lambda: multizone(steep_invalid=0.9), "add up to 1.22"),
        (lambda: through((0, 0), (1, 0), sweep_deg=45, rounding=1), "rounding must be 0"),
        (lambda: with_faults(room_with(EXACT), repeats=0.5), "repeats needs a sonar"),
        (lambda: carts(room_with(EXACT)), "a Gazebo world cannot hold"),
        (
            lambda: room_with(replace(EXACT, message="ranges"), RangeSensor(name="tof_3")),
            "more than one sensor or zone is named tof_3",
        ),
    ],
)
def test_what_cannot_be_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
