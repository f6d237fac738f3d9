"""Small fleets in a tight arena, where most vehicles see the target."""

import numpy as np

from shape_estimation.model.options import EstimateOptions
from shape_estimation.paper.pipeline import estimate_by_voting
from shape_estimation.simulation.fleet import drives
from shape_estimation.simulation.options import Fleet, SensorModel
from shape_estimation.simulation.scenario import Scenario

BUILDING = np.array([(0, 0), (20, 0), (20, 5), (5, 20), (0, 20)]) - 9.0
BOX = np.array([(-12.0, -5), (12, -5), (12, 5), (-12, 5)])
ARENA, REACH = 15.0, 50.0


def passes_by(target, seed=0, vehicles=200, scale=1.0, sensors=({},), others=(), **fleet):
    """`sensors` holds the `SensorModel` settings of each kind; `fleet` are `Fleet` settings."""
    scenario = Scenario(
        scale * target,
        Fleet(vehicles=vehicles, arena_radius=scale * ARENA, speed=scale, **fleet),
        tuple(SensorModel(max_range=scale * REACH, **each) for each in sensors),
        others=others,
        seed=seed,
    )
    return [drive.reports for drive in drives(scenario)]


def vote(passes, **options):
    return estimate_by_voting(
        passes, EstimateOptions("paper", **{"arena_radius": ARENA, **options})
    )
