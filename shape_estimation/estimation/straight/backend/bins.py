"""Ranges averaged into a fixed number of bins, so that every pass costs the fit the same."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from shape_estimation.model.arrays import Array, Indices
from shape_estimation.profiles.bearings import limbs, sides
from shape_estimation.profiles.noise import rounding_step
from shape_estimation.profiles.range_profile import RangeProfile

BINS = 48
LIMBS = 2  # columns after the bins: where the echo starts, and where it stops
_EDGE_PRIORITY = 3  # an edge piece runs along the outline; a corner piece stays at one point


@dataclass(frozen=True, eq=False)
class Bins:
    """A row for each pass; distances count from the pass's origin.

    `variance` is inf in a column that is not in use. `gain` is the change in a measurement when
    the outline moves by 1 along its normal. A bin spans `low` to `high` and belongs to `piece`;
    its `samples` miss that piece by a mean square of `scatter` times their variance.
    `limb_slant[:, limb, side]` is cot of the bearing of the sector edge that grazed the target, for
    the left and the right, or NaN. `nominal_scale` turns the distances back into the speedometer's.
    """

    distance: Array
    range: Array
    variance: Array
    gain: Array
    low: Array
    high: Array
    piece: Indices
    scatter: Array
    samples: Indices
    limb_slant: Array
    mount: Array
    half_fov: Array
    max_range: Array
    nominal_scale: Array

    def rows(self, index: Indices | slice) -> Bins:
        """The same bins for the chosen passes."""
        return Bins(*(getattr(self, field.name)[index] for field in fields(self)))

    def thinned(self, every: int) -> Bins:
        """One bin in `every`, and the limbs."""
        bins = np.arange(BINS - 1, -1, -every)[::-1]
        both = np.r_[bins, BINS : BINS + LIMBS]
        return replace(
            self,
            **{
                name: getattr(self, name)[:, both]
                for name in ("distance", "range", "variance", "gain")
            },
            **{
                name: getattr(self, name)[:, bins]
                for name in ("low", "high", "piece", "scatter", "samples")
            },
        )


def stack(rows: Sequence[Bins]) -> Bins:
    """The bins of several passes together."""
    return Bins(*(np.concatenate([getattr(r, field.name) for r in rows]) for field in fields(Bins)))


def bin_trace(trace: RangeProfile) -> Bins:
    """One row of bins. No bin crosses a boundary between pieces."""
    starts, stops, owners = _layout(trace)
    weight = trace.stddev**-2

    def totals(values: Array) -> Array:
        running = values.cumsum()
        return running[stops - 1] - running[starts] + values[starts]

    total = totals(weight)
    distance = totals(weight * trace.distance) / total
    # The mean of a curve lies off it, so average the errors from the fit instead.
    ranges = totals(weight * (trace.range - trace.fitted)) / total
    slopes = np.zeros(len(starts))
    for index, piece in enumerate(trace.segments):
        mine = owners == index
        ranges[mine] += piece.range_at(distance[mine])
        slopes[mine] = piece.slope_at(distance[mine])
    bearing = sides(trace.sensor)[0].bearing(slopes)
    gain = np.hypot(1, (slopes + np.cos(bearing)) / np.maximum(np.sin(bearing), 0.05))
    before, after = np.maximum(starts - 1, 0), np.minimum(stops, len(weight) - 1)
    low = (trace.distance[before] + trace.distance[starts]) / 2
    high = (trace.distance[stops - 1] + trace.distance[after]) / 2

    scatter = totals(weight * (trace.range - trace.fitted) ** 2) / (stops - starts)
    bin_variance = 1 / total
    rounding = rounding_step(trace.range)
    if trace.noise < rounding / 2:
        # Rounding errors cancel only as the samples drift through several steps.
        drift = slopes * trace.step / rounding
        crossed = np.maximum(np.abs(drift - np.round(drift)) * (stops - starts), 1)
        bin_variance = bin_variance + rounding**2 / 12 / crossed**2

    # Spare columns repeat a bin with no weight, spread out so that thinning keeps a fair sample.
    column = np.arange(BINS) * len(starts) // BINS
    variance = np.where(np.diff(column, append=BINS) > 0, bin_variance[column], np.inf)
    limb_distance, limb_variance, slant = _limbs(trace)
    limb_gain = np.hypot(1, np.fmax.reduce(np.abs(slant), axis=1, initial=0))
    row = [
        np.append(distance[column], limb_distance) - trace.origin,
        np.append(ranges[column], np.zeros(LIMBS)),
        np.append(variance, limb_variance),
        np.append(gain[column], limb_gain),
        low[column] - trace.origin,
        high[column] - trace.origin,
        owners[column],
        scatter[column],
        (stops - starts)[column],
        slant,
        trace.sensor.mount_yaw,
        trace.sensor.half_fov,
        trace.sensor.max_range,
        1 / trace.scale,
    ]
    return Bins(*(np.asarray(each)[None] for each in row))


def _layout(trace: RangeProfile) -> tuple[Indices, Indices, Indices]:
    """The first sample, stop sample and piece of each bin."""
    first = np.array([piece.first for piece in trace.segments])
    counts = np.array([piece.stop for piece in trace.segments]) - first
    claim = np.sqrt(counts) * [_EDGE_PRIORITY if p.kind == "edge" else 1 for p in trace.segments]
    # The k-th bin of a piece is worth claim / k, and its first two come before any third.
    rank = np.arange(1, BINS + 1)
    worth = claim[:, None] / rank + claim.max() * np.maximum(3 - rank, 0)
    worth[rank > counts[:, None]] = 0
    chosen = np.sort(np.argsort(-worth, axis=None, kind="stable")[: min(BINS, counts.sum())])
    owners, place = np.divmod(chosen, BINS)
    share = counts[owners] / np.bincount(owners)[owners]
    bounds = (first[owners] + np.round([place * share, (place + 1) * share])).astype(np.intp)
    return bounds[0], bounds[1], owners


def _limbs(trace: RangeProfile) -> tuple[Array, Array, Array]:
    slant = np.full((LIMBS, 2), np.nan)
    for side in sides(trace.sensor):
        for limb, (grazes, bearing) in enumerate(zip(limbs(trace, side), (side.low, side.high))):
            if grazes:
                slant[limb, int(side.sign < 0)] = side.sign / np.tan(bearing)
    distance = np.array([trace.segments[0].start, trace.segments[-1].end])
    # The limb lies anywhere between the last echo and the first silence.
    variance = np.maximum(2 * np.abs(distance - trace.distance[[0, -1]]), trace.step) ** 2 / 12
    return distance, np.where(np.isnan(slant).all(axis=1), np.inf, variance), slant
