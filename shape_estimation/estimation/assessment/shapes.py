"""An outline as the report gives it: in a frame of its own, with its standard deviations."""

from __future__ import annotations

import numpy as np

from shape_estimation.estimation.assessment.coverage import Coverage
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.polygon import dot, unit, wedge
from shape_estimation.model.report import Shape, Status


def shape_of(
    outline: Outline, coverage: Coverage, covariance: Array, status: Status, overrun: float = 0.0
) -> Shape:
    """A closed one runs counterclockwise, from its longest edge.

    A partial outline with edges that nobody saw is given as its longest chain of the others. The
    echoes at its ends may have `overrun` the surface by so much.
    """
    edges = coverage.longest_chain if status == "partial" else np.arange(len(outline.edges))
    spans = coverage.spans
    count, closed = len(edges), outline.closed and len(edges) == len(outline.edges)
    corners = np.r_[edges, edges[-1] + 1] % len(outline.vertices)
    if closed:
        longest, sense = int(np.abs(outline.edges).argmax()), -1 if outline.encloses else 1
        edges = (longest + sense * np.arange(count)) % count
        corners = (edges + outline.encloses) % count
        spans = [1 - each[::-1, ::-1] for each in spans] if outline.encloses else spans
    vertices, by_unknown = outline.vertices[corners], outline.jacobian[corners]
    spans = [spans[edge] for edge in edges]
    if not closed:
        vertices, spans = _cut_to_seen(vertices, spans, coverage.reach + overrun)
    sides = np.roll(vertices, -1) - vertices
    side_moves = np.roll(by_unknown, -1, axis=0) - by_unknown
    of_lengths = dot(unit(sides)[:, None], side_moves)[:count]
    of_directions = wedge(sides[:, None], side_moves) / (np.abs(sides[:, None]) ** 2 + 1e-300)

    def stddevs(jacobian: Array) -> list[float | None]:
        return np.sqrt(np.abs((jacobian @ covariance * jacobian).sum(axis=1))).tolist()

    angles: list[float | None] = (np.pi - np.angle(sides * np.roll(sides, 1).conjugate())).tolist()
    length_stddevs = stddevs(of_lengths)
    angle_stddevs = stddevs(of_directions - np.roll(of_directions, 1, axis=0))
    if not closed:  # a chain ends where the view did, so its end sides have no known length
        for values in (angles, angle_stddevs, length_stddevs):
            values[0] = values[-1] = None
    heading = complex(unit(sides[0]))
    own = (vertices - vertices[0]) / heading
    own[1] = abs(sides[0])
    return Shape(
        status=status,
        mirror_ambiguous=False,
        vertices=tuple((float(each.real) + 0.0, float(each.imag) + 0.0) for each in own),
        edge_lengths=tuple(np.abs(sides[:count]).tolist()),
        edge_length_stddevs=tuple(length_stddevs),
        angles=tuple(angles),
        angle_stddevs=tuple(angle_stddevs),
        closed=closed,
        edge_observed_shares=tuple(min(float(np.diff(each).sum()), 1.0) for each in spans),
        edge_observed_spans=tuple(tuple(map(tuple, each.tolist())) for each in spans),
        edge_curved=tuple(outline.curved[edges].tolist()),
        encloses=closed and outline.encloses,
        pose=(float(vertices[0].real), float(vertices[0].imag), float(np.angle(heading))),
        radius=outline.radius if closed and isinstance(outline, Circle) else None,
        radius_stddev=float(np.sqrt(covariance[2, 2]))
        if closed and isinstance(outline, Circle)
        else None,
    )


def _cut_to_seen(vertices: Points, spans: list[Array], reach: float) -> tuple[Points, list[Array]]:
    """An open chain, from its first echo to its last. Each echo's span runs `reach` beyond it."""
    vertices, spans = vertices.copy(), list(spans)
    if len(spans[0]) and (start := spans[0][0, 0]) > 0:
        start = min(start + reach / abs(vertices[1] - vertices[0]), spans[0][0].mean())
        vertices[0] += start * (vertices[1] - vertices[0])
        spans[0] = np.maximum(spans[0] - start, 0) / (1 - start)
    if len(spans[-1]) and (end := spans[-1][-1, 1]) < 1:
        end = max(end - reach / abs(vertices[-1] - vertices[-2]), spans[-1][-1].mean())
        vertices[-1] -= (1 - end) * (vertices[-1] - vertices[-2])
        spans[-1] = np.minimum(spans[-1] / end, 1)
    return vertices, spans
