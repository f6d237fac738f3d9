"""The rest of the test of fit: an outline agrees with the others, and with the odometry."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import CONTRADICTED, DRIFTING, Doubt
from shape_estimation.estimation.assessment.goodness_of_fit import MOST_STRAYS
from shape_estimation.estimation.backend.measurement.free_space import crossings, piercings
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Mask
from shape_estimation.model.polygon import as_vertices


def ghosts(fit: Fit, attribution: Attribution) -> Mask:
    """The outlines that were mostly seen through a solid one: in a mirror, or over a low wall.

    A laser may well see through a chain, such as a fence. A zone does so when its vehicle tilts.
    A thing's back that gave no echo hides nothing, but a room's wall does: it may be the mirror.
    """
    edges, echoes, owner = fit.scene.edges, attribution.echoes, attribution.owner
    count = len(fit.scene.outlines)
    if count == 1 or not fit.survey.scanning.all():
        return np.zeros(count, bool)
    through = crossings(echoes, edges.tail, edges.span)
    is_there = np.array([each.encloses for each in fit.scene.outlines])[edges.outline]
    is_there[attribution.matches.edge[attribution.matches.inlier]] = True
    is_solid = (is_there & ~edges.in_chain)[through.edge] | (echoes.zone[through.ray] > 0)
    behind = is_solid & (through.depth > OUTLIER_AT)
    blocked = np.unique(through.ray[behind & (edges.outline[through.edge] != owner[through.ray])])
    hidden, seen = (
        np.bincount(each + 1, minlength=count + 1)[1:] for each in (owner[blocked], owner)
    )
    return np.asarray(hidden > seen / 2)


def overlap_doubts(fit: Fit, number: int, evidence: Evidence) -> Iterator[Doubt]:
    """Two solid things cannot stand in one place."""
    outline = fit.scene.outlines[number]
    if outline.encloses or not fit.survey.assumed.clear_space:
        return
    from shapely.geometry import Polygon  # slow to import, and straight passes do not need it

    core = Polygon(as_vertices(outline.vertices)).buffer(-evidence.resolution(outline))
    for other in fit.scene.outlines:
        is_solid = other.closed and not other.encloses and other is not outline
        is_near = abs(other.corners[0] - outline.corners[0]) < outline.size + other.size
        is_rival = is_solid and is_near and other.size > outline.size / 2
        if is_rival and core.intersects(Polygon(as_vertices(other.vertices)).buffer(0)):
            yield CONTRADICTED


def track_doubts(fit: Fit, outline: Outline, evidence: Evidence) -> Iterator[Doubt]:
    """Of the drives that no scans hold. A shorter lap suits a smaller object.

    Laps that lie askew on each other ring one that is not there, and see it through each other.
    """
    survey = fit.survey
    if survey.is_implausible:
        yield DRIFTING
    if survey.assumed.clear_space and not survey.scanning.any():
        matches = evidence.matches(outline)
        length = np.abs(matches.point - evidence.echoes.origin)  # a cone's mean may lie deeper
        paths = replace(evidence.echoes, axis=matches.sight, range=length)
        through = piercings(paths, fit.scene.edges)
        blocked = np.isin(np.arange(len(matches)), through.ray[through.depth > OUTLIER_AT])
        side = outline.side[matches.edge]
        if (np.bincount(side, blocked & matches.inlier) > MOST_STRAYS * np.bincount(side)).any():
            yield DRIFTING
