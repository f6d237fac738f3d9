"""Give a room a fault of real robots: one that is asked for, or one drawn at random."""

from __future__ import annotations

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from shape_estimation.io.bag.writer import write_robot_bag
from shape_estimation.io.reading import read_logs
from shape_estimation.model.drive import Drive
from shape_estimation.model.errors import InputError
from shape_estimation.model.settings import unknown_name
from shape_estimation.simulation.room.options import Lidar
from shape_estimation.simulation.room.robots import simulate_room
from shape_estimation.simulation.room.scenario import RoomScenario

_RAYS, _LIDAR, _WALLS, _OBJECT = "thin rays", "a lidar", "walls", "an object"
_SONAR = "a sonar"


class Kind(NamedTuple):
    """A fault's usual sizes in a lab, and what a room `needs` for it to change any reading."""

    least: float
    most: float
    is_length: bool = False
    is_signed: bool = False
    needs: tuple[str, ...] = ()


# `Faults` says what each size means.
FAULTS = {
    "range_scale": Kind(0.005, 0.03, is_signed=True),
    "range_offset": Kind(0.005, 0.03, is_length=True, is_signed=True),
    "range_step": Kind(0.01, 0.05, is_length=True),
    "latency": Kind(0.02, 0.15),
    "stamp_jitter": Kind(0.02, 0.1),
    "follower": Kind(0.6, 1.5, is_length=True),
    "nudge": Kind(0.02, 0.1, is_length=True, needs=(_OBJECT,)),
    "slant": Kind(0.001, 0.004, is_length=True, needs=(_RAYS,)),
    "veiling_deg": Kind(0.3, 2, needs=(_RAYS,)),
    "wide_rays_deg": Kind(0.3, 2, needs=(_RAYS,)),
    "black_face_deg": Kind(10, 40, needs=(_RAYS, _OBJECT)),
    "glass_deg": Kind(2, 10, needs=(_RAYS, _WALLS)),
    "mirror": Kind(0.3, 1, needs=(_RAYS, _WALLS)),
    "missed_echoes": Kind(0.14, 0.6, needs=(_SONAR,)),
    "repeats": Kind(0.3, 0.6, needs=(_SONAR,)),
    "tilt_deg": Kind(1, 5, needs=(_LIDAR,)),
    "posts": Kind(0.01, 0.03, is_length=True, needs=(_LIDAR,)),
    "scan_spacing": Kind(0.3, 1, is_length=True, needs=(_LIDAR,)),
    "slip": Kind(0.05, 0.3, is_length=True),
    "bump_deg": Kind(5, 20, is_signed=True),
    "reset": Kind(True, True),
    "carried": Kind(2, 6),
}


def with_faults(room: RoomScenario, **sizes: Any) -> RoomScenario:
    """The room with these of `Faults` too, as in `with_faults(room, slant=0.003)`."""
    for name in sizes:
        if name not in FAULTS:
            raise unknown_name(name, list(FAULTS), "fault")
        if missing := _missing(room, name):
            raise InputError(f"the fault {name} needs {missing[0]}, and this room has none")
    return replace(room, faults=replace(room.faults, **sizes))


def with_random_fault(room: RoomScenario, scale: float, rng: np.random.Generator) -> RoomScenario:
    """With one of the faults that it can have. `scale` is the room's size over a lab's."""
    name = str(rng.choice([each for each in FAULTS if not _missing(room, each)]))
    kind = FAULTS[name]
    size = rng.uniform(kind.least, kind.most) * (scale if kind.is_length else 1)
    size *= rng.choice([-1, 1]) if kind.is_signed else 1
    room = replace(room, faults=replace(room.faults, robot_size=scale * room.faults.robot_size))
    return with_faults(room, **{name: True if kind.least is True else size})


def faults_of(room: RoomScenario) -> dict[str, float]:
    """The size of each fault that it has."""
    return {name: size for name in FAULTS if (size := getattr(room.faults, name))}


def drives_in(room: RoomScenario) -> list[Drive]:
    """What the estimator is given of the room's robots.

    A `Drive` is unbroken, and it is the reading of a log that mends a reset or drops repeats. So
    those faults go through a bag, which does not state a wide beam's response.
    """
    robots = simulate_room(room)
    if not (room.faults.reset or room.faults.repeats):
        return [each.drive for each in robots]
    with tempfile.TemporaryDirectory() as folder:
        write_robot_bag([each.log for each in robots], bag := Path(folder, "bag"))
        return list(read_logs([bag]).drives)


def _missing(room: RoomScenario, fault: str) -> list[str]:
    sensors = [each for robot in room.robots for each in robot.sensors]
    has = {
        _RAYS: any(not each.opening for each in sensors),
        _LIDAR: any(isinstance(each, Lidar) for each in sensors),
        _SONAR: any(each.response == "sonar" for each in sensors),
        _WALLS: room.walls is not None,
        _OBJECT: bool(room.objects),
    }
    return [each for each in FAULTS[fault].needs if not has[each]]
