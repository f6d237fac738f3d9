import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from shape_estimation import InputError
from shape_estimation.model.polygon import as_vertices, cross, edge_lengths, edge_vectors
from shape_estimation.simulation import targets
from shape_estimation.simulation.fleet import random_vehicle, simulate, vehicle_generator
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.rangefinders import nearest_ranges
from shape_estimation.simulation.routes.lines import gap
from shape_estimation.simulation.scenario import Scenario

ELL = targets.polygon(np.array([(0, 0), (6, 0), (6, 2), (2, 2), (2, 5), (0, 5)], float))


def scenario(vehicles=20, others=(), sensor=None, **fleet):
    model = SensorModel(**{"max_range": 12, **(sensor or {})})
    return Scenario(ELL, Fleet(vehicles, **{"arena_radius": 4, **fleet}), (model,), others)


def straight_routes(scene):
    """The two ends of each, as (n, 2, 2)."""
    numbers = range(scene.fleet.vehicles)
    routes = [random_vehicle(scene, vehicle_generator(scene, number)).route for number in numbers]
    return np.array([as_vertices(leg.position) for (leg,) in routes])


def boundary(outline, spacing):
    edges = zip(outline, edge_vectors(outline), edge_lengths(outline))
    return np.vstack(
        [
            tail + np.linspace(0, 1, int(length / spacing))[:, None] * edge
            for tail, edge, length in edges
        ]
    )


def inside_ell(position):
    x, y = (as_vertices(position) - ELL.min(axis=0)).T
    return (x > 0) & (y > 0) & (((x < 6) & (y < 2)) | ((x < 2) & (y < 5)))


def errors(scene):
    """Each drive's reported and exact ranges, where there was an echo to report."""
    for drive in simulate(scene):
        sensor = drive.reports.sensor
        sector = drive.track.yaw + sensor.mount_yaw, sensor.half_fov, sensor.max_range
        exact = nearest_ranges(scene.objects, as_vertices(drive.track.position), *sector)
        echo = np.isfinite(exact) & (exact > 0)
        yield drive.reports.range[echo], exact[echo]


@pytest.mark.parametrize(("fov_deg", "mount_deg"), [(180, 0), (30, 0), (40, 90), (300, -150)])
def test_range_is_the_nearest_point_in_the_sector_by_brute_force(fov_deg, mount_deg):
    shed = targets.circle(1) + np.array([6, 3])
    scene = scenario(12, (shed,), {"fov_deg": fov_deg, "mount_deg": mount_deg, "rate": 1})
    points = np.vstack([boundary(ELL, 0.002), boundary(shed, 0.002)]) @ (1, 1j)
    echoes = 0
    for drive in simulate(scene):
        axis = np.exp(1j * (drive.track.yaw + math.radians(mount_deg)))
        seen = (points - drive.track.position[:, None]) / axis[:, None]
        in_sector = (np.abs(np.angle(seen)) <= math.radians(fov_deg / 2)) & (np.abs(seen) <= 12)
        expected = np.where(in_sector, np.abs(seen), np.inf).min(axis=1)
        expected[
            inside_ell(drive.track.position) | (np.abs(drive.track.position - (6 + 3j)) < 1)
        ] = 0
        np.testing.assert_allclose(drive.reports.range, expected, atol=0.004)
        echoes += drive.reports.echoes.sum()
    assert echoes > 30


@pytest.mark.parametrize("mount_deg", [0, 90, 180])
@pytest.mark.parametrize("turning", [0, 1])
def test_a_drive_starts_and_ends_with_no_echo(mount_deg, turning):
    for drive in simulate(
        scenario(40, sensor={"mount_deg": mount_deg, "fov_deg": 100}, turning=turning)
    ):
        assert drive.reports.range[0] == drive.reports.range[-1] == np.inf


