"""Shapes built straight from vertices, for testing views without an estimator."""

import numpy as np

from shape_estimation import Report, Shape
from shape_estimation.model.polygon import edge_lengths, inner_angles

ELL = np.array([(0, 0), (30, 0), (30, 10), (12, 10), (12, 24), (0, 24)], float)
WEDGE = np.array([(0, 0), (0.9, 0), (0.7, 0.45), (0.1, 0.7)])


def shape_of(vertices, closed=True, spans=None, curved=(), mirror_ambiguous=True, stddev=0.012):
    lengths = edge_lengths(vertices, closed).tolist()
    angles = inner_angles(vertices).tolist()
    if not closed:
        angles[0] = angles[-1] = None
    seen = [(spans or {}).get(edge, ((0.0, 1.0),)) for edge in range(len(lengths))]
    return Shape(
        status="complete" if closed else "partial",
        mirror_ambiguous=mirror_ambiguous,
        vertices=tuple(map(tuple, vertices.tolist())),
        edge_lengths=tuple(lengths),
        edge_length_stddevs=(stddev,) * len(lengths),
        angles=tuple(angles),
        angle_stddevs=tuple(None if angle is None else 0.0005 for angle in angles),
        closed=closed,
        edge_observed_shares=tuple(sum(end - start for start, end in each) for each in seen),
        edge_observed_spans=tuple(seen),
        edge_curved=tuple(edge in curved for edge in range(len(lengths))),
    )


def report_of(*shapes, **fields):
    return Report(**{"method": "fit", "passes_used": 23, "shapes": shapes, **fields})


def ell():
    """Its inner corner is inferred."""
    return shape_of(ELL, spans={2: ((0.0, 0.75),), 3: ((0.4, 1.0),)})


def disc(corners=48, radius=8.0):
    angle = np.linspace(0, 2 * np.pi, corners, endpoint=False)
    return shape_of(radius * np.c_[np.cos(angle), np.sin(angle)], curved=range(corners))


def rounded_box(chords=12):
    """38 by 12 m with corners of radius 4 m. Vertex 0 is partway round one of them."""
    centres = np.array([15 + 2j, -15 + 2j, -15 - 2j, 15 - 2j])[:, None]
    arcs = np.linspace(0, np.pi / 2, chords + 1) + np.arange(4)[:, None] * np.pi / 2
    ring = np.roll((centres + 4 * np.exp(1j * arcs)).ravel(), -3)
    vertices = np.c_[ring.real, ring.imag]
    return shape_of(vertices, curved=np.flatnonzero(edge_lengths(vertices) < 3))
