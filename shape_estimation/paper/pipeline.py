"""The paper's method, from passes to a report (Section 5)."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.passes import Pass
from shape_estimation.model.report import Report
from shape_estimation.model.sensor import Sensor
from shape_estimation.paper.samples.periods import Periods, find_periods
from shape_estimation.paper.samples.sightings import locate
from shape_estimation.paper.shapes.assembly import assemble
from shape_estimation.paper.shapes.verdict import judge
from shape_estimation.paper.votes.counts import fleet_of, in_model
from shape_estimation.paper.votes.tally import tally_votes
from shape_estimation.profiles.extraction import range_profiles
from shape_estimation.profiles.range_profile import RangeProfile


def estimate_by_voting(passes: Sequence[Pass], options: EstimateOptions) -> Report:
    """Estimate the target by the paper's method. Each pass is one vehicle, silent or not."""
    profiles = range_profiles([each for each in passes if in_model(each.sensor)], allow_fans=False)
    sensors = [each.sensor for each in passes]
    return estimate_from_periods(find_periods(profiles), profiles, sensors, options)


def estimate_from_periods(
    periods: Periods,
    profiles: Sequence[RangeProfile],
    sensors: Sequence[Sensor],
    options: EstimateOptions,
) -> Report:
    """The steps after the segmentation. `sensors` has one entry for every pass."""
    sightings = locate(periods)
    tally = tally_votes(periods, sightings, fleet_of(sensors, options), options.k_sub)
    assembly = assemble(tally.lengths.estimates, tally.angles.estimates, tally.table)
    shapes, failed_checks = judge(assembly, tally, profiles, periods, sightings)

    profiled = len({each.source for each in profiles})
    used = len(np.unique(periods.vehicle[periods.whole | periods.joined]))
    outside = sum(not in_model(sensor) for sensor in sensors)
    rejections = {
        "sensor outside the paper's model": outside,
        "no whole edge or slope pair": profiled - used,
    }
    return Report(
        method="paper",
        passes_used=used,
        rejections={reason: count for reason, count in rejections.items() if count},
        notes=(*_input_notes(len(sensors), outside, profiled, options), *failed_checks),
        shapes=tuple(shapes),
        paper=tally.as_block(),
    )


def _input_notes(
    passes: int, outside: int, profiled: int, options: EstimateOptions
) -> Iterator[str]:
    if outside:
        yield (
            f"{outside} of {passes} passes are set aside: the paper's method needs a sector that "
            "is centred on the heading and opens by more than 0° and at most 180°. Method fit "
            "takes any opening and mounting."
        )
    if not profiled and (outside < passes or not passes):
        yield "No pass has enough echoes to show a target."
    if options.fleet_size and options.fleet_size < passes:
        yield f"fleet_size ({options.fleet_size}) is ignored: there are {passes} passes."
