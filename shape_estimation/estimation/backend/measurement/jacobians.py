"""The derivatives of the echoes' errors."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import _shape_estimation_kernels as kernels
import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.measurement.time_of_flight import cones_among
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Edges
from shape_estimation.estimation.state.tracks import (
    FAN,
    LATENCY,
    MOUNT_X,
    MOUNT_Y,
    MOUNT_YAW,
    MOUNTING,
    RANGE_OFFSET,
    RAY_GAP,
    SKEW,
    SLANT,
    WIDTH,
    Tracks,
)
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.columns import Columns, ranges_of, sums
from shape_estimation.model.polygon import dot, wedge

_LONGEST_LEVER = 1e3  # times its edge: an echo beside a sliver would swamp all other sums


class BlockRows(NamedTuple):
    """A sparse matrix as a sum of terms, each in one `row`. Those rise from term to term.

    A term has a few blocks of neighbouring columns, which start at its `firsts` and have the
    `widths`. Both those and the `values` have a column for each term.
    """

    row: Indices
    firsts: Indices
    widths: Indices
    values: Array

    def normal_equations(self, errors: Array, width: int) -> tuple[sparse.csr_matrix, Array]:
        """JᵀJ and Jᵀ·errors."""
        gradient, row, column, value = kernels.gram(self, errors, width)
        half = sparse.csr_matrix((value, (row, column)), (width, width))
        return half + half.T, gradient

    def dense_equations(self, errors: Array, width: int) -> tuple[Array, Array]:
        """The same for few columns."""
        gradient, row, column, value = kernels.gram(self, errors, width)
        sums: Array = np.bincount(row * width + column, value, width**2).astype(float, copy=False)
        half = sums.reshape(width, width)
        return half + half.T, gradient

    def matrix(self, width: int) -> sparse.csr_matrix:
        """J itself."""
        columns, block = ranges_of(0 * self.widths, self.widths)
        places = np.tile(self.row, len(block)), (self.firsts[block] + columns[:, None]).ravel()
        return sparse.csr_matrix((self.values.ravel(), places), (self.row[-1] + 1, width))


@dataclass(frozen=True, eq=False)
class _Terms(Columns):
    """The weighted error of `echo` falls as the ends of `edge` move along `at_tail` and `at_head`.

    Each echo has one term, and a mean over a cone has more, which follow.
    """

    echo: Indices
    edge: Indices
    at_tail: Points
    at_head: Points

    @classmethod
    def of(cls, rays: Rays, matches: Matches, edges: Edges, weight: Array) -> _Terms:
        normal = matches.normal * (weight * ~matches.averaged)
        at_head = normal * matches.share.clip(-_LONGEST_LEVER, _LONGEST_LEVER)
        terms = cls(np.arange(len(rays)), matches.edge, normal - at_head, at_head)
        if not len(rows := np.flatnonzero(matches.averaged)):
            return terms
        seen = cones_among(rays, edges).seen
        echo = rows[seen.ray]
        factor = (-dot(matches.sight, matches.normal) * weight)[echo]
        more = cls(echo, seen.edge, factor * seen.at_tail, factor * seen.at_head)
        terms = cls.stacked([terms, more])
        return terms[np.argsort(terms.echo, kind="stable")]

    def by_sensor(self, origin: Points, edges: Edges) -> tuple[Points, Array]:
        """Each echo's, by a move of its sensor and by a turn about that `origin`."""
        normal = self.at_tail + self.at_head
        torque = wedge(edges.tail[self.edge] - origin[self.echo], normal)
        torque += wedge(edges.span[self.edge], self.at_head)
        if len(self) == len(origin):
            return normal, torque
        return sums(self.echo, normal), sums(self.echo, torque)

    def by_vertices(self, edges: Edges) -> BlockRows:
        """By the x and y of each edge's two ends."""
        tail, head = self.at_tail, self.at_head
        values = -np.array([tail.real, tail.imag, head.real, head.imag])
        firsts = 2 * np.array([edges.first[self.edge], edges.second[self.edge]])
        return BlockRows(self.echo, firsts, np.array([2, 2]), values)


def echo_jacobian(
    tracks: Tracks, echoes: Readings, rays: Rays, matches: Matches, edges: Edges
) -> BlockRows:
    """The weighted errors, by the tracks' unknowns and then by the x and y of every vertex."""
    weight = matches.weight * np.sqrt(tracks.knots.share[echoes.knot] * echoes.weight)
    terms, seen = _Terms.of(rays, matches, edges, weight), matches.point - rays.origin
    values, distance = np.zeros((6 + MOUNTING + 4, len(echoes))), np.sqrt(dot(seen, seen))
    by_mounting = values[6:-4]
    by_slant = np.abs(wedge(matches.sight, matches.normal)) * weight * ~rays.grazing
    by_mounting[RANGE_OFFSET] = -dot(seen, matches.normal) * weight / (distance + 1e-300)
    by_mounting[RAY_GAP] = matches.excess * weight
    by_mounting[SLANT], by_mounting[WIDTH] = by_slant, -by_slant * distance

    position, heading = tracks.robot_at(echoes)
    normal, by_yaw = terms.by_sensor(rays.origin, edges)
    by_place = normal * heading.conjugate()
    by_turn = by_yaw + wedge(rays.origin - position, normal)
    by_delay = -dot(echoes.velocity, by_place) - echoes.yaw_rate * by_turn
    by_mounting[MOUNT_X], by_mounting[MOUNT_Y] = by_place.real, by_place.imag
    by_mounting[MOUNT_YAW], by_mounting[FAN] = by_yaw, by_yaw * echoes.bearing
    by_mounting[LATENCY], by_mounting[SKEW] = by_delay, by_delay * echoes.bearing
    values[:6] = pose_jacobian(tracks, echoes, rays.origin, normal, by_yaw)

    first_beam = 3 * len(tracks.knots) + tracks.calibration.size
    firsts = np.array([3 * echoes.knot, first_beam + MOUNTING * echoes.beam])
    if len(terms) > len(echoes):  # an echo's first term carries all but the vertices' part
        own, values, firsts = values, np.zeros((len(values), len(terms))), firsts[:, terms.echo]
        values[:, np.searchsorted(terms.echo, np.arange(len(echoes)))] = own
    by_vertices = terms.by_vertices(edges)
    values[-4:] = by_vertices.values
    firsts = np.vstack([firsts, first_beam + tracks.mounting.size + by_vertices.firsts])
    return BlockRows(terms.echo, firsts, np.array([6, MOUNTING, 2, 2]), values)


def pose_jacobian(
    tracks: Tracks, echoes: Readings, point: Points, normal: Points, torque: Array | float = 0.0
) -> Array:
    """The errors along each normal by the poses of the knots before and after: a row for each.

    `torque` is what a turn about the point itself adds.
    """
    by_yaw = torque + wedge(point - tracks.pivot(echoes), normal)
    by_pose = np.array([normal.real, normal.imag, by_yaw])
    values = np.vstack([by_pose * (1 - echoes.blend), by_pose * echoes.blend])
    by_turn = dot(tracks.bow(echoes), normal)
    values[2] -= by_turn
    values[5] += by_turn
    return values


def vertex_jacobian(rays: Rays, matches: Matches, edges: Edges, weight: Array) -> BlockRows:
    """The errors times `weight`, by the x and y of every vertex."""
    return _Terms.of(rays, matches, edges, weight).by_vertices(edges)
