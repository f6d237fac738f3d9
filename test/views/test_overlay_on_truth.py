import numpy as np
import pytest
from drawn_shapes import ELL, WEDGE, disc, shape_of

from shape_estimation.model.polygon import edge_lengths, inner_angles
from shape_estimation.simulation.overlay import align, compare
from shape_estimation.simulation.scenario import load_scenario
from shape_estimation.simulation.targets import circle

CAR = load_scenario("car").target


def moved(vertices, rng, mirror=False):
    ring = vertices @ (1, 1j)
    ring = (ring.conj() if mirror else ring) * np.exp(1j * rng.uniform(0, 7)) + complex(40, -9)
    return np.c_[ring.real, ring.imag]


@pytest.mark.parametrize("truth", [ELL, WEDGE, CAR], ids=["ell", "wedge", "car"])
@pytest.mark.parametrize("mirror", [False, True])
def test_a_moved_renumbered_or_mirrored_copy_lands_on_the_truth(truth, mirror):
    rng = np.random.default_rng(0)
    for shift in range(len(truth)):
        order = np.roll(np.arange(len(truth)), shift)[:: -1 if mirror else 1]
        shape = shape_of(moved(truth[order], rng, mirror))
        found = compare(shape, truth)
        assert found.deviation < 1e-6
        assert found.edge_lengths == pytest.approx(shape.edge_lengths)
        assert found.angles == pytest.approx(shape.angles)


def test_a_settled_handedness_is_not_mirrored_to_fit():
    wrong = moved(ELL[::-1], np.random.default_rng(0), mirror=True)
    assert compare(shape_of(wrong, mirror_ambiguous=False), ELL).deviation > 1


@pytest.mark.parametrize("mirror", [False, True])
def test_an_open_chain_finds_its_stretch_and_a_cut_edge_has_no_true_length(mirror):
    chain = np.array([(30, 6), (30, 10), (12, 10), (12, 24), (0, 24)], float)
    step = -1 if mirror else 1
    shape = shape_of(moved(chain[::step], np.random.default_rng(1), mirror), closed=False)
    np.testing.assert_allclose(align(shape, ELL), chain[::step], atol=1e-6)
    found = compare(shape, ELL)
    assert found.edge_lengths[::step] == (None, 18, 14, 12)
    assert found.angles[::step][2:] == (pytest.approx(1.5 * np.pi), pytest.approx(np.pi / 2), None)


def test_an_inexact_estimate_is_given_the_true_values_not_its_own():
    rng = np.random.default_rng(2)
    found = compare(shape_of(moved(ELL + rng.normal(0, 0.05, ELL.shape), rng)), ELL)
    assert found.edge_lengths == pytest.approx(edge_lengths(ELL))
    assert found.angles == pytest.approx(inner_angles(ELL))
    assert 0.02 < found.deviation < 0.2


def test_a_missed_recess_shows_in_the_deviation():
    assert compare(shape_of(np.delete(ELL, 3, axis=0)), ELL).deviation > 5


def test_chords_of_a_curve_have_no_true_length_and_deviate_by_their_sagitta():
    found = compare(disc(12), circle(8))
    assert set(found.edge_lengths) == set(found.angles) == {None}
    assert found.deviation == pytest.approx(8 * (1 - np.cos(np.pi / 12)), rel=0.05)
