from dataclasses import replace

import numpy as np
import pytest
from fit_fleets import (
    BOX,
    ELL,
    HOUSE,
    TRIANGLE,
    WEDGE,
    assert_right,
    complete_shape,
    drives_by,
    outline,
    passes_by,
    traffic_by,
)

from shape_estimation import Pass, estimate
from shape_estimation.model.polygon import as_vertices, edge_lengths, inner_angles, signed_area
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation import targets
from shape_estimation.simulation.overlay import compare


@pytest.mark.parametrize("target", [TRIANGLE, BOX, HOUSE], ids=["triangle", "box", "house"])
def test_exact_ranges_give_the_exact_polygon(target):
    shape = assert_right(estimate(passes_by(target, sensors=({"noise": 0.0},))), target, 1e-5, 1e-3)
    vertices = np.array(shape.vertices)
    assert shape.mirror_ambiguous
    assert signed_area(vertices) > 0
    np.testing.assert_allclose(shape.edge_lengths, edge_lengths(vertices))
    np.testing.assert_allclose(shape.angles, inner_angles(vertices))
    assert min(shape.edge_observed_shares) > 0.95
    assert not any(shape.edge_curved)


@pytest.mark.slow
def test_standard_deviations_are_neither_too_small_nor_too_large():
    scores = []
    for seed in range(8):
        shape = complete_shape(estimate(passes_by(WEDGE, seed=seed, vehicles=36)))
        truth = compare(shape, WEDGE)
        scores += list(
            np.subtract(shape.edge_lengths, truth.edge_lengths) / shape.edge_length_stddevs
        )
        scores += list(np.subtract(shape.angles, truth.angles) / shape.angle_stddevs)
    assert np.mean(np.abs(scores) < 2) >= 0.85
    assert 0.6 < np.std(scores) < 1.3


FAULTS = {
    "mixed noise": {"sensors": ({"noise": 0.003}, {"noise": 0.08, "noise_spread": 0.5})},
    "rounded ranges": {"sensors": ({"noise": 0.0, "resolution": 0.025},)},
    "sparse and uneven": {"sensors": ({"rate": 1.2, "jitter": 0.8},), "vehicles": 70},
    "lost and wild": {"sensors": ({"lost_reports": 0.2, "wild_echoes": 0.05},)},
    "speedometers": {"speedometer_error": 0.03},
    "stops": {"stopping": 1.0, "speed_variation": 0.5},
    "turns": {"turning": 0.6, "vehicles": 90},
}


@pytest.mark.parametrize("fault", FAULTS)
def test_imperfect_drives(fault):
    assert_right(estimate(passes_by(WEDGE, **FAULTS[fault])), WEDGE, 0.005, 0.3)


@pytest.mark.slow
def test_one_speedometer_that_always_reads_high():
    passes = [Pass(p.time, p.range, 1.03 * p.speed, p.sensor) for p in passes_by(WEDGE)]
    assert_right(estimate(passes), WEDGE, 0.005, 0.3)


@pytest.mark.parametrize("handedness", [1, -1])
def test_a_few_side_sensors_in_a_mixed_fleet_settle_the_mirror_image(handedness):
    target = (WEDGE * (handedness, 1))[::handedness]
    side = {"fov_deg": 30.0, "mount_deg": 90.0, "max_range": 40.0}
    report = estimate(passes_by(target, sensors=({"share": 2.0}, {"fov_deg": 120.0}, side)))
    assert not assert_right(report, target, 0.005, 0.3).mirror_ambiguous


def test_a_pencil_beam_takes_lengths_from_where_its_echo_ends():
    beam = {"fov_deg": 0.0, "mount_deg": -90.0}
    assert_right(
        estimate(passes_by(BOX, vehicles=70, sensors=(beam,), clearance=1.0)), BOX, 0.01, 0.3
    )


def test_a_sensor_that_falls_silent_gives_the_same_shape():
    passes = passes_by(WEDGE)
    silent = [
        Pass(p.time[p.range < np.inf], p.range[p.range < np.inf], 1.0, p.sensor) for p in passes
    ]
    expected = complete_shape(estimate(passes)).edge_lengths
    assert sorted(complete_shape(estimate(silent)).edge_lengths) == pytest.approx(
        sorted(expected), abs=1e-3
    )


def test_a_fan_of_rays_does_not_shrink_the_shape():
    passes = []
    for drive in drives_by(WEDGE, vehicles=30, clearance=1.0, sensors=({"rate": 3.0},)):
        rays = np.radians(np.arange(-90, 91))
        position = as_vertices(drive.track.position)
        each = [sector_range(WEDGE, position, drive.track.yaw + ray, 0.0) for ray in rays]
        passes.append(Pass(drive.reports.time, np.min(each, axis=0), 1.0, drive.reports.sensor))
    assert_right(estimate(passes), WEDGE, 0.003, 0.2)


def test_a_reflex_corner_comes_out_above_pi():
    shape = assert_right(estimate(passes_by(ELL, vehicles=120)), ELL, 0.005, 0.3)
    assert sum(angle > np.pi for angle in shape.angles) == 1


def test_a_recess_that_repeats_is_found_on_every_side():
    arm = np.array([12 - 4j, 12 + 4j, 4 + 4j])
    points = np.concatenate([arm * 1j**k for k in range(4)])
    cross = outline(*np.c_[points.real, points.imag])
    # Cut at every kink, these passes would close into the square of one arm.
    shape = estimate(passes_by(cross, vehicles=70, clearance=1.0)).shapes[0]
    assert shape.closed
    assert shape.edge_lengths == pytest.approx([8] * 12, rel=0.01)
    assert compare(shape, cross).deviation < 0.1


def test_round_corners_are_followed_and_marked():
    target = targets.rounded(TRIANGLE, 3.0)
    shape = complete_shape(estimate(passes_by(target, vehicles=45, sensors=({"noise": 0.05},))))
    assert compare(shape, target).deviation < 0.25
    straight = [length for length, bent in zip(shape.edge_lengths, shape.edge_curved) if not bent]
    assert len(straight) == 3
    assert min(straight) > 5
    tangent_to_tangent = sorted(edge_lengths(target))[-3:]
    stddevs = [each for each, bent in zip(shape.edge_length_stddevs, shape.edge_curved) if not bent]
    for (found, stddev), true in zip(sorted(zip(straight, stddevs)), tangent_to_tangent):
        assert found == pytest.approx(true, abs=3 * stddev)


def test_a_round_target_is_curved_all_round():
    target = targets.circle(5.0)
    shape = complete_shape(estimate(passes_by(target, vehicles=40, sensors=({"noise": 0.05},))))
    assert compare(replace(shape, mirror_ambiguous=False), target).deviation < 0.15
    assert all(shape.edge_curved)
    assert shape.radius == pytest.approx(5, abs=0.02)


@pytest.mark.parametrize("sector", [(180, 0), (90, -90)])
def test_the_deviation_of_a_radius_covers_its_error(sector):
    drum = targets.circle(15.0)
    shapes = [
        complete_shape(estimate(traffic_by([drum], sector, seed, routes=25, noise=0.02)))
        for seed in range(3)
    ]
    misses = [(each.radius - 14.997) / each.radius_stddev for each in shapes]  # of its 128 sides
    assert np.sqrt(np.mean(np.square(misses))) < 1.5
