"""Multizone sensors, a lone time-of-flight sensor, and sonars with real habits."""

from dataclasses import replace

import numpy as np
import pytest
from room_drives import (
    BOX,
    KITE,
    WALLS,
    WHEELS,
    complete_objects,
    drives_of,
    estimated,
    robot,
    through,
)

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.ingest.drives.cheap_sensors import repeated
from shape_estimation.io.bag.writer import write_robot_bag
from shape_estimation.io.reading import read_logs
from shape_estimation.simulation.room.options import RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.trials.faults import drives_in
from shape_estimation.simulation.trials.rooms import multizone, random_room
from shape_estimation.simulation.trials.scoring import Tally

ZONES = [multizone(mount_deg=each, rate=7.5) for each in (0, 90, 180, -90)]
LAPS = Laps(laps=1.3, speed=0.4)


def test_four_multizone_sensors_give_sharp_corners():
    report, tally = estimated([1.5 * KITE], WALLS, robot(LAPS, *ZONES))
    (kite,) = complete_objects(report)
    assert (len(kite.vertices), tally.wrong) == (4, 0)
    assert tally.errors[0] < 0.03
    assert np.abs(tally.misses).max() < 3


def test_two_drones_in_a_symmetric_room_are_joined_and_a_note_says_so():
    hall = np.sign(BOX) * (2.2, 1.8)
    drones = [robot(replace(LAPS, stand_off=each), *ZONES) for each in (0.55, 0.7)]
    report, tally = estimated([2 * BOX], hall, *drones)
    assert ({each.group for each in report.shapes}, len(tally.errors), tally.wrong) == ({0}, 1, 0)
    assert any("fit together in 2 ways" in each for each in report.notes)


@pytest.mark.parametrize("message", ["scan", "ranges", "cloud"])
def test_every_form_of_a_multizone_sensor_is_one_coarse_scanner(message, tmp_path):
    pytest.importorskip("rosbags")
    sensor = multizone(mount_deg=180, message=message, steep_invalid=0, steep_outliers=0)
    (driven,) = simulate_room(RoomScenario([KITE], WALLS, [robot(Laps(laps=0.2), sensor)]))
    write_robot_bag([driven.log], tmp_path / "bag")
    log = read_logs([tmp_path / "bag"])
    (read,), (true,) = log.drives[0].measurements, driven.drive.measurements
    assert (read.beam.zone, read.beam.half_fov) == pytest.approx((np.radians(45 / 8), 0), abs=1e-3)
    heard = [(m.range * np.exp(1j * (m.beam.yaw + m.bearing)))[m.range < 4] for m in (read, true)]
    assert len(heard[0]) == len(heard[1])
    assert np.abs(heard[0][:, None] - heard[1]).min(axis=1).max() < 0.001
    assert not any("faster" in each for each in log.warnings)


def test_one_time_of_flight_sensor_completes_a_box_in_three_laps():
    cone = RangeSensor(response="tof", fov_deg=27, mount_deg=90, max_range=4, rate=15, noise=0.01)
    laps = Laps(laps=3, stand_off=0.6, speed=0.25)
    report, tally = estimated([1.5 * BOX], WALLS, robot(laps, cone, wheels=WHEELS))
    (box,) = complete_objects(report)
    assert (len(box.vertices), tally.wrong) == (4, 0)
    assert tally.errors[0] < 0.04


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rig", "seed", "objects"),
    [("tofs", 900002, 1), ("tofs", 900001, 1), ("zones", 900007, 1), ("zones", 900013, 2)],
    ids=[
        "means that lie inside round corners",
        "an L whose arms read round",
        "an L that takes three rounds",
        "two pentagons",
    ],
)
def test_rooms_that_mislead_cheap_sensors_are_solved(rig, seed, objects):
    room, tally = random_room(seed, rig, faulty=0.8), Tally()
    tally.add(room, estimate_from_drives(drives_in(room)))
    assert (len(tally.errors), tally.wrong) == (objects, 0)


def test_a_sonars_missed_echoes_are_set_aside():
    sonar = RangeSensor(response="sonar", fov_deg=30, mount_deg=90, max_range=4, noise=0.005)
    along_a_wall = through((-1.5, 1.4), (1.5, 1.4))
    for share in (0, 0.4):
        rig = robot(along_a_wall, replace(sonar, missed_echoes=share))
        (drive,) = drives_of(RoomScenario([], np.sign(BOX) * 2, [rig]))
        ranges = survey_of(drive)[0].readings.range
        assert len(ranges) / len(drive.measurements[0].range) == pytest.approx(1 - share, abs=0.1)
        assert np.mean(np.abs(ranges - 0.6) < 0.1) > 0.95


def test_a_stale_reading_is_dropped_and_a_coarse_sensors_repeat_is_kept():
    rng = np.random.default_rng(0)
    true = 1 + np.abs(np.arange(600) % 200 - 100) * 0.02
    noisy, fresh = true + rng.normal(0, 0.003, 600), np.r_[True, rng.random(599) < 0.5]
    stale = noisy[np.maximum.accumulate(np.arange(600) * fresh)]
    assert np.mean(repeated(stale) == ~fresh) > 0.98
    assert not repeated(noisy).any()
    assert not repeated(np.round(np.minimum(noisy, 2) / 0.025) * 0.025).any()
