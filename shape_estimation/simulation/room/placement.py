"""How far a robot's outlines lie from where it would find the true ones."""

from __future__ import annotations

from shapely.geometry import LinearRing

from shape_estimation.model.frames import corners_of, moved
from shape_estimation.model.polygon import as_vertices
from shape_estimation.model.report import Report
from shape_estimation.simulation.room.robots import SimulatedRobot
from shape_estimation.simulation.room.scenario import RoomScenario


def placement_errors(
    room: RoomScenario, robot: SimulatedRobot, report: Report, time: float
) -> list[float]:
    """For each complete object of a report made at that time, its worst distance from the truth."""
    truths, errors = [LinearRing(each) for each in room.outlines], []
    for shape in report.shapes:
        if shape.status == "complete" and not (shape.group or shape.encloses):
            ring = LinearRing(as_vertices(corners_of(moved(shape, *robot.to_room(time)))))
            errors.append(min(map(ring.hausdorff_distance, truths)))
    return errors
