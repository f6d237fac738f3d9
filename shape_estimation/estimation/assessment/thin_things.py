"""Things that are thinner than the noise can show: legs, and walls with two faces."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress

import numpy as np

from shape_estimation.estimation.assessment.boxes import Thing, box_between, rectangle_of
from shape_estimation.estimation.assessment.doubts import SMALL, THIN
from shape_estimation.estimation.backend.measurement.free_space import stopped_and_passed_by_outline
from shape_estimation.estimation.extraction.patches import clusters
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.state.assumptions import RAY_WIDTH
from shape_estimation.estimation.state.noise import MAD
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import (
    APART,
    BLOB,
    FEWEST_ON_A_SIDE,
    FEWEST_ON_AN_OUTLINE,
    NEAR,
    OUTLIER_AT,
)
from shape_estimation.model.arrays import Indices, Points
from shape_estimation.model.polygon import as_vertices, wedge
from shape_estimation.model.report import Box

_FEWEST = 2 * FEWEST_ON_AN_OUTLINE  # echoes, which give a leg's width to a tenth
_ALL_ROUND = 0.7  # the mean of twice their bearings, as unit vectors: they span a right angle
_SHAPE = 0.1  # of a leg's size: so much do a round and a square one of one mean width differ
_MOST_THROUGH = 0.25  # of the rays at it
_SLENDER = 4.0  # times as long as noise can make it thick
_FLAT = 0.9  # of its echoes, which lie along one line
_BOTH_SIDES = 0.5  # of its length, along which each face of a wall was seen
_ORDERS = np.arange(1, 5)  # of the harmonics of its width over half a turn
_YAWS = np.linspace(0, np.pi / 2, 18, endpoint=False)


def thin_things(fit: Fit, attribution: Attribution) -> list[tuple[Thing, Indices]]:
    """Those that few rays go through, each with the numbers of the outlines that it replaces."""
    walls, reach = list(_thin_walls(fit, attribution)), APART * attribution.noise
    legs = (
        (leg, numbers)
        for leg, numbers in _legs(fit, attribution)
        if not any(_is_on(wall.box, leg.box, reach) for wall, _ in walls)
    )
    if not (found := [*legs, *walls]):
        return []
    edges = Scene(tuple(rectangle_of(each.box, reach) for each, _ in found)).edges
    stopped, passed = stopped_and_passed_by_outline(attribution.echoes, edges)
    return list(compress(found, passed < _MOST_THROUGH * (stopped + passed)))


def _is_on(wall: Box, leg: Box, reach: float) -> bool:
    """Whether the leg is only a cluster of the wall's stray echoes."""
    offset = (complex(*leg.center) - complex(*wall.center)) * np.exp(-1j * wall.yaw)
    return bool(abs(offset.real) < wall.length / 2 and abs(offset.imag) < wall.width / 2 + reach)


def _legs(fit: Fit, attribution: Attribution) -> Iterator[tuple[Thing, Indices]]:
    """Among the stray echoes and those of scraps. Bearings measure what ranges cannot."""
    outlines, echoes, owner = fit.scene.outlines, attribution.echoes, attribution.owner
    scraps = [
        not o.held and o.size < NEAR * noise for o, noise in zip(outlines, attribution.noises)
    ]
    rows = np.flatnonzero(np.r_[scraps, True][owner] & (echoes.half_fov == 0))
    points = echoes.origin + echoes.range * echoes.axis
    for members in clusters(points[rows], APART * attribution.noise, _FEWEST, FEWEST_ON_A_SIDE):
        own = rows[members]
        is_small = (
            np.quantile(np.abs(points[own] - points[own].mean()), 0.95) < NEAR * attribution.noise
        )
        if is_small and (box := _silhouette(echoes[own], attribution.noise)):
            yield Thing.of_box(box, SMALL), np.setdiff1d(owner[own], -1)


