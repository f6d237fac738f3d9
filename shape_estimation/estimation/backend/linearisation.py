"""One step of Gauss and Newton, with outliers weighted down.

The unknowns are, in order: the knots' poses, the drives' calibrations, the beams' mountings and
the outlines'.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from shape_estimation.estimation.backend.calibration import bounded, priors, with_drift, with_noise
from shape_estimation.estimation.backend.damping import Damping
from shape_estimation.estimation.backend.jacobians import echo_jacobian
from shape_estimation.estimation.backend.odometry import odometry_errors
from shape_estimation.estimation.backend.prediction import OUTLIER_AT, Matches, match, surprise
from shape_estimation.estimation.backend.schur import Schur
from shape_estimation.estimation.backend.uncertainty import Uncertainty
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.model.arrays import Array
from shape_estimation.model.columns import blocks
from shape_estimation.model.polygon import dot

Matcher = Callable[[Rays, Edges, slice], Matches]  # the slice says which of the echoes they are
ECHOES_AT_ONCE = 50_000  # bounds the memory of a Jacobian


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
            ranges = np.abs(matches.point - rays.origin)
            found.append(
                (ranges, matches.error, matches.misfit, -dot(matches.sight, matches.normal))
            )
        self._errors = tuple(map(np.concatenate, zip(*found)))

        to_unknowns = sparse.block_diag([sparse.identity(self._own), fit.scene.jacobian], "csr")
        self._matrix = to_unknowns.T @ matrix @ to_unknowns
        self._gradient = to_unknowns.T @ gradient
        values, self._prior = priors(survey)
        self._gradient[self._poses : self._own] += values * self._prior

    @property
    def cost(self) -> float:
        """The negative log-likelihood of the echoes and the odometry, at the noise assumed."""
        slips = -np.log1p(-((self._slips / OUTLIER_AT) ** 2)).sum() * OUTLIER_AT**2 / 2
        values, weights = priors(self._fit.survey)
        return float(surprise(self._errors[2]).sum() + slips + weights @ values**2 / 2)

    def stepped(self) -> tuple[Fit, float]:
        """The fit after one step, and how much that should lower the cost."""
        survey, scene = self._fit.survey, self._fit.scene
        noise = float(np.hypot(survey.resolution, self._slack))
        dampings = [Damping(each, noise) for each in scene.outlines]
        solver = self._solver([each.matrix for each in dampings])
        step = bounded(survey, -solver.solve(self._gradient), solver)
        cuts = [self._poses, self._poses + survey.tracks.calibration.size, self._own]
        *of_tracks, of_scene = np.split(step, cuts)
        tracks = survey.tracks.stepped(*of_tracks)
        if not self._slack:
            self._odometry.resize(len(self._slips), len(step))
            tracks = with_drift(tracks, self._slips + self._odometry @ step, self._odometry, solver)
            survey = with_noise(survey, self._echoes.beam, *self._errors)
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
        """No data fix the frame, so every pose and outline is also held weakly where it is."""
        loose = np.tile([self._fit.survey.scale**-2] * 2 + [1.0], self._poses // 3) / self._poses
        held = sparse.block_diag([sparse.diags(np.r_[loose, self._prior]), *of_outlines])
        return Schur((self._matrix + held).tocsr(), self._poses)
