"""Which side of an extracted outline is solid."""

import numpy as np
import pytest
from room_drives import BOX, WALLS, drives_of, robot

from shape_estimation.estimation.extraction.outlines import _right_side_out
from shape_estimation.estimation.initialization.readings import survey_of
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.simulation.room.scenario import RoomScenario

CLOCKWISE = np.array([0, 1j, 1 + 1j, 1]) - (0.5 + 0.5j)


@pytest.fixture(scope="module")
def survey():
    return survey_of(drives_of(RoomScenario([BOX], WALLS, [robot()]))[0])[0]


@pytest.mark.parametrize(
    "made",
    [
        lambda centre, size: Outline(centre + size * CLOCKWISE, np.array([0, -0.5, 0, 0]), True),
        lambda centre, size: Circle.about(centre, size / 2, encloses=True),
    ],
    ids=["a box with one arc", "a circle"],
)
def test_only_an_outline_round_the_robot_is_a_room(survey, made):
    centre = survey.tracks.knots.position.mean()
    room, rim = made(centre, 5), made(centre, 0.1)
    assert _right_side_out(room, survey) is room
    block = _right_side_out(rim, survey)
    assert rim.encloses and not block.encloses
    assert np.abs(block.vertices[:, None] - rim.vertices).min(axis=1).max() < 1e-9