def _silhouette(rays: Rays, noise: float) -> Box | None:
    """The rays that meet it lie evenly across its width: a quarter of that from its middle."""
    twice = rays.axis**2
    if abs(twice.mean()) > _ALL_ROUND:
        return None
    across = as_vertices(1j * rays.axis)
    offsets = wedge(rays.axis, rays.origin)
    centre = np.linalg.lstsq(across, offsets, rcond=None)[0]
    widths = 4 * np.abs(offsets - across @ centre)

    def harmonics(doubled: Points) -> np.ndarray:
        return np.c_[np.ones(len(doubled)), (doubled[:, None] ** _ORDERS).view(float)]

    # A leg's width differs little with the view, which settles the views that are missing.
    basis, prior = harmonics(twice), np.diag(np.r_[0, _ORDERS.repeat(2) ** 2]) * FEWEST_ON_A_SIDE
    inverse = np.linalg.inv(basis.T @ basis + prior)
    views = harmonics(np.exp(2j * np.r_[_YAWS + np.pi / 2, _YAWS]))
    sizes = (views @ inverse @ basis.T @ widths).reshape(2, -1)
    best = int(sizes.sum(axis=0).argmin())
    size, views = np.maximum(sizes[:, best], noise / 4), views[best :: len(_YAWS)]
    variances = (views @ inverse * views).sum(axis=1) * widths.var() + (_SHAPE * size) ** 2
    variances += np.median(np.maximum(RAY_WIDTH / 2, rays.zone) * rays.range) ** 2
    heading = np.exp(1j * _YAWS[best])
    middle = complex(*centre) / heading
    support = np.tile(size / 2, 2) + np.array(
        [middle.real, middle.imag, -middle.real, -middle.imag]
    )
    box = box_between(heading, support, np.diag(np.r_[np.tile(variances / 2, 2), 0]))
    return replace(box, yaw_stddev=None)


def _thin_walls(fit: Fit, attribution: Attribution) -> Iterator[tuple[Thing, Indices]]:
    """Each straight one that stands free, with the outlines of its faces."""
    outlines, noises = fit.scene.outlines, attribution.noises
    echoes = attribution.echoes
    points = echoes.origin + echoes.range * echoes.axis
    left = {k: attribution.own(k) for k, each in enumerate(outlines) if not each.held}
    middles = np.array(
        [points[left[k]].mean() if len(left.get(k, ())) else np.inf for k in range(len(outlines))]
    )
    sizes = np.array([each.size for each in outlines])
    for number in sorted(left, key=lambda k: -len(left[k])):
        size, noise = sizes[number], noises[number]
        if len(left.get(number, ())) < _FEWEST or size < _SLENDER * BLOB * noise:
            continue
        centre = complex(middles[number])
        way = complex(np.exp(0.5j * np.angle(((points[left[number]] - centre) ** 2).sum())))
        reach = (size + sizes * (sizes < size / 2)) / 2 + BLOB * noise  # a piece may carry it on
        near = np.flatnonzero(np.abs(middles - centre) < reach).tolist()
        off = {k: np.abs(wedge(way, points[left[k]] - centre)) for k in near if k in left}
        old = [k for k, each in off.items() if np.mean(each < BLOB * noise) > _FLAT]
        if number not in old:
            continue
        is_box = outlines[number].closed and outlines[number].unknowns == 8
        rows = np.concatenate([left[k][off[k] < BLOB * noise] for k in old])
        box = _two_faces(echoes[rows], centre, way, noise)
        if box and box.width < (OUTLIER_AT if is_box else BLOB) * noise:
            left = {k: rows for k, rows in left.items() if k not in old}
            yield Thing.of_box(box, THIN), np.array(old)


def _two_faces(rays: Rays, centre: complex, way: complex, noise: float) -> Box | None:
    """The box between them, if both were seen."""
    points = (rays.origin + rays.range * rays.axis - centre) / way
    from_left = wedge(way, rays.origin - centre) > 0
    if min(from_left.sum(), (~from_left).sum()) < FEWEST_ON_AN_OUTLINE:
        return None
    faces = points[from_left], points[~from_left]
    ends = np.array([np.quantile(each.real, [0.01, 0.99]) for each in faces])
    if ends[:, 1].min() - ends[:, 0].max() < _BOTH_SIDES * np.ptp(ends):
        return None
    slope = np.polyfit(points.real, points.imag, 1)[0]
    left, right = (float(np.median(each.imag - slope * each.real)) for each in faces)
    heading, half = way * np.exp(1j * np.arctan(slope)), max(left - right, noise / 2) / 2
    middle = (centre + 0.5j * way * (left + right)) / heading
    low, high = np.quantile(points.real, [0.002, 0.998])
    support = np.array(
        [middle.real + high, middle.imag + half, -middle.real - low, half - middle.imag]
    )
    spread = np.median(np.abs(points.imag - slope * points.real - (left + right) / 2)) / MAD
    along = np.hypot(noise, np.median(np.maximum(RAY_WIDTH, rays.zone) * rays.range))
    stddevs = np.r_[np.tile([along, max(spread, noise) / 2], 2), noise / (high - low)]
    return box_between(heading, support, np.diag(stddevs**2))
