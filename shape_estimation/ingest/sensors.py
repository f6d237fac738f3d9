"""A sensor's geometry and response, from what its messages say, which is not always right."""

from __future__ import annotations

import math

from shape_estimation.ingest.options import METRES_PER, ReadingOptions
from shape_estimation.model.beam import INFRARED, RESPONSES, THIN, WIDEST_CONE_DEG, Response
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import mount_yaw_in
from shape_estimation.model.sensor import Sensor

# What a message states for a single ray: an opening of 0 would say that it is unknown.
NARROWEST = 1e-9
# No opening in radians is wider than a full turn, float32 rounding included.
_WIDEST = 2 * math.pi + 1e-3
# Some drivers scale the range and not its limits. A limit that would come out shorter than this,
# in metres, was in metres already.
_SHORTEST_REACH = 0.5
# Drivers that know no limit write 0, inf or the largest float32.
_UNLIMITED = 1e30
_WIDEST_CONE = math.radians(WIDEST_CONE_DEG + 0.001)


def sensor_from_range(
    field_of_view: float, min_range: float, max_range: float, frame_id: str, options: ReadingOptions
) -> Sensor:
    """The sensor that a `Range` message describes, with the user's settings put in."""
    if options.fov_deg is None and not field_of_view > 0:
        raise InputError(
            f"field_of_view is {field_of_view:g}, so the beam's opening is unknown: "
            "set fov_deg (--fov-deg)"
        )
    stated = {
        "field_of_view": field_of_view,
        "mount_yaw": mount_yaw_in(frame_id) or 0.0,
        "min_range": min_range,
        "max_range": max_range,
    }
    return sensor_from(stated, options)


def sensor_from(stated: dict[str, float], options: ReadingOptions) -> Sensor:
    """A sensor from those of its fields that the input states; its limits may be in any unit."""
    given = options.given()
    fields = dict(stated)
    if fields.get("field_of_view", 0.0) > _WIDEST:
        fields["field_of_view"] = math.radians(fields["field_of_view"])
    if "max_range" in fields:
        if "max_range" not in given and not 0 < fields["max_range"] < _UNLIMITED:
            raise InputError(
                f"max_range is {fields['max_range']:g}, so the sensor's reach is unknown: "
                "set max_range (--max-range)"
            )
        scale = _limit_scale(fields["max_range"], options)
        fields["max_range"] *= scale
        if "min_range" in fields:
            fields["min_range"] *= scale
    fields.update(given)
    if "max_range" in fields and fields.get("min_range") == fields["max_range"]:
        raise InputError(
            f"min_range equals max_range ({fields['max_range']:g} m): a binary sensor tells only "
            "near from far and cannot measure a shape; if it does measure, set min_range and "
            "max_range (--min-range, --max-range)"
        )
    return Sensor(**fields)


def _limit_scale(max_range: float, options: ReadingOptions) -> float:
    """Metres per unit of a message's `min_range` and `max_range`."""
    scale = METRES_PER[options.range_unit]
    return scale if max_range * scale >= _SHORTEST_REACH else 1.0


def opening_warning(field_of_view: float, options: ReadingOptions) -> str | None:
    """A warning if a stated opening is in degrees, or may be."""
    if options.fov_deg is not None:
        return None
    if field_of_view > _WIDEST:
        return f"field_of_view {field_of_view:g} is over a full turn, so it was read as degrees"
    # Narrow lidars state 2, 2.3 or 3.6; wide openings in radians are not such round numbers.
    if field_of_view >= 2 and math.isclose(field_of_view, round(field_of_view, 1), rel_tol=1e-6):
        return (
            f"field_of_view {field_of_view:g} was read as radians "
            f"({math.degrees(field_of_view):.0f}°); if it is in degrees, set fov_deg (--fov-deg)"
        )
    return None


def responses_of(sensor: Sensor, radiation: int | None, chosen: str) -> tuple[Response, ...]:
    """The first holds unless the ranges show another. `chosen` is the user's setting.

    Simulators state any type for the true nearest point, and a driver that states none says
    ultrasound.
    """
    if sensor.field_of_view <= THIN:
        return ("axis",)
    if sensor.field_of_view > _WIDEST_CONE:
        return ("nearest",)
    if chosen != "auto":
        return tuple(each for each in RESPONSES if each == chosen)
    return ("nearest", "tof") if radiation == INFRARED else ("nearest", "sonar", "tof")