def test_lines_are_uniform_over_all_whose_sensing_strip_meets_the_arena():
    lines = straight_routes(scenario(2000, sensor={"fov_deg": 60}))
    along = lines[:, 1] - lines[:, 0]
    offset = cross(along, lines[:, 0]) / np.hypot(*along.T)
    widest = 4 + 12 * math.sin(math.radians(30))
    assert stats.kstest(offset, "uniform", (-widest, 2 * widest)).pvalue > 0.01
    heading = np.arctan2(along[:, 1], along[:, 0])
    assert stats.kstest(heading, "uniform", (-np.pi, 2 * np.pi)).pvalue > 0.01


def test_the_share_of_lines_through_a_target_follows_croftons_formula():
    scene = replace(scenario(3000), target=targets.circle(3))
    share = np.mean([gap(ends, scene.target) == 0 for ends in straight_routes(scene)])
    assert share == pytest.approx(3 / (4 + 12), abs=0.02)


def test_a_side_sensors_strip_lies_to_that_side_alone():
    lines = straight_routes(scenario(500, sensor={"fov_deg": 20, "mount_deg": 90}))
    along = lines[:, 1] - lines[:, 0]
    to_the_left = cross(along, -lines[:, 0]) / np.hypot(*along.T)
    assert (to_the_left.min(), to_the_left.max()) == pytest.approx((-4, 16), abs=0.3)


def test_a_turn_is_one_right_angle_inside_the_arena_either_way():
    turns = []
    for drive in simulate(scenario(60, turning=1)):
        change = np.diff(drive.track.yaw)
        (at,) = np.flatnonzero(change)
        assert abs(drive.track.position[at]) < 4 + 0.1
        turns.append(change[at])
    np.testing.assert_allclose(np.abs(turns), np.pi / 2)
    assert 15 < np.sum(np.array(turns) > 0) < 45


@pytest.mark.parametrize("turning", [0, 1])
def test_routes_keep_their_clearance_from_every_object(turning):
    shed = targets.circle(1) + np.array([6, 3])
    points = np.vstack([boundary(ELL, 0.05), shed]) @ (1, 1j)
    drives = simulate(scenario(40, (shed,), clearance=0.5, turning=turning, arena_radius=8))
    closest = [np.abs(d.track.position[:, None] - points).min() for d in drives]
    assert 0.5 < min(closest) < 0.8


def test_gap_is_the_distance_between_a_route_and_an_outline():
    square = np.array([(0, 0), (2, 0), (2, 2), (0, 2)], float)
    assert gap(np.array([(-5.0, 3), (5, 3)]), square) == pytest.approx(1)
    assert gap(np.array([(-5.0, 1), (-0.5, 1), (-0.5, 9)]), square) == pytest.approx(0.5)
    assert gap(np.array([(-5.0, 1), (5, 1)]), square) == 0


def test_a_clearance_that_no_route_keeps_is_refused(monkeypatch):
    monkeypatch.setattr("shape_estimation.simulation.routes.lines._MAX_TRIES", 100)
    with pytest.raises(InputError, match=r"no route keeps fleet\.clearance"):
        simulate(scenario(clearance=100))


def test_reported_speed_integrates_to_the_distance_driven_through_swings_and_stops():
    drives = simulate(scenario(speed_variation=0.5, speed_spread=0.4, stopping=1, stop_duration=3))
    for drive in drives:
        driven = np.abs(drive.track.position - drive.track.position[0])
        np.testing.assert_allclose(drive.reports.distance, driven, atol=0.005)
    standing = [np.sum(drive.reports.speed == 0) / 10 for drive in drives]
    assert np.median(standing) == pytest.approx(3, abs=0.11)


def test_speeds_differ_between_vehicles_and_swing_along_a_route():
    means = [
        drive.reports.speed[0] for drive in simulate(scenario(100, speed=2, speed_spread=0.25))
    ]
    assert (min(means), max(means)) == pytest.approx((1.5, 2.5), abs=0.05)
    speed = simulate(scenario(1, speed=2, speed_variation=0.25))[0].reports.speed
    assert (speed.min(), speed.max()) == pytest.approx((1.5, 2.5), abs=0.01)


