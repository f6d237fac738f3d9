"""Count the right and the wrong among the shapes that a report of a room calls complete."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from shape_estimation.model.arrays import Points
from shape_estimation.model.overlay import deviation, laid_over
from shape_estimation.model.polygon import as_points
from shape_estimation.model.report import Report, Shape
from shape_estimation.simulation.room.scenario import RoomScenario

# A shape is wrong beyond this many of its own deviations, or of its sensors' noise if that is more.
_STDDEVS, _NOISES = 4.0, 3.0


@dataclass
class Tally:
    """`errors` has each solved object's greatest distance from the truth, in metres.

    `misses` has each straight side's error in length, over its stated standard deviation.
    """

    objects: int = 0
    wrong: int = 0
    errors: list[float] = field(default_factory=list)
    misses: list[float] = field(default_factory=list)

    def add(self, room: RoomScenario, report: Report) -> None:
        """Each complete shape must be an outline of the room that no other shape was."""
        self.objects += len(room.objects)
        noise = max(sensor.noise for robot in room.robots for sensor in robot.sensors)
        truths = [as_points(each) for each in room.outlines]
        shapes = [each for each in report.shapes if each.status == "complete"]
        laid = [[laid_over(as_points(s.vertices), True, t)[1] for t in truths] for s in shapes]
        errors = np.array(
            [[deviation(one, True, t) for one, t in zip(row, truths)] for row in laid]
        )
        self.wrong += len(shapes)
        for found, true in zip(*linear_sum_assignment(errors.reshape(-1, len(truths)))):
            shape, error = shapes[found], errors[found, true]
            stddev = max(filter(None, [shape.radius_stddev, *shape.edge_length_stddevs]))
            is_walls = true == len(room.objects)
            if shape.encloses == is_walls and error <= max(_STDDEVS * stddev, _NOISES * noise):
                self.wrong -= 1
                self.errors += [] if is_walls else [error]
                self.misses += [] if is_walls else _misses(shape, laid[found][true], truths[true])


def _misses(shape: Shape, laid: Points, truth: Points) -> list[float]:
    if shape.radius and shape.radius_stddev:
        return [(shape.radius - np.abs(truth - truth.mean()).mean()) / shape.radius_stddev]
    if len(laid) != len(truth) or any(shape.edge_curved):
        return []
    lengths = np.roll(np.abs(np.roll(truth, -1) - truth), -np.abs(truth - laid[0]).argmin())
    return ((shape.edge_lengths - lengths) / np.array(shape.edge_length_stddevs)).tolist()
