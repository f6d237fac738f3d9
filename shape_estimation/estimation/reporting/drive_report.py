"""The report of all groups of drives: their shapes in order, and the notes."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.backend.score import Score
from shape_estimation.estimation.reporting.listing import doubt_notes, named, ordered
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import FEWEST_ON_A_SIDE
from shape_estimation.model.beam import Beam
from shape_estimation.model.columns import sums
from shape_estimation.model.frames import Rigid
from shape_estimation.model.polygon import dot
from shape_estimation.model.report import Report, Trace

_ACROSS = np.cos(np.radians(70))  # a face that is turned so far from the walls fixes the place
_ONE_SIDED = 0.8  # the mean normal's length, from which the walls are not on both sides
_LONG = 2.0  # times the usual range, or seconds for a robot that has no odometry


def drive_report(
    groups: Sequence[Sequence[Assessed]],
    drives_used: int,
    idle: Sequence[str],
    carried: Sequence[str],
    beams: Sequence[Beam],
) -> Report:
    """`idle` names the drives that showed no surface, and `carried` those that were cut.

    `beams` are as they were fitted.
    """
    found = ordered(groups)
    notes = (*_notes(found, len(groups), idle), *_responses(beams))
    if carried:
        notes += (
            f"In {named(carried)} the ranges jump where the odometry does not, as when a robot "
            "slips, is bumped or is carried. The parts before and after are joined where they saw "
            "the same place.",
        )
    shapes = tuple(each.shape for each in found)
    return Report("fit", notes=notes, shapes=shapes, drives_used=drives_used)


def _notes(found: Sequence[Assessed], groups: int, idle: Sequence[str]) -> Iterator[str]:
    if idle:
        yield (
            f"No surface shows in {named(idle)}. The robot must move with something in range: "
            "check the sensor's reach, its units and its mounting."
        )
    if groups > 1:
        yield (
            f"The drives form {groups} groups, each in a frame of its own: they share too little, "
            "or fit together in more than one way. Let them all see one place that has no symmetry."
        )
    yield from doubt_notes([each for each in found if each.shape.closed], on_lines=False)
    if short := [str(each.shape.object) for each in found if each.shortfall and each.shape.closed]:
        yield (
            f"Object {named(short)}: Its echoes read short, as bright or shiny surfaces can. "
            "Its size comes from the rays that passed it."
        )
    if found and not any(each.shape.closed and not each.shape.encloses for each in found):
        yield "No object was seen from every side. Drive all the way round each, with it in view."


def _responses(beams: Sequence[Beam]) -> Iterator[str]:
    for response, kind in (("sonar", "a sonar"), ("tof", "a time-of-flight sensor")):
        told = [each.name for each in beams if each.response == response and each.other_responses]
        if names := list(dict.fromkeys(told)):
            yield f"The ranges of {named(names)} behave like those of {kind}, and are fitted so."


def trace_of(fit: Fit) -> Trace:
    """Its tracks, and the echoes of its sample. A wide beam's lie where the scene explains them."""
    score, knots = Score(fit), fit.survey.tracks.knots
    points, inlier = (
        score.rays.origin + score.rays.range * score.matches.sight,
        score.matches.inlier,
    )
    tracks = np.split(knots.position, np.flatnonzero(np.isinf(knots.rolled))[1:])
    return Trace(tuple(tracks), points[inlier], points[~inlier])


def laid(traces: Sequence[Trace], motions: Sequence[Rigid]) -> Trace:
    """All of them as one, each after its motion."""
    pairs = list(zip(traces, motions))
    return Trace(
        tuple(motion.apply(track) for each, motion in pairs for track in each.tracks),
        np.concatenate([motion.apply(each.echoes) for each, motion in pairs]),
        np.concatenate([motion.apply(each.outliers) for each, motion in pairs]),
    )


def symmetry_note(ways: int) -> str | None:
    """If some drives fit together in more ways than one."""
    if ways == 1:
        return None
    return (
        f"The place is symmetric, so the drives fit together in {ways} ways, which all give the "
        "same outlines. The best is used, and a vehicle's track may be turned from its true one. "
        "One thing that breaks the symmetry would settle it."
    )


def corridor_note(fit: Fit) -> str | None:
    """If some drive with a scanner went along a bare corridor."""
    survey, tracks = fit.survey, fit.survey.tracks
    if not survey.scanning.any():
        return None
    matches = Score(fit).matches
    knot, normal = survey.echoes.knot[matches.inlier], matches.normal[matches.inlier]
    count, heard = len(tracks.knots), np.bincount(knot, minlength=len(tracks.knots))
    along = 1j * np.exp(0.5j * np.angle(sums(knot, normal**2, count)))
    fixing = sums(knot, np.abs(dot(normal, along[knot])) > _ACROSS, count)
    bare = (fixing < FEWEST_ON_A_SIDE) & (np.abs(sums(knot, normal, count)) < _ONE_SIDED * heard)
    bare &= survey.scanning[tracks.knots.drive] & np.isfinite(tracks.knots.rolled)
    stretch = np.cumsum(~bare & (heard > 0))
    wheels = tracks.measured[tracks.knots.drive, 0]
    lengths = np.where(bare, tracks.knots.rolled, 0) / np.where(wheels, survey.scale, 1)
    long = np.bincount(stretch, lengths)[stretch] > _LONG
    if (long & bare & ~wheels).any():
        return (
            "In a bare corridor the scans do not show how far the robot went, and there is no "
            "odometry. The corridor's length is unsure, and may be far off. Record the odometry."
        )
    if long.any():
        return (
            "In a bare corridor the scans do not show how far the robot went. The corridor's "
            "length is unsure: it rests on the odometry alone."
        )
    return None
