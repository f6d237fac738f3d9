"""Place objects' numbers on a plan of the room, clear of the outlines and of each other."""

from __future__ import annotations

import numpy as np

from shape_estimation.views.room.objects import Placed, Room

_DIRECTIONS = np.exp(1j * np.radians([90, 45, 135, 0, 180, -90, -45, -135]))  # best first
_GAP = 1.0  # kept clear round a number's centre, in font sizes


def number_places(room: Room, size: float) -> list[tuple[Placed, complex]]:
    """Where to centre each named object's number, in a font `size` metres high.

    A number stands inside its object if it fits, and else beside it.
    """
    taken = np.concatenate(
        [each.points_along(2 + int(4 * each.length / size)) for each in room.everything]
    )
    places = []
    for each in (*room.featured, *room.listed):
        centre, wishes = each.centre, np.zeros(0, dtype=complex)
        reach = np.zeros(len(_DIRECTIONS))
        if each.shape.closed:
            wishes = np.array([centre])
            reach = ((each.vertices @ (1, 1j) - centre)[:, None] / _DIRECTIONS).real.max(axis=0)
        wishes = np.r_[wishes, centre + (reach + 1.1 * _GAP * size) * _DIRECTIONS]
        clearance = np.abs(wishes[:, None] - taken).min(axis=1)
        at = complex(wishes[np.minimum(clearance, _GAP * size).argmax()])
        places.append((each, at))
        taken = np.r_[taken, at + size / 2 * _DIRECTIONS]
    return places
