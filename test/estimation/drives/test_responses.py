"""Sonars and time-of-flight sensors: in the simulator, in the fit, and how they are told."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import BEAM, KITE, WALLS, complete_objects, robot

from shape_estimation import Sensor
from shape_estimation.api import estimate_log
from shape_estimation.estimation.backend.measurement.free_space import stopped_and_passed
from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.backend.measurement.time_of_flight import Cones
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import SONAR, TOF, Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.sensors import responses_of
from shape_estimation.io.csv.writer import write_robot_log
from shape_estimation.io.reading import read_logs
from shape_estimation.model.beam import INFRARED, ULTRASOUND
from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.polygon import as_points, dot
from shape_estimation.simulation.rangefinders import response_ranges
from shape_estimation.simulation.room.options import Lidar, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.trials.scoring import Tally

SONAR_30 = replace(BEAM, response="sonar", fov_deg=30, max_range=4, rate=15, noise=0.004)
TOF_27 = replace(BEAM, response="tof", fov_deg=27, rate=15)
SLAB = np.array([(2, -9), (3, -9), (3, 9), (2, 9)])
LAPS = Laps(laps=2, speed=0.4)


def scene_of(kite=KITE, walls=WALLS):
    return Scene(tuple(Outline.straight(as_points(each), True) for each in (kite, walls[::-1])))


def looks(sensor, response):
    """Exact readings from round the kite, in all directions."""
    rng, ones = np.random.default_rng(0), np.ones(500)
    origin = rng.uniform(0.8, 1.5, 500) * np.exp(2j * np.pi * rng.random(500))
    axis = np.angle(-origin) + rng.normal(0, 0.8, 500)
    ranges = response_ranges([KITE, WALLS], origin, axis, sensor)
    half_fov = sensor.geometry.half_fov * ones
    rays = Rays.plain(origin, np.exp(1j * axis), half_fov, ranges, ones / 200, ones / 1000)
    return replace(rays, response=response * ones)[np.isfinite(ranges)]


def test_a_simulated_sonar_hears_a_face_square_on_and_a_corner_nearby():
    def reading(origin, axis_deg):
        return response_ranges([SLAB], np.array([origin]), np.radians([axis_deg]), SONAR_30)[0]

    assert reading(0j, 14) == pytest.approx(2)
    assert reading(0j, 16) == np.inf
    assert reading(1 + 10j, -45) == pytest.approx(np.sqrt(2))
    assert reading(11j, -45) == np.inf


def test_a_simulated_time_of_flight_sensor_reads_a_wall_a_little_long():
    a = np.radians(13.5)
    mean = 2 * (a + np.sin(a) * np.cos(a)) / 2 / (np.sin(a) - np.sin(a) ** 3 / 3)
    origins, axes = np.array([0j, -5 + 0j]), np.zeros(2)
    assert response_ranges([SLAB], origins, axes, TOF_27) == pytest.approx([mean, np.inf], 1e-4)


@pytest.mark.parametrize(
    ("sensor", "response", "within"), [(SONAR_30, SONAR, 1e-9), (TOF_27, TOF, 1e-3)]
)
def test_the_fit_predicts_what_the_simulator_reads(sensor, response, within):
    matches = match(looks(sensor, response), scene_of().edges)
    assert len(matches) > 200
    assert np.quantile(np.abs(matches.error), 0.7) < within
    assert matches.inlier.mean() > 0.97


def test_the_gradients_of_a_cones_mean_match_finite_differences():
    rays, edges = looks(TOF_27, TOF), scene_of().edges
    steps = 1e-7 * np.random.default_rng(1).normal(size=(len(edges), 2))
    moved = scene_of(KITE + steps[:4], WALLS + steps[:3:-1]).edges
    before, shift = Cones(rays, edges), moved.tail - edges.tail
    seen = before.seen
    falls = dot(seen.at_tail, shift[seen.edge]) + dot(seen.at_head, shift[edges.after][seen.edge])
    expected = -np.bincount(seen.ray, falls, len(rays))
    assert Cones(rays, moved).mean - before.mean == pytest.approx(expected, rel=1e-3, abs=1e-10)


def test_a_sonars_silence_is_not_empty_space():
    ones = np.ones(1)
    silent = Rays.plain(0j * ones, 1j * ones, ones / 4, np.inf * ones, ones / 100, ones / 100)
    sonar = replace(silent, response=SONAR * ones, aside=np.nan * ones)
    wall = np.array([-1 + 1j]), np.array([2 + 1j])
    assert [stopped_and_passed(each, *wall)[1][0] > 0 for each in (silent, sonar)] == [True, False]


@pytest.mark.parametrize(
    ("fov_deg", "radiation", "chosen", "expected"),
    [
        (2, INFRARED, "tof", "axis"),
        (27, INFRARED, "auto", "nearest tof"),
        (30, ULTRASOUND, "auto", "nearest sonar tof"),
        (30, None, "sonar", "sonar"),
        (30, ULTRASOUND, "nearest", "nearest"),
        (180, ULTRASOUND, "auto", "nearest"),
    ],
)
def test_the_type_and_the_opening_say_what_is_tried(fov_deg, radiation, chosen, expected):
    assert responses_of(Sensor(np.radians(fov_deg)), radiation, chosen) == tuple(expected.split())


@pytest.mark.parametrize(
    ("sensor", "mountings", "told"),
    [
        (SONAR_30, (60, 90, 120), "a sonar"),
        (TOF_27, (0, 90, -90), "a time-of-flight sensor"),
        (replace(SONAR_30, response="nearest"), (90,), None),
    ],
    ids=["sonar", "tof", "nearest"],
)
def test_the_ranges_tell_the_response_and_give_the_outline(tmp_path, sensor, mountings, told):
    sensors = [replace(sensor, mount_deg=each) for each in mountings]
    room, tally = RoomScenario([KITE], WALLS, [robot(LAPS, *sensors)]), Tally()
    write_robot_log([each.log for each in simulate_room(room)], tmp_path / "drive.csv")
    report = estimate_log(read_logs([tmp_path / "drive.csv"]), EstimateOptions())
    tally.add(room, report)
    assert (tally.wrong, [len(each.vertices) for each in complete_objects(report)]) == (0, [4])
    assert tally.errors[0] < 0.02
    assert np.abs(tally.misses).max() < 3
    assert [told in note for note in report.notes if "behave like" in note] == [True] * bool(told)
    (drive,) = read_logs([tmp_path / "drive.csv"], LogOptions(response="tof")).drives
    assert {(m.beam.response, m.beam.other_responses) for m in drive.measurements} == {("tof", ())}


def test_a_response_that_passes_cannot_use_is_named(tmp_path):
    (tmp_path / "a.csv").write_text("time,range,speed\n0,2,1\n1,2,1\n2,2,1\n")
    assert (
        "--response" in read_logs([tmp_path / "a.csv"], LogOptions(response="sonar")).warnings[-1]
    )


@pytest.mark.parametrize(
    ("kind", "settings", "words"),
    [(RangeSensor, {"fov_deg": 0}, "fov_deg above 0"), (Lidar, {}, "rays are thin")],
)
def test_a_response_needs_a_cone(kind, settings, words):
    with pytest.raises(InputError, match=words):
        kind(response="sonar", **settings)
