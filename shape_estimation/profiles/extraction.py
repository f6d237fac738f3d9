"""Steps 1 and 2, which both methods share: from passes to segmented range profiles."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.model.options import Progress
from shape_estimation.model.passes import Pass
from shape_estimation.model.sensor import Sensor
from shape_estimation.profiles.noise import ROUGHNESS, WILD_STDDEVS, least_noise
from shape_estimation.profiles.range_profile import RangeProfile
from shape_estimation.profiles.segmentation import segmented
from shape_estimation.profiles.splitting import FEWEST_ECHOES, split

_LARGEST_HEAP_BLOCK = 31 << 20
_SAMPLES_PER_BATCH = 200_000  # bounds the memory of the prefix sums
_FRAGMENT, _MANY_FRAGMENTS = 5, 4  # samples in a segment; such segments in a profile
_ROUGHNESSES = (ROUGHNESS, 3 * ROUGHNESS)  # the second is for sharp corners
_SHORT, _TOO_GOOD = 10, 4.0  # samples to a segment; times less noise than the sensor's usual
_REFIT_NOISE_RATIO = 1.4  # a fit whose errors are this far from the first guess is made again


def range_profiles(
    passes: Sequence[Pass],
    progress: Progress | None = None,
    reporting_silence: Collection[Sensor] | None = None,
    allow_fans: bool = True,
) -> list[RangeProfile]:
    """Every run of echoes that is long enough to segment, in the order of the passes."""
    # Freeing one large block makes glibc keep later temporaries on its heap: a fifth faster.
    np.empty(_LARGEST_HEAP_BLOCK, np.uint8)
    if reporting_silence is None:
        reporting_silence = sensors_reporting_silence(passes)
    runs = (
        profile
        for source, drive in enumerate(passes)
        for profile in split(drive, source, drive.sensor in reporting_silence)
    )
    profiles: list[RangeProfile] = []
    for batch in batches(runs):
        batch = segmented(batch)
        for roughness in _ROUGHNESSES if allow_fans else ():
            batch = _all_segmented([_roughened(profile, roughness) for profile in batch])
        profiles += _all_segmented([_checked(profile) for profile in batch])
        if progress:
            progress("segmenting", profiles[-1].source + 1, len(passes))
    return _with_usual_noise(profiles)


def sensors_reporting_silence(passes: Sequence[Pass]) -> set[Sensor]:
    """The sensors that say when they have no echo; the others just stop reporting."""
    return {drive.sensor for drive in passes if (drive.range > drive.sensor.max_range).any()}


def batches(profiles: Iterator[RangeProfile]) -> Iterator[list[RangeProfile]]:
    """The profiles in groups small enough to segment at once."""
    batch, samples = [], 0
    for profile in profiles:
        batch.append(profile)
        samples += len(profile.range)
        if samples >= _SAMPLES_PER_BATCH:
            yield batch
            batch, samples = [], 0
    if batch:
        yield batch


def _all_segmented(profiles: list[RangeProfile]) -> list[RangeProfile]:
    """Segment those that have no segments."""
    again = iter(segmented([profile for profile in profiles if not profile.segments]))
    return [profile if profile.segments else next(again) for profile in profiles]


def _count_fragments(profile: RangeProfile) -> int:
    return sum(segment.stop - segment.first <= _FRAGMENT for segment in profile.segments)


def _roughened(profile: RangeProfile, roughness: float) -> RangeProfile:
    """With more noise and no segments, if it fell into fragments although it seemed nearly exact.

    A fan of rays is exact along an edge and ragged at a corner, which the first guess misses.
    """
    if (
        _count_fragments(profile) < _MANY_FRAGMENTS
        or profile.noise > roughness / 2.5 * profile.range.mean()
    ):
        return profile
    stddev = roughness * np.maximum(profile.range, profile.range.mean())
    return replace(profile, stddev=stddev, segments=(), roughened=True)


def _with_usual_noise(profiles: list[RangeProfile]) -> list[RangeProfile]:
    """Give the usual noise to profiles that seem exact only because their segments are so short."""
    noises: dict[Sensor, list[float]] = {}
    for profile in profiles:
        noises.setdefault(profile.sensor, []).append(profile.noise)
    usual = {sensor: float(np.median(each)) for sensor, each in noises.items()}

    def levelled(profile: RangeProfile) -> RangeProfile:
        noise = usual[profile.sensor]
        if profile.noise * _TOO_GOOD > noise or len(profile.range) > _SHORT * len(profile.segments):
            return profile
        return replace(profile, stddev=np.full(len(profile.range), noise), segments=())

    return _all_segmented([levelled(profile) for profile in profiles])


def _checked(profile: RangeProfile) -> RangeProfile:
    """With its noise measured from the fit, and no segments if they need finding again."""
    errors = (profile.range - profile.fitted) / profile.stddev
    inliers = np.abs(errors) <= WILD_STDDEVS
    freedom = inliers.sum() - 3 * len(profile.segments)
    if freedom < FEWEST_ECHOES or profile.roughened:
        return profile
    ratio = np.sqrt(errors[inliers] @ errors[inliers] / freedom)
    stddev = np.maximum(profile.stddev * ratio, least_noise(profile.range))
    change = stddev.mean() / profile.noise
    if inliers.all() and 1 / _REFIT_NOISE_RATIO < change < _REFIT_NOISE_RATIO:
        return replace(profile, stddev=stddev)
    inliers[[0, -1]] = True  # the ends say where the echo starts and stops
    kept = {
        "distance": profile.distance[inliers],
        "range": profile.range[inliers],
        "stddev": stddev[inliers],
    }
    return replace(profile, segments=(), **kept)
