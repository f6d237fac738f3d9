"""Every length and angle that a sample could mean (Sections 4.1 and 5.1).

Each function takes one entry per sample and returns a row of candidates for each, with NaN for the
paper's ∅: a candidate that fails its validity condition.
"""

from __future__ import annotations

import numpy as np

from shape_estimation.model.arrays import Array
from shape_estimation.model.polygon import wrap

_SIGNS = (1.0, -1.0)


def candidate_lengths(span: Array, slope: Array, half_fov: Array) -> Array:
    """λ by Eq. (26) and by both signs of Eq. (27), where Eqs. (12) and (18) allow them: (n, 3)."""
    square_on = span * np.sqrt(np.maximum(1 - slope**2, 0))
    columns = [_where_any(_square_on_directions(slope, half_fov), square_on)]
    for sign in _SIGNS:
        on_border = span * np.hypot(slope * np.sin(half_fov), slope * np.cos(half_fov) + sign)
        columns.append(_where_any(_border_directions(slope, half_fov, sign), on_border))
    return _distinct(np.column_stack(columns))


def candidate_directions(slope: Array, half_fov: Array) -> Array:
    """ξ − φ by Eqs. (10) and (16): at most three on either side of the track, so (n, 6)."""
    border = [_border_directions(slope, half_fov, sign) for sign in _SIGNS]
    return _distinct(_wrap(np.hstack([_square_on_directions(slope, half_fov), *border])))[:, :6]


def candidate_angles(first_slope: Array, second_slope: Array, half_fov: Array) -> Array:
    """γ by Eq. (28), for every choice of the two edges' directions: (n, 18).

    A vehicle meets the edges in counterclockwise order when the target is on its left, and in the
    opposite order otherwise; so the turn π − γ is the size of the difference, whatever its sign.
    """
    first = candidate_directions(first_slope, half_fov)[:, :, None]
    second = candidate_directions(second_slope, half_fov)[:, None, :]
    angles = np.pi - np.abs(_wrap(second - first))
    return _distinct(angles.reshape(len(angles), 36))[:, :18]


def _square_on_directions(slope: Array, half_fov: Array) -> Array:
    """Eq. (10): the sensor looks along the edge's normal, which Eq. (2) puts inside the sector."""
    tilt = np.arcsin(np.where(np.abs(slope) <= 1, slope, np.nan))
    directions = np.column_stack([tilt, -tilt, np.pi - tilt, np.pi + tilt])
    return np.where(np.abs(_zeta(directions)) <= half_fov[:, None], directions, np.nan)


def _border_directions(slope: Array, half_fov: Array, sign: float) -> Array:
    """Eq. (16) for one sign of ±v: the sensor looks along its left or right border, by Eq. (3)."""
    tilt = np.arctan2(slope * np.sin(half_fov), slope * np.cos(half_fov) + sign)
    directions = np.column_stack([tilt, tilt + np.pi, -tilt, np.pi - tilt])
    past_border = _zeta(directions) * (1, 1, -1, -1) - half_fov[:, None]
    return np.where((past_border > 0) & (past_border < np.pi / 2), directions, np.nan)


def _wrap(angles: Array) -> Array:
    with np.errstate(invalid="ignore"):  # older numpy warns of the NaN that stand for ∅
        return wrap(angles)


def _zeta(directions: Array) -> Array:
    """ζ = ξ + π/2 − φ: the bearing of the edge's inward normal."""
    return _wrap(directions + np.pi / 2)


def _where_any(directions: Array, lengths: Array) -> Array:
    return np.where(np.isfinite(directions).any(axis=1), lengths, np.nan)


def _distinct(rows: Array) -> Array:
    """Each row as a set: sorted, without repeats (mirror images give them), NaN last."""
    rows = np.sort(rows, axis=1)
    rows[:, 1:][np.isclose(rows[:, 1:], rows[:, :-1], rtol=1e-12, atol=1e-14)] = np.nan
    return np.sort(rows, axis=1)
