import numpy as np
import pytest
from fit_fleets import HOUSE, WEDGE, assert_right, complete_shape, outline, passes_by
from hypothesis import given, settings
from hypothesis import strategies as st

from shape_estimation import Pass, Sensor, estimate
from shape_estimation.model.polygon import edge_lengths, inner_angles


def random_convex(rng):
    """Corners on an ellipse, none of them nearly flat and no edge very short."""
    while True:
        turn = np.sort(rng.uniform(0, 2 * np.pi, rng.integers(3, 8)))
        target = outline(*(np.c_[np.cos(turn), np.sin(turn)] * rng.uniform(8, 16, 2)))
        angles = inner_angles(target)
        if edge_lengths(target).min() > 3 and angles.min() > 0.5 and angles.max() < 2.8:
            return target


@settings(max_examples=8, deadline=None, derandomize=True, database=None)
@given(st.integers(0, 10**6), st.sampled_from([0.01, 1.0, 30.0]), st.sampled_from([1, -1]))
def test_any_convex_polygon_at_any_scale_and_handedness(seed, scale, handedness):
    target = (random_convex(np.random.default_rng(seed)) * (handedness, 1))[::handedness]
    sensor = {"fov_deg": 120.0, "mount_deg": 60.0}
    passes = passes_by(
        target, seed=seed, vehicles=90, scale=scale, sensors=(sensor,), clearance=scale
    )
    assert not assert_right(estimate(passes), scale * target, 0.01, 0.5).mirror_ambiguous


def test_order_and_names_do_not_matter():
    passes = passes_by(HOUSE, turning=0.2)
    order = np.random.default_rng(0).permutation(len(passes))
    shuffled = [
        Pass(passes[i].time, passes[i].range, 1.0, passes[i].sensor, f"x{i}") for i in order
    ]
    assert estimate(passes).to_json() == estimate(shuffled).to_json()


@pytest.mark.parametrize("scale", [2.0**-10, 2.0**10])
def test_the_result_scales_with_the_data(scale):
    passes = passes_by(WEDGE)
    sensor = Sensor(max_range=60 * scale)
    scaled = complete_shape(
        estimate([Pass(p.time, scale * p.range, scale, sensor) for p in passes])
    )
    shape = complete_shape(estimate(passes))
    for name in ("edge_lengths", "edge_length_stddevs"):
        expected = scale * np.sort(getattr(shape, name))
        np.testing.assert_allclose(
            np.sort(getattr(scaled, name)), expected, rtol=1e-4 if "std" not in name else 0.05
        )


def test_passes_beyond_the_working_set_still_narrow_the_error():
    passes = passes_by(WEDGE, vehicles=600, sensors=({"rate": 2.0},))
    few, many = estimate(passes[:150]), estimate(passes)
    shapes = [assert_right(report, WEDGE, 0.002, 0.1) for report in (few, many)]
    ratio = np.mean(shapes[0].edge_length_stddevs) / np.mean(shapes[1].edge_length_stddevs)
    assert ratio == pytest.approx(2, rel=0.2)
    assert many.passes_used + many.passes_rejected == sum(p.echoes.any() for p in passes)
