"""The shapes to report, how far each can be trusted, and why."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from shape_estimation.model.polygon import edge_lengths, inner_angles
from shape_estimation.model.report import Shape, Status
from shape_estimation.paper.samples.periods import Periods
from shape_estimation.paper.samples.sightings import Sightings
from shape_estimation.paper.shapes.assembly import Assembly, longest_chain
from shape_estimation.paper.shapes.causes import geometry_notes, noise_notes
from shape_estimation.paper.shapes.checks import Agreement, check
from shape_estimation.paper.shapes.outline import Outline
from shape_estimation.paper.votes.tally import Tally
from shape_estimation.profiles.range_profile import RangeProfile

# The segmentation slips on a few passes of any fleet. A fault in the outline shows in more.
_MOST_REFUTING = 0.05
_COUNT_FACTOR = 1.5  # an outline that repeats one seen half has 2; chance alone stays well below
_TOO_FEW = "More vehicles would help: the paper uses 1,000 for a triangle."
_TOO_COARSE = "Two close values may share a sub-interval, which a lower k_sub would part."


def judge(
    assembly: Assembly,
    tally: Tally,
    profiles: Sequence[RangeProfile],
    periods: Periods,
    sightings: Sightings,
) -> tuple[list[Shape], list[str]]:
    """The shapes, best first, and notes on what keeps them from being complete."""
    if not profiles:
        return [], []
    noise = noise_notes(profiles)
    causes = noise + geometry_notes(profiles, periods, sightings)
    if not assembly.outlines:
        chain = longest_chain(periods, tally.lengths.estimates, tally.angles.estimates)
        notes = [_why_open(assembly, tally), *(causes or [_TOO_FEW, _TOO_COARSE])]
        return [_shape(chain, "partial")] if chain else [], notes

    checked = [(outline, check(outline, periods, sightings)) for outline in assembly.outlines]
    checked.sort(key=lambda each: each[1].refuting_share)
    best, agreement = checked[0]
    if agreement.refuting_share > _MOST_REFUTING:  # then the truth is none of the rivals either
        refuted = (
            f"The outline closes, but {agreement.refuting} of the {agreement.tested} passes that "
            "test it do not fit it."
        )
        return [_shape(best, "partial")], [refuted, *(causes or [_TOO_FEW, _TOO_COARSE])]

    failed_checks = _failed_checks(best, agreement, tally)
    if len(checked) > 1:
        failed_checks.append(
            f"{'' if assembly.exhaustive else 'At least '}{len(checked)} orders of these edges and "
            "vertices close and agree with the edge-vertex table. Method fit can tell them apart."
        )
    elif not assembly.exhaustive:
        failed_checks.append(
            "There are too many orders of these edges to try all; another may close too."
        )
    rivals = len(checked) > 1 or not assembly.exhaustive
    status: Status = "ambiguous" if rivals else "partial" if failed_checks or noise else "complete"
    notes = [] if status == "complete" else failed_checks + causes
    return [_shape(outline, status) for outline, _ in checked], notes


def _why_open(assembly: Assembly, tally: Tally) -> str:
    lengths, angles = tally.lengths, tally.angles
    found = (
        f"The vote gives {len(lengths.estimates)} length(s) from {lengths.samples} whole edge(s) "
        f"and {len(angles.estimates)} angle(s) from {angles.samples} slope pair(s)"
    )
    if not lengths.estimates or not angles.estimates:
        return f"{found}, which is too little for an outline."
    if not assembly.exhaustive:
        return f"{found}. They have too many orders to try all, and none of those tried closes."
    return f"{found}, and no order of them closes."


def _failed_checks(outline: Outline, agreement: Agreement, tally: Tally) -> list[str]:
    """Why an outline that closes may still not be the target's."""
    failed_checks = []
    if not agreement.confirmed:
        failed_checks.append(
            "The outline closes, but too few passes measure each of its lengths and angles finely "
            "enough to confirm it. More vehicles, or reports closer together, would help."
        )

    parts = (*outline.lengths, *outline.angles)
    unused = [f"{each.value:.4g} m" for each in tally.lengths.estimates if each not in parts]
    unused += [f"{np.degrees(a.value):.1f}°" for a in tally.angles.estimates if a not in parts]
    if unused:
        failed_checks.append(f"The outline has no place for the adopted {', '.join(unused)}.")

    # Only the counts tell two equal edges from one edge that was seen twice as often.
    seen = sum(each.votes for each in set(parts)) / sum(each.expected for each in parts)
    if len(set(parts)) < len(parts) and not 1 / _COUNT_FACTOR < seen < _COUNT_FACTOR:
        failed_checks.append(
            f"The outline repeats a length or an angle, but was seen {seen:.2g} times as often as "
            "the arena and the fleet's size predict, so a side may be unseen. Set arena_radius "
            "and fleet_size; the routes must be uniformly random."
        )
    return failed_checks


def _shape(outline: Outline, status: Status) -> Shape:
    """Each edge was seen whole, and a sector about the heading cannot tell left from right."""
    edges = len(outline.lengths)
    angles: Sequence[float | None] = [None, *(each.value for each in outline.angles), None]
    stddevs: Sequence[float | None] = [None, *(each.stddev for each in outline.angles), None]
    if outline.closed:
        angles, stddevs = inner_angles(outline.vertices).tolist(), stddevs[1:-1]
    return Shape(
        status=status,
        mirror_ambiguous=True,
        vertices=tuple((x, y) for x, y in outline.vertices.tolist()),
        edge_lengths=tuple(edge_lengths(outline.vertices, outline.closed).tolist()),
        edge_length_stddevs=tuple(each.stddev for each in outline.lengths),
        angles=tuple(angles),
        angle_stddevs=tuple(stddevs),
        closed=outline.closed,
        edge_observed_shares=(1.0,) * edges,
        edge_observed_spans=(((0.0, 1.0),),) * edges,
        edge_curved=(False,) * edges,
    )
