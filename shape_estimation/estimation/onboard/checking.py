"""A known outline against later rays: where it is now, and whether it is still there."""

from __future__ import annotations

import cmath

import numpy as np
from shapely.geometry import Polygon

from shape_estimation.estimation.limits import MOST_STEPS, RAYS_PER_OUTLINE
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.estimation.tolerances import BLOB, FEWEST_ON_AN_OUTLINE, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Points
from shape_estimation.model.columns import thinned
from shape_estimation.model.frames import corners_of, moved
from shape_estimation.model.objects import box_path
from shape_estimation.model.overlay import distances_to_path, meet_path, separation
from shape_estimation.model.polygon import as_points, as_vertices, dot, unit, wedge
from shape_estimation.model.report import Shape

_MOST_THROUGH = 1 / 3  # of the rays at it; real scanners miss up to a sixth
_SILENCE = 0.2  # of an echo from behind: dark and slanted faces return nothing to most rays
_RUN = 3  # rays in a row: single ones also get through whatever hides it
_NUDGE = 0.25  # of its size: a thing that was pushed farther is seen through
MOSTLY = 0.8  # of the echoes near a thing: more than one side's
_YAW_ERROR = 0.005  # rad, that the latest scans may have


def rays_near(shape: Shape, rays: Rays, margin: float, aimed: bool = False) -> Rays:
    """Those that came within the margin of a circle round it, or were only `aimed` there."""
    path = corners_of(shape)
    offset, radius = path.mean() - rays.origin, np.abs(path - path.mean()).max() + margin
    along = np.clip(
        dot(offset, rays.axis), 0, np.minimum(np.inf if aimed else rays.range, rays.reach)
    )
    return rays[np.abs(offset - along * rays.axis) < radius + along * rays.half_fov]


def is_seen(shape: Shape, rays: Rays, noise: float) -> bool:
    """Whether enough echoes lie on it to keep it in its place."""
    rays = rays[thinned(np.flatnonzero(np.isfinite(rays.range)), RAYS_PER_OUTLINE)]
    distances = distances_to_path(rays.origin + rays.range * rays.axis, corners_of(shape)).min(1)
    return int(np.count_nonzero(distances < OUTLIER_AT * noise)) >= FEWEST_ON_AN_OUTLINE


def aligned(
    shape: Shape, rays: Rays, noise: float, doubt: float = 0.0, share: float = 0.5
) -> Shape:
    """Moved onto the thin beams' echoes near it, unless this `share` is within their noise.

    `doubt` is the standard deviation of its place.
    """
    rays = rays[
        thinned(np.flatnonzero(np.isfinite(rays.range) & (rays.half_fov == 0)), RAYS_PER_OUTLINE)
    ]
    echoes = rays.origin + rays.range * rays.axis
    for _ in range(MOST_STEPS):
        path = corners_of(shape)
        distances = distances_to_path(echoes, path)
        distance, edge = distances.min(axis=1), distances.argmin(axis=1)
        normal = unit(np.diff(path))[edge] * (1j if shape.encloses else -1j)
        near = (distance < NEAR * noise + 2 * doubt) & (dot(normal, rays.axis) < 0)
        if near.sum() < FEWEST_ON_AN_OUTLINE or np.quantile(distance[near], share) < noise:
            break
        centre, normal = path[1:].mean(), normal[near]
        radius = np.abs(path - centre).max()
        rows = np.c_[normal.real, normal.imag, wedge(echoes[near] - centre, normal) / radius]
        misses = dot(echoes[near] - path[edge[near]], normal)
        weighted = rows.T / (1 + (misses / (OUTLIER_AT * noise)) ** 2)
        # The ridge holds what the echoes leave open, such as a slide along one side.
        x, y, turn = np.linalg.solve(weighted @ rows + np.eye(3), weighted @ misses)
        rotation = cmath.exp(1j * turn / radius)
        shape = moved(shape, rotation, centre * (1 - rotation) + complex(x, y))
    return shape


def on_and_through(shape: Shape, rays: Rays, noise: float, run: int = _RUN) -> tuple[Rays, Rays]:
    """The rays that end on it, and those that go into it in a `run` of so many.

    A wide beam's silence shows nothing.
    """
    margin = OUTLIER_AT * noise
    rays = rays_near(shape, rays, margin, aimed=True)
    rays = rays[
        thinned(np.flatnonzero(np.isfinite(rays.range) | (rays.half_fov == 0)), RAYS_PER_OUTLINE)
    ]
    area = Polygon(as_vertices(_ring(shape))).buffer(0)
    depth = margin if shape.encloses else -min(margin, area.area / (area.length or 1))
    core = area.buffer(depth, 2)
    ends = rays.origin + np.minimum(rays.range, rays.reach) * rays.axis
    through = np.zeros(len(rays), bool)
    for part in getattr(core, "geoms", [] if core.is_empty else [core]):
        through |= meet_path(rays.origin, ends, as_points(part.exterior.coords))
    on_it = distances_to_path(ends, corners_of(shape)).min(axis=1) < margin
    ends_a_run = np.logical_and.reduce([np.roll(through, each) for each in range(run)])
    in_a_run = np.logical_or.reduce([np.roll(ends_a_run, -each) for each in range(run)])
    return rays[on_it & np.isfinite(rays.range) & ~through], rays[in_a_run]


def is_seen_through(shape: Shape, rays: Rays, noise: float, run: int = _RUN) -> bool:
    """Whether the rays show that it has gone or moved."""
    on, through = on_and_through(shape, rays, noise, run)
    against = float(np.where(np.isfinite(through.range), 1, _SILENCE).sum())
    return len(through) >= FEWEST_ON_AN_OUTLINE and against >= _MOST_THROUGH * (against + len(on))


def is_nudged(shape: Shape, rays: Rays, noise: float) -> bool:
    """Whether the echoes round it lie on its outline at another place nearby.

    No ray goes through a thing that was pushed towards the robot.
    """
    path = corners_of(shape)
    reach = _NUDGE * float(np.abs(path - path[0]).max())
    rays = rays_near(shape, rays, reach)
    rays = rays[np.isfinite(rays.range)]
    if len(rays) < FEWEST_ON_AN_OUTLINE:
        return False
    other = aligned(shape, rays, noise, reach / 2, MOSTLY)
    if separation(corners_of(other), path) < BLOB * noise + _YAW_ERROR * rays.range.min():
        return False
    after, through = on_and_through(other, rays, noise)
    echoes, margin = rays.origin + rays.range * rays.axis, OUTLIER_AT * noise
    distances = distances_to_path(echoes, path).min(axis=1)
    near, before = distances < reach, distances < margin
    if shape.box and not shape.closed:  # its unseen sides may be anywhere in its box
        own = (echoes - complex(*shape.box.center)) * cmath.rect(1, -shape.box.yaw)
        beyond = np.abs(as_vertices(own)) - (shape.box.length / 2, shape.box.width / 2)
        before |= beyond.max(axis=1) < margin
    least = MOSTLY * max(int(near.sum()), len(after) + len(through))
    return len(after) >= max(least, int(before.sum()) / MOSTLY + FEWEST_ON_AN_OUTLINE)


def overlap(one: Shape, other: Shape) -> bool:
    """Whether the areas of two closed outlines, or of two things, do."""
    first, second = (Polygon(as_vertices(_ring(each))).buffer(0) for each in (one, other))
    return bool(first.intersects(second))


def _ring(shape: Shape) -> Points:
    """Of an open chain, only what it bends round is surely solid: a box's corners may be empty."""
    return box_path(shape.box) if shape.box and len(shape.vertices) < 3 else corners_of(shape)
