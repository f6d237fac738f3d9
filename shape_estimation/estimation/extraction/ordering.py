"""Put echoes in order along the surfaces that they came from.

The segments that no ray went through are widened into bands. The rim of those bands runs round
each object and along each wall, solid on its left, and every echo has a nearest place on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import Polygon
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from shape_estimation.estimation.backend.measurement.free_space import (
    are_lasting,
    crossings,
    stopped_and_passed,
)
from shape_estimation.estimation.extraction.partition import Stations
from shape_estimation.estimation.extraction.patches import patches_of
from shape_estimation.estimation.extraction.segments import Lines, Segments
from shape_estimation.estimation.limits import RAYS_PER_OUTLINE
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.tolerances import NEAR
from shape_estimation.model.arrays import ROUNDING, Array, Points
from shape_estimation.model.columns import Columns, sums, thinned
from shape_estimation.model.polygon import as_points, as_vertices, dot, spaced, unit, wedge

_BAND = 2.5  # standard deviations on each side of a segment, which hold its echoes
_CAPS = np.array([0.01 - 1j, 0.87 - 0.5j, 0.87 + 0.5j, 0.01 + 1j]) * np.array([[1], [-1]])
_CAPS = _CAPS.ravel()  # the corners of a band, from the ends of its segment
_SAME_WAY = 0.3  # the cosine between a segment and the rim in front of it, which is bumpy
_GRADE = 1.5  # segments whose noise differs by less than this factor are as good as each other


@dataclass(frozen=True, eq=False)
class _Echoes(Columns):
    """Each lies on a line that runs `along`, whose noise is `band`. The next is within `reach`."""

    point: Points
    along: Points
    noise: Array
    band: Array
    reach: Array


def ordered_surfaces(survey: Survey, segments: Segments) -> Iterator[tuple[Stations, bool]]:
    """Each unbroken stretch of surface, and whether it is closed."""
    lines, echoes = _surface(survey, segments)
    if not len(lines):
        return
    step = float(np.quantile(lines.noise, 0.25))
    rims = [_evenly(rim, step) for rim in _rims(_covering(lines, survey, step))]
    if not rims:
        return
    places, noise, along = np.concatenate(rims), echoes.noise, echoes.along
    in_front = echoes.point - 1j * _BAND * echoes.band * along
    distance, place = cKDTree(as_vertices(places)).query(as_vertices(in_front), eps=0.2)
    onward = np.concatenate([np.roll(rim, -2) - np.roll(rim, 2) for rim in rims])
    near = (distance < _BAND * noise + step) & (dot(unit(onward[place]), along) > _SAME_WAY)
    # Precise echoes count for more, in the mean and in the noise that is stated for it.
    total, weighted, squares, reach = (
        sums(place[near], (each / noise**2)[near], len(places))
        for each in (1, echoes.point, noise**-2, echoes.reach)
    )
    heard = np.where(total > 0, total, np.inf)
    variance = total / np.where(total > 0, squares, np.inf)
    stations = Stations(weighted / heard, total * variance, np.sqrt(variance))
    for rim, first in zip(rims, np.cumsum([0, *map(len, rims)])):
        own = slice(first, first + len(rim))
        yield from _unbroken(stations[own], (reach / heard)[own])


def _surface(survey: Survey, segments: Segments) -> tuple[Lines, _Echoes]:
    """The segments' lines and the patches of the scanned echoes, and the echoes on either."""
    none, nowhere = np.zeros(0), np.zeros(0, complex)
    lines, echoes = [Lines(nowhere, nowhere, none)], [_Echoes(nowhere, nowhere, none, none, none)]
    if len(segments.knot):
        own = segments.lines(survey)
        lines.append(own := replace(own, noise=np.maximum(own.noise, _disagreement(own))))
        reach = np.maximum(3 * _BAND * own.noise, 2 * np.abs(own.span) / segments.counts)
        points, own = survey.sighted(segments.echoes)[1], own[segments.segment]
        echoes.append(
            _Echoes(points, unit(own.span), own.noise, own.noise, reach[segments.segment])
        )
    if len(segments.scanned):
        rays = survey.sighted(segments.scanned)[0]
        patches, line = patches_of(rays)
        rays, own = rays[line >= 0], patches[line[line >= 0]]
        along = unit(own.span) * np.where(wedge(own.span, rays.axis) < 0, -1, 1)
        noise = np.maximum(np.hypot(rays.noise, rays.blur), own.noise)
        reach = np.maximum(3 * _BAND * own.noise, np.abs(own.span) / 2)
        lines.append(patches)
        echoes.append(_Echoes(rays.origin + rays.range * rays.axis, along, noise, own.noise, reach))
    return Lines.stacked(lines), _Echoes.stacked(echoes)


