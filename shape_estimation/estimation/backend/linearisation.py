"""One step of Gauss and Newton, with outliers weighted down.

The unknowns are, in order: the knots' poses, the drives' calibrations, the beams' mountings and
the outlines'.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.calibration import (
    Residuals,
    bounded,
    drift_of,
    priors,
    with_noise,
)
from shape_estimation.estimation.backend.damping import Damping
from shape_estimation.estimation.backend.measurement.jacobians import echo_jacobian
from shape_estimation.estimation.backend.measurement.prediction import Matches, match, surprise
from shape_estimation.estimation.backend.odometry import (
    odometry_errors,
    pose_damping,
    slip_cost,
    slip_weight,
)
from shape_estimation.estimation.backend.placements import with_shares
from shape_estimation.estimation.backend.schur import Schur
from shape_estimation.estimation.backend.uncertainty import Uncertainty
from shape_estimation.estimation.budgets import RAYS_PER_SCENE
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import blocks

Matcher = Callable[[Rays, Edges, slice], Matches]  # the slice says which of the echoes they are
_FIRMLY = 100.0  # as by ten thousand echoes


class Linearised:
    """The normal equations at one fit."""

    def __init__(
        self, fit: Fit, readings: Readings, slack: float = 0.0, matcher: Matcher | None = None
    ) -> None:
        self._fit, self._slack = fit, slack
        survey, tracks = fit.survey, fit.survey.tracks
        self._poses = 3 * len(tracks.knots)
        self._own = self._poses + tracks.calibration.size + tracks.mounting.size
        width = self._own + fit.scene.jacobian.shape[0]

        errors, self._odometry = odometry_errors(tracks)
        self._odometry.resize(len(errors), width)
        share = np.repeat(tracks.knots.share[1:], 3)
        weights = slip_weight(errors) * np.sqrt(share)
        self._odometry, self._slips = sparse.diags(weights) @ self._odometry, errors * weights
        matrix, gradient = self._odometry.T @ self._odometry, self._odometry.T @ self._slips

        values, self._prior = priors(survey)
        self._costs, found = np.r_[slip_cost(errors).reshape(-1, 3).sum(axis=1), 0], []
        for block in blocks(len(readings), RAYS_PER_SCENE):
            echoes = readings[block]
            echoes = echoes[np.isfinite(echoes.range)]
            rays, edges = survey.rays(echoes, slack), fit.scene.edges
            matches = matcher(rays, edges, block) if matcher else match(rays, edges)
            self._costs += np.bincount(echoes.knot, surprise(matches.misfit), len(self._costs))
            near = np.flatnonzero(matches.misfit < 2 * OUTLIER_AT)
            echoes, rays, matches = echoes[near], rays[near], matches[near]
            rows = echo_jacobian(tracks, echoes, rays, matches, fit.scene)
            rows.eliminate_zeros()
            matrix += rows.T @ rows
            gradient += rows.T @ (
                matches.error * matches.weight * np.sqrt(tracks.knots.share)[echoes.knot]
            )
            found.append(
                Residuals.of(echoes.beam, rays, matches, 2 * RAYS_PER_SCENE / len(readings))
            )
        self._residuals = Residuals.stacked(found)

        to_unknowns = sparse.block_diag([sparse.identity(self._own), fit.scene.jacobian], "csr")
        self._matrix = to_unknowns.T @ matrix @ to_unknowns
        self._gradient = to_unknowns.T @ gradient
        self._gradient[self._poses : self._own] += values * self._prior

    def stepped(self, learn: bool) -> tuple[Fit, float]:
        """The fit after one step, and how much that should lower the cost.

        To `learn` is to measure the drift of the wheels too, and the noise of unaveraged ranges.
        """
        survey, scene = self._fit.survey, self._fit.scene
        noise = float(np.hypot(survey.resolution, self._slack))
        dampings = [Damping(each, noise) for each in scene.outlines]
        solver = self._solver([each.matrix for each in dampings])
        sparing = survey.fleet is not None and not survey.slack
        step = bounded(survey, -solver.solve(self._gradient), solver, sparing)
        cuts = [self._poses, self._poses + survey.tracks.calibration.size, self._own]
        *of_tracks, of_scene = np.split(step, cuts)
        tracks = survey.tracks.stepped(*of_tracks)
        if survey.fleet:
            tracks = replace(
                tracks, knots=with_shares(tracks.knots, self._costs[::2], survey.fleet)
            )
        if learn:
            self._odometry.resize(len(self._slips), len(step))
            slips = self._slips + self._odometry @ step
            tracks = replace(tracks, drift=drift_of(survey, slips, self._odometry, solver))
            survey = survey if survey.fleet else with_noise(survey, self._residuals)
        outlines = tuple(
            outline.stepped(damping.limited(of_scene[own]))
            for outline, damping, own in zip(scene.outlines, dampings, scene.slices)
        )
        return Fit(replace(survey, tracks=tracks), Scene(outlines)), -float(
            self._gradient @ step
        ) / 2

    def uncertainties(self) -> list[Uncertainty]:
        """Of each outline's unknowns. Its place and heading in them are arbitrary."""
        survey, scene, others = self._fit.survey, self._fit.scene, self._own - self._poses
        solver = self._solver(
            [np.diag(each.leverage**2 / survey.scale**2) for each in scene.outlines]
        )
        whole = solver.covariance()[others:, others:]
        free = -solver.solve(self._gradient)
        pull = (free - bounded(survey, free, solver))[self._own :]
        return [Uncertainty(whole[own, own], pull[own]) for own in scene.slices]

    def _solver(self, of_outlines: list[Array]) -> Schur:
        """No data fix the frame, so the whole scene is held in place, and each pose weakly."""
        gauge = self._fit.scene.rigid_motions * (_FIRMLY / self._fit.survey.resolution)
        gauge = np.vstack([np.zeros((len(self._prior), 3)), gauge])
        survey, diagonal = self._fit.survey, self._matrix.diagonal()[: self._poses]
        loose = pose_damping(survey) * np.repeat(survey.tracks.knots.share, 3) + 1e-12 * diagonal
        loose[2] += _FIRMLY**2 * (not gauge[:, 2].any())  # a lone circle holds no heading
        held = sparse.block_diag([sparse.diags(np.r_[loose, self._prior]), *of_outlines])
        return Schur((self._matrix + held).tocsr(), self._poses, gauge)
