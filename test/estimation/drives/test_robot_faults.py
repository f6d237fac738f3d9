"""Faults of real robots that once gave a wrong shape, or a deviation that was too small."""

import numpy as np
import pytest
from room_drives import BEAM, KITE, WALLS, drives_of, robot

from shape_estimation.estimation.drives import estimate_from_drives
from shape_estimation.estimation.initialization.breaks import break_in
from shape_estimation.estimation.initialization.response_choice import started
from shape_estimation.estimation.refinement.trials import veils_edges
from shape_estimation.simulation.room.scenario import RoomScenario
from shape_estimation.simulation.routes.options import Errands
from shape_estimation.simulation.trials.faults import drives_in, faults_of, with_faults
from shape_estimation.simulation.trials.rooms import random_room
from shape_estimation.simulation.trials.scoring import Tally

ERRANDS = RoomScenario([KITE], WALLS, [robot(Errands(40, 0.25, speed=0.4), BEAM)])


def tallied(room):
    tally = Tally()
    tally.add(room, report := estimate_from_drives(drives_in(room)))
    return report, tally


def broken_between(room):
    """Shares of the drive's time."""
    group = started(drives_of(room)[0], lambda *_: None)
    knots, time = break_in(group.fit.survey, group.segments), group.fit.survey.tracks.knots.time
    return None if knots is None else (time[knots] - time[0]) / np.ptp(time)


def test_a_break_is_found_at_the_time_of_a_bump():
    assert broken_between(with_faults(ERRANDS, bump_deg=25)) == pytest.approx([0.5, 0.5], abs=0.06)


@pytest.mark.parametrize("fault", [{}, {"follower": 0.8}, {"nudge": 0.05}], ids=str)
def test_what_moves_in_the_room_is_no_break(fault):
    assert broken_between(with_faults(ERRANDS, **fault)) is None


@pytest.mark.parametrize("fault", [{"bump_deg": 25}, {"slip": 0.4}, {"carried": 5}], ids=str)
def test_one_beam_is_joined_to_where_it_was_before_its_track_broke(fault):
    report, tally = tallied(with_faults(ERRANDS, **fault))
    assert (len(tally.errors), tally.wrong) == (1, 0)
    assert tally.errors[0] < 0.01 and {each.group for each in report.shapes} == {0}
    assert any("slips, is bumped or is carried" in each for each in report.notes)


@pytest.mark.parametrize("fault", ["veiling_deg", "wide_rays_deg"])
def test_a_mean_of_rays_is_told_from_their_least_by_its_steps_at_edges(fault):
    (drive,) = drives_of(with_faults(ERRANDS, **{fault: 3.5}))
    assert veils_edges(drive.measurements[0].range) == (fault == "veiling_deg")


@pytest.mark.parametrize("ranges", [[], [np.inf, np.nan], [0.0, 1.0], [1.0, 2.0, 1.0, 2.0]])
def test_a_beam_with_no_steps_veils_nothing(ranges):
    assert not veils_edges(np.array(ranges))


# Each with its fault, and the objects that must be solved.
ROOMS = {
    "a drum that was laid down twice": (2600021, "beam", "slip", 1),
    "a speck that spoils every step to a lap's true size": (2600019, "cone", "follower", 1),
    "wide rays and no walls, which pass for an offset": (2600006, "lidar", "veiling_deg", 1),
}


@pytest.mark.parametrize(("seed", "rig", "fault", "solved"), ROOMS.values(), ids=list(ROOMS))
@pytest.mark.slow
def test_faulty_rooms_are_solved_within_their_deviations(seed, rig, fault, solved):
    _, tally = tallied(room := random_room(seed, rig, faulty=0.8))
    assert list(faults_of(room)) == [fault]
    assert tally.wrong == 0 and len(tally.errors) >= solved
    assert np.abs(tally.misses).max() < 4


def test_a_small_drum_whose_size_hangs_on_the_wheels_is_not_complete():
    pytest.importorskip("rosbags", reason="its odometry is reset, which goes through a bag")
    report, _ = tallied(random_room(2600001, "cone", faulty=0.8))
    assert (report.shapes[0].status, report.shapes[0].reason) == (
        "ambiguous",
        "Its size is poorly known.",
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_the_floor_that_a_tilted_lidar_sweeps_does_not_hold_the_fit(seed):
    room = with_faults(RoomScenario([KITE], WALLS, [robot()], seed=seed), tilt_deg=4)
    _, tally = tallied(room)
    assert (len(tally.errors), tally.wrong) == (1, 0) and tally.errors[0] < 0.006