def test_each_speedometer_has_one_scale_error():
    drives = simulate(scenario(200, speedometer_error=0.03))
    assert all(np.ptp(drive.reports.speed) == 0 for drive in drives)
    scales = [d.reports.distance[-1] / d.track.distance for d in drives]
    assert np.std(scales) == pytest.approx(0.03, rel=0.15)


def test_noise_has_the_stated_size_and_differs_between_sensors():
    def levels(spread):
        pairs = errors(scenario(60, sensor={"noise": 0.01, "noise_spread": spread, "rate": 100}))
        kept = [(got - exact)[np.isfinite(got)] for got, exact in pairs]
        return [np.std(each) for each in kept if len(each) > 500]

    np.testing.assert_allclose(levels(0), 0.01, rtol=0.12)
    assert 0.004 < min(levels(0.5)) < 0.007
    assert 0.013 < max(levels(0.5)) < 0.017


def test_quantised_ranges_are_multiples_and_never_pass_for_inside():
    got, exact = map(np.concatenate, zip(*errors(scenario(40, sensor={"resolution": 0.25}))))
    np.testing.assert_array_equal(got % 0.25, 0)
    assert exact.min() < 0.125
    assert got.min() == 0.25
    assert np.abs(got - exact)[exact > 0.125].max() <= 0.125


def test_wild_echoes_come_at_the_stated_share():
    got, exact = map(np.concatenate, zip(*errors(scenario(80, sensor={"wild_echoes": 0.1}))))
    assert np.mean(got != exact) == pytest.approx(0.1, abs=0.015)


def test_too_close_is_minus_infinity():
    got, exact = map(np.concatenate, zip(*errors(scenario(40, sensor={"min_range": 1}))))
    assert (exact < 1).any()
    np.testing.assert_array_equal(got, np.where(exact < 1, -np.inf, exact))


def test_reports_are_lost_and_uneven_as_stated():
    def periods(**sensor):
        return np.concatenate(
            [np.diff(d.reports.time) for d in simulate(scenario(40, sensor=sensor))]
        )

    np.testing.assert_allclose(periods(rate=2), 0.5)
    assert periods(lost_reports=0.2).mean() == pytest.approx(0.1 / 0.8, rel=0.02)
    uneven = periods(jitter=0.5)
    assert (uneven.min(), uneven.mean(), uneven.max()) == pytest.approx(
        (0.05, 0.1, 0.15), abs=0.003
    )


def test_a_mixed_fleet_has_its_kinds_in_proportion():
    kinds = (SensorModel(share=3, max_range=5), SensorModel(fov_deg=30, mount_deg=90, max_range=8))
    sensors = [drive.reports.sensor for drive in simulate(replace(scenario(300), sensors=kinds))]
    assert set(sensors) == {kind.geometry for kind in kinds}
    assert sensors.count(kinds[0].geometry) == pytest.approx(225, abs=25)


def test_the_seed_alone_decides_and_more_vehicles_only_add_drives():
    few, many = (simulate(scenario(count, sensor={"noise": 0.1})) for count in (5, 9))
    for one, other in zip(few, many):
        np.testing.assert_array_equal(one.reports.range, other.reports.range)
        np.testing.assert_array_equal(one.reports.time, other.reports.time)
    reseeded = simulate(replace(scenario(5), seed=1))
    assert not {d.track.yaw[0] for d in reseeded} & {d.track.yaw[0] for d in many}


@pytest.mark.parametrize(("vehicles", "rate"), [(1, 1e6), (1_000_000, 100)])
def test_a_fleet_too_large_for_memory_is_refused_at_once(vehicles, rate):
    with pytest.raises(InputError, match="too many"):
        simulate(scenario(vehicles, sensor={"rate": rate}))
