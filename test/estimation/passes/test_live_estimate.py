import numpy as np
import pytest
from fit_fleets import (
    ELL,
    TRIANGLE,
    WEDGE,
    assert_all_found,
    assert_not_complete,
    assert_right,
    passes_by,
)

from shape_estimation import Pass, estimate
from shape_estimation.api import LiveEstimate
from shape_estimation.estimation import live
from shape_estimation.model.options import EstimateOptions

SILENT = Pass([0, 1], [np.inf, np.inf], 1.0)


def started(passes, max_passes=1000):
    running = LiveEstimate(EstimateOptions(), max_passes)
    running.add(passes)
    return running


@pytest.mark.parametrize(("target", "first"), [(WEDGE, 40), (ELL, 120)], ids=["convex", "concave"])
def test_new_passes_update_a_complete_outline_without_a_new_search(target, first, monkeypatch):
    passes = passes_by(target, vehicles=first + 30)
    running = started(passes[:first])
    with monkeypatch.context() as patch:
        patch.setattr(live, "outcome_of", lambda profiles: pytest.fail("searched again"))
        reports = [running.add([each]) for each in passes[first:]]
    updated = assert_right(reports[-1], target, 0.005, 0.3)
    assert sum(updated.edge_length_stddevs) < sum(reports[0].shapes[0].edge_length_stddevs)

    offline = estimate(passes)
    assert reports[-1].passes_used == pytest.approx(offline.passes_used, abs=1)
    assert sorted(updated.edge_lengths) == pytest.approx(
        sorted(offline.shapes[0].edge_lengths), abs=0.005
    )
    assert running.settle() == offline


def test_an_outline_grows_from_nothing():
    passes = passes_by(WEDGE, vehicles=40)
    running = started([])
    assert running.add([SILENT]).shapes == ()
    assert_not_complete(running.add(passes[:2]), "Add")
    assert_right(running.add(passes[2:]), WEDGE, 0.005, 0.3)


def test_another_object_is_found_and_not_mixed_in():
    running = started(passes_by(WEDGE, vehicles=40))
    assert_all_found(running.add(passes_by(TRIANGLE, seed=1, vehicles=25)), TRIANGLE, WEDGE)


def test_only_passes_with_echoes_push_out_the_oldest():
    passes = [each for each in passes_by(WEDGE) if each.echoes.any()]
    running = started(passes, max_passes=len(passes) - 2)
    running.add([SILENT] * 100)
    report = running.settle()
    assert_right(report, WEDGE, 0.005, 0.3)
    assert report.dropped == {"oldest passes over max_passes": 2}
