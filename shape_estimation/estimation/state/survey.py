"""Drives in one frame: their readings, and all that is estimated of them but the scene."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from shape_estimation.estimation.limits import RAYS_PER_SCENE
from shape_estimation.estimation.state.assumptions import IN_A_ZONE, Assumptions
from shape_estimation.estimation.state.noise import NoiseModel
from shape_estimation.estimation.state.rays import Rays, Readings
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.tracks import (
    RANGE_OFFSET,
    RAY_GAP,
    SLANT,
    WIDTH,
    Tracks,
    per_beam,
)
from shape_estimation.model.arrays import Array, Mask, Points
from shape_estimation.model.beam import RESPONSES
from shape_estimation.model.columns import thinned, thinned_marks

if TYPE_CHECKING:
    from shape_estimation.estimation.association import Association

MOST_FILLING = 300_000  # echoes, unless the drive is long
_JITTER = 1e-3  # radians: no scanner knows the bearing of a ray better
_SAMPLE_PER_KNOT = 20  # echoes, which pin it down


@dataclass(frozen=True, eq=False)
class Survey:
    """`sample` is the readings that the search works with. `scale` is the usual range.

    While the scene is rough, every reading's noise is widened by `inflation`. No feature below
    `finest` is looked for.
    """

    readings: Readings
    sample: Readings
    tracks: Tracks
    noise: tuple[NoiseModel, ...]
    scale: float
    assumed: Assumptions
    association: Association
    inflation: float = 0.0
    finest: float = 0.0

    @cached_property
    def echoes(self) -> Readings:
        """The sample's readings that have an echo."""
        return self.sample if self._heard.all() else self.sample[self._heard]

    @cached_property
    def echo_rays(self) -> Rays:
        """Those in the scene's frame."""
        return self.sample_rays if self.echoes is self.sample else self.sample_rays[self._heard]

    @cached_property
    def sample_rays(self) -> Rays:
        """All the sample's readings in the scene's frame."""
        return self.rays(self.sample)

    @cached_property
    def resolution(self) -> float:
        """The usual standard deviation of an echo."""
        return float(np.median(np.hypot(self._some_rays.noise, self._some_rays.blur)))

    @property
    def footprint(self) -> float:
        """That of the usual echo."""
        return float(np.median(self._some_rays.footprint))

    @cached_property
    def scanning(self) -> Mask:
        """The drives whose scans fix a pose with no help from the odometry.

        That takes a scanner, or two multizone sensors that have something in view.
        """
        scans, count = self.sample[self.sample.bearing != 0], len(self.tracks.beams)
        rays = np.bincount(scans.beam, scans.count * scans.stands_for, count)
        heard = np.bincount(scans.beam, np.isfinite(scans.range) * scans.stands_for, count)
        worth = np.where(per_beam(self.tracks.beams, "zone"), heard / np.maximum(rays, 1) / 2, 1)
        drive = np.zeros(count, np.intp)
        drive[scans.beam] = self.tracks.knots.drive[scans.knot]
        totals = np.bincount(drive, worth * (heard > 0), len(self.tracks.drift))
        return (totals >= 1) & (not self.assumed.are_binned)

    @property
    def has_only_zones(self) -> bool:
        """Whether every sensor is a multizone one."""
        return all(each.zone for each in self.tracks.beams)

    @cached_property
    def ray_step(self) -> float:
        """The usual angle between a scan's rays, or 0 without a scanner."""
        if not self.scanning.any():
            return 0.0
        steps = np.abs(np.diff(self.readings.bearing[:RAYS_PER_SCENE]))
        return float(np.median(steps))

    def are_scanned(self, readings: Readings) -> Mask:
        """Those that are rays of a scan."""
        return (readings.bearing != 0) & self.scanning.any()

    def drifts_beyond(self, drift: Array) -> bool:
        """Whether a drive without scans had its track bent by more, to fit the scene."""
        return bool((self.tracks.drift[~self.scanning] > drift).any())

    @property
    def is_implausible(self) -> bool:
        """Whether such a drive needs more drift, or worse wheels, than is believed."""
        errors = np.abs(self.tracks.calibration[~self.scanning])
        is_worn = bool((errors > self.assumed.worst_calibration).any())
        return is_worn or self.drifts_beyond(self.assumed.worst_drift)

    def rays(self, readings: Readings, inflation: float = 0.0) -> Rays:
        """The readings in the scene's frame. `inflation` widens their noise further."""
        beams, beam = self.tracks.beams, readings.beam
        reach, scanned = per_beam(beams, "max_range")[beam], self.are_scanned(readings)
        noise = self._noise_at(readings) / np.sqrt(readings.count)
        blur = np.where(readings.grazing, 1, np.array([each.blur for each in self.noise])[beam])
        zone = per_beam(beams, "zone")[beam] / 2
        jitter = np.maximum(_JITTER * scanned, IN_A_ZONE * zone)
        blur = np.maximum(noise * blur, jitter * np.minimum(readings.range, reach))
        return Rays(
            *self.tracks.sensor_at(readings),
            half_fov=readings.half_fov,
            range=readings.range - self.tracks.mounting[beam, RANGE_OFFSET],
            reach=reach,
            noise=noise,
            blur=np.sqrt(blur**2 + readings.scatter**2 + (inflation**2 + self.inflation**2)),
            count=readings.count,
            grazing=readings.grazing,
            ray_gap=self.tracks.mounting[beam, RAY_GAP],
            slant=self.tracks.mounting[beam, SLANT],
            width=self.tracks.mounting[beam, WIDTH],
            zone=zone,
            response=np.array([RESPONSES.index(each.response) for each in beams], np.int8)[beam],
            aside=readings.aside,
            stands_for=readings.stands_for,
        )

    def sighted(self, readings: Readings) -> tuple[Rays, Points]:
        """Thin rays towards where the echoes are thought to lie, and those places."""
        rays = self.rays(readings)
        axis = rays.axis * np.exp(1j * readings.aside)
        zeros = np.zeros(len(rays))
        thin = replace(rays, axis=axis, half_fov=zeros, response=zeros, noise=rays.rough_noise)
        return thin, rays.origin + rays.range * axis

    def reweighted(self, tracks: Tracks) -> Survey:
        """With tracks that differ only in their shares and drift, and so with the same rays."""
        survey = replace(self, tracks=tracks)
        vars(survey).update({**vars(self), "tracks": tracks})
        return survey

    def followed_by(self, other: Survey) -> Survey:
        """Both surveys, which must be in one frame. The other's readings come after these."""
        readings = Readings.stacked([self.readings, self.numbered_after(other.readings)])
        tracks = self.tracks.followed_by(other.tracks)
        sample, noise = sample_of(readings, tracks), self.noise + other.noise
        return replace(self, readings=readings, sample=sample, tracks=tracks, noise=noise)

    def numbered_after(self, readings: Readings) -> Readings:
        """Another survey's readings, as they are numbered once it follows this one."""
        knot, beam = readings.knot + len(self.tracks.knots), readings.beam + len(self.noise)
        return replace(readings, knot=knot, beam=beam)

    @cached_property
    def _heard(self) -> Mask:
        return np.isfinite(self.sample.range)

    @cached_property
    def _some_rays(self) -> Rays:
        """Evenly from all echoes, whatever their weights, and with the sensor's own noise."""
        counts = np.cumsum(self.echoes.stands_for, dtype=float)
        some = self.echoes[np.searchsorted(counts, thinned_marks(counts[-1], 1000))]
        return self.rays(replace(some, scatter=0 * some.scatter))

    def _noise_at(self, readings: Readings) -> Array:
        noise = np.empty(len(readings))
        for number, model in enumerate(self.noise):
            own = readings.beam == number
            noise[own] = model.at(readings.range[own])
        return noise


