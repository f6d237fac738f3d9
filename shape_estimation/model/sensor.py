"""A rangefinder's geometry."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import Settings, setting

# `Range.field_of_view` is a float32, and logs round it: a full turn may arrive a little over 2π.
_FULL_TURN = 2 * math.pi + 1e-3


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
