"""Each of the three tests alone: the true outline passes, and one of its kind of fault does not."""

from dataclasses import replace

import numpy as np
import pytest
from seen_outlines import BOX, NOISE, RING, evidence_of, polygon

from shape_estimation.estimation.assessment import doubts
from shape_estimation.estimation.assessment.coverage import Views, coverage_doubts, measured
from shape_estimation.estimation.assessment.goodness_of_fit import fit_doubts
from shape_estimation.estimation.assessment.rivals import rival_doubts
from shape_estimation.estimation.state.outline import Circle

A, B, C, D = BOX


def coverage(outline, evidence, stddev=0.001):
    views, covariance = Views(measured(outline, evidence)), stddev**2 * np.eye(outline.unknowns)
    return list(coverage_doubts(outline, evidence, views, covariance))


@pytest.mark.parametrize(("outline", "truth"), [(polygon(BOX), BOX), (Circle.about(0, 0.3), RING)])
def test_the_true_outline_passes_all_three(outline, truth):
    evidence = evidence_of(truth)
    assert coverage(outline, evidence) == []
    assert [*fit_doubts(outline, evidence), *rival_doubts(outline, evidence)] == []


def test_coverage_fails_for_an_unseen_side():
    assert coverage(polygon(BOX), evidence_of(BOX, laps=0.2)) == [doubts.UNSEEN]


def test_coverage_fails_for_a_thing_that_is_hardly_larger_than_the_noise():
    assert coverage(polygon(BOX / 40), evidence_of(BOX / 40, count=30_000), 1e-4) == [doubts.SMALL]


def test_coverage_fails_for_corners_that_are_poorly_known():
    assert doubts.LOOSE in coverage(polygon(BOX), evidence_of(BOX), stddev=0.2)


def test_fit_fails_for_a_dent_that_the_outline_lacks():
    dented = np.array([A, -0.1 - 0.25j, -0.21j, 0.1 - 0.25j, B, C, D])
    assert list(fit_doubts(polygon(BOX), evidence_of(dented))) == [doubts.CONTRADICTED]


@pytest.mark.parametrize(("spacing", "expected"), [(0.01, []), (0, [doubts.CONTRADICTED])])
def test_fit_lets_only_scans_put_echoes_down_to_someone_who_stood_close_by(spacing, expected):
    evidence = evidence_of(BOX, count=30_000)
    echoes, points = evidence.echoes, evidence.matches(polygon(BOX)).point
    is_leg = (np.abs(points + 0.25j) < 0.05) & (evidence.knot % 10 < 3) & (echoes.axis.imag > 0.3)
    legs = replace(echoes, range=echoes.range - 0.042 * is_leg / echoes.axis.imag)
    evidence = replace(evidence, echoes=legs, spacing=spacing)
    assert list(fit_doubts(polygon(BOX), evidence)) == expected


def test_fit_fails_where_rays_go_through():
    evidence = evidence_of(BOX)
    through = replace(evidence.echoes[::2], range=evidence.echoes.range[::2] + 2)
    assert list(fit_doubts(polygon(BOX), replace(evidence, passing=through))) == [
        doubts.CONTRADICTED
    ]


def test_fit_fails_for_a_surface_that_scatters_more_than_the_sensor():
    bush = replace(evidence_of(BOX), scatter=1.2 * NOISE)
    assert list(fit_doubts(polygon(BOX), bush)) == [doubts.CONTRADICTED]


def test_fit_fails_for_a_thing_that_was_pushed_between_two_laps():
    assert doubts.MOVED in fit_doubts(polygon(BOX + 0.02), evidence_of(BOX, shift=0.04))


def test_rivals_fail_a_corner_that_the_echoes_do_not_call_for():
    bent = polygon(A, -0.3j, B, C, D)
    assert doubts.RIVALLED in rival_doubts(bent, evidence_of(BOX))


def test_rivals_fail_a_square_leg_that_is_given_as_a_circle():
    leg = 0.025 * np.array([-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j])
    assert doubts.SMALL in rival_doubts(Circle.about(0, 0.028), evidence_of(leg))


def test_rivals_fail_a_corner_that_is_too_slight_to_move_the_outline():
    assert doubts.RIVALLED in rival_doubts(polygon(A, -0.251j, B, C, D), evidence_of(BOX))
