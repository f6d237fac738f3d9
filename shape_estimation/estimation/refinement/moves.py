"""Things that were moved during a drive: where and when, and the scene before and after.

A surface that stays still stops the rays that meet it. One that is taken away stops them until
some time, and lets them through from then on. One that is put down does the opposite.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import crossings
from shape_estimation.estimation.extraction.outlines import surfaces_of
from shape_estimation.estimation.extraction.patches import clusters, patches_of
from shape_estimation.estimation.extraction.segments import Lines
from shape_estimation.estimation.limits import RAYS_PER_BLOCK, RAYS_PER_SCENE
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit, Survey, sample_of, with_echoes
from shape_estimation.estimation.tolerances import BLOB, LARGEST_THING, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import Columns, blocks, thinned
from shape_estimation.model.polygon import unit

FEWEST_PATCHES = 10  # that changed: a leg has fewer
_FEWEST = 4  # rays on each side of a change, which one scan's error of pose does not explain
_MOST_AGAINST = 0.15  # of the rays before it, and of those after
_AGREEING = 0.6  # of the patches that changed, which must allow one time
_ONE_WAY = 0.9  # the mean of twice their directions, as unit vectors: a door's two faces
_RAYS = 4 * RAYS_PER_SCENE


class Move(NamedTuple):
    """What lies within `radius` of `centre` was one way `until` a time, and another `since`.

    The surfaces at the points `left` were no longer there, and were `first_seen` at that time.
    """

    centre: complex
    radius: float
    until: float
    since: float
    left: Points
    first_seen: float

    def holds(self, outline: Outline) -> bool:
        """Whether all of it lies in this place."""
        return bool(np.abs(outline.vertices - self.centre).max() < self.radius)


@dataclass(frozen=True, eq=False)
class _Changes(Columns):
    """Each patch's rays changed between the times `last` and `first`. It `left`, or else came.

    Its earliest ray was at `start`.
    """

    patch: Indices
    last: Array
    first: Array
    left: Mask
    start: Array


def moves_in(fit: Fit) -> list[Move]:
    """One for each place where a thing came, went or was pushed. It takes scans to tell."""
    survey, noise = fit.survey, fit.survey.resolution
    echoes = with_echoes(survey.readings, _RAYS)
    echoes = echoes[np.isfinite(echoes.range) & (echoes.half_fov == 0)]
    if not survey.scanning.all() or len(echoes) < RAYS_PER_SCENE / 16:
        return []
    if any(each.zone for each in survey.tracks.beams):  # they see past a thing as the drone tilts
        return []
    lines = patches_of(survey.rays(echoes)).lines
    changes = _changes(survey, lines)
    middles, moves = lines.tail + lines.span / 2, []
    if len(changes) < FEWEST_PATCHES:
        return []
    for surface in clusters(middles, BLOB * noise, 1, 1):
        own = np.flatnonzero(np.isin(changes.patch, surface))
        stands_free = _radius(middles[surface]) < LARGEST_THING * survey.scale / 2
        parts = [own] if stands_free else _apart(own, middles[changes.patch[own]], survey.scale)
        for rows in (each for each in parts if len(each) >= FEWEST_PATCHES):
            some = changes[rows]
            patch, last, first = some.patch, some.last, some.first
            points = middles[surface if stands_free else patch]
            is_flat = abs((unit(lines.span[patch]) ** 2).mean()) > _ONE_WAY
            allowing = (last <= last[:, None]) & (last[:, None] < first)
            agreed = allowing[allowing.sum(axis=1).argmax()]
            if agreed.mean() < _AGREEING or (is_flat and not stands_free):
                continue
            if _radius(points) < LARGEST_THING * survey.scale / 2:
                times = (
                    float(np.quantile(last[agreed], 0.9)),
                    float(np.quantile(first[agreed], 0.1)),
                )
                place = _centre(points), _radius(points) + NEAR * noise
                gone = middles[patch[agreed & some.left]]
                moves.append(Move(*place, min(times), max(times), gone, float(some.start.min())))
    return moves


def during(fit: Fit, moves: Sequence[Move], later: bool) -> Fit | None:
    """The fit without the rays that met those places at other times, and with them extracted anew.

    None if nothing else is left to hold the tracks.
    """
    survey, readings = fit.survey, fit.survey.readings
    time = survey.tracks.knots.time[readings.knot]
    kept, inside, met = np.ones(len(readings), bool), *np.zeros((2, len(readings)), bool)
    for block in blocks(len(readings), RAYS_PER_BLOCK):
        rays = survey.rays(readings[block])
        for move in moves:
            offset = (move.centre - rays.origin) / rays.axis
            meets = np.abs(offset - offset.real.clip(0, rays.range)) < move.radius
            kept[block] &= ~meets | (
                time[block] >= move.since if later else time[block] < move.until
            )
            met[block] |= meets
            inside[block] |= np.abs(offset - np.minimum(rays.range, rays.reach)) < move.radius
    met[thinned(np.arange(len(met)), RAYS_PER_SCENE)] = True
    kept &= met | later  # the rest has been measured, and need only hold the tracks
    still = [each for each in fit.scene.outlines if not any(move.holds(each) for move in moves)]
    if not (still and np.isfinite(readings.range[kept]).any()):
        return None
    echoes = readings[kept & inside & np.isfinite(readings.range)]
    readings = readings[kept]
    survey = replace(survey, readings=readings, sample=sample_of(readings, survey.tracks))
    found = [o for o in surfaces_of(survey, echoes) if any(move.holds(o) for move in moves)]
    return Fit(survey, Scene((*(replace(each, held=not later) for each in still), *found)))


def _changes(survey: Survey, lines: Lines) -> _Changes:
    """By the split of each patch's rays, in order of time, that leaves the fewest against it."""
    readings = with_echoes(survey.readings, _RAYS)
    readings = readings[np.isfinite(readings.range) & (readings.half_fov == 0)]
    crossed = crossings(survey.rays(readings), lines.tail, lines.span)
    time = survey.tracks.knots.time[readings.knot[crossed.ray]]
    order = np.lexsort((time, crossed.edge))
    patch, time, passed = crossed.edge[order], time[order], crossed.depth[order] > OUTLIER_AT
    starts = np.flatnonzero(np.diff(patch, prepend=-1))
    counts = np.diff(starts, append=len(patch))
    group, through = np.repeat(np.arange(len(starts)), counts), np.cumsum(passed)
    before = np.arange(len(patch)) - starts[group] + 1
    after = counts[group] - before
    early: Indices = through - (through - passed)[starts][group]
    late = np.bincount(group, passed)[group] - early
    left = early * after < late * before
    against = np.where(left, [early, after - late], [before - early, late])
    fits = (against <= _MOST_AGAINST * np.array([before, after])).all(axis=0)
    fits &= (np.minimum(before, after) >= _FEWEST) & (np.diff(time, append=0) > 0)
    rows = np.flatnonzero(fits)
    rows = rows[np.lexsort((against.sum(axis=0)[rows], patch[rows]))]
    rows = rows[np.diff(patch[rows], prepend=-1) > 0]
    return _Changes(patch[rows], time[rows], time[rows + 1], left[rows], time[starts][group[rows]])


def _apart(rows: Indices, points: Points, scale: float) -> list[Indices]:
    """What changed along one wall, place by place."""
    return [rows[each] for each in clusters(points, scale / 4, 1, 1)] if len(rows) else []


def _centre(points: Points) -> complex:
    return complex(points.real.min() + points.real.max(), points.imag.min() + points.imag.max()) / 2


def _radius(points: Points) -> float:
    return float(np.abs(points - _centre(points)).max())
