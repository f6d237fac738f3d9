"""Each proposal alone: from a wrong outline of its kind, it leads to the true one."""

from dataclasses import replace

import numpy as np
import pytest
from seen_outlines import BOX, NOISE, RING, ROUNDED, evidence_of, polygon

from shape_estimation.estimation.refinement import proposals
from shape_estimation.estimation.refinement.rounding import rounded, rounded_off
from shape_estimation.estimation.state.outline import Circle
from shape_estimation.model.overlay import separation

A, B, C, D = BOX
BENT, CUT = np.array([A, -0.28j, B, C, D]), np.array([A, B - 0.08, B + 0.08j, C, D])
OCTAGON = (BOX[:, None] + 0.06 * np.outer(1j ** np.arange(4), [1j, 1])).ravel()
NOTCH = np.array([A, -0.06 - 0.25j, -0.22j, 0.06 - 0.25j, B, C, D])
DOMED = replace(polygon(A, B - 0.25, C - 0.25, D), sweeps=np.array([0, np.pi, 0, 0]))
HEXAGON = 0.3 * np.exp(2j * np.pi * np.arange(6) / 6)


def blind(propose):
    return lambda outline, _: propose(outline)


def under_a_cone(propose):
    def proposed(outline, evidence):
        vars(evidence := replace(evidence))["footprint"] = 0.28
        return propose(outline, evidence)

    return proposed


CASES = {
    "straightened": (
        blind(proposals.straightened),
        replace(polygon(BOX), sweeps=np.array([0.3, 0, 0, 0])),
        BOX,
        4,
    ),
    "merged": (blind(proposals.merged), polygon(BENT), BOX, 4),
    "sharpened": (blind(proposals.sharpened), polygon(CUT), BOX, 4),
    "circled": (blind(proposals.circled), polygon(RING[::25]), RING, 1),
    "boxed": (proposals.boxed, polygon(OCTAGON), BOX, 4),
    "faceted": (proposals.faceted, Circle.about(0, 0.275), HEXAGON, 6),
    "split": (proposals.split, polygon(BOX), BENT, 5),
    "notched": (proposals.notched, polygon(BOX), NOTCH, 7),
    "redivided": (proposals.redivided, polygon(BOX), BENT, 5),
    "chamfered": (under_a_cone(proposals.chamfered), polygon(BOX), CUT, 5),
    "deblurred": (under_a_cone(proposals.deblurred), polygon(OCTAGON), BOX, 4),
    "squared": (under_a_cone(proposals.squared), DOMED, BOX, 6),
    "rounded": (rounded_off, polygon(OCTAGON), ROUNDED, 8),
}


@pytest.mark.parametrize(("propose", "wrong", "truth", "corners"), CASES.values(), ids=list(CASES))
def test_a_proposal_leads_to_the_truth_and_lowers_the_score(propose, wrong, truth, corners):
    evidence = evidence_of(truth)
    made = (each for each in propose(wrong, evidence) if proposals.is_sound(each, wrong))
    best = min((evidence.fitted(evidence.fitted(each)) for each in made), key=evidence.score)
    assert len(best.corners) == corners
    assert separation(best.vertices, truth) < 2 * NOISE
    assert evidence.score(best) < evidence.score(wrong)


def test_a_side_that_a_sector_reads_long_is_hollowed():
    ell = np.array([A, B, B + 0.25j, 0, D + 0.4, D])
    evidence, hull = evidence_of(ell, half_fov=0.3), polygon(np.delete(ell, 3))
    (hollow,) = proposals.hollowed(hull, evidence)
    assert hollow.spans.size == 6 and not hollow.turns_left
    assert evidence.score(evidence.fitted(hollow)) < evidence.score(evidence.fitted(hull))
    assert not list(proposals.hollowed(hull, evidence_of(ell)))


@pytest.mark.parametrize(
    "proposal",
    [polygon(A, B, D, C), polygon(BOX[::-1]), polygon(A, A, B, C)],
    ids=["tangled", "inside out", "a side of no length"],
)
def test_what_is_no_outline_is_not_sound(proposal):
    assert not proposals.is_sound(proposal, polygon(BOX))


def test_a_blunt_box_is_grown_until_its_corners_are_clearly_round():
    blunt = polygon(A, B - 0.02, B + 0.02j, C, D + 0.02, D - 0.02j)
    assert not list(rounded(polygon(BOX), NOISE, growth=0.0))
    (as_large,) = rounded(blunt, NOISE)
    assert np.ptp(as_large.vertices.real) == pytest.approx(np.ptp(BOX.real))
    (grown,) = rounded(blunt, NOISE, growth=0.0)
    assert (np.count_nonzero(grown.sweeps), grown.size > blunt.size) == (4, True)
