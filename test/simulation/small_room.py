"""Small rooms with a known answer."""

import numpy as np
from shapely.geometry import MultiLineString, Point

from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.routes.options import Waypoint, Waypoints
from shape_estimation.simulation.targets import circle

WALLS = np.array([(0, 0), (7, 0), (7, 3.8), (5.8, 3.8), (5.8, 5), (0, 5)])
BOX = np.array([(-0.3, -0.2), (0.3, -0.2), (0.3, 0.2), (-0.3, 0.2)])
OBJECTS = [placed(BOX, 1.7, 1.6, 0.3), placed(BOX, 3.2, 3.3), placed(circle(0.2), 5, 1.6)]


def through(*places, **settings):
    return Waypoints([Waypoint(*each) for each in places], **settings)


def drive_in_room(route, *sensors, scale=1.0, people=(), seed=0, **robot):
    """The room, and its one simulated robot."""
    robots = [Robot(route, sensors, **robot)]
    room = RoomScenario([scale * each for each in OBJECTS], scale * WALLS, robots, people, seed)
    return room, simulate_room(room)[0]


def sensor_poses(robot, measured):
    position, yaw = robot.track.at(measured.time)
    beam = measured.beam
    bearing = 0 if measured.bearing is None else measured.bearing
    return position + complex(beam.x, beam.y) * np.exp(1j * yaw), yaw + beam.yaw + bearing


def echo_points(robot, measured):
    origin, axis = sensor_poses(robot, measured)
    echo = np.isfinite(measured.range)
    return origin[echo] + measured.range[echo] * np.exp(1j * axis[echo])


def distances_to(outlines, points):
    """By shapely, which shares no code with the simulator's rays."""
    lines = MultiLineString([[*each.tolist(), each[0].tolist()] for each in outlines])
    return np.array([lines.distance(Point(each.real, each.imag)) for each in points])
