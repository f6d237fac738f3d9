"""Spare an update the work on objects that are complete already."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from shape_estimation.estimation.onboard.geometry import between
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.tolerances import NEAR
from shape_estimation.model.drive import Odometry
from shape_estimation.model.frames import corners_of, moved
from shape_estimation.model.memory import Memory
from shape_estimation.model.overlay import separation


def with_known_held(fit: Fit, track: Odometry, memory: Memory) -> Fit:
    """The outlines that lie on complete shapes are held. `track` is that of the fit.

    One of them is left free, by lot, so that each still gains from new views.
    """
    if not (memory.track and (motion := between(memory.track, track))):
        return fit
    complete = [each for each in memory.shapes if each.status == "complete" and not each.group]
    paths = [corners_of(moved(each, *motion)) for each in complete]
    reach, outlines = NEAR * fit.survey.resolution, list(fit.scene.outlines)
    known = [
        number
        for number, each in enumerate(outlines)
        if each.closed and any(separation(each.vertices, path) < reach for path in paths)
    ]
    for number in np.random.default_rng(abs(hash(track.time[-1]))).permutation(known)[1:]:
        outlines[number] = replace(outlines[number], held=True)
    return Fit(fit.survey, Scene(tuple(outlines)))
