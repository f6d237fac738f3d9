"""The noise of a stream of ranges, and the echoes that belong to nothing."""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array, Indices, Mask

WILD_STDDEVS = 4.5  # Gaussian noise goes this far once in 150,000 samples
# Prefix sums of squared ranges lose the digits below this share of the longest range.
NOISE_FLOOR = 1e-5
ROUGHNESS = 1.5e-3  # of the range: the scatter of rays 1° apart at a corner, which is not wild
_MEDIAN_ABSOLUTE = 0.6745  # of a unit Gaussian
_FEWEST_FOR_TREND = 40
# Each pair of neighbours, by offset, that can vouch for a sample: one side suffices at a kink.
_NEIGHBOUR_PAIRS = np.array(
    [(-2, -1), (1, 2), (-2, 1), (-1, 2), (-2, 2), (-3, -1), (1, 3), (-3, -2), (2, 3)]
)


def median(values: Array) -> float:
    """The upper median: far quicker than numpy's on short arrays."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def robust_spread(errors: Array) -> float:
    """The standard deviation of zero-mean errors, ignoring wild ones."""
    size = np.abs(errors)
    inliers = size[size <= WILD_STDDEVS * median(size) / _MEDIAN_ABSOLUTE]
    return float(np.sqrt(inliers @ inliers / len(inliers)))


def range_stddevs(distance: Array, ranges: Array) -> Array:
    """Each range's noise, from how far samples lie off the line through their neighbours."""
    inner = np.arange(1, len(ranges) - 1)
    errors = _off_line(distance, ranges, inner, inner - 1, inner + 1)
    # Neighbouring errors share the bend of r(s), so their difference holds noise alone.
    errors = np.diff(errors) * np.sqrt(0.3) if len(errors) > _FEWEST_FOR_TREND else errors
    stddevs = _by_range(errors, ranges[1 : len(errors) + 1], ranges)
    return np.maximum(stddevs, least_noise(ranges))


def least_noise(ranges: Array) -> float:
    """The noise that rounding alone gives these ranges."""
    return max(NOISE_FLOOR * float(ranges.max()), rounding_step(ranges) / np.sqrt(12))


def rounding_step(ranges: Array) -> float:
    """What the ranges are all multiples of, or 0."""
    gaps = np.diff(np.unique(ranges))
    if not 0 < len(gaps) < len(ranges) - 1:
        return 0.0
    multiples = gaps / gaps.min()
    return (
        float(gaps.min()) if np.mean(np.abs(multiples - np.round(multiples)) < 0.05) > 0.9 else 0.0
    )


def wild_echoes(distance: Array, ranges: Array, stddevs: Array) -> Mask:
    """Which samples lie on no line through two of their neighbours."""
    count = len(ranges)
    inner = np.arange(1, count - 1)
    wild = np.ones(count, bool)
    errors = _off_line(distance, ranges, inner, inner - 1, inner + 1)
    wild[inner] = np.abs(errors) > WILD_STDDEVS * stddevs[inner]

    suspects = np.flatnonzero(wild)[:, None]
    first, second = suspects + _NEIGHBOUR_PAIRS[:, 0], suspects + _NEIGHBOUR_PAIRS[:, 1]
    exists = (first >= 0) & (second < count)
    first, second = np.where(exists, first, 0), np.where(exists, second, 1)
    errors = _off_line(distance, ranges, suspects, first, second)
    # Beside a fixed corner r(s) bends by up to 1/r, which is no error.
    lever = (distance[suspects] - distance[first]) * (distance[suspects] - distance[second])
    bend = np.abs(lever) / (2 * np.maximum(ranges[first], ranges[second]))
    explained = exists & (np.abs(errors) <= WILD_STDDEVS * stddevs[suspects] + bend)
    wild[suspects[:, 0]] = ~explained.any(axis=1)
    return wild


def _off_line(distance: Array, ranges: Array, at: Indices, one: Indices, two: Indices) -> Array:
    """Error of sample `at` from the line through two others, scaled to the noise of one range."""
    share = (distance[at] - distance[one]) / (distance[two] - distance[one])
    error = ranges[at] - (1 - share) * ranges[one] - share * ranges[two]
    return error / np.sqrt(1 + (1 - share) ** 2 + share**2)


def _by_range(errors: Array, error_ranges: Array, ranges: Array) -> Array:
    """Constant noise, or noise that grows in line with the range where the errors show that."""
    constant = np.full(len(ranges), robust_spread(errors))
    far = error_ranges > median(error_ranges)
    if min(far.sum(), (~far).sum()) < _FEWEST_FOR_TREND:
        return constant
    near_noise, far_noise = robust_spread(errors[~far]), robust_spread(errors[far])
    if far_noise <= near_noise * (1.15 + 8 / np.sqrt(len(errors))):
        return constant
    near_range, far_range = error_ranges[~far].mean(), error_ranges[far].mean()
    growth = (far_noise - near_noise) / (far_range - near_range)
    return np.maximum(near_noise + growth * (ranges - near_range), near_noise / 2)
