"""The fit's fast geometry against the plain measurement model, and against finite differences."""

from dataclasses import replace

import numpy as np
import pytest
from fit_fleets import ELL, WEDGE, drives_by

from shape_estimation.estimation.straight.backend.bins import bin_trace
from shape_estimation.estimation.straight.backend.placements import Placements
from shape_estimation.estimation.straight.backend.prediction import nearest
from shape_estimation.estimation.straight.backend.residuals import Leeway, Residuals
from shape_estimation.estimation.straight.backend.rings import (
    mirrored,
    ring_from_support,
    support_of,
)
from shape_estimation.estimation.straight.initialization.support import CELL, views_of
from shape_estimation.estimation.straight.refinement.blunting import real_edges, sharpened
from shape_estimation.model.overlay import difference
from shape_estimation.model.sector import sector_range
from shape_estimation.profiles.extraction import range_profiles

SECTORS = [(180, 0), (60, 0), (30, 90), (0, -90), (270, 45), (360, 0), (90, 180)]


@pytest.mark.parametrize(("fov_deg", "mount_deg"), SECTORS)
def test_predicted_ranges_match_the_measurement_model(fov_deg, mount_deg):
    rng = np.random.default_rng(fov_deg)
    shifts = rng.choice([-1, 1], 20) * 1j * rng.uniform(20, 40, 20)
    corners = np.exp(1j * rng.uniform(0, 7, (20, 1))) * (ELL @ (1, 1j)) + shifts[:, None]
    place = rng.uniform(-60, 60, (20, 30))
    axis, half_fov = np.radians(mount_deg), np.radians(fov_deg) / 2
    predicted = nearest(corners, place, np.full(20, axis), np.full(20, half_fov))
    expected = [
        sector_range(np.c_[c.real, c.imag], np.c_[x, 0 * x], np.full(30, axis), half_fov)
        for c, x in zip(corners, place)
    ]
    assert predicted.hit.any()
    np.testing.assert_allclose(
        np.where(predicted.hit, predicted.error, np.inf), expected, rtol=1e-4
    )


def placed_passes(fov_deg, mount_deg):
    """Each exact trace, and the true placement of the target in its frame."""
    sensor = {"fov_deg": fov_deg, "mount_deg": mount_deg, "noise": 0.0}
    drives = drives_by(WEDGE, vehicles=25, sensors=(sensor,), clearance=1.0)
    for trace in range_profiles([drive.reports for drive in drives]):
        drive = drives[trace.source]
        turn = -drive.heading[:1]
        shift = -(drive.position[:1] @ (1, 1j)) * np.exp(1j * turn) - trace.origin
        yield trace, Placements.at(np.zeros(1, np.intp), turn, shift)


@pytest.mark.parametrize(("fov_deg", "mount_deg"), SECTORS)
def test_a_view_is_the_true_support_function(fov_deg, mount_deg):
    errors = []
    for trace, placement in placed_passes(fov_deg, mount_deg):
        corners = np.exp(1j * placement.turn) * (WEDGE @ (1, 1j)) + placement.shift
        gaps = []
        for view in views_of(trace):
            directions = np.exp(-1j * CELL * (view.first + np.arange(len(view.support))))
            gaps.append(
                np.abs((corners[:, None] * directions).real.min(axis=0) - view.support).max()
            )
        errors += [min(gaps)] if gaps else []
    assert len(errors) >= 4
    assert np.median(errors) < 0.2  # one step


def test_derivatives_match_finite_differences():
    ring, leeway, nudge = WEDGE @ (1, 1j), Leeway(25.0, 0.0, 1.0, 0.01), 1e-6
    for trace, placement in placed_passes(120, 20):
        bins = bin_trace(trace)
        base = Residuals(ring, placement, bins, leeway)
        assert base.explained.all()

        def change(other, base=base):
            return (other.prediction.error - base.prediction.error) * base.root_weight / nudge

        for k, step in enumerate(nudge * np.eye(4)):
            moved = Residuals(ring, placement.moved(step[None]), bins, leeway)
            np.testing.assert_allclose(change(moved), base.by_pose[..., k], atol=1e-2, rtol=1e-3)
        for k, step in enumerate(nudge * np.eye(8).view(complex)):
            moved = Residuals(ring + step, placement, bins, leeway)
            expected = base.by_vertex(slice(None))[..., k]
            np.testing.assert_allclose(change(moved), expected, atol=1e-3, rtol=1e-3)
        far_off = replace(placement, shift=placement.shift + 8j)
        assert not Residuals(ring, far_off, bins, Leeway(25.0, 0.0, 0.0)).fits.any()


def test_an_outline_comes_back_from_its_support_function():
    ring = WEDGE @ (1, 1j)
    assert difference(ring_from_support(support_of(ring), 0.2), ring) < 0.25


def test_difference_ignores_the_frame_but_not_the_handedness():
    ring = ELL @ (1, 1j)
    assert difference(ring, np.roll(ring, 2) * np.exp(1j) + 7) < 0.1
    assert difference(ring, mirrored(ring)) > 1


@pytest.mark.parametrize(("cut", "folded"), [(0.05, True), (1.5, False)])
def test_only_a_chamfer_that_rays_could_fake_is_folded(cut, folded):
    ring = np.array([0, 20 - cut, 20 + cut * 1j, 20 + 10j, 10j])
    shown = sharpened(ring, real_edges(ring, typical_range=30.0))
    np.testing.assert_allclose(shown, [0, 20, 20 + 10j, 10j] if folded else ring, atol=1e-12)