def sample_of(readings: Readings, tracks: Tracks, least: int = RAYS_PER_SCENE) -> Readings:
    """Enough of the readings for the search, with at `least` so many echoes if there are."""
    return with_echoes(readings, sample_size(tracks, least))


def sample_size(tracks: Tracks, least: int = RAYS_PER_SCENE) -> int:
    """How many echoes a sample has."""
    return max(_SAMPLE_PER_KNOT * len(tracks.knots), least)


def filling_size(survey: Survey) -> int:
    """How many echoes fill every cell of its scene. Much worth means many cells."""
    least = 4 * sample_size(survey.tracks, 3 * RAYS_PER_SCENE // 2)
    times = 5 if (survey.echoes.weight != 1).any() else 1
    return max(least, min(times * int(survey.echoes.weight.sum()), MOST_FILLING))


def with_echoes(readings: Readings, most: int) -> Readings:
    """About so many echoes, and the silences thinned alike, so that their ratio holds."""
    share = most / np.count_nonzero(np.isfinite(readings.range))
    return (
        readings
        if share >= 1
        else readings[thinned(np.arange(len(readings)), int(share * len(readings)))]
    )


@dataclass(frozen=True, eq=False)
class Fit:
    """Drives and the scene that they saw, in one frame."""

    survey: Survey
    scene: Scene
