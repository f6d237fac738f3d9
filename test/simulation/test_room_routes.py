import numpy as np
import pytest
from small_room import BOX, OBJECTS, WALLS, distances_to, drive_in_room, through

from shape_estimation import InputError
from shape_estimation.simulation.room.options import Lidar, RangeSensor
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import Robot, RoomScenario, placed
from shape_estimation.simulation.routes.options import Errands, Laps

BEAM = RangeSensor(fov_deg=0, rate=1)


def body_velocity(track):
    return np.diff(track.position) / np.diff(track.time) * np.exp(-1j * track.yaw[1:])


def turns_round(track, outline):
    angle = np.unwrap(np.angle(track.position - outline.mean(axis=0) @ (1, 1j)))
    return (angle[-1] - angle[0]) / (2 * np.pi)


@pytest.mark.parametrize("scale", [0.15, 1, 60])
@pytest.mark.parametrize("kind", ["laps", "wide laps", "errands"])
def test_a_route_keeps_clear_and_is_one_that_wheels_can_drive(kind, scale):
    pace = {"speed": 0.4 * scale}
    route = {
        "laps": Laps(stand_off=0.6 * scale, wander=0.9, **pace),
        "wide laps": Laps(stand_off=1.5 * scale, clearance=0.2 * scale, **pace),
        "errands": Errands(distance=25 * scale, clearance=0.2 * scale, **pace),
    }[kind]
    room, robot = drive_in_room(route, BEAM, scale=scale, seed=int(scale))
    track = robot.track
    assert distances_to(room.outlines, track.position[::20]).min() > 0.199 * scale
    velocity = body_velocity(track) / route.speed
    assert 0 <= velocity.real.min() < 0.01 < 0.9 < velocity.real.max() < 1.001
    assert np.abs(velocity.imag).max() < 0.05
    assert np.abs(np.diff(track.yaw) / np.diff(track.time)).max() < 1.001


@pytest.mark.parametrize(("clockwise", "turns"), [(False, 2), (True, -2)])
def test_laps_go_round_the_chosen_object_at_a_wandering_stand_off(clockwise, turns):
    room, robot = drive_in_room(Laps(around=[2], laps=2, clockwise=clockwise), BEAM)
    assert turns_round(robot.track, OBJECTS[2]) == pytest.approx(turns, abs=0.01)
    stand_off = distances_to(room.objects[2:], robot.track.position[::20])
    assert 0.44 < stand_off.min() < 0.58 < 0.62 < stand_off.max() < 0.76


@pytest.mark.parametrize(("apart", "together"), [(0.7, False), (3, True)])
def test_objects_share_a_lap_if_asked_or_if_nothing_fits_between(apart, together):
    objects = [BOX, placed(BOX, apart)]
    (robot,) = simulate_room(RoomScenario(objects, None, [Robot(Laps(together=together), [BEAM])]))
    assert [round(turns_round(robot.track, each), 1) for each in objects] == [1, 1]


def test_errands_are_as_long_as_asked_and_need_no_walls():
    (robot,) = simulate_room(RoomScenario([BOX], None, [Robot(Errands(distance=12), [BEAM])]))
    assert robot.track.distance == pytest.approx(12, rel=1e-3)


def test_waypoints_turn_on_the_spot_reverse_and_slide():
    route = through((0.5, 0.5), (3, 0.5), (3, 2), (3, 1, "reverse"), (4, 1, "slide"))
    track = drive_in_room(route, BEAM)[1].track
    assert track.position[[0, -1]] == pytest.approx([0.5 + 0.5j, 4 + 1j])
    assert track.yaw[[0, -1]] == pytest.approx([0, np.pi / 2])
    assert track.position[1:][np.diff(track.yaw) > 1e-9] == pytest.approx(3 + 0.5j)
    velocity = body_velocity(track)
    assert (velocity.real.min(), velocity.imag.min()) == pytest.approx((-0.25, -0.25))


def test_a_rounded_corner_is_cut_without_a_stop():
    track = drive_in_room(through((0.5, 0.5), (3, 0.5), (3, 2), rounding=0.5), BEAM)[1].track
    assert 0.05 < np.abs(track.position - (3 + 0.5j)).min() < 0.5
    assert body_velocity(track).real[100:-100].min() > 0.05


@pytest.mark.parametrize(
    ("route", "sensor", "cause"),
    [
        (through((0.5, 1.6), (3, 1.6)), BEAM, "the route runs into object 0"),
        (through((0.5, 0.5), (-1, 0.5)), BEAM, "does not stay inside the walls"),
        (through((-2, 0.5), (-1, 0.5)), BEAM, "does not stay inside the walls"),
        (Laps(around=[2]), RangeSensor(y=0.8), "the sensor range, 0.8 m off the route, runs"),
        (Laps(around=[3]), BEAM, "around names object 3, but they are 0 to 2"),
        (Laps(stand_off=3), BEAM, "no room for a lap between object 0 and the walls"),
        (Errands(clearance=3), BEAM, "no floor is left"),
        (Laps(speed=1e-4), BEAM, "hours, and the limit is 6"),
        (Laps(), Lidar(rays=10_000, rate=100), "over 70,000,000 readings"),
    ],
)
def test_a_route_that_cannot_be_driven_is_refused(route, sensor, cause):
    with pytest.raises(InputError, match=cause):
        drive_in_room(route, sensor)


def test_an_object_outside_the_walls_is_refused():
    with pytest.raises(InputError, match="object 0 lies outside the walls"):
        simulate_room(RoomScenario([placed(BOX, -3)], WALLS))
