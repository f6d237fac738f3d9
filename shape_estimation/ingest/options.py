"""The settings that say how to read a sensor, a robot and a log."""

from __future__ import annotations

from dataclasses import dataclass

from shape_estimation.model.sensor import SensorOverrides
from shape_estimation.model.settings import Settings, setting

METRES_PER = {"m": 1.0, "cm": 0.01, "mm": 0.001}
SECONDS_PER = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


@dataclass(frozen=True)
class ReadingOptions(SensorOverrides):
    """What a sensor's numbers mean."""

    range_unit: str = setting("m", "Unit of the ranges that come in.", choices=tuple(METRES_PER))
    no_echo: str = setting(
        "auto",
        "How the sensor says no echo, besides inf or max_range and beyond: in no other way (inf; "
        "0 is then inside the target), as 0 (zero), or by sending nothing (silence).",
        choices=("auto", "inf", "zero", "silence"),
    )


@dataclass(frozen=True)
class RobotOptions(ReadingOptions):
    """How a robot's own messages become straight passes."""

    scan_yaw_deg: float = setting(
        0.0,
        "Where a LaserScan's angle 0 points, counterclockwise from the heading.",
        unit="deg",
        least=-360,
        most=360,
    )
    scan_upside_down: bool = setting(False, "A LaserScan's angles run clockwise, seen from above.")
    max_yaw_rate: float = setting(
        0.03, "A faster turn, over half a second, ends the pass.", unit="rad/s", above=0
    )
    max_turn_deg: float = setting(
        1.0, "A pass ends once the heading has drifted this far.", unit="deg", above=0, most=180
    )
    speed_timeout: float = setting(
        1.5, "A longer gap between two speeds ends the pass.", unit="s", above=0
    )
    stamps: str = setting(
        "auto",
        "Time messages by their header stamps, by when they arrived, or by whichever is sound.",
        choices=("auto", "header", "arrival"),
    )


@dataclass(frozen=True)
class SliceOptions(Settings):
    """Which points of a cloud serve as a scan."""

    slice_height: float | None = setting(
        None,
        "Height of the slice that is taken of a PointCloud2, above the robot's base frame, or "
        "above the sensor if tf does not place it. Default: the sensor's own.",
        kind=float,
        unit="m",
    )
    slice_thickness: float | None = setting(
        None, "Thickness of that slice. Default: 0.1.", kind=float, unit="m", above=0
    )


@dataclass(frozen=True)
class ColumnOptions(Settings):
    """Which columns of a table to read, each by its name or by its number from 1."""

    time_column: str = setting("", "The CSV column of the time: its name, or its number from 1.")
    range_column: str = setting(
        "",
        "The CSV columns of ranges, with commas between. COLUMN@DEG gives one a mounting of its "
        "own.",
    )
    speed_column: str = setting("", "The CSV column of the forward speed.")
    yaw_rate_column: str = setting("", "The CSV column of the yaw rate.")
    vehicle_column: str = setting("", "The CSV column that tells vehicles apart.")


@dataclass(frozen=True)
class LogOptions(ColumnOptions, SliceOptions, RobotOptions):
    """How to read logs and bags. A scanner's yaw and sense are left to tf unless they are set."""

    scan_yaw_deg: float | None = setting(  # type: ignore[assignment]
        None,
        "Where a LaserScan's angle 0 points, counterclockwise from the heading. "
        "Default: as tf says, or 0.",
        kind=float,
        unit="deg",
        least=-360,
        most=360,
    )
    scan_upside_down: bool | None = setting(  # type: ignore[assignment]
        None,
        "A LaserScan's angles run clockwise, seen from above. Default: as tf says, or not.",
        kind=bool,
    )
    response: str = setting(
        "auto",
        "What a beam of 5° to 90° measures: the nearest point, a sonar's square-on faces and "
        "corners, or a time-of-flight sensor's mean. auto takes what its type and ranges show.",
        choices=("auto", "nearest", "sonar", "tof"),
    )
    speed: float | None = setting(
        None, "Constant speed, for logs that have none.", kind=float, unit="m/s", above=0
    )
    time_unit: str = setting(
        "auto", "Unit of a CSV file's time column.", choices=("auto", *SECONDS_PER)
    )
    range_topic: str = setting(
        "",
        "The Range, LaserScan or PointCloud2 topics to read, with commas between. TOPIC@DEG gives "
        "a topic a mounting of its own.",
    )
    speed_topic: str = setting("", "The Odometry, Twist, TwistStamped or tf topic to read.")
    from_: float | None = setting(
        None,
        "Read each log from so long after its start, or from this time since 1970.",
        kind=float,
        unit="s",
        least=0,
    )
    until: float | None = setting(
        None,
        "Read each log until so long after its start, or until this time since 1970.",
        kind=float,
        unit="s",
        above=0,
    )

    @property
    def chooses_a_period(self) -> bool:
        """Whether only a part of each log is to be read."""
        return self.from_ is not None or self.until is not None
