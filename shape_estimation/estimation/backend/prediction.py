"""The measurement model: which point of a scene each echo came from, and how well it fits."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from shape_estimation.estimation.backend.rays import Rays
from shape_estimation.estimation.backend.scene import Edges
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.columns import Columns, blocks
from shape_estimation.model.polygon import as_vertices, dot, spaced, unit, wedge

OUTLIER_AT = 3.5  # standard deviations at which an echo is as likely an outlier as not
FAR = 30.0  # standard deviations that stand for no match at all
_WALKS = 4  # edges that noise can carry an echo past, on the chords of a small circle
_CELLS_PER_BLOCK = 1 << 15  # rays times edges; keeps the temporaries in cache


@dataclass(frozen=True, eq=False)
class Matches(Columns):
    """Each echo's `point` on the scene: `share` of the way along `edge`, seen along `sight`.

    The echo lies `error` in front of the surface, along its unit `normal`. `misfit` is that in
    standard deviations, and more for an echo that lies past the edge's end.
    """

    edge: Indices
    share: Array
    point: Points
    sight: Points
    normal: Points
    error: Array
    stddev: Array
    misfit: Array

    @property
    def inlier(self) -> Mask:
        """The echoes that more likely came from the scene than not."""
        return self.misfit < OUTLIER_AT

    @property
    def weight(self) -> Array:
        """The factor on each error in a least-squares step: 1 / stddev, or less for an outlier."""
        return np.sqrt(1 / (1 + np.exp((self.misfit**2 - OUTLIER_AT**2) / 2))) / self.stddev


def surprise(misfit: Array) -> Array:
    """The negative log-likelihood of a normal error with outliers, less that of no error."""
    floor = np.exp(-(OUTLIER_AT**2) / 2)
    return -np.log((np.exp(-(misfit**2) / 2) + floor) / (1 + floor))


def match(rays: Rays, edges: Edges) -> Matches:
    """Every ray must have an echo."""
    edge, sight = np.zeros(len(rays), np.intp), rays.axis.copy()
    at_vertex, missed = np.zeros((2, len(rays)), bool)
    wide = np.flatnonzero(rays.half_fov > 0)
    if len(wide) < len(rays):
        thin = rays.half_fov == 0 if len(wide) else slice(None)
        edge[thin] = _edge_struck(rays[thin], edges)
    for block in blocks(len(wide), _CELLS_PER_BLOCK // len(edges)) if len(wide) else ():
        rows = wide[block]
        edge[rows], sight[rows], at_vertex[rows], missed[rows] = _nearest(rays[rows], edges)
    normal = np.where(at_vertex, -sight, edges.normal[edge])
    matches = compare(rays, edges, edge, sight, normal)
    matches.misfit[missed] = FAR
    return matches


def compare(rays: Rays, edges: Edges, edge: Indices, sight: Points, normal: Points) -> Matches:
    """The echoes against given edges. Where `normal` is not the edge's, against its nearer end."""
    tail, span, length = edges.tail[edge], edges.span[edge], edges.length[edge]
    echo, facing = rays.origin + rays.range * sight, -dot(sight, normal)
    share = dot(echo - tail, span) / length**2
    on_edge = normal == edges.normal[edge]
    ray_nearer = np.abs(wedge(sight, tail + span - echo)) < np.abs(wedge(sight, tail - echo))
    share = np.where(on_edge, share, ray_nearer)
    error = dot(echo - tail - share * span, normal)
    variance = (rays.noise * facing) ** 2 + rays.blur**2
    # The likeliest true point. Derivatives taken at the noisy echo would bias the fit.
    point = echo - error / variance * (rays.blur**2 * normal - rays.noise**2 * facing * sight)
    share = np.where(on_edge, dot(point - tail, span) / length**2, share)
    past = np.maximum((np.abs(share - 0.5) - 0.5) * length / np.hypot(rays.noise, rays.blur), 0)
    misfit = np.where(facing > 0, np.minimum(np.sqrt(error**2 / variance + past**2), FAR), FAR)
    return Matches(edge, share, point, sight, normal, error, np.sqrt(variance), misfit)


def _edge_struck(rays: Rays, edges: Edges) -> Indices:
    """Start at the edge nearest each echo, and walk to the one that its ray crosses.

    The nearest alone would depend on the range's noise, and so round every corner off.
    """
    step = float(np.median(np.hypot(rays.noise, rays.blur)[:: len(rays) // 500 + 1]))
    points, owner = spaced(edges.tail, edges.span, 2 * step)
    # Both stand a step in front, which tells the two faces of a thin panel apart.
    tree = cKDTree(as_vertices(points + step * edges.normal[owner]), balanced_tree=False)
    echo = rays.origin + rays.range * rays.axis
    edge = owner[tree.query(as_vertices(echo - step * rays.axis))[1]]
    rows = np.arange(len(rays))
    for _ in range(_WALKS):
        now, axis = edge[rows], rays.axis[rows]
        span, offset = edges.span[now], echo[rows] - edges.tail[now]
        slant = wedge(span, axis)
        crossed = wedge(offset, axis) / np.where(slant > 0, slant, 1)
        share = np.where(slant > 0, crossed, np.where((offset / span).real < 0.5, -1, 2))
        onward = np.where(share < 0, edges.before[now], edges.after[now])
        moves = (np.abs(share - 0.5) > 0.5) & (wedge(edges.span[onward], axis) > 0)
        rows = rows[moves]
        edge[rows] = onward[moves]
    return edge


def _nearest(rays: Rays, edges: Edges) -> tuple[Indices, Points, Mask, Mask]:
    """The nearest point in each opening: its edge, its direction, if it is a vertex, or if none."""
    into_frame = rays.axis.conjugate()[:, None]
    tail, span = (edges.tail - rays.origin[:, None]) * into_frame, edges.span * into_frame
    offset = wedge(tail, span)  # negative where the edge faces the sensor
    foot = -dot(tail, span) / edges.length**2
    closest = tail + np.clip(foot, 0, 1) * span
    distance = np.abs(closest)
    reaches = [
        np.where(closest.real >= distance * np.cos(rays.half_fov)[:, None], distance, np.inf)
    ]
    rims = np.exp(1j * rays.half_fov), np.exp(-1j * rays.half_fov)
    for rim in rims:
        slant = np.minimum(wedge(rim[:, None], span), -1e-30)
        share = wedge(tail, rim[:, None]) / slant
        reaches.append(np.where((share >= 0) & (share <= 1), offset / slant, np.inf))
    reach = np.where(np.tile(offset < 0, 3), np.hstack(reaches), np.inf)
    rows, best = np.arange(len(rays)), reach.argmin(axis=1)
    kind, edge = np.divmod(best, len(edges))
    sight = np.choose(kind, [unit(closest[rows, edge]), *rims]) * rays.axis
    at_vertex = (kind == 0) & (np.abs(foot[rows, edge] - 0.5) >= 0.5)
    return edge, sight, at_vertex, np.isinf(reach[rows, best])
