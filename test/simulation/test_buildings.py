"""The simulated warehouse and corridor."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from shapely.geometry import Polygon

from shape_estimation.simulation.rangefinders import cast_rays
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.routes.floor import line_through
from shape_estimation.simulation.trials.buildings import SCANNER, corridor, warehouse

SPARSE = replace(SCANNER, rays=36, rate=0.1)


@pytest.mark.parametrize("metres", [0.5, 30, 46.2, 200, 700, 2000])
def test_the_drive_is_as_long_as_asked_and_keeps_clear(metres):
    room = warehouse(metres, seed=round(metres), scanner=SPARSE)
    (robot,) = simulate_room(room)
    assert robot.track.distance == pytest.approx(metres, rel=0.05)
    things, path = [*map(Polygon, room.objects)], line_through(robot.track.position[::20])
    assert min(map(path.distance, things)) > 1
    assert min(one.distance(other) for one, other in combinations(things, 2)) > 0.4
    assert all(map(Polygon(room.walls).contains, things))


def test_the_floor_grows_with_the_drive():
    small, large = (warehouse(metres) for metres in (200, 2000))
    assert 6 < Polygon(large.walls).area / Polygon(small.walls).area < 12
    assert 6 < len(large.objects) / len(small.objects) < 12


def test_the_robot_goes_far_and_comes_back():
    position = simulate_room(warehouse(700, scanner=SPARSE))[0].track.position
    away = np.abs(position - position[0])
    assert away.max() > 50 and away[away.argmax() :].min() < 1


def test_casting_at_all_outlines_is_the_least_of_casting_at_each():
    outlines, rng = warehouse(700).outlines, np.random.default_rng(0)
    origin = 11.2 + 1j * rng.uniform(15, 20, 2000)
    direction = np.exp(2j * np.pi * rng.random(2000))
    each = [cast_rays([outline], origin, direction) for outline in outlines]
    np.testing.assert_array_equal(cast_rays(outlines, origin, direction), np.min(each, axis=0))


def test_every_scan_of_the_corridor_is_the_same():
    exact = replace(SPARSE, rate=1, noise=0, wild_echoes=0)
    (robot,) = simulate_room(corridor(20, scanner=exact))
    ranges = robot.log.sensors[0].range
    assert robot.track.distance == pytest.approx(20) and np.isinf(ranges).any()
    np.testing.assert_allclose(ranges, np.broadcast_to(ranges[0], ranges.shape))
