"""Anonymous straight runs as readings that can be tied to any placements."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, cast

import numpy as np

from shape_estimation.estimation.initialization.passes.bins import GRAZING, Bins
from shape_estimation.estimation.initialization.passes.run import Run
from shape_estimation.estimation.state.rays import Readings
from shape_estimation.estimation.state.survey import Survey
from shape_estimation.estimation.state.tracks import Knots
from shape_estimation.model.arrays import Array, Indices, Points
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.bearings import is_symmetric

if TYPE_CHECKING:
    from shape_estimation.estimation.initialization.placements.association import PlacedRuns

_THINNEST = 1e-4  # rad: a narrower sector is a thin beam


@dataclass(frozen=True, eq=False)
class Fleet:
    """Each of the `sensors` is a beam with errors of its own; any others share the last one's.

    `noise` is the usual standard deviation of one range.
    """

    runs: tuple[Run, ...]
    sensors: tuple[Sensor, ...]
    noise: float

    @cached_property
    def bins(self) -> Bins:
        """Those of every run, in order."""
        return Bins.stacked([each.bins for each in self.runs])

    @cached_property
    def counts(self) -> Indices:
        """How many bins each run has."""
        return np.array([len(each.bins) for each in self.runs])

    @cached_property
    def is_sided(self) -> bool:
        """Whether some sensor tells left from right."""
        return not all(is_symmetric(each.profile.sensor) for each in self.runs)

    def rows(self, runs: Indices) -> Indices:
        """The bins of these runs, one after another."""
        counts, firsts = self.counts[runs], (np.cumsum(self.counts) - self.counts)[runs]
        return np.arange(counts.sum()) + np.repeat(firsts - np.cumsum(counts) + counts, counts)

    def knots(self, runs: Indices, position: Points, yaw: Array, speed_scale: float) -> Knots:
        """Placements of these runs, from the poses of their own frames. Each is a pair of knots."""
        origin, first, last, scale, corrected = self._runs[:5, runs]
        ends = np.column_stack([first - origin, last - origin])
        ends *= np.where(corrected, 1, 1 + speed_scale)[:, None]
        zeros, driven = np.zeros(2 * len(runs)), (last - first) / scale
        return Knots(
            time=zeros,
            position=(position[:, None] + ends * np.exp(1j * yaw)[:, None]).ravel(),
            yaw=np.repeat(yaw, 2),
            drive=zeros.astype(np.intp),
            move=np.outer(driven, [0, 1 + 0j]).ravel(),
            turn=zeros,
            # A wrong scale, a crab and a veer all grow in line with the distance.
            rolled=np.outer(driven**2, [np.inf, 1]).ravel(),
            stretch=np.repeat(runs, 2),
            share=zeros + 1,
        )

    def poses(self, knots: Knots) -> tuple[Points, Array]:
        """Where each placement puts its run's own frame, were it straight."""
        origin, first, last = self._runs[:3, knots.stretch[::2]]
        start, chord = knots.position[::2], knots.position[1::2] - knots.position[::2]
        return start + chord * (origin - first) / (last - first), np.angle(chord)

    def readings(self, knots: Knots, every: int = 1) -> Readings:
        """Of each placement, one bin in `every` and the grazing ones."""
        runs = knots.stretch[::2]
        rows, pair = self.rows(runs), np.repeat(np.arange(len(runs)), self.counts[runs])
        if every > 1:
            kept = (rows % every == 0) | (self.bins.segment[rows] == GRAZING)
            rows, pair = rows[kept], pair[kept]
        bins, zeros = self.bins[rows], np.zeros(len(rows))
        first, last, _, _, beam, bearing, half_fov = self._runs[1:, runs[pair]]
        return Readings(
            knot=2 * pair,
            blend=(bins.distance - first) / (last - first),
            beam=beam.astype(np.intp),
            position_offset=zeros.astype(complex),
            yaw_offset=zeros,
            velocity=zeros.astype(complex),
            yaw_rate=zeros,
            bearing=bearing,
            half_fov=half_fov * (half_fov > _THINNEST),
            aside=zeros,
            range=bins.range,
            count=(self.noise / bins.stddev) ** 2,
            grazing=bins.segment == GRAZING,
            stands_for=zeros + 1,
            weight=zeros + 1,
            scatter=zeros,
        )

    @cached_property
    def _runs(self) -> Array:
        beams = {sensor: number for number, sensor in enumerate(self.sensors)}
        profiles = (each.profile for each in self.runs)
        return np.array(
            [
                (
                    *(each.origin, each.distance[0], each.distance[-1]),
                    *(each.scale, each.scale_stddev, beams.get(each.sensor, len(beams) - 1)),
                    *(each.sensor.mount_yaw, each.sensor.half_fov),
                )
                for each in profiles
            ]
        ).T


def fleet_of(survey: Survey) -> Fleet:
    """That of a survey of straight runs."""
    return cast("PlacedRuns", survey.association).fleet


def with_placements(survey: Survey, knots: Knots, every: int = 1) -> Survey:
    """Its runs at these placements, each with one bin in `every`."""
    readings, tracks = fleet_of(survey).readings(knots, every), replace(survey.tracks, knots=knots)
    return replace(survey, readings=readings, sample=readings, tracks=tracks)
