"""Reports of several objects, for testing views without an estimator."""

from dataclasses import replace

import numpy as np
from drawn_shapes import WEDGE, disc, report_of, shape_of

BOX = np.array([(0, 0), (0.6, 0), (0.6, 0.4), (0, 0.4)])
WALLS = np.array([(0, 0), (9, 0), (9, 6), (0, 6)], float)


def at(shape, number, x=0.0, y=0.0, yaw=0.0, **fields):
    return replace(shape, object=number, pose=(x, y, yaw), mirror_ambiguous=False, **fields)


def box(number=0, x=2.0, y=1.0, **fields):
    return at(shape_of(BOX, stddev=0.001), number, x, y, np.pi / 2, **fields)


def bin_(number=1):
    return at(disc(48, 0.2), number, 6, 2, radius=0.2, radius_stddev=0.0004)


def walls(number):
    return at(shape_of(WALLS, spans={1: ((0, 0.6),)}), number, encloses=True)


def chains(first, count):
    """Open chains, each longer than the last."""
    rng = np.random.default_rng(0)
    return [
        at(
            shape_of(WEDGE[:3] * (0.1 + 0.004 * step), closed=False),
            first + step,
            *rng.uniform((0.8, 3.5, 0), (8.2, 5.2, 6)).tolist(),
        )
        for step in range(count)
    ]


def from_a_drive(*shapes, **fields):
    return report_of(*shapes, **{"passes_used": 0, "drives_used": 1, **fields})


def hall():
    """A box, a bin, a closed wedge with a rival, 120 chains and walls."""
    wedge = at(shape_of(WEDGE / 4), 2, 4, 2, status="ambiguous")
    rival = at(shape_of(WEDGE[:3] / 4), 2, 4, 2, status="ambiguous")
    return from_a_drive(box(), bin_(), wedge, rival, *chains(3, 120), walls(123))


def two_groups():
    return from_a_drive(box(), bin_(), box(2, group=1), walls(3), drives_used=2)
