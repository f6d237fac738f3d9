"""Put echoes in order along the surfaces that they came from.

The segments that no ray went through are widened into bands. The rim of those bands runs round
each object and along each wall, solid on its left, and every echo has a nearest place on it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from shapely.geometry import LineString
from shapely.geometry.polygon import orient
from shapely.ops import unary_union

from shape_estimation.estimation.backend.free_space import stopped_and_passed
from shape_estimation.estimation.backend.survey import Survey
from shape_estimation.estimation.initialization.segments import Lines, Segments
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.columns import Columns, thinned
from shape_estimation.model.polygon import as_vertices, dot, unit

_BAND = 2.5  # standard deviations on each side of a segment, which hold its echoes
_SAME_WAY = 0.3  # the cosine between a segment and the rim in front of it, which is bumpy
_RAYS = 20_000  # enough to cross every stretch of floor in a room many times


@dataclass(frozen=True, eq=False)
class Stations(Columns):
    """Places in order along a surface: the mean of the echoes there, their count and noise."""

    point: Points
    count: Array
    noise: Array


def contours(survey: Survey, segments: Segments) -> Iterator[tuple[Stations, bool]]:
    """Each unbroken stretch of surface, and whether it is closed."""
    lines, step = segments.lines(survey), survey.resolution
    lasting = _lasting(lines[_covering(lines, step)], survey)
    rims = [_evenly(rim, step) for rim in _rims(lasting)]
    if not rims:
        return
    places, noise = np.concatenate(rims), lines.noise[segments.segment]
    echoes = survey.sighted(segments.echoes)[1]
    along = unit(lines.span)[segments.segment]
    in_front = echoes - 1j * _BAND * noise * along
    distance, place = cKDTree(as_vertices(places)).query(as_vertices(in_front))
    onward = np.concatenate([np.roll(rim, -2) - np.roll(rim, 2) for rim in rims])
    near = (distance < _BAND * noise + step) & (dot(unit(onward[place]), along) > _SAME_WAY)
    count, x, y, noises = (
        np.bincount(place[near], each[near], len(places))
        for each in (np.ones(len(near)), echoes.real, echoes.imag, noise)
    )
    stations = Stations((x + 1j * y) / np.maximum(count, 1), count, noises / np.maximum(count, 1))
    for rim, first in zip(rims, np.cumsum([0, *map(len, rims)])):
        yield from _unbroken(stations[first : first + len(rim)], step)


def _covering(lines: Lines, step: float) -> np.ndarray:
    """A few of the segments that reach every place that all do, the best measured first."""
    order = np.argsort(-np.abs(lines.span) / lines.noise**2, kind="stable")
    counts = np.ceil(np.abs(lines.span[order]) / (_BAND * step)).astype(int) + 1
    owner = np.repeat(order, counts)
    share = (np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)) / np.repeat(
        counts - 1, counts
    )
    cells = np.round((lines.tail[owner] + share * lines.span[owner]) / (_BAND * step))
    return np.unique(owner[np.unique(cells, return_index=True)[1]])


def _lasting(lines: Lines, survey: Survey) -> Lines:
    """Without those that most rays went through: people, mixed echoes and false bearings."""
    if not len(lines):
        return lines
    wanted = _RAYS * len(survey.sample) // len(survey.echoes)
    rays = survey.rays(survey.sample[thinned(np.arange(len(survey.sample)), wanted)])
    stopped, passed = stopped_and_passed(rays, lines.tail, lines.span)
    return lines[passed <= stopped]


def _rims(lines: Lines) -> Iterator[Points]:
    ends = np.stack([as_vertices(lines.tail), as_vertices(lines.tail + lines.span)], axis=1)
    bands = unary_union([LineString(e).buffer(_BAND * n, 2) for e, n in zip(ends, lines.noise)])
    for band in getattr(bands, "geoms", [bands]):
        band = orient(band)
        for rim in (band.exterior, *band.interiors):
            yield np.array(rim.coords) @ (1, 1j)


def _evenly(rim: Points, step: float) -> Points:
    along = np.r_[0, np.cumsum(np.abs(np.diff(rim)))]
    return np.interp(np.arange(0, along[-1], step), along, rim)


def _unbroken(stations: Stations, step: float) -> Iterator[tuple[Stations, bool]]:
    """Cut a rim where it has no echoes for longer than it takes to round a corner."""
    heard = np.flatnonzero(stations.count)
    if len(heard) < 2:
        return
    gaps = np.diff(heard, append=heard[0] + len(stations)) * step
    cuts = np.flatnonzero(gaps > 1.5 * np.pi * _BAND * stations.noise[heard]) + 1
    if not len(cuts):
        yield stations[heard], True
        return
    for run in np.split(np.roll(heard, -cuts[0]), cuts[1:] - cuts[0]):
        if len(run) > 1:
            yield stations[run], False
