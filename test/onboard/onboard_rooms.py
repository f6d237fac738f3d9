"""A box in a walled room, and robots that drift as they drive there."""

import numpy as np

from shape_estimation.simulation.room.options import Lidar, OdometryModel
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.routes.options import Laps, Waypoint, Waypoints
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed

WALLS = np.array([(0, 0), (4, 0), (4, 3.4), (0, 3.4)])
BOX = placed([(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)], 1.7, 1.6, 0.3)
DRIFT = OdometryModel(rate=20, speed_scale=1.03, turn_scale=1.03, veer_deg=1, position_noise=0.003)
LIDAR = Lidar(rays=120, rate=5, min_range=0.12, max_range=5, noise=0.005)
LAP = Laps(laps=1.1, speed=0.5)


def through(*places):
    return Waypoints([Waypoint(*each) for each in places], speed=0.5, rounding=0.3)


def driven(route=LAP, sensor=LIDAR, objects=(BOX,), walls=WALLS, drift=DRIFT):
    """The room, and its simulated robot."""
    room = RoomScenario(objects, walls, [Robot(route, [sensor], drift)])
    return room, simulate_room(room)[0]


def solids(report):
    return [s for s in report.shapes if s.status == "complete" and not (s.encloses or s.group)]
