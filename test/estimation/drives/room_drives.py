"""Small rooms for the tests of the estimator for whole drives."""

import numpy as np

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.simulation.room.options import Lidar, OdometryModel, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.routes.options import Laps, Waypoint, Waypoints
from shape_estimation.simulation.trials.scoring import Tally

BOX = np.array([(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)])
KITE = np.array([(-0.4, -0.3), (0.5, -0.2), (0.2, 0.3), (-0.3, 0.4)])
WALLS = np.array([(-2.2, -1.9), (2.4, -1.9), (2.4, 2.0), (-1.2, 2.0), (-2.2, 1.0)])
LIDAR = Lidar(x=-0.05, mount_deg=180, rays=240, rate=3, max_range=5, noise=0.008, wild_echoes=0.005)
BEAM = RangeSensor(x=0.05, y=0.08, fov_deg=0, mount_deg=90, max_range=6, rate=40, noise=0.008)
WHEELS = OdometryModel(
    speed_scale=1.02, turn_scale=0.96, veer_deg=0.8, position_noise=0.004, heading_noise_deg=0.5
)
LAP = Laps(laps=1.15, speed=0.4)


def robot(route=LAP, *sensors, wheels=WHEELS):
    return Robot(route, sensors or (LIDAR,), wheels)


def through(*places, **pace):
    return Waypoints([Waypoint(*each) for each in places], **{"speed": 0.4, **pace})


def drives_of(room):
    return [each.drive for each in simulate_room(room)]


def estimated(objects, walls=None, *robots, people=(), seed=0):
    """The report of a room, and its tally against the truth."""
    room = RoomScenario(objects, walls, robots or (robot(),), people, seed)
    report, tally = estimate_from_drives(drives_of(room)), Tally()
    tally.add(room, report)
    return report, tally


def complete_objects(report):
    return [each for each in report.shapes if each.status == "complete" and not each.encloses]
