"""The proposals: closed outlines that differ from a given one by a corner, a side or a curve.

Every edit of a closed outline, and every rival to it, is made by one of these.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product

import numpy as np

from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.score import SMOOTHEST, price
from shape_estimation.estimation.extraction.partition import (
    Stations,
    circle_through,
    outline_of,
)
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.refinement.evidence import Evidence, offsets
from shape_estimation.estimation.state.outline import WIDEST_SWEEP, Circle, Outline
from shape_estimation.estimation.tolerances import APART, FEWEST_ON_A_SIDE, NEAR
from shape_estimation.model.arrays import Points
from shape_estimation.model.beam import THIN
from shape_estimation.model.columns import sums
from shape_estimation.model.overlay import separation
from shape_estimation.model.polygon import intersection, unit

_SIDES = np.arange(3, 9)  # of the regular polygons that rival a circle


def simpler(outline: Outline) -> Iterator[Outline]:
    """Those that need no look at the echoes."""
    for propose in (
        () if isinstance(outline, Circle) else (straightened, merged, sharpened, circled)
    ):
        yield from propose(outline)


def straightened(outline: Outline) -> Iterator[Outline]:
    """With an arc made one straight side, or two."""
    for side in np.flatnonzero(outline.sweeps).tolist():
        apex = outline.spans[side] * (0.5 - 0.75j * np.tan(outline.sweeps[side] / 4))
        yield _with_sides(outline, side, 1, [], [0.0])
        yield _with_sides(outline, side, 1, [outline.corners[side] + apex], [0.0, 0.0])


def merged(outline: Outline) -> Iterator[Outline]:
    """With two sides made one: straight, or an arc if either is."""
    sweeps, (leaving, arriving) = outline.sweeps, outline.tangents
    for side in range(len(sweeps)) if len(sweeps) > 2 else ():
        yield _with_sides(outline, side - 1, 2, [], [0.0])
        if sweeps[side - 1] or sweeps[side]:
            turn = sweeps[side - 1] + np.angle(leaving[side] / arriving[side - 1]) + sweeps[side]
            yield _with_sides(
                outline, side - 1, 2, [], [np.clip(turn, -WIDEST_SWEEP, WIDEST_SWEEP)]
            )


def sharpened(outline: Outline) -> Iterator[Outline]:
    """With one side, or a spur or a dent of two, made a corner."""
    corners, sweeps, (leaving, arriving) = outline.corners, outline.sweeps, outline.tangents
    for side, count in product(range(len(sweeps)), range(1, min(len(sweeps) - 1, 3))):
        after = (side + count) % len(sweeps)
        corner = intersection(corners[side], arriving[side - 1], corners[after], leaving[after])
        yield _with_sides(
            outline, side - 1, count + 2, [complex(corner)], [sweeps[side - 1], sweeps[after]]
        )


def circled(outline: Outline) -> Iterator[Outline]:
    """The nearest circle."""
    points = np.r_[outline.vertices, outline.vertices + outline.edges / 2]
    weight = np.abs(outline.edges)
    yield Circle.about(*circle_through(points, np.r_[weight, 2 * weight]), outline.encloses)


def boxed(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """A rectangle round the echoes, unless it has four straight sides already."""
    if len(outline.corners) != 4 or outline.has_arcs:
        matches = evidence.matches(outline)
        points = (matches.point + matches.error * matches.normal)[matches.misfit < NEAR]
        yield rectangle(points, outline.encloses)


def faceted(circle: Outline, evidence: Evidence) -> Iterator[Outline]:
    """Regular polygons in a circle's place, with corners where the echoes stand off."""
    matches, centre = evidence.matches(circle), circle.corners[0]
    errors = evidence.weight * (matches.misfit < NEAR) * matches.error
    lobes = errors @ unit(matches.point - centre)[:, None] ** _SIDES * (-1) ** circle.encloses
    # Uneven sides can hide their own number, so the polygon with the most is tried as well.
    chosen = np.unique([np.abs(lobes).argmax(), len(lobes) - 1])
    for sides, lobe in zip(_SIDES[chosen], lobes[chosen]):
        turns = np.angle(lobe) + np.sign(circle.sweeps[0]) * 2 * np.pi * np.arange(sides)
        radius = abs(circle.vertices[0] - centre) * (1 + (np.pi / sides) ** 2 / 3)
        yield Outline.straight(centre + radius * np.exp(1j * turns / sides), True)