def _disagreement(lines: Lines) -> Array:
    """How far other views put the surface from each segment: dark or round ones read unsteadily."""
    inward, reach, count = 1j * unit(lines.span), NEAR * lines.noise, len(lines)
    origin = lines.tail + lines.span / 2 - reach * inward
    probes = Rays.plain(origin, inward, np.zeros(count), 2 * reach, lines.noise, lines.noise)
    others = lines[thinned(np.arange(count), RAYS_PER_OUTLINE)]
    crossed = crossings(probes, others.tail, others.span)
    offset = np.abs(crossed.distance - reach[crossed.ray])
    order = np.lexsort((offset, crossed.ray))
    views = np.bincount(crossed.ray, minlength=count)
    median = np.r_[offset[order], 0][np.cumsum(views) - views + views // 2]
    return np.where(views > 3, 1.3 * median, 0)


def _covering(lines: Lines, survey: Survey, step: float) -> Lines:
    """A few lasting segments that reach every place that all do.

    They are taken from the most precise up, so that far views do not blur what near ones show.
    """
    rays = (
        survey.sample_rays
        if step < survey.resolution
        else replace(survey.sample_rays, blur=np.maximum(survey.sample_rays.blur, step))
    )
    grade = np.maximum(np.floor(np.log(lines.noise / step) / np.log(_GRADE)), 0)
    taken = lines[:0]
    for each in np.unique(grade):
        offered = lines[np.flatnonzero(grade == each)]
        lengths = np.round(np.abs(offered.span) / step / ROUNDING)  # many patches are as long
        offered = offered[np.argsort(-lengths, kind="stable")]
        width = _BAND * step * _GRADE**each
        points, owner = spaced(offered.tail, offered.span, width)
        x, y = np.round(as_vertices(points) / width).astype(np.int64).T
        new = np.unique(x * (np.ptp(y) + 1) + y, return_index=True)[1]
        if len(taken):
            reached = as_vertices(spaced(taken.tail, taken.span, width / _BAND)[0])
            tree = cKDTree(reached, balanced_tree=False)
            new = new[np.isinf(tree.query(as_vertices(points[new]), distance_upper_bound=width)[0])]
        offered = offered[np.unique(owner[new])]
        is_lasting = are_lasting(*stopped_and_passed(rays, offered.tail, offered.span))
        taken = Lines.stacked([taken, offered[is_lasting]])
    return taken


def _rims(lines: Lines) -> Iterator[Points]:
    ends = np.where(_CAPS.real > 0, (lines.tail + lines.span)[:, None], lines.tail[:, None])
    corners = ends + (_BAND * lines.noise * unit(lines.span))[:, None] * _CAPS
    bands = unary_union([Polygon(each) for each in corners.view(float).reshape(-1, len(_CAPS), 2)])
    for band in () if bands.is_empty else getattr(bands, "geoms", [bands]):
        band = orient(band)
        for rim in (band.exterior, *band.interiors):
            yield as_points(rim.coords)


def _evenly(rim: Points, step: float) -> Points:
    along = np.r_[0, np.cumsum(np.abs(np.diff(rim)))]
    return np.interp(np.arange(0, along[-1], step), along, rim)


def _unbroken(stations: Stations, reach: Array) -> Iterator[tuple[Stations, bool]]:
    """Cut a rim where it has no echoes for longer than their `reach`."""
    heard = np.flatnonzero(stations.count)
    if len(heard) < 2:
        return
    gaps = np.abs(np.roll(stations.point[heard], -1) - stations.point[heard])
    cuts = np.flatnonzero(gaps > np.maximum(reach[heard], np.roll(reach[heard], -1))) + 1
    if not len(cuts):
        yield stations[heard], True
        return
    for run in np.split(np.roll(heard, -cuts[0]), cuts[1:] - cuts[0]):
        if len(run) > 1:
            yield stations[run], False
