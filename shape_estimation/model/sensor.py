"""A rangefinder's geometry, and the range that it measures to a polygon."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import blocks
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Settings, setting

# `Range.field_of_view` is a float32, and logs round it: a full turn may arrive a little over 2π.
_FULL_TURN = 2 * math.pi + 1e-3
_CELLS_PER_BLOCK = 1 << 16  # positions times edges; keeps the temporaries in cache


@dataclass(frozen=True)
class Sensor(Settings):
    """Measures the distance to the target's nearest point inside a sector.

    The paper's θmax is half of `field_of_view`, and its r_max is `max_range`.
    """

    field_of_view: float = setting(
        math.pi, "Whole opening of the sector.", unit="rad", least=0, most=_FULL_TURN
    )
    mount_yaw: float = setting(
        0.0,
        "The sector's axis, counterclockwise from the heading.",
        unit="rad",
        least=-_FULL_TURN,
        most=_FULL_TURN,
    )
    min_range: float = setting(0.0, "Shortest range it can measure.", unit="m", least=0)
    max_range: float = setting(100.0, "Longest range it can measure.", unit="m", above=0)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_range >= self.max_range:
            raise InputError(
                f"min_range ({self.min_range:g} m) must be below max_range ({self.max_range:g} m): "
                "a sensor that reports only near or far cannot measure a shape"
            )

    @property
    def half_fov(self) -> float:
        """Half the opening, in radians."""
        return min(self.field_of_view / 2, math.pi)


@dataclass(frozen=True)
class SensorOverrides(Settings):
    """Geometry given by the user, which wins over what a log or a message says."""

    fov_deg: float | None = setting(
        None, "Whole opening of the sector.", kind=float, unit="deg", least=0, most=360
    )
    mount_deg: float | None = setting(
        None,
        "The sector's axis, counterclockwise from the heading.",
        kind=float,
        unit="deg",
        least=-360,
        most=360,
    )
    min_range: float | None = setting(
        None, "Shortest range the sensor can measure.", kind=float, unit="m", least=0
    )
    max_range: float | None = setting(
        None, "Longest range the sensor can measure.", kind=float, unit="m", above=0
    )

    def given(self) -> dict[str, float]:
        """The `Sensor` fields that the user set."""
        values = {
            "field_of_view": None if self.fov_deg is None else math.radians(self.fov_deg),
            "mount_yaw": None if self.mount_deg is None else math.radians(self.mount_deg),
            "min_range": self.min_range,
            "max_range": self.max_range,
        }
        return {name: value for name, value in values.items() if value is not None}

    def apply(self, sensor: Sensor) -> Sensor:
        """The sensor with every given value put in."""
        return replace(sensor, **self.given())


def sector_range(vertices: Array, position: Array, axis: Array, half_fov: float) -> Array:
    """Range from each position (m, 2), looking along `axis` (m,): inf for none, 0 from inside."""
    ring, ranges = vertices[:, 0] + 1j * vertices[:, 1], np.empty(len(position))
    for block in blocks(len(position), _CELLS_PER_BLOCK // len(vertices)):
        origin = position[block, 0] + 1j * position[block, 1]
        tails = (ring - origin[:, None]) * np.exp(-1j * axis[block])[:, None]
        ranges[block] = _nearest(tails, np.roll(tails, -1, axis=1), half_fov)
    return ranges


def _nearest(tails: Points, heads: Points, half_fov: float) -> Array:
    """Edges are complex end points in the sensor's frame, a row to a position."""
    edges = heads - tails
    foot = tails + edges * np.clip(-(tails / edges).real, 0, 1)
    distance = np.abs(foot)
    ranges = np.where(foot.real >= distance * np.cos(half_fov), distance, np.inf).min(axis=1)
    for bearing in (half_fov, -half_fov):
        turn = np.exp(-1j * bearing)
        hits = _axis_crossings(tails * turn, heads * turn)
        ranges = np.minimum(ranges, hits.min(axis=1))
    inside = np.isfinite(hits).sum(axis=1) % 2 == 1
    return np.where(inside, 0.0, ranges)


def _axis_crossings(tails: Points, heads: Points) -> Array:
    """Where each edge crosses the positive real axis, or inf."""
    crosses = (tails.imag > 0) != (heads.imag > 0)
    rise = np.where(crosses, heads.imag - tails.imag, 1.0)
    reach = tails.real - tails.imag * (heads.real - tails.real) / rise
    return np.where(crosses & (reach >= 0), reach, np.inf)