def split(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With one corner more, where the echoes stand off most."""
    matches = evidence.matches(outline)
    rows, offset = offsets(matches, evidence.weight, evidence.noise)
    worst, stand_off = matches[rows[np.abs(offset).argmax()]], offset[np.abs(offset).argmax()]
    side, corner = int(outline.side[worst.edge]), complex(worst.point + stand_off * worst.normal)
    yield _with_sides(outline, side, 1, [corner], [outline.sweeps[side] / 2] * 2)


def notched(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With a notch where the echoes lie deepest behind a straight side, if that is over the noise.

    Its rims are where they stand out most on either hand. No single corner would pay for itself.
    """
    matches = evidence.matches(outline)
    rows, offset = offsets(matches, evidence.weight, evidence.noise)
    order = np.argsort(matches.share[rows])
    cells, offset = matches[rows[order]], offset[order]
    inner = (np.abs(cells.share - 0.5) < 0.5) & (outline.turns[cells.edge] == 0)
    deep = cells.edge[np.argsort(offset * inner)[: np.sum(inner & (offset < -evidence.noise))]]
    for edge in list(dict.fromkeys(deep.tolist()))[:TRIES]:
        own = np.flatnonzero(inner & (cells.edge == edge))
        if 0 < (deepest := offset[own].argmin()) < len(own) - 1:
            before, after = own[:deepest], own[deepest + 1 :]
            notch = [before[offset[before].argmax()], own[deepest], after[offset[after].argmax()]]
            corners = (cells.point + offset * cells.normal)[notch].tolist()
            yield _with_sides(outline, int(outline.side[edge]), 1, corners, [0.0] * 4)


def hollowed(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With the side that reads longest made an inner corner. From afar, a sector reads its rims.

    No shallow dent leads there, as the nearest point never lies in one.
    """
    matches, is_straight = evidence.matches(outline), outline.sweeps == 0
    weight = evidence.weight * (matches.misfit < NEAR) * (2 * evidence.echoes.half_fov > THIN)
    behind = np.maximum(-matches.error / matches.stddev - APART, 0) * weight
    behind = np.bincount(outline.side[matches.edge], behind, len(is_straight)) * is_straight
    if behind[side := int(behind.argmax())] > FEWEST_ON_A_SIDE:
        span = outline.spans[side]
        apex = span / 2 + 1j * unit(span) * min(abs(span) / 2, outline.size / 5)
        yield _with_sides(outline, side, 1, [complex(outline.corners[side] + apex)], [0.0, 0.0])


def redivided(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """The echoes divided into sides and arcs afresh."""
    matches = evidence.matches(outline)
    again = divided_again(outline, matches[matches.misfit < NEAR], evidence.noise)
    if again and not is_the_same(again, outline, evidence.noise):
        yield again


def chamfered(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With the likeliest corner cut off. A cone spreads that out, so no echo stands off much."""
    leg, found = evidence.footprint / 4, []
    roomy = (outline.sweeps == 0) & (np.abs(outline.spans) > 2 * leg) & (leg > 0)
    for corner in np.flatnonzero(roomy & np.roll(roomy, 1)).tolist():
        ends = outline.corners[corner] + leg * unit(outline.spans[[corner - 1, corner]]) * (-1, 1)
        found.append(_with_sides(outline, corner - 1, 2, ends.tolist(), [0.0] * 3))
    yield from sorted(found, key=evidence.least_score)[:1]


def deblurred(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With all the corners at once that the beams could have blurred."""
    if evidence.corner_blur and (sharp := unblurred(outline, evidence.corner_blur)) is not outline:
        yield sharp


def squared(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """With a wide arc made three sides: a cone reads the blunt end of a narrow part as round."""
    is_wide = (outline.sweeps > 2 * np.pi / 3) & (evidence.footprint > 0)
    for side in np.flatnonzero(is_wide).tolist():
        start, span = outline.corners[side], outline.spans[side]
        arc = (outline.vertices[outline.side == side] - start) / span
        corners = np.array([arc.real.min(), max(arc.real.max(), 1)]) + 1j * arc.imag.min()
        yield _with_sides(outline, side, 1, (start + span * corners).tolist(), [0.0] * 3)


def is_sound(proposal: Outline, original: Outline) -> bool:
    """Whether it has sides of some length, is no more tangled, and is solid on the same side."""
    if len(proposal.vertices) < 3 or not np.abs(proposal.edges).min() > 0:
        return False
    alike = (proposal.closed, proposal.encloses) == (original.closed, original.encloses)
    return alike and (proposal.is_simple or not original.is_simple)


def sharpest(outline: Outline, reach: float) -> Outline:
    """With every arc and short side made a corner, that moves the outline by less than `reach`."""
    while True:
        options = [(separation(outline.vertices, each.vertices), each) for each in simpler(outline)]
        for change, each in sorted(options, key=lambda option: option[0]):
            if not change < reach:
                return outline
            if len(each.corners) > 2 and price(each) < price(outline) and is_sound(each, outline):
                outline = each
                break
        else:
            return outline


def unblurred(outline: Outline, blur: float) -> Outline:
    """With the sharp corners that so much blur could have rounded off."""
    return sharpest(outline, min(blur, outline.size / 6))


def is_the_same(one: Outline, other: Outline, noise: float) -> bool:
    """Whether they have as many unknowns, and lie within the noise of each other."""
    return one.unknowns == other.unknowns and separation(one.vertices, other.vertices) < noise


def divided_again(
    outline: Outline, matches: Matches, noise: float, roughness: float = SMOOTHEST
) -> Outline | None:
    """The best sides and arcs for the echoes, in the order that the outline gives them."""
    along = np.r_[0, np.cumsum(np.abs(outline.edges))]
    place = np.interp(matches.edge + np.clip(matches.share, 0, 1), np.arange(len(along)), along)
    station = np.unique(place // noise, return_inverse=True)[1]
    echoes, count = matches.point + matches.error * matches.normal, np.bincount(station)
    points = sums(station, echoes) / count
    stations = Stations(points, count.astype(float), np.full(len(count), noise))
    return outline_of(stations, outline.closed, roughness) if len(count) > 2 else None


def rectangle(points: Points, encloses: bool) -> Outline:
    """The smallest round nearly all the points."""
    turns = np.exp(1j * np.radians(np.arange(0, 90, 5)))
    turned = points[:, None] / turns
    (left, right), (low, high) = (
        np.quantile(x, [0.05, 0.95], axis=0) for x in (turned.real, turned.imag)
    )
    best = ((right - left) * (high - low)).argmin()
    corners = np.array([left + 1j * low, right + 1j * low, right + 1j * high, left + 1j * high])
    return Outline.straight((corners[:, best] * turns[best])[:: -1 if encloses else 1], True)


def _with_sides(
    outline: Outline, first: int, count: int, inner: list[complex], sweeps: list[float]
) -> Outline:
    """With `count` sides from the `first` replaced by others, which meet at the `inner` corners."""
    kept = np.arange(first + count, first + len(outline.corners)) % len(outline.corners)
    corners = np.concatenate([[outline.corners[first], *inner], outline.corners[kept]])
    return Outline(corners, np.concatenate([sweeps, outline.sweeps[kept]]), True)
