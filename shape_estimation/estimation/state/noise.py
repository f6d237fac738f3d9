"""Each beam's noise, as it grows with the range: first from its ranges, then from the fit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from shape_estimation.model.arrays import ROUNDING, Array

MAD = 0.6745  # the median size of a unit normal error
_PER_BAND, _MOST_BANDS = 150, 6  # so many errors give a median to a tenth
# Rendered and exact ranges have next to no noise, and no track is that good. Of the usual range.
_FINEST = 1e-3
# Of stretches of so many second differences of unit noise, this share has less than this spread.
_STRETCH, _SMOOTHER, _SMOOTHER_SPREAD = 4, 0.2, 0.55
# Bearings and poses are never exact, so an edge seen at a slant is not measured without error.
_BLURS = np.geomspace(0.2, 2, 12)


@dataclass(frozen=True, eq=False)
class NoiseModel:
    """`stddevs` at `ranges`. An echo also scatters in every direction by `blur` times that."""

    ranges: Array
    stddevs: Array
    blur: float = 0.5

    def at(self, ranges: Array) -> Array:
        """The standard deviation of each range."""
        return np.interp(ranges, self.ranges, self.stddevs)


def noise_of_ranges(ranges: Array, scanned: bool = False) -> NoiseModel:
    """From the second differences of successive readings, and the step that they are rounded to.

    Far off and in clutter, most stretches hold a corner or a jump. So the smoother ones are used.
    Rays that are `scanned` far apart see few smooth ones. A noise that is too large would hide the
    very corners that make it, so theirs starts out growing no faster than the range's root.
    """
    echoes = ranges[np.isfinite(ranges)]
    with np.errstate(invalid="ignore", divide="ignore"):
        bends = np.diff(1 / ranges, 2) * ranges[1:-1] ** 2 / np.sqrt(6)  # a scanned wall has none
    known = np.isfinite(bends) & np.isfinite(ranges[:-2] + ranges[2:])
    if known.sum() < _STRETCH:
        return NoiseModel(np.zeros(1), np.full(1, _FINEST * np.median(echoes)))
    steps = np.abs(np.diff(echoes))
    rounding = (
        np.quantile(steps[steps > 0], 0.05) if (steps == 0).mean() > 0.1 and steps.any() else 0
    )
    floor = max(rounding / 2, _FINEST * np.median(echoes))
    middles, bends = ranges[1:-1][known], bends[known]
    spreads = np.sqrt(np.convolve(bends**2, np.ones(_STRETCH) / _STRETCH, "same"))
    centres, stddevs = _by_range(middles, spreads, _SMOOTHER)
    stddevs = np.maximum(stddevs / _SMOOTHER_SPREAD, floor)
    if scanned:
        stddevs = np.minimum(stddevs, stddevs[0] * np.sqrt(centres / centres[0]))
    return NoiseModel(centres, stddevs)


def noise_of_errors(model: NoiseModel, ranges: Array, errors: Array, facing: Array) -> NoiseModel:
    """From echoes' distances to their edges, and the cosines of their incidence."""
    if len(errors) < _PER_BAND / 5:
        return model
    spreads = np.hypot(facing, _BLURS[:, None])
    sizes = np.abs(errors) / model.at(ranges) / spreads
    # By the likelihood of a Laplace distribution, which outliers bias less than a normal one.
    costs = np.log(sizes.mean(axis=1) + 1e-300) + np.log(spreads).mean(axis=1)
    # A sonar's echoes all face it, so every blur suits them alike, and it keeps the one it has.
    best = np.argmin(costs + ROUNDING * np.abs(_BLURS - model.blur))
    centres, stddevs = _by_range(ranges, errors / spreads[best], 0.5)
    return NoiseModel(centres, np.maximum(stddevs / MAD, _FINEST * np.median(ranges)), _BLURS[best])


def _by_range(ranges: Array, errors: Array, share: float) -> tuple[Array, Array]:
    count = int(np.clip(len(ranges) // _PER_BAND, 1, _MOST_BANDS))
    bands = np.array_split(np.argsort(ranges, kind="stable"), count)
    centres = np.array([np.median(ranges[band]) for band in bands], float)
    return centres, np.array([np.quantile(np.abs(errors[band]), share) for band in bands], float)
