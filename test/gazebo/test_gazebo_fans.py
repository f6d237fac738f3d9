"""Fans of rays, as Gazebo would render them."""

import math

import numpy as np
import pytest
from gazebo_stand_in import numbers, read_world
from recorded_robot import HEARD, Recorder, only

from shape_estimation.simulation.gazebo.fans import fan_for
from shape_estimation.simulation.gazebo.sdf import FORTRESS, HARMONIC
from shape_estimation.simulation.gazebo.world_files import write_world
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.room.options import Lidar
from shape_estimation.simulation.scenario import Scenario

SQUARE = np.array([[-1.0, -1], [1, -1], [1, 1], [-1, 1]])


def vehicle_with(folder, release=HARMONIC, **sensor):
    scenario = Scenario(SQUARE, fleet=Fleet(1, arena_radius=2), sensors=(SensorModel(**sensor),))
    (vehicle,) = read_world(write_world(scenario, folder / "a.sdf", release).world)[2]
    return vehicle


@pytest.mark.parametrize("release", [HARMONIC, FORTRESS])
@pytest.mark.parametrize("fov_deg", [0.3, 2.3, 30, 45.3, 64, 89.99, 90, 90.05, 120, 180, 270, 360])
def test_borders_are_rendered_where_the_scan_says_just_within_the_sector(
    tmp_path, release, fov_deg
):
    vehicle = vehicle_with(tmp_path, release, fov_deg=fov_deg)
    stated, rendered = vehicle.angles(), vehicle.rendered_angles(release is FORTRESS)
    np.testing.assert_allclose(rendered[[0, -1]], stated[[0, -1]], atol=1e-9)
    assert 0 <= fov_deg / 2 - np.degrees(stated[-1]) < 0.23
    assert np.degrees(np.abs(rendered - stated)).max() < 0.113


@pytest.mark.parametrize("release", [HARMONIC, FORTRESS])
@pytest.mark.parametrize("fov_deg", [0, 0.1])
def test_a_thin_beam_has_angles_and_is_rendered_along_its_axis(tmp_path, release, fov_deg):
    vehicle = vehicle_with(tmp_path, release, fov_deg=fov_deg, mount_deg=90)
    yaw = numbers(vehicle.element, ".//sensor/pose")[5]
    assert (np.diff(vehicle.angles().astype(np.float32)) > 0).all()
    np.testing.assert_allclose(yaw + vehicle.rendered_angles(release is FORTRESS), math.pi / 2)
    assert yaw + vehicle.angles()[1] == pytest.approx(math.pi / 2)


@pytest.mark.parametrize(("rays", "expected"), [(360, 1080), (1600, 1600)])
def test_a_lidar_gets_a_multiple_of_its_rays_evenly_all_round(rays, expected):
    fan = fan_for(Lidar(rays=rays), HARMONIC)
    assert fan.rays == expected
    assert (fan.last - fan.first) / (fan.rays - 1) == pytest.approx(math.tau / expected)


def test_a_bag_of_a_thin_side_beam_is_read_with_no_flags(tmp_path):
    """The frames are named as Gazebo names them. None joins the link to the odometry's child."""
    vehicle, robot = vehicle_with(tmp_path, fov_deg=0, mount_deg=90), Recorder(tmp_path)
    link = "/".join(vehicle.element.find(each).get("name") for each in (".", "link"))
    frame, angles = f"{link}/{vehicle.element.find('.//sensor').get('name')}", vehicle.angles()
    yaw = np.degrees(numbers(vehicle.element, ".//sensor/pose")[5])
    frames = [robot.link(link, frame, topic="/tf", time=time, yaw=yaw) for time in HEARD[::5]]
    scans = robot.scans(frame=frame, ranges=np.full(3, 2.0))
    for _, _, scan in scans:
        scan.angle_min, scan.angle_max, scan.angle_increment = *angles[::2], angles[1] - angles[0]
    measured = only(robot.read(robot.odometry(), scans, *frames))
    assert measured.beam.yaw + measured.bearing == pytest.approx(math.pi / 2, abs=2e-4)
