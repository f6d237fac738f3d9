"""Properties of the one score, for a fleet, a scanner and a rig of beams."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shape_estimation.estimation.backend.adjustment import lowered
from shape_estimation.estimation.backend.edits import Edit, Editor
from shape_estimation.estimation.backend.linearisation import Linearised
from shape_estimation.estimation.backend.score import Score, price_of, score_of
from shape_estimation.estimation.initialization.passes.runs import Hypothesis, survey_of
from shape_estimation.estimation.initialization.passes.screening import rough_fit
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.editing import proposed
from shape_estimation.estimation.refinement.proposals import is_sound, simpler
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.model.polygon import as_points
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.room.options import Lidar, OdometryModel, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.scenario import Scenario

KITE = np.array([(-0.4, -0.3), (0.5, -0.2), (0.2, 0.3), (-0.3, 0.4)])
WALLS = np.array([(-2.2, -1.9), (2.4, -1.9), (2.4, 2.0), (-1.2, 2.0), (-2.2, 1.0)])
RIGS = {
    "scanner": [Lidar(rays=120, rate=2, noise=0.008, wild_echoes=0.01)],
    "beams": [
        RangeSensor(fov_deg=fov, mount_deg=yaw, max_range=6, rate=20, noise=0.008)
        for fov, yaw in ((0, 90), (25, -90), (0, 0))
    ],
}
each_kind = pytest.mark.parametrize("kind", ["fleet", *RIGS])
seeded = settings(max_examples=5, derandomize=True, deadline=None, database=None)


@cache
def start(kind):
    if kind == "fleet":
        sensor = SensorModel(max_range=60, rate=5, noise=0.02)
        scenario = Scenario(30 * KITE, Fleet(vehicles=20, arena_radius=15, speed=1), (sensor,))
        profiles = range_profiles([each.reports for each in simulate(scenario)])
        scene = Scene((Outline.straight(as_points(30 * KITE), True),))
        return rough_fit(survey_of(Hypothesis(False, True).runs(profiles)), scene, scene.size)
    wheels = OdometryModel(speed_scale=1.02, position_noise=0.004, heading_noise_deg=0.5)
    room = RoomScenario([KITE], WALLS, [Robot(Laps(laps=1.2, speed=0.4), RIGS[kind], wheels)])
    return Attribution(started(simulate_room(room)[0].drive, lambda *_: None).fit).weighed


def shaken(kind, seed):
    """Its corners are off by up to some deviations, and one outline has a needless one."""
    fit, rng = start(kind), np.random.default_rng(seed)
    size = fit.survey.resolution * rng.uniform(0.2, 3)
    outlines = [
        o.stepped(size * rng.normal(size=o.unknowns) / o.leverage) for o in fit.scene.outlines
    ]
    bent = outlines[k := int(np.argmax([len(each.corners) for each in outlines]))]
    corner = bent.corners[0] + bent.spans[0] * rng.uniform(0.3, 0.7) + size * rng.normal()
    outlines[k] = Outline(
        np.insert(bent.corners, 1, corner), np.r_[0, 0, bent.sweeps[1:]], bent.closed
    )
    return Fit(fit.survey, replace(fit.scene, outlines=tuple(outlines)))


@each_kind
@seeded
@given(seed=st.integers(0, 10**6))
def test_each_accepted_step_lowers_the_score(kind, seed):
    totals, score = [], Score(shaken(kind, seed))
    for _ in range(4):
        totals.append(score_of(score.fit))
        after = lowered(score, Linearised(score))[0]
        assert after is score or score_of(after.fit) < totals[-1]
        score = after
    assert totals[1] < totals[0]


@each_kind
def test_a_step_that_raises_the_score_is_rejected(kind):
    uphill = Linearised(Score(shaken(kind, 0)))
    score = Score(start(kind))
    for _ in range(4):
        score = lowered(score, Linearised(score))[0]
    assert score_of(uphill.step().fit) > score.total
    assert lowered(score, uphill)[0] is score


@each_kind
@seeded
@given(seed=st.integers(0, 10**6))
def test_the_proposed_edits_lower_the_score_by_what_their_rays_say(kind, seed):
    fit, edits, _ = proposed(shaken(kind, seed))
    editor = Editor(fit)
    changes = [change for _, change in editor.apply(edits)]
    assert changes
    assert max(changes) < 0
    assert score_of(editor.fit) - score_of(fit) == pytest.approx(sum(changes), abs=1e-3)


@each_kind
@seeded
@given(seed=st.integers(0, 10**6))
def test_any_edit_is_kept_exactly_if_it_lowers_the_whole_score(kind, seed):
    fit, rng = shaken(kind, seed), np.random.default_rng(seed)
    editor = Editor(fit)
    for _ in range(3):
        before = editor.fit
        place = rng.choice([k for k, each in enumerate(before.scene.outlines) if each.closed])
        outline, worth = before.scene.outlines[place], before.scene.weights[place]
        rivals = [each for each in simpler(outline) if is_sound(each, outline)]
        rivals.append(
            outline.stepped(rng.normal(size=outline.unknowns) * fit.survey.resolution / 3)
        )
        for rival in rivals:
            change = score_of(Fit(fit.survey, before.scene.replaced(place, rival))) - score_of(
                before
            )
            number = next(k for k, each in editor.outlines.items() if each is outline)
            made = editor.apply([Edit((number,), (rival,), worth)])
            assert [each for _, each in made] == pytest.approx(
                [change] * bool(change < 0), abs=1e-3
            )
            if made:
                break
    assert score_of(editor.fit) <= score_of(fit)


def test_a_fleets_score_is_the_likelihood_of_its_runs_over_all_their_placements():
    placements = Placements(shaken("fleet", 1))
    expected = placements.run_costs.sum() + price_of(placements.fit)
    assert score_of(placements.kept()) == pytest.approx(expected, rel=1e-3)
