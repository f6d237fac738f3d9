"""The measurement model: which point of a scene each echo came from, and how well it fits."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import _shape_estimation_kernels as kernels
import numpy as np

from shape_estimation.estimation.backend.measurement.time_of_flight import cones_among
from shape_estimation.estimation.state.rays import SONAR, TOF, Rays
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.estimation.tolerances import FAR, NEAR, OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.beam import THIN
from shape_estimation.model.columns import Columns
from shape_estimation.model.polygon import dot, wedge

_REACH = 4 * OUTLIER_AT  # standard deviations: well beyond where all outliers cost the same


@dataclass(frozen=True, eq=False)
class Matches(Columns):
    """Each echo's `point` on the scene: `share` of the way along `edge`, seen along `sight`.

    The echo lies `error` in front of the surface, along its unit `normal`. `misfit` is that in
    standard deviations, and more for an echo that lies past the edge's end. A fan
    reads `excess` too long for each radian between its rays. An `averaged` echo came from all of
    a cone.
    """

    edge: Indices
    share: Array
    point: Points
    sight: Points
    normal: Points
    error: Array
    stddev: Array
    misfit: Array
    excess: Array
    averaged: Mask

    @property
    def inlier(self) -> Mask:
        """The echoes that more likely came from the scene than not."""
        return self.misfit < OUTLIER_AT

    @cached_property
    def weight(self) -> Array:
        """The factor on each error in a least-squares step: 1 / stddev, or less for an outlier."""
        return np.sqrt(1 / (1 + np.exp((self.misfit**2 - OUTLIER_AT**2) / 2))) / self.stddev


def robust_loss(misfit: Array) -> Array:
    """The negative log-likelihood of a normal error with outliers, less that of no error."""
    floor = np.exp(-(OUTLIER_AT**2) / 2)
    return -np.log((np.exp(-(np.minimum(misfit, NEAR) ** 2) / 2) + floor) / (1 + floor))


def echo_costs(rays: Rays, matches: Matches) -> Array:
    """Their losses. A mean over a cone that the scene leaves in doubt explains less."""
    if not matches.averaged.any():
        return robust_loss(matches.misfit)
    vague = np.maximum(matches.stddev / np.hypot(rays.noise, rays.blur), 1) ** matches.averaged
    return robust_loss(np.sqrt(matches.misfit**2 + 2 * np.log(vague)))


def match(rays: Rays, edges: Edges) -> Matches:
    """Every ray must have an echo."""
    at_vertex, missed = np.zeros((2, len(rays)), bool)
    if not (rays.half_fov.any() or rays.grazing.any() or rays.response.any()):
        return compare(rays, edges, kernels.edges_struck(rays, edges, FAR)[0], rays.axis, at_vertex)
    edge, sight = np.zeros(len(rays), np.intp), rays.axis.copy()
    thin, sonar, tof = rays.half_fov == 0, rays.response == SONAR, rays.response >= TOF
    for own, search, settings in (
        (~(thin | sonar | tof), kernels.nearest, ()),
        (sonar, kernels.heard, (OUTLIER_AT,)),  # the first reflector that suits the range
    ):
        if own.any():
            rows = slice(None) if own.all() else own
            found = search(rays[rows], edges, *settings)
            edge[rows], sight[rows], at_vertex[rows], missed[rows] = found
    if thin.any():
        rows = slice(None) if thin.all() else thin
        edge[rows] = kernels.edges_struck(rays[rows], edges, FAR)[0]
    if tof.any():  # each is compared as the thin ray in the middle of its light
        cones, rays = cones_among(rays, edges), rays[np.arange(len(rays))]
        (edge[tof], sight[tof], _), missed[tof] = cones.middle, cones.empty
        rays[tof] = cones.as_thin_rays()
    matches = compare(rays, edges, edge, sight, at_vertex)
    matches.misfit[missed], matches.averaged[tof] = FAR, True
    if len(grazing := np.flatnonzero(rays.grazing)):
        matches[grazing] = _grazes(rays[grazing], edges)
    is_narrow = ~(thin | sonar | tof | rays.grazing) & (2 * rays.half_fov <= THIN)
    if len(rows := np.flatnonzero(is_narrow & ~matches.inlier)):
        other = _past_silhouettes(rays[rows], edges)
        matches[rows[other.inlier]] = other[other.inlier]
    return matches


def _past_silhouettes(rays: Rays, edges: Edges) -> Matches:
    """Against the edge at each echo, as for a thin ray: a rim may just catch or miss a corner."""
    edge = kernels.edges_struck(rays, edges, FAR)[0]
    aside = np.clip(np.angle(-edges.normal[edge] / rays.axis), -rays.half_fov, rays.half_fov)
    return compare(rays, edges, edge, rays.axis * np.exp(1j * aside), np.zeros(len(rays), bool))


matched = lru_cache(maxsize=2)(match)  # a fit is scored, and then stepped from or edited


def compare(rays: Rays, edges: Edges, edge: Indices, sight: Points, at_vertex: Mask) -> Matches:
    """The echoes against given edges, or against the end of each that `sight` points at."""
    share, point, *rest = kernels.compare(rays, edges, edge, sight, at_vertex, FAR)
    normal, error, stddev, misfit, excess = rest
    averaged = np.zeros(len(rays), bool)
    return Matches(edge, share, point, sight, normal, error, stddev, misfit, excess, averaged)


def _grazes(rays: Rays, edges: Edges) -> Matches:
    """The error is how far the sector's rim lies from the object."""
    edge, sight, normal = _grazed(rays, edges)
    point, centre, zeros = edges.tail[edge], edges.centre[edge], np.zeros(len(rays))
    point = np.where(edges.runs_on(edge, zeros), centre + np.abs(point - centre) * normal, point)
    error = dot(rays.origin - point, normal)
    misfit = np.minimum(np.abs(error) / rays.blur, FAR)
    return Matches(edge, zeros, point, sight, normal, error, rays.blur, misfit, zeros, zeros > 0)


def _grazed(rays: Rays, edges: Edges) -> tuple[Indices, Points, Points]:
    """The edge whose tail touches each sector from outside, the rim, and the way into the sector.

    Of the corners that stand out towards either rim, it is the one nearest to the last echo.
    """
    rim = rays.axis * np.exp(1j * np.multiply.outer([1, -1], rays.half_fov))
    inward, before = rim * np.array([[-1j], [1j]]), edges.span[edges.before]
    stands_out = (dot(inward[..., None], before) >= 0) & (dot(inward[..., None], edges.span) <= 0)
    away = np.abs(edges.tail - (rays.origin + rays.range * rim)[..., None])
    away = np.where(stands_out & (wedge(before, edges.span) > 0), away, np.inf)
    side, edge = np.divmod(np.hstack(list(away)).argmin(axis=1), len(edges))
    rows = np.arange(len(rays))
    return edge, rim[side, rows], inward[side, rows]


def may_meet(rays: Rays, edges: Edges) -> Mask:
    """The echoes that these edges could explain or hide."""
    return (rays.half_fov != 0) | (kernels.edges_struck(rays, edges, _REACH)[1] < _REACH)
