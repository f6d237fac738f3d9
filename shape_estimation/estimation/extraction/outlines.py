"""Rough outlines from the echoes, at the tracks as they stand."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from shape_estimation.estimation.backend.measurement.prediction import match
from shape_estimation.estimation.extraction.bridging import bridged
from shape_estimation.estimation.extraction.ordering import ordered_surfaces
from shape_estimation.estimation.extraction.partition import outline_of
from shape_estimation.estimation.extraction.segments import Segments
from shape_estimation.estimation.limits import MOST_CORNERS, refuse_above
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey, filling_size, with_echoes
from shape_estimation.estimation.tolerances import BLOB, OUTLIER_AT
from shape_estimation.model.arrays import ROUNDING
from shape_estimation.model.polygon import as_vertices, spaced

_ROUGH = 0.4  # the roughness of echoes whose tracks have not yet been fitted to these outlines
_ROUGH_SCANNED = 0.6  # real walls, as scanners show them, have 0.3 to 0.7
# Of the range: how far a scan bends a wall, and how far it lies off before it is adjusted.
_FINEST, _MATCHED = 0.004, 0.008
_RAGGED = 1.5  # times the noise, that a rough surface adds
_FEWEST_ECHOES = 8  # a side takes four numbers, and its noise must be told from what remains
_SPARSE = 0.8  # with less of the echoes explained, the scene is mostly of posts and plants
_MOSTLY = 0.7  # of its length, that an outline must lie along another to be a copy


def extract(survey: Survey, segments: Segments, roughly: bool = False) -> Fit | None:
    """None if the drives show no surface. Scans that were only matched yet are taken `roughly`."""
    if survey.has_only_zones:  # a scan of a few zones skips most sides
        echoes = with_echoes(survey.readings, filling_size(survey))
        segments = _unsegmented(echoes[np.isfinite(echoes.range)])
    outlines = _outlines(survey, segments, _MATCHED if roughly else _FINEST)
    refuse_above(MOST_CORNERS, sum(len(each.corners) for each in outlines), "corners")
    return bridged(Fit(survey, Scene(tuple(outlines))))[0] if outlines else None


def rough_surfaces(fit: Fit, closer: bool = False) -> list[Outline]:
    """Through the scanned echoes that the scene leaves out, such as those of a hedge.

    A `closer` look, which a sparse scene always gets, includes what has few echoes, such as a far
    post, and what lies close to other outlines.
    """
    survey = fit.survey
    if not survey.scanning.any():
        return []
    echoes = with_echoes(survey.readings, filling_size(survey))
    echoes = echoes[np.isfinite(echoes.range) & (echoes.bearing != 0) & (echoes.half_fov == 0)]
    rays = survey.rays(echoes)
    misfit = match(rays, fit.scene.edges).misfit
    faint = closer or int(np.count_nonzero(misfit < OUTLIER_AT)) < _SPARSE * len(misfit)
    left = misfit > (OUTLIER_AT if faint else BLOB)
    echoes = replace(echoes, scatter=_RAGGED * rays.noise)[left]
    return _outlines(survey, _unsegmented(echoes), _FINEST, faint)


def surfaces_of(survey: Survey, echoes: Readings) -> list[Outline]:
    """Through these scanned echoes alone."""
    if len(echoes) < _FEWEST_ECHOES:
        return []
    return _outlines(survey, _unsegmented(with_echoes(echoes, filling_size(survey))), _FINEST)


def _unsegmented(echoes: Readings) -> Segments:
    none = np.zeros(0, np.intp)
    return Segments(echoes[none], none, none, echoes)


def _outlines(
    survey: Survey, segments: Segments, share: float, faint: bool = False
) -> list[Outline]:
    """No detail below this share of the range is looked for in the scanned echoes."""
    scanned = segments.scanned
    scanned = replace(scanned, scatter=np.hypot(scanned.scatter, share * scanned.range))
    roughness = 0.0 if faint else _ROUGH_SCANNED if len(scanned) else _ROUGH
    divided = (
        outline_of(stations, closed, roughness)
        for stations, closed in ordered_surfaces(survey, replace(segments, scanned=scanned))
        if stations.count.sum() + ROUNDING >= _FEWEST_ECHOES / (1 + faint)
    )
    return distinct([_right_side_out(each, survey) for each in divided if each], survey.resolution)


def _right_side_out(outline: Outline, survey: Survey) -> Outline:
    """No robot was in the room that a small thing's inner rim makes, so that is solid inside."""
    places = survey.tracks.knots.position
    if not outline.encloses or np.abs(places - outline.vertices[0]).min() < outline.size:
        return outline
    return replace(
        outline, corners=outline.corners[::-1], sweeps=-np.roll(outline.sweeps[::-1], -1)
    )


def distinct(outlines: list[Outline], noise: float) -> list[Outline]:
    """Without those that lie along a longer one: stray echoes follow the back of its band."""
    if len(outlines) < 2:
        return outlines
    outlines = sorted(outlines, key=lambda each: -np.abs(each.edges).sum())
    edges = Scene(tuple(outlines)).edges
    points, edge = spaced(edges.tail, edges.span, 2 * noise)
    owner, beside = edges.outline[edge], np.zeros(len(points), bool)
    first, second = (
        cKDTree(as_vertices(points)).query_pairs(OUTLIER_AT * noise, output_type="ndarray").T
    )
    beside[second[owner[first] < owner[second]]] = True
    shares = np.bincount(owner, beside) / np.bincount(owner)
    return [each for each, share in zip(outlines, shares) if share < _MOSTLY]
