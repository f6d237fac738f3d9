"""Adjust the outlines, the tracks, and the errors of wheels and sensors together.

The unknowns are, in order: the knots' poses, the drives' calibrations, the beams' mountings and
the outlines'. Each step is one of Gauss and Newton, with outliers weighted down.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.calibration import bounded, priors, with_drift, with_noise
from shape_estimation.estimation.backend.odometry import odometry_errors, sparse_rows
from shape_estimation.estimation.backend.prediction import FAR, OUTLIER_AT, Matches, match
from shape_estimation.estimation.backend.rays import Rays, Readings
from shape_estimation.estimation.backend.scene import Edges, Scene
from shape_estimation.estimation.backend.schur import Schur
from shape_estimation.estimation.backend.survey import Survey
from shape_estimation.estimation.backend.tracks import MOUNTING, Tracks
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import blocks, thinned
from shape_estimation.model.polygon import dot, unit, wedge

Matcher = Callable[[Rays, Edges, slice], Matches]  # the slice says which of the echoes they are
ECHOES_AT_ONCE = 50_000  # bounds the memory of a Jacobian


@dataclass(frozen=True, eq=False)
class Fit:
    """Drives and the scene that they saw, in one frame."""

    survey: Survey
    scene: Scene


class Uncertainty(NamedTuple):
    """`pull` is how far the unknowns would move if the mountings had no bounds."""

    covariance: Array
    pull: Array


def adjust(
    fit: Fit,
    slacks: Iterable[float],
    echoes: Readings | None = None,
    matcher: Matcher | None = None,
) -> Fit:
    """A step for each slack, on the sample's echoes unless others are given.

    A step with no slack also measures the noise of the ranges and the drift of the wheels.
    """
    echoes = fit.survey.echoes if echoes is None else echoes
    for slack in slacks:
        fit = Linearised(fit, echoes, slack, matcher).stepped()
    return fit


def settle(fit: Fit) -> Fit:
    """Adjust a rough fit, at first forgiving as much as its stragglers need."""
    survey = fit.survey
    matches = match(
        survey.rays(survey.echoes[thinned(np.arange(len(survey.echoes)), 3000)]), fit.scene.edges
    )
    errors = np.abs(matches.error[matches.misfit < FAR])
    worst = np.quantile(errors, 0.97) if len(errors) else 0.0
    return adjust(fit, [*annealing(worst / 2, survey.resolution), 0.0])


def annealing(start: float, end: float) -> list[float]:
    """Slacks that fall from `start` to about `end`, slowly enough for each step to keep up."""
    return list(np.geomspace(max(start, end), end, 1 + int(np.log(max(start / end, 1)) + 0.7)))


class Linearised:
    """The normal equations at one fit."""

    def __init__(
        self, fit: Fit, echoes: Readings, slack: float = 0.0, matcher: Matcher | None = None
    ) -> None:
        self._fit, self._echoes, self._slack = fit, echoes, slack
        survey, tracks = fit.survey, fit.survey.tracks
        self._poses = 3 * len(tracks.knots)
        self._own = self._poses + tracks.calibration.size + tracks.mounting.size
        width = self._own + fit.scene.jacobian.shape[0]

        errors, self._odometry = odometry_errors(tracks)
        self._odometry.resize(len(errors), width)
        # A wheel that slips is an outlier too, but never a certain one: Cauchy's loss.
        weights = 1 / np.sqrt(1 + (errors / OUTLIER_AT) ** 2)
        self._odometry, self._slips = sparse.diags(weights) @ self._odometry, errors * weights
        matrix, gradient = self._odometry.T @ self._odometry, self._odometry.T @ self._slips

        found = []
        for block in blocks(len(echoes), ECHOES_AT_ONCE):
            rays = survey.rays(echoes[block], slack)
            edges = fit.scene.edges
            matches = matcher(rays, edges, block) if matcher else match(rays, edges)
            near = matches.misfit < 2 * OUTLIER_AT
            rows = echo_jacobian(tracks, echoes[block][near], rays[near], matches[near], fit.scene)
            matrix += rows.T @ rows
            gradient += rows.T @ (matches.error * matches.weight)[near]
            found.append((matches.error, matches.misfit, -dot(matches.sight, matches.normal)))
        self._errors = tuple(map(np.concatenate, zip(*found)))

        to_unknowns = sparse.block_diag([sparse.identity(self._own), fit.scene.jacobian], "csr")
        self._matrix = to_unknowns.T @ matrix @ to_unknowns
        self._gradient = to_unknowns.T @ gradient
        values, self._prior = priors(survey)
        self._gradient[self._poses : self._own] += values * self._prior

    def stepped(self) -> Fit:
        """The fit after one step."""
        survey, scene = self._fit.survey, self._fit.scene
        noise = np.hypot(survey.resolution, self._slack)
        solver = self._solver(noise)
        step = bounded(survey, -solver.solve(self._gradient), solver)
        cuts = [self._poses, self._poses + survey.tracks.calibration.size, self._own]
        *of_tracks, of_scene = np.split(step, cuts)
        tracks = survey.tracks.stepped(*of_tracks)
        if not self._slack:
            self._odometry.resize(len(self._slips), len(step))
            tracks = with_drift(tracks, self._slips + self._odometry @ step, self._odometry, solver)
            survey = with_noise(survey, self._echoes, *self._errors)
        return Fit(replace(survey, tracks=tracks), scene.stepped(of_scene, noise))

    def uncertainties(self) -> list[Uncertainty]:
        """Of each outline's unknowns. Its place and heading in them are arbitrary."""
        survey, others = self._fit.survey, self._own - self._poses
        whole = self._solver(10 * survey.scale).covariance()[others:, others:]
        solver = self._solver(survey.resolution)
        free = -solver.solve(self._gradient)
        pull = (free - bounded(survey, free, solver))[self._own :]
        return [Uncertainty(whole[own, own], pull[own]) for own in self._fit.scene.slices]

    def _solver(self, noise: float) -> Schur:
        """No data fix the frame, so every pose and corner is also held weakly where it is."""
        stiffness = np.concatenate([each.stiffness for each in self._fit.scene.outlines])
        loose = np.tile([self._fit.survey.scale**-2] * 2 + [1.0], self._poses // 3) / self._poses
        held = np.r_[loose, self._prior, stiffness / noise**2]
        return Schur((self._matrix + sparse.diags(held)).tocsr(), self._poses)


def echo_jacobian(
    tracks: Tracks, echoes: Readings, rays: Rays, matches: Matches, scene: Scene
) -> sparse.csr_matrix:
    """The weighted errors, by the tracks' unknowns and then by the x and y of every vertex."""
    position, heading = tracks.robot_at(echoes)
    normal, lever = matches.normal * matches.weight, matches.point - position
    by_pose = np.array(
        [normal.real, normal.imag, wedge(matches.point - tracks.pivot(echoes), normal)]
    )
    by_mount = normal * heading.conjugate()
    by_delay = -dot(echoes.velocity * heading + 1j * echoes.yaw_rate * lever, normal)
    values = np.vstack(
        [
            by_pose * (1 - echoes.blend),
            by_pose * echoes.blend,
            [by_mount.real, by_mount.imag, wedge(matches.point - rays.origin, normal)],
            [-dot(unit(matches.point - rays.origin), normal), by_delay],
            [by_delay * echoes.bearing],
        ]
    )
    first_beam = 3 * len(tracks.knots) + tracks.calibration.size
    first_vertex = first_beam + tracks.mounting.size
    by_vertex, vertices = vertex_jacobian(matches, scene.edges)
    columns = [
        3 * echoes.knot[:, None] + np.arange(6),
        first_beam + MOUNTING * echoes.beam[:, None] + np.arange(MOUNTING),
        first_vertex + vertices,
    ]
    width = first_vertex + scene.jacobian.shape[0]
    return sparse_rows(np.hstack([values.T, by_vertex]), np.hstack(columns), width)


def vertex_jacobian(matches: Matches, edges: Edges) -> tuple[Array, np.ndarray]:
    """The weighted errors by the x and y of their edges' two ends, and the columns of those."""
    shares = np.column_stack([1 - matches.share, matches.share])
    ends = np.column_stack([edges.first[matches.edge], edges.second[matches.edge]])
    values = (-(matches.normal * matches.weight)[:, None] * shares).view(float)
    return values, (2 * ends[..., None] + (0, 1)).reshape(-1, 4)
