"""Each speedometer's scale, from the corners that its pass saw.

Beside a fixed corner r² = k²(s − a)² + c², so the bend of r² gives the scale k. A rounded corner
looks like k < 1, which is why only scales above 1 prove that speedometers are off.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.profiles.change_points import find_runs
from shape_estimation.profiles.extraction import batches
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.profiles.segment_costs import SegmentCosts
from shape_estimation.profiles.segmentation import segmented

SCALE_STDDEV = 0.03  # what tyre wear and pressure do to a speedometer
_CLEARLY_OFF = 4.0  # standard deviations
_HARMLESS = 0.002  # a scale this near 1 does not trouble the search; the adjustment finds it
_OFF_SHARE = 0.1
_SAMPLE = 60


def calibrations(profiles: Sequence[RangeProfile]) -> tuple[bool, ...]:
    """Whether to correct the speedometers: the likelier answer, then the other if it may be."""
    if not profiles:
        return (False,)
    scale, stddev = _scales(profiles[:_SAMPLE])
    off = np.abs(scale - 1) > _CLEARLY_OFF * stddev + _HARMLESS
    if np.mean(off & (scale > 1)) > _OFF_SHARE:
        return True, False
    return (False, True) if np.mean(off) > _OFF_SHARE else (False,)


def calibrated(profiles: Sequence[RangeProfile]) -> list[RangeProfile]:
    """The profiles with their distances corrected, and segmented again."""
    result: list[RangeProfile] = []
    for batch in batches(iter(profiles)):
        result += segmented([_rescaled(*each) for each in zip(batch, *_scales(batch))])
    return result


def _rescaled(profile: RangeProfile, scale: float, stddev: float) -> RangeProfile:
    distance, silent = profile.distance * scale, profile.silent * scale
    return replace(profile, distance=distance, silent=silent, scale=scale, scale_stddev=stddev)


def _scales(profiles: Sequence[RangeProfile]) -> tuple[Array, Array]:
    costs = SegmentCosts(profiles, SCALE_STDDEV)
    first, stop = find_runs(costs)
    fits = costs.fits(first, stop)
    prior = (2 * SCALE_STDDEV) ** -2
    corner = fits.corner_cost < fits.edge.cost
    owner, information = costs.owner[first][corner], fits.stretch_information[corner]
    evidence = np.bincount(owner, fits.stretch[corner] * (information + prior), len(profiles))
    total = np.bincount(owner, information, len(profiles)) + prior
    stretch = np.clip(evidence / total, -10 * SCALE_STDDEV, 10 * SCALE_STDDEV)
    return np.sqrt(1 + stretch), total**-0.5 / 2
