"""The candidates always hold the truth, and only what the validity conditions allow."""

import numpy as np
import pytest

from shape_estimation.model.sensor import sector_range
from shape_estimation.paper.samples.candidates import (
    candidate_angles,
    candidate_directions,
    candidate_lengths,
)


def measured(zeta, half_fov):
    """The slope of r(s), and the detected point's speed, for a wall whose normal bears `zeta`."""
    normal = np.array([np.cos(zeta), np.sin(zeta)])
    along = np.array([normal[1], -normal[0]])
    wall = np.array([10 * normal - 1e4 * along, 10 * normal + 1e4 * along, 1e4 * normal])
    near, far = sector_range(wall, np.array([(0.0, 0), (1, 0)]), np.zeros(2), half_fov)
    bearing = np.clip(zeta, -half_fov, half_fov)
    ray = np.array([np.cos(bearing), np.sin(bearing)])
    return far - near, np.linalg.norm((1, 0) + (far - near) * ray)


def row(function, *values):
    candidates = function(*(np.array([value], float) for value in values))[0]
    return candidates[np.isfinite(candidates)]


@pytest.mark.parametrize("half_fov", np.radians([1, 15, 45, 60, 89, 90]))
def test_the_true_length_and_angle_are_among_the_candidates(half_fov):
    rng = np.random.default_rng(0)
    for _ in range(60):
        zetas = rng.choice([-1, 1]) * np.sort(rng.uniform(0.01, half_fov + np.pi / 2 - 0.01, 2))
        (first, stretch), (second, _) = (measured(zeta, half_fov) for zeta in zetas)
        assert np.abs(row(candidate_lengths, 7 / stretch, first, half_fov) - 7).min() < 1e-6
        angle = np.pi - np.ptp(zetas)
        assert np.abs(row(candidate_angles, first, second, half_fov) - angle).min() < 1e-6


def test_the_appendix_example_for_a_half_plane():
    lengths = row(candidate_lengths, 10, -0.6, np.pi / 2)
    assert lengths == pytest.approx([8, 10 * np.sqrt(1.36)])
    directions = row(candidate_directions, -0.6, np.pi / 2)
    square_on, border = np.arcsin(0.6), np.arctan(0.6)
    assert directions == pytest.approx([square_on - np.pi, -square_on, border, np.pi - border])


def test_a_slope_steeper_than_the_speed_has_no_square_on_candidate():
    assert row(candidate_lengths, 10, 2, np.pi / 2) == pytest.approx([10 * np.sqrt(5)])


def test_a_narrow_sector_rules_candidates_out():
    half_fov = np.radians(30)
    cos, sin = np.cos(half_fov), np.sin(half_fov)
    gentle = [np.hypot(0.5 * sin, 0.5 * cos - 1), np.hypot(0.5 * sin, 0.5 * cos + 1)]
    assert row(candidate_lengths, 1, -0.5, half_fov) == pytest.approx(gentle)
    steep = [np.sqrt(1 - 0.95**2), np.hypot(0.95 * sin, 0.95 * cos + 1)]
    assert row(candidate_lengths, 1, -0.95, half_fov) == pytest.approx(steep)


def test_no_samples_give_no_candidates():
    nothing = np.empty(0)
    assert candidate_lengths(nothing, nothing, nothing).shape == (0, 3)
    assert candidate_angles(nothing, nothing, nothing).shape == (0, 18)
