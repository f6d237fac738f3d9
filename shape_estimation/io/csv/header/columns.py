"""What each column of a table is, from its name: format 1's, or a ROS tool's."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

from shape_estimation.ingest.options import METRES_PER, SECONDS_PER
from shape_estimation.io.csv.cells import tidy
from shape_estimation.io.csv.writer import SENSOR_COLUMNS

POSE_ROLES = ("x", "y", "qx", "qy", "qz", "qw")
POSITION_ROLES = ("mount_x", "mount_y")
BEAM_ROLES = (*SENSOR_COLUMNS, *POSITION_ROLES)
_PLAIN = {
    **{role: role for role in ("vehicle", "time", "range", "speed", "side_speed", "yaw_rate")},
    **{role: role for role in BEAM_ROLES},
    **dict.fromkeys(["vehicle_id", "vehicle_name", "robot", "robot_id", "frame_id"], "vehicle"),
    **dict.fromkeys(["timestamp", "time_stamp", "stamp", "t", "datetime"], "time"),
    "velocity": "speed",
    "fov": "field_of_view",
}
# The ends of message fields' paths. The longest that fits wins; what precedes it is the topic.
_FIELDS = {
    "header/frame_id": "vehicle",
    "header/stamp": "stamp",
    **{f"header/stamp/{name}": "stamp" for name in ("sec", "secs")},
    **{f"header/stamp/{name}": "nanosec" for name in ("nanosec", "nsec", "nsecs")},
    **{name: name for name in ("range", "field_of_view", "min_range", "max_range")},
    **{
        f"{twist}{field}": role
        for twist in ("", "twist/", "twist/twist/")
        for field, role in [
            ("linear/x", "speed"),
            ("linear/y", "side_speed"),
            ("angular/z", "yaw_rate"),
        ]
    },
    **{f"pose/pose/position/{axis}": axis for axis in "xy"},
    **{f"pose/pose/orientation/{axis}": f"q{axis}" for axis in "xyzw"},
}
_LENGTHS = {**METRES_PER, "km": 1e3, "in": 0.0254, "ft": 0.3048}
_ANGLES = {"rad": 1.0, "deg": math.pi / 180}
_SPEEDS = {"km/h": 1 / 3.6, "mph": 0.44704, **{f"{u}/s": f for u, f in _LENGTHS.items()}}
_UNITS = {
    "time": SECONDS_PER,
    "range": _LENGTHS,
    "min_range": _LENGTHS,
    "max_range": _LENGTHS,
    **dict.fromkeys(POSITION_ROLES, _LENGTHS),
    "field_of_view": _ANGLES,
    "mount_yaw": _ANGLES,
    "yaw_rate": {f"{unit}/s": factor for unit, factor in _ANGLES.items()},
    "speed": _SPEEDS,
    "side_speed": _SPEEDS,
}
_SPELLINGS = {
    "s": "sec secs second seconds",
    "ms": "msec millis milliseconds",
    "us": "μs usec micros microseconds",
    "ns": "nsec nanos nanoseconds",
    "m": "metre metres meter meters",
    "cm": "centimetres centimeters",
    "mm": "millimetres millimeters",
    "rad": "radian radians",
    "deg": "° degree degrees",
    "m/s": "mps m_s m/sec ms-1",
    "km/h": "kmh kph km_h kmph",
    "rad/s": "rad_s",
    "deg/s": "deg_s °/s dps",
}
_UNIT_NAMES = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that is read. `unit` is as the file states it, if it does."""

    index: int
    role: str
    topic: str = ""
    unit: str = ""
    is_field: bool = False  # named as a field of a ROS message

    @property
    def scale(self) -> float | None:
        """What turns its values into SI units; None for a unit that is not known."""
        return _UNITS.get(self.role, {}).get(unit_name(self.unit)) if self.unit else 1.0


def unit_name(text: str) -> str:
    """The usual symbol for a unit."""
    word = tidy(text).lower().strip("()[] ")
    return _UNIT_NAMES.get(word, word)


def units_of(role: str) -> list[str]:
    """The units that a column may state."""
    return list(_UNITS.get(role, ()))


def columns_in(names: Sequence[str]) -> list[Column]:
    """The columns of a header that have a meaning here."""
    names = [tidy(name) for name in names]
    found = (_column(index, name) for index, name in enumerate(names))
    columns = [column for column in found if column is not None]
    own = {c.role for c in columns if names[c.index].lower() == c.role}
    # A second-choice name ("t", "robot", "range_mm") gives way to format 1's own.
    return [c for c in columns if c.topic or c.role not in own or names[c.index].lower() == c.role]


def _column(index: int, name: str) -> Column | None:
    if name == "%time":  # rostopic echo -p
        return Column(index, "time", unit="ns", is_field=True)
    unit = ""
    if bracketed := _BRACKETED.fullmatch(name):
        name, unit = bracketed.groups()
    word = re.sub(r"[\s-]+", "_", name.lower()).strip("#%_")
    if word in _PLAIN:
        role = _PLAIN[word]
        return Column(index, role, unit=unit if role in _UNITS else "")
    for plain, role in _PLAIN.items():
        suffix = word.removeprefix(plain + "_").removeprefix("in_")
        if word.startswith(plain + "_") and unit_name(suffix) in _UNITS.get(role, ()):
            return Column(index, role, unit=suffix)
    parts = re.split(r"[./]", name)
    for first in range(len(parts)):
        if role := _FIELDS.get("/".join(parts[first:]).lower(), ""):
            topic = "/".join(parts[:first])
            return Column(index, role, "" if topic.lower() == "field" else topic, is_field=True)
    return None


def echo_columns(cells: Sequence[str]) -> list[Column] | None:
    """The columns of a row of `ros2 topic echo --csv`, which has no header."""
    if len(cells) < 8 or not (cells[0].isdigit() and cells[1].isdigit()):
        return None
    roles = {0: "stamp", 1: "nanosec", 2: "vehicle"}
    has_geometry = cells[3].isdigit() and any(cell.strip("0.") for cell in cells[5:7])
    if len(cells) == 8 or (len(cells) == 9 and has_geometry):  # Range
        roles |= {4: "field_of_view", 5: "min_range", 6: "max_range", 7: "range"}
    elif len(cells) == 9:  # TwistStamped
        roles |= {3: "speed", 4: "side_speed", 8: "yaw_rate"}
    elif len(cells) == 89:  # Odometry
        roles |= dict(zip((4, 5, 7, 8, 9, 10), POSE_ROLES))
        roles |= {47: "speed", 48: "side_speed", 52: "yaw_rate"}
    else:
        return None
    return [Column(index, role, is_field=True) for index, role in roles.items()]
