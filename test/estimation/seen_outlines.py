"""Evidence of a known outline from rays at known poses, with no drive to estimate."""

import numpy as np

from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.model.polygon import as_points, as_vertices
from shape_estimation.model.sensor import sector_range
from shape_estimation.simulation.targets import with_round_corners

NOISE = 0.005
BOX = np.array([-0.4 - 0.25j, 0.4 - 0.25j, 0.4 + 0.25j, -0.4 + 0.25j])
RING = 0.3 * np.exp(2j * np.pi * np.arange(200) / 200)
ROUNDED = as_points(with_round_corners(as_vertices(BOX), 0.1))


def polygon(*corners):
    return Outline.straight(np.hstack(corners), True)


def evidence_of(corners, laps=2.0, count=3000, shift=0j, half_fov=0.0):
    """From a circle of 1.5 m round it. Half way through, it is moved by `shift`."""
    rng, ones = np.random.default_rng(0), np.ones(count)
    around, late = np.linspace(0, 2 * np.pi * laps, count), np.arange(count) >= count / 2
    origin, direction = 1.5 * np.exp(1j * around), around + np.pi + rng.uniform(-0.4, 0.4, count)
    ranges = sector_range(
        as_vertices(corners), as_vertices(origin - late * shift), direction, half_fov
    )
    heard = np.isfinite(ranges)
    ranges = np.where(heard, ranges, 4) + rng.normal(0, NOISE, count)
    rays = Rays.plain(
        origin, np.exp(1j * direction), half_fov * ones, ranges, NOISE * ones, NOISE * ones / 2
    )
    knot, weight = np.flatnonzero(heard), ones[heard]
    return Evidence(rays[heard], weight, rays[~heard], 1.0, NOISE, 0.0, NOISE * weight, knot, 0, 0)
