"""Measure from a fit what it has to forgive: its own error, the speedometers', and ray gaps."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.straight.backend.adjustment import Fit
from shape_estimation.estimation.straight.backend.bins import LIMBS
from shape_estimation.estimation.straight.backend.fans import WIDEST_RAY_GAP, excess_per_ray_gap
from shape_estimation.estimation.straight.backend.residuals import CEILING, Leeway
from shape_estimation.estimation.straight.backend.rings import size_of
from shape_estimation.estimation.straight.initialization.registration import ROUGH
from shape_estimation.estimation.straight.refinement.curves import curved_edges, resolution

_SHRINK = 4.0
_NO_ERROR = 2e-5  # of the size
# Copies of a curve differ in where their vertices fall, which must not decide between them.
_CURVE_TEMPERATURE = 12.0
_FAN_EVIDENCE = 9.0  # χ²
_FEWEST_SAMPLES, _ROUGHER = 150, 1.6  # four standard deviations of a ratio of variances
_HINT_DOUBT = 0.3


def tightened(fit: Fit) -> Leeway:
    """The next level's leeway: as measured, but shrinking only so fast."""
    size, noise, measured = size_of(fit.ring), fit.leeway.noise, _outline_error(fit)
    outline = max(measured, fit.leeway.outline / _SHRINK)
    if curved_edges(fit.ring, noise).any():
        outline = min(max(outline, resolution(fit.ring, noise) / 2), ROUGH * size)
        return Leeway(size, noise, outline, _scale_spread(fit), _CURVE_TEMPERATURE)
    if outline < max(_NO_ERROR * size, noise / 10):
        outline = measured
    return Leeway(
        size, noise, min(outline, ROUGH * size), _scale_spread(fit), ray_gap=fit.leeway.ray_gap
    )


def ray_gap(fit: Fit) -> float:
    """The angle between rays that suits the ranges best, or 0 if they show no fan."""
    now = fit.leeway.ray_gap
    # Small enough to keep the cost a parabola: it lengthens a corner by about the noise of a bin.
    used = fit.residuals.used[:, :-LIMBS]
    if not used.any():
        return now
    relative = (
        fit.residuals.precision[:, :-LIMBS][used] ** -0.5
        / fit.residuals.bins.range[:, :-LIMBS][used]
    )
    nudge = float(np.median(relative)) + now / 20

    def promised(gap: float) -> float:
        return replace(fit, leeway=replace(fit.leeway, ray_gap=gap)).promised_cost

    hint = _gap_from_scatter(fit)
    if not (now or hint) and promised(nudge) >= fit.promised_cost:
        return 0.0
    wider, narrower = promised(now + nudge), promised(now - nudge)
    slope = (wider - narrower) / (2 * nudge)
    bend = (wider + narrower - 2 * fit.promised_cost) / nudge**2
    bend = max(bend, abs(slope) / (20 * nudge), 1e-100)
    if hint:
        prior = 2 / (_HINT_DOUBT * hint) ** 2
        slope, bend = slope + prior * (now - hint), bend + prior
    best = float(np.clip(now - slope / bend, 0, WIDEST_RAY_GAP))
    return best if hint or bend * best**2 / 2 > _FAN_EVIDENCE else 0.0


def _gap_from_scatter(fit: Fit) -> float:
    """A fan's error at a corner is uniform, so it scatters by its mean over √3; edges do not."""
    residuals, bins = fit.residuals, fit.residuals.bins
    excess = excess_per_ray_gap(fit.ring, fit.placements, residuals.prediction, bins.range)[
        :, :-LIMBS
    ]
    samples = bins.samples * residuals.inliers[:, :-LIMBS] * fit.best[:, None]
    at_corners, on_edges = samples * (excess > 0), samples * (excess == 0)
    if min(at_corners.sum(), on_edges.sum()) < _FEWEST_SAMPLES:
        return 0.0
    rough, smooth = (np.average(bins.scatter, weights=each) for each in (at_corners, on_edges))
    if rough < _ROUGHER * smooth:
        return 0.0
    variance = np.where(samples > 0, bins.variance[:, :-LIMBS], 1) * bins.samples
    return float(
        np.sqrt(3 * (rough - smooth) / np.average(excess**2 / variance, weights=at_corners))
    )


def _outline_error(fit: Fit) -> float:
    """The error of the outline that, with the noise, accounts for the typical pass's residuals."""
    residuals, best = fit.residuals, fit.best
    if not best.any():
        return fit.leeway.size
    median_square = 0.455  # of a unit Gaussian
    variance = residuals.bins.variance[best, :-LIMBS]
    excess = residuals.prediction.error[best, :-LIMBS] ** 2 / median_square - variance
    excess = np.sort(
        np.where(np.isfinite(variance), excess / residuals.bins.gain[best, :-LIMBS] ** 2, np.inf)
    )
    each = excess[np.arange(len(excess)), np.isfinite(variance).sum(axis=1) // 2]
    return float(np.sqrt(max(np.quantile(each, 0.4), 0)))


def _scale_spread(fit: Fit) -> float:
    """The spread of the speedometers' scales that best explains the fitting passes."""
    chosen = fit.best & fit.residuals.fits
    if not chosen.any():
        return fit.leeway.scale
    by_pose, error = fit.residuals.by_pose[chosen], fit.residuals.error[chosen]
    matrix, gradient = (each[chosen] for each in fit.residuals.pose_system)
    response = np.linalg.solve(matrix[:, :3, :3], matrix[:, :3, 3:])[..., 0]
    information = np.square(by_pose[..., 3]).sum(axis=1) - (response * matrix[:, :3, 3]).sum(axis=1)
    information = np.maximum(information, 1e-6)
    slope = (by_pose[..., 3] * error).sum(axis=1) - (response * gradient[:, :3, 0]).sum(axis=1)
    offset = fit.residuals.scale_error[chosen] - slope / information

    spreads = np.r_[0, np.geomspace(1e-5, 0.1, 33)]
    variance = spreads[:, None] ** 2 + 1 / information
    cost = (np.log(variance) + np.minimum(offset**2 / variance, CEILING)).sum(axis=1)
    cost[0] -= 9  # true speedometers, unless the data say otherwise by three standard deviations
    return float(spreads[cost.argmin()])
