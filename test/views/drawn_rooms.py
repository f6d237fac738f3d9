"""Reports of several objects, for testing views without an estimator."""

from dataclasses import replace

import numpy as np
from drawn_shapes import WEDGE, disc, report_of, shape_of

from shape_estimation.model.report import Box, Trace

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


def thing(number, x, y, length, width, degrees=0.0, corners=4, **fields):
    """A rectangle with its box. With fewer `corners`, it is an open chain."""
    yaw = float(np.radians(degrees))
    own = np.array([(0, 0), (length, 0), (length, width), (0, width)])[:corners]
    origin = complex(x, y) - complex(length, width) / 2 * np.exp(1j * yaw)
    bounds = Box((x, y), yaw, length, width, 0.0007, 0.0012, 0.0003, 0.002)
    shape = shape_of(own, corners == 4, stddev=0.001)
    return at(shape, number, origin.real, origin.imag, yaw, **{"box": bounds, **fields})


def store(**fields):
    """A load, a bin, a cart, a crate seen from two sides, a gone load, a chain and the walls."""
    round_box = Box((6, 2), 0, 0.4, 0.4, 0.0008, 0.0008, 0.0003, None, 0.2, 0.0004)
    cart = thing(2, 4, 4, 0.9, 0.6, -30)
    rounded = replace(cart.box, corner_radius=0.05, corner_radius_stddev=0.004)
    shapes = (
        thing(0, 2.4, 2.3, 0.8, 0.6, 10),
        replace(bin_(), box=round_box),
        replace(cart, box=rounded),
        thing(3, 8.6, 0.3, 0.8, 0.6, corners=3, reason="It stands against a wall."),
        thing(4, 6.5, 4.5, 0.8, 0.6, present=False, seen=(12.0, 48.5)),
        at(shape_of(np.array([(0, 0), (2.0, 0)]), closed=False), 5, 1, 5),
        walls(6),
    )
    echoes = np.linspace(0, 9, 200) + 0.01j
    trace = Trace((np.array([1 + 1j, 7.5 + 1j, 7.5 + 3j]),), echoes, np.array([5 + 3j, 3 + 5.5j]))
    return from_a_drive(*shapes, **{"frame": "map", "traces": (trace,), **fields})


def two_groups():
    return from_a_drive(box(), bin_(), box(2, group=1), walls(3), drives_used=2)
