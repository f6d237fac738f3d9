"""The score's normal equations at one fit, with outliers weighted down.

The unknowns are, in order: the knots' poses, the drives' calibrations, the beams' mountings and
the outlines'.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.calibration import bounded, drift_of, priors
from shape_estimation.estimation.backend.damping import Damping
from shape_estimation.estimation.backend.measurement.jacobians import echo_jacobian
from shape_estimation.estimation.backend.odometry import odometry_errors, pose_damping, slip_weight
from shape_estimation.estimation.backend.score import Score, negligible_gain
from shape_estimation.estimation.backend.solver import Solver
from shape_estimation.estimation.limits import RAYS_PER_BLOCK
from shape_estimation.estimation.state.scene import block_diagonal
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import blocks

_FIRMLY = 100.0  # as by ten thousand echoes


class Step(NamedTuple):
    """The `fit` after a step of the `unknowns`, and the `gain` that the step promises."""

    fit: Fit
    gain: float
    unknowns: Array
    solver: Solver


class Uncertainty(NamedTuple):
    """`pull` is how far the unknowns would move but for bounds on mountings, and a stalled step."""

    covariance: Array
    pull: Array


class Linearised:
    """Gauss and Newton's model of a score."""

    def __init__(self, score: Score) -> None:
        self._fit, self._inflation = score.fit, score.inflation
        survey, scene, tracks = score.fit.survey, score.fit.scene, score.fit.survey.tracks
        self._poses = 3 * len(tracks.knots)
        self._own = self._poses + tracks.calibration.size + tracks.mounting.size
        to_unknowns = block_diagonal([sparse.identity(self._own, format="csr"), scene.jacobian])
        width = to_unknowns.shape[1]

        matrix, gradient = _of_echoes(score, to_unknowns.shape[0])
        if scene.edges.turn.any():
            matrix = to_unknowns.T.tocsr() @ matrix @ to_unknowns
        self._gradient = to_unknowns.T @ gradient
        self._of_echoes = matrix.diagonal()

        errors, odometry = odometry_errors(tracks)
        odometry.resize(len(errors), width)
        weights = slip_weight(errors) * np.sqrt(np.repeat(tracks.knots.share[1:], 3))
        self._odometry, self._slips = sparse.diags(weights) @ odometry, errors * weights
        self._matrix = matrix + self._odometry.T @ self._odometry
        values, self._prior = priors(survey)
        self._gradient += self._odometry.T @ self._slips
        self._gradient[self._poses : self._own] += values * self._prior

    def step(self, damping: float = 0.0) -> Step:
        """`damping` is Marquardt's: the share of the echoes' own weight that holds each unknown."""
        survey, scene = self._fit.survey, self._fit.scene
        stiffer = (1 + 10 * damping) ** 2
        solver = self._solver([stiffer * each.matrix for each in self._dampings], damping)
        step = bounded(survey, -solver.solve(self._gradient), solver, sparing=True)
        cuts = [self._poses, self._poses + survey.tracks.calibration.size, self._own]
        *of_tracks, of_scene = np.split(step, cuts)
        outlines = tuple(
            outline.stepped(limits.limited(of_scene[own]))
            for outline, limits, own in zip(scene.outlines, self._dampings, scene.slices)
        )
        survey = replace(survey, tracks=survey.tracks.stepped(*of_tracks))
        fit = Fit(survey, replace(scene, outlines=outlines))
        return Step(fit, -float(self._gradient @ step) / 2, step, solver)

    def drift(self, step: Step) -> Array:
        """That of each drive, as the odometry's errors after a step show it."""
        slips = self._slips + self._odometry @ step.unknowns
        return drift_of(self._fit.survey, slips, self._odometry, step.solver)

    def uncertainties(self) -> list[Uncertainty]:
        """Of each outline's unknowns. Its place and heading are those within the scene."""
        survey, scene = self._fit.survey, self._fit.scene
        solver = self._solver(
            [np.diag(o.leverage**2 / max(survey.scale, o.size) ** 2) for o in scene.outlines],
            whole=True,
        )
        free = -solver.solve(self._gradient)
        untaken = bounded(survey, free, solver, sparing=True)
        has_stalled = -float(self._gradient @ untaken) / 2 > negligible_gain(self._fit)
        pull = (free - bounded(survey, free, solver) + has_stalled * untaken)[self._own :]
        return [
            Uncertainty(covariance, pull[own])
            for covariance, own in zip(solver.covariances()[1:], scene.slices)
        ]

    @cached_property
    def _dampings(self) -> list[Damping]:
        noise = float(np.hypot(self._fit.survey.resolution, self._inflation))
        return [Damping(each, noise) for each in self._fit.scene.outlines]

    def _solver(
        self, of_outlines: list[Array], damping: float = 0.0, whole: bool = False
    ) -> Solver:
        """No data fix the frame, so the scene is held in place, and each pose weakly."""
        survey, scene, knots = self._fit.survey, self._fit.scene, self._fit.survey.tracks.knots
        gauge, diagonal = scene.rigid_motions, self._matrix.diagonal()[: self._poses]
        if whole:  # by what the echoes fix, so that no loose end of a chain carries the frame off
            gauge = self._matrix.tocsr()[self._own :, self._own :] @ gauge
            gauge /= np.maximum(np.linalg.norm(gauge, axis=0), 1e-300)
        loosely = _FIRMLY**-2 if whole and not survey.tracks.measured.all() else 1
        loose = loosely * pose_damping(survey) * np.repeat(knots.share, 3) + 1e-12 * diagonal
        loose[2] += _FIRMLY**2 * (not gauge[:, 2].any())  # a lone circle holds no heading
        held = block_diagonal(
            [sparse.diags(np.r_[loose, self._prior]), block_diagonal(of_outlines)]
        )
        matrix = (self._matrix + held + sparse.diags(damping * self._of_echoes)).tocsr()
        sizes = [len(self._prior)]
        for each in scene.outlines:  # a step may take a long chain apart
            sizes += [each.unknowns] if whole or each.closed else [1] * each.unknowns
        return Solver(matrix, knots.position, sizes, gauge, (_FIRMLY / survey.resolution) ** 2)


def _of_echoes(score: Score, width: int) -> tuple[sparse.csr_matrix, Array]:
    """The normal equations of those near the scene, by the tracks' unknowns and the vertices."""
    survey, parts = score.fit.survey, []
    near = np.flatnonzero(score.matches.misfit < 2 * OUTLIER_AT)
    for rows in (near[block] for block in blocks(len(near), RAYS_PER_BLOCK)):
        echoes, rays, matches = survey.echoes[rows], score.rays[rows], score.matches[rows]
        jacobian = echo_jacobian(survey.tracks, echoes, rays, matches, score.fit.scene.edges)
        errors = matches.error * matches.weight * np.sqrt(score.weights[rows])
        parts.append(jacobian.normal_equations(errors, width))
    matrices, gradients = zip(*parts)
    return sum(matrices[1:], matrices[0]), sum(gradients[1:], gradients[0])
