"""The proposal of one radius at all of an outline's outer corners. No small edit leads there."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.backend.score import priced_unknowns
from shape_estimation.estimation.limits import RAYS_PER_OUTLINE
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.refinement.proposals import rectangle, sharpest
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.tolerances import APART, BLOB
from shape_estimation.model.arrays import Points
from shape_estimation.model.overlay import distances_to_edges, points_along, separation
from shape_estimation.model.polygon import unit

_MOST_CORNERS = 16  # those of an octagon with fillets


def rounded(outline: Outline, noise: float, growth: float | None = None) -> Iterator[Outline]:
    """With round corners, if that is plausible. The radius is its one new unknown.

    With a `growth` it is larger by that, or by as much as makes its blunt corners clearly round.
    """
    if outline.encloses or len(outline.corners) < 3:
        return
    corners = _main_corners(outline)
    own = filleted(corners, outline)[1]
    if growth is not None and own > noise:
        growth = max(growth, (BLOB + 1) * noise - own)
    rival, radius = filleted(corners, outline, growth or 0.0)
    is_alike = separation(outline.vertices, rival.vertices) - abs(growth or 0.0) < outline.size / 10
    if is_alike and radius > (APART if growth is None else BLOB) * noise and rival.is_simple:
        yield replace(rival, repeats=max(priced_unknowns(rival) - 2 * len(corners) - 1, 0))


def rounded_off(outline: Outline, evidence: Evidence) -> Iterator[Outline]:
    """The same at its own size. A corner that is hardly round is divided into sides at first."""
    if not outline.repeats and 4 < len(outline.corners) <= _MOST_CORNERS:
        yield from rounded(outline, evidence.noise)


def is_still_alike(fitted: Outline, proposal: Outline) -> bool:
    """Whether arcs that are priced as repeats stayed nearer to the proposal's than to chamfers."""
    return not proposal.repeats or bool(fitted.sweeps.sum() > proposal.sweeps.sum() / 2)


def filleted(corners: Points, like: Outline, growth: float = 0.0) -> tuple[Outline, float]:
    """A polygon with tangent arcs, as round as an outline and then grown, and their one radius."""
    sides = np.roll(corners, -1) - corners
    leaving, arriving = unit(sides), unit(np.roll(sides, 1))
    turn = np.angle(leaving / arriving)
    outer, lead = turn > 0, np.tan(np.maximum(turn, 0) / 2)
    # An arc of radius r starts r·tan(turn / 2) before its corner, and passes r·(sec − 1) from it.
    cut = distances_to_edges(corners, like.vertices).min(axis=1)
    radius = cut @ outer / max((np.hypot(1, lead) - 1).sum(), 1e-9) + growth
    corners = corners - 1j * growth * unit(leaving + arriving) / np.cos(turn / 2)
    crowding = (lead + np.roll(lead, -1)) / np.abs(np.roll(corners, -1) - corners)
    radius = float(np.clip(radius, 0, 0.9 / max(crowding.max(), 1e-9)))  # each side keeps a part
    ends = corners[:, None] + radius * lead[:, None] * np.column_stack([-arriving, leaving])
    kept = np.column_stack([outer & (radius > 0), np.ones(len(outer), bool)])
    return Outline(ends[kept], np.column_stack([turn, 0 * turn])[kept], True), radius


def _main_corners(outline: Outline) -> Points:
    """Those of its long sides or of a box, whichever are more like it once they are rounded."""
    box = rectangle(points_along(outline.vertices, True, RAYS_PER_OUTLINE), encloses=False)
    return min(
        (sharpest(outline, outline.size / 5).corners, box.corners),
        key=lambda each: separation(outline.vertices, filleted(each, outline)[0].vertices),
    )
