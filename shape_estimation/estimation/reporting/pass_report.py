"""The report of straight passes: their shapes in groups, any rival, and the notes."""

from __future__ import annotations

import cmath
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.estimation.assessment.doubts import CONTRADICTED, RIVALLED
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.initialization.passes.fleet import fleet_of
from shape_estimation.estimation.initialization.placements.lookalikes import witnesses_of
from shape_estimation.estimation.initialization.placements.rival_scenes import Challenge
from shape_estimation.estimation.pipeline import Solution
from shape_estimation.estimation.reporting.listing import doubt_notes, ordered
from shape_estimation.estimation.reporting.setting_checks import opening_note, unit_note
from shape_estimation.estimation.reporting.unused_passes import SILENT, USED, lone_edge, why_nothing
from shape_estimation.estimation.state.tracks import MOUNT_YAW, SPEED_SCALE
from shape_estimation.model.frames import moved, with_usual_yaw
from shape_estimation.model.report import Report, Shape
from shape_estimation.profiles.range_profile import RangeProfile

_MANY_CUT = 0.2  # of the runs: so many turns may be corners that leave a narrower sector
_WORN, _ASKEW = 0.015, np.radians(1)  # worth a note, being more than is usual


def pass_report(
    counts: Mapping[str, int],
    profiles: Sequence[RangeProfile],
    solution: Solution | None,
    challenge: Challenge,
) -> Report:
    """`counts` say what became of the passes."""
    rejections = {why: count for why, count in counts.items() if why not in (USED, SILENT)}
    shapes, notes = (
        _findings(solution, challenge, profiles) if solution and solution.objects else ([], [])
    )
    if not shapes:
        shapes = [edge] if (edge := lone_edge(profiles)) else []
        notes = [_wrong_setting(profiles) or why_nothing(counts, profiles, bool(shapes))]
    return Report("fit", counts.get(USED, 0), rejections, {}, tuple(notes), tuple(shapes))


def _wrong_setting(profiles: Sequence[RangeProfile]) -> str | None:
    return unit_note(profiles) or opening_note(profiles)


def _findings(
    solution: Solution, challenge: Challenge, profiles: Sequence[RangeProfile]
) -> tuple[list[Shape], list[str]]:
    # Pieces that are left over can link an object to its own copy.
    loose = any(each.doubt for each in solution.objects)
    fleet, found = fleet_of(solution.fit.survey), ordered(_groups(solution.objects), loose)
    if challenge.rival:
        found[0] = found[0].doubted(RIVALLED)
    notes = list(doubt_notes(found, on_lines=True))
    many_cut = np.mean([each.profile.turned for each in fleet.runs]) > _MANY_CUT
    if (notes or many_cut) and (setting := _wrong_setting(profiles)):
        found, notes = [each.doubted(CONTRADICTED) for each in found], [setting, *notes]
    shapes = [each.shape for each in found]
    shapes += (
        [replace(challenge.rival, status="ambiguous", reason=RIVALLED.cause)]
        if challenge.rival and challenge.rival.closed
        else []
    )
    firsts = {each.group: each.pose for each in reversed(shapes[: len(found)])}
    mirror_ambiguous = challenge.mirror_fits or not fleet.is_sided
    return [
        _seen_from(firsts[each.group], replace(each, mirror_ambiguous=mirror_ambiguous))
        for each in shapes
    ], [*notes, *_remarks(solution, found)]


def _groups(objects: Sequence[Assessed]) -> list[list[Assessed]]:
    """Objects share a frame if some run surely saw both, or each shares one with a third."""
    groups: list[tuple[np.ndarray, list[Assessed]]] = []
    for each in objects:
        runs, members = witnesses_of(each).sure_runs, [each]
        for linked in [group for group in groups if (group[0] & runs).any()]:
            runs, members = runs | linked[0], linked[1] + members
            groups = [group for group in groups if group is not linked]
        groups.append((runs, members))
    return [members for _, members in groups]


def _seen_from(origin: Sequence[float], shape: Shape) -> Shape:
    """In the frame that has this pose."""
    shape = moved(moved(shape, 1, -complex(*origin[:2])), cmath.rect(1, -origin[2]), 0)
    return with_usual_yaw(
        replace(shape, pose=(0.0, 0.0, 0.0)) if np.allclose(shape.pose, 0) else shape
    )


def _remarks(solution: Solution, found: Sequence[Assessed]) -> Iterator[str]:
    witnesses = [witnesses_of(each) for each in found if not each.doubt]
    if not witnesses:
        return
    if any(each.rests_on_symmetry for each in witnesses):
        yield (
            "Some sides look alike, so no pass says which of them it saw. The outline assumes that "
            "the passes came from all around the target."
        )
    survey = solution.fit.survey
    if outliers := witnesses[0].outliers:
        yield (
            f"Of the {len(fleet_of(survey).runs)} straight stretches driven, {outliers} did not "
            "fit from end to end, as when a vehicle turns. What did not fit was set aside."
        )
    if abs(fast := 1 / (1 + survey.tracks.calibration[0, SPEED_SCALE]) - 1) > _WORN:
        error = f"{abs(fast):.1%} too {'high' if fast > 0 else 'low'}"
        yield f"The speeds read {error}. That is allowed for."
    for sensor, askew in zip(fleet_of(survey).sensors, survey.tracks.mounting[:, MOUNT_YAW]):
        if abs(askew) > _ASKEW:
            yield (
                f"A sensor is mounted {np.degrees(abs(askew)):.1f}° askew. That is allowed for; "
                f"the ranges suggest --mount-deg {np.degrees(sensor.mount_yaw + askew):.1f}."
            )
