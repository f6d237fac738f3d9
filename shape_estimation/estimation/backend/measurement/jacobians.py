"""The derivatives of the echoes' errors."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.measurement.prediction import Matches
from shape_estimation.estimation.backend.odometry import sparse_rows
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.estimation.state.tracks import MOUNTING, Tracks
from shape_estimation.model.arrays import Array, Points
from shape_estimation.model.polygon import dot, unit, wedge


def echo_jacobian(
    tracks: Tracks, echoes: Readings, rays: Rays, matches: Matches, scene: Scene
) -> sparse.csr_matrix:
    """The weighted errors, by the tracks' unknowns and then by the x and y of every vertex."""
    position, heading = tracks.robot_at(echoes)
    weight = matches.weight * np.sqrt(tracks.knots.share)[echoes.knot]
    normal, lever = matches.normal * weight, matches.point - position
    by_mount = normal * heading.conjugate()
    by_delay = -dot(echoes.velocity * heading + 1j * echoes.yaw_rate * lever, normal)
    values = np.vstack(
        [
            pose_jacobian(tracks, echoes, matches.point, normal),
            [by_mount.real, by_mount.imag, wedge(matches.point - rays.origin, normal)],
            [-dot(unit(matches.point - rays.origin), normal), by_delay],
            [by_delay * echoes.bearing, matches.excess * weight],
        ]
    )
    first_beam = 3 * len(tracks.knots) + tracks.calibration.size
    first_vertex = first_beam + tracks.mounting.size
    by_vertex, vertices = vertex_jacobian(matches, scene.edges, weight)
    columns = [
        3 * echoes.knot[:, None] + np.arange(6),
        first_beam + MOUNTING * echoes.beam[:, None] + np.arange(MOUNTING),
        first_vertex + vertices,
    ]
    width = first_vertex + scene.jacobian.shape[0]
    return sparse_rows(np.hstack([values.T, by_vertex]), np.hstack(columns), width)


def pose_jacobian(tracks: Tracks, echoes: Readings, point: Points, normal: Points) -> Array:
    """The errors along each normal by the poses of the knots before and after: a row for each."""
    by_pose = np.array([normal.real, normal.imag, wedge(point - tracks.pivot(echoes), normal)])
    values = np.vstack([by_pose * (1 - echoes.blend), by_pose * echoes.blend])
    by_turn = dot(tracks.bow(echoes), normal)
    values[2] -= by_turn
    values[5] += by_turn
    return values


def vertex_jacobian(matches: Matches, edges: Edges, weight: Array) -> tuple[Array, np.ndarray]:
    """The weighted errors by the x and y of their edges' two ends, and the columns of those."""
    shares = np.column_stack([1 - matches.share, matches.share])
    ends = np.column_stack([edges.first[matches.edge], edges.second[matches.edge]])
    values = (-(matches.normal * weight)[:, None] * shares).view(float)
    return values, (2 * ends[..., None] + (0, 1)).reshape(-1, 4)
