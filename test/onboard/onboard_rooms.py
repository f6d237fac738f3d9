"""A box in a walled room, and robots that drift as they drive there."""

from dataclasses import replace

import numpy as np

from shape_estimation.model.drive import Odometry
from shape_estimation.simulation.room.options import Lidar, OdometryModel
from shape_estimation.simulation.room.robots import SimulatedRobot, simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.room.sensing import sense
from shape_estimation.simulation.routes.options import Laps, Waypoint, Waypoints

WALLS = np.array([(0, 0), (4, 0), (4, 3.4), (0, 3.4)])
BOX = placed([(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)], 1.7, 1.6, 0.3)
DRIFT = OdometryModel(rate=20, speed_scale=1.03, turn_scale=1.03, veer_deg=1, position_noise=0.003)
LIDAR = Lidar(rays=120, rate=5, min_range=0.12, max_range=5, noise=0.005)
LAP = Laps(laps=1.1, speed=0.5)


def through(*places):
    return Waypoints([Waypoint(*each) for each in places], speed=0.5, rounding=0.3)


SCANNER = replace(LIDAR, rays=240, noise=0.008)
LAP_AND_STOP = through((0.6, 0.6), (3.2, 0.6), (3.2, 2.8), (0.6, 2.8), (0.6, 0.6), (1.9, 0.6))


def box_at(x, y, yaw, length=0.6, width=0.4):
    return placed(np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (length, width) / 2, x, y, yaw)


def driven(route=LAP, sensor=LIDAR, objects=(BOX,), walls=WALLS, drift=DRIFT):
    """The room, and its simulated robot."""
    room = RoomScenario(objects, walls, [Robot(route, [sensor], drift)])
    return room, simulate_room(room)[0]


def with_a_move(route, before, after, moved_at, standing=0.0, sensor=LIDAR, **scene):
    """The robot stands for some seconds at its route's end, from which `moved_at` is counted."""
    room, robot = driven(route, sensor, before, **scene)
    end, waited = robot.track.time[-1], np.arange(1, 20 * standing) / 20

    def prolonged(track):
        time = np.r_[track.time, track.time[-1] + waited]
        return Odometry(time, *track.at(time))

    track = prolonged(robot.track)
    (early,), (late,) = (
        sense(replace(room, objects=each), track, sensor, "scan", np.random.default_rng(0))
        for each in (before, after)
    )
    ranges = np.where(early.time[:, None] < end + moved_at, early.range, late.range)
    odometry, scans = prolonged(robot.log.odometry), replace(early, range=ranges)
    log = replace(robot.log, odometry=odometry, sensors=(scans,))
    return room, SimulatedRobot(log, track), end + moved_at


def things(report):
    return [each for each in report.shapes if each.box and each.present and not each.group]


def solids(report):
    return [s for s in report.shapes if s.status == "complete" and not (s.encloses or s.group)]
