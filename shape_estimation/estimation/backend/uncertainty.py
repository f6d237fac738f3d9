"""How well a fit knows an outline, with the tracks and all calibrations marginalised."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import dot, unit, wedge


class Uncertainty(NamedTuple):
    """`pull` is how far the unknowns would move if the mountings had no bounds.

    `unevenness` is the covariance of the differences that the fit has evened out.
    """

    covariance: Array
    pull: Array
    unevenness: Array | float = 0.0


def widest_stddev(outline: Outline, covariance: Array) -> float:
    """The largest standard deviation of the surface's place, whatever the whole's pose.

    Only moves across the surface count: where a side runs into an arc, its end slides freely.
    """
    count, normal = len(outline.edges), -1j * unit(outline.edges)
    middles = outline.vertices[:count] + outline.edges / 2
    moves = (outline.jacobian + np.roll(outline.jacobian, -1, axis=0))[:count] / 2
    across = dot(normal[:, None], moves)
    lever = (middles - middles.mean()) / outline.size
    rigid = np.column_stack([normal.real, normal.imag, wedge(lever, normal)])
    across -= rigid @ np.linalg.lstsq(rigid, across, rcond=1e-9)[0]
    return float(np.sqrt(np.abs((across @ covariance * across).sum(axis=1)).max()))


def sliding_ends(outline: Outline, noise: float) -> Array:
    """The covariance that corners gain where an arc may really be tangent to the next side.

    The fit puts a slight kink there wherever the noise suits it. An arc of radius R that kinks by κ
    would be tangent R·κ farther on, and lie R·κ²/2 off its place.
    """
    variance = np.zeros((outline.unknowns,) * 2)
    if outline.closed and len(outline.sweeps) > 1:
        sweeps, spans = outline.sweeps, outline.spans
        leaving, arriving = (
            spans * np.exp(-0.5j * sweeps),
            np.roll(spans * np.exp(0.5j * sweeps), 1),
        )
        curvature = 2 * np.sin(sweeps / 2) / np.abs(spans)
        change, kink = (
            np.abs(curvature - np.roll(curvature, 1)),
            np.abs(np.angle(leaving / arriving)),
        )
        for corner in np.flatnonzero(kink**2 < 2 * OUTLIER_AT * noise * change):
            slide = np.array([leaving[corner] / abs(leaving[corner])]).view(float)
            own = slice(2 * corner, 2 * corner + 2)
            variance[own, own] = np.outer(slide, slide) * (kink[corner] / change[corner]) ** 2
    return variance
