"""Exact ties, which the processor's rounding must not decide."""

from types import SimpleNamespace

import numpy as np
import pytest

from shape_estimation.estimation.extraction.ordering import _covering
from shape_estimation.estimation.extraction.segments import Lines
from shape_estimation.estimation.state.noise import NoiseModel, noise_of_errors
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.rays import Rays
from shape_estimation.model.polygon import spaced

ALL_BUT_ONE = [1 - 1e-13, 1, 1 + 1e-13]


@pytest.mark.parametrize("seed", range(5))
def test_echoes_that_all_face_the_sensor_leave_its_blur_as_it_was(seed):
    rng, model = np.random.default_rng(seed), NoiseModel(np.zeros(1), np.full(1, 0.01), 0.5)
    ranges, errors = rng.uniform(1, 2, 300), rng.normal(0, 0.01, 300)
    assert noise_of_errors(model, ranges, errors, np.ones(300)).blur == pytest.approx(0.5, rel=0.1)


@pytest.mark.parametrize("share", ALL_BUT_ONE)
def test_a_quarter_circle_has_a_quarter_of_the_chords(share):
    assert len(Outline(np.array([1, 1j]), np.array([share * np.pi / 2]), False).edges) == 12


@pytest.mark.parametrize("share", ALL_BUT_ONE)
def test_a_line_of_three_spacings_gets_three_points(share):
    assert len(spaced(np.zeros(1, complex), np.array([3j * share]), 1.0)[0]) == 3


@pytest.mark.parametrize("share", ALL_BUT_ONE)
def test_of_two_patches_that_are_as_long_the_first_covers_their_place(share):
    one = np.ones(1)
    ray = Rays.plain(-1j * one, 1j * one, 0 * one, one, 0.01 * one, 0.01 * one)
    lines = Lines(
        np.array([-0.01, -0.009 + 0j]), np.array([0.02, 0.02 * share + 0j]), np.full(2, 0.01)
    )
    survey = SimpleNamespace(sample_rays=ray, resolution=0.02)
    assert _covering(lines, survey, 0.01).tail.tolist() == [-0.01]
