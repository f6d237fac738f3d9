"""Things that are seen from the front only: against a wall, in a corner, or in a row on a shelf.

Each is a run of outer corners. Its end sides stop where rays begin to pass, or at the wall.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shape_estimation.estimation.assessment.boxes import SIDES, Thing, box_between, rectangle_of
from shape_estimation.estimation.assessment.doubts import BACK_UNSEEN
from shape_estimation.estimation.assessment.side_ends import TURN, End, Side, ends_of
from shape_estimation.estimation.backend.measurement.free_space import piercings
from shape_estimation.estimation.backend.score import SMOOTHEST
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Edges, Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import (
    APART,
    BLOB,
    FEWEST_ON_AN_OUTLINE,
    LARGEST_THING,
    NEAR,
    OUTLIER_AT,
)
from shape_estimation.model.arrays import Indices
from shape_estimation.model.overlay import distances_to_edges
from shape_estimation.model.polygon import dot, intersection, unit, wedge
from shape_estimation.model.report import Box

_MOST_HIDDEN = (
    1 / 30
)  # of the floor between two walls: more in their corner is the shape of the room
_MOST_THROUGH = 0.1  # rays through its box, for each of its echoes


class Run(NamedTuple):
    """The `chain` of outline `number` from its edge `first`. Each end may be `attached` to more."""

    number: int
    first: int
    chain: Outline
    attached: tuple[bool, bool]


def things_in_front(fit: Fit, attribution: Attribution) -> list[tuple[Run, Thing]]:
    """Each with the run that it is cut from."""
    runs = [
        run
        for number, outline in enumerate(fit.scene.outlines)
        if not outline.held and (outline.encloses or not outline.closed)
        for run in _runs(
            number, outline, attribution.noises[number], LARGEST_THING * fit.survey.scale
        )
    ]
    if not runs:
        return []
    ends, counts = _ends(runs, fit.scene.edges, attribution)
    found = []
    for run, own, count in zip(runs, zip(ends[::2], ends[1::2]), counts):
        noise = float(attribution.noises[run.number])
        stddev = noise * np.sqrt(SMOOTHEST**2 + len(SIDES) / max(count, 1))
        is_seen = count >= FEWEST_ON_AN_OUTLINE and min(each.seen for each in own) > BLOB * noise
        is_solid = sum(each.echoes_beyond for each in own) < _MOST_THROUGH * count / 2
        if is_seen and is_solid and (box := _box(run.chain, own, stddev)):
            found.append((run, Thing(_cut(run.chain, own), box, BACK_UNSEEN), noise, count))
    if not found:
        return []
    edges = Scene(tuple(rectangle_of(each.box, APART * noise) for _, each, noise, _ in found)).edges
    through = piercings(attribution.echoes, edges)
    passed = np.bincount(edges.outline[through.edge], through.depth > OUTLIER_AT, len(found))
    return [each[:2] for each, rays in zip(found, passed) if rays < _MOST_THROUGH * each[3]]


def without(outline: Outline, runs: list[Run], noise: float) -> list[Outline]:
    """What is left of an outline. A room's walls go on behind its things."""
    spans = sorted((run.first, run.first + len(run.chain.edges)) for run in runs)
    count = len(outline.edges)
    if not outline.closed:
        gaps = np.r_[0, np.ravel(spans), count].reshape(-1, 2)
        return [outline.between(*each) for each in gaps if each[1] > each[0]]
    gaps = np.roll(np.ravel(spans), -1).reshape(-1, 2)
    gaps[-1, 1] += count
    walls = [outline.between(*(each - count * (each[0] >= count))) for each in gaps]
    corners, sweeps = list[complex](), list[float]()
    for before, after in zip(np.roll(np.array(walls, object), 1), walls):
        feet = [complex(before.corners[-1]), complex(after.corners[0])]
        line = np.array([before.corners[-2], after.corners[1]])
        if abs(wedge(unit(before.edges[-1]), unit(after.edges[0]))) > np.sin(TURN):
            feet = [complex(intersection(feet[0], before.edges[-1], feet[1], after.edges[0]))]
        elif distances_to_edges(np.array(feet), line).min(axis=1).max() < APART * noise:
            feet = []
        corners += [*feet, *after.corners[1:-1]]
        sweeps += [0.0] * (len(feet) - 1) + after.sweeps[int(not feet) :].tolist()
    whole = Outline(np.array(corners), np.array(sweeps), True)
    return [whole] if len(corners) > 2 and whole.is_simple and whole.encloses else walls


def _runs(number: int, outline: Outline, noise: float, largest: float) -> Iterator[Run]:
    """The stretches between inner corners that turn outwards, by a quarter to three of a turn."""
    edges, count = outline.edges, len(outline.edges)
    turns = np.angle(edges / np.roll(edges, 1))
    cuts = np.flatnonzero(turns < -TURN)
    cuts = np.r_[cuts, cuts[:1] + count] if outline.closed else np.r_[0, cuts[cuts > 0], count]
    for first, stop in zip(cuts[:-1].tolist(), cuts[1:].tolist()):
        turn = turns[np.arange(first + 1, stop) % count].sum()
        if not 1.5 * TURN < turn < 7 * TURN or (outline.closed and stop - first > count - 3):
            continue
        attached = outline.closed or first > 0, outline.closed or stop < count
        chain = outline.between(first, stop)
        inner = np.abs(wedge(unit(chain.vertices[-1] - chain.vertices[0]), chain.edges)).sum() / 2
        if not (NEAR * noise < chain.size < largest and inner > BLOB * noise):
            continue
        if all(attached) and turn < 3 * TURN:  # in a corner, or a step in the wall
            walls = edges[[first - 1, stop % count]]
            hidden = np.abs(dot(chain.vertices[-1] - chain.vertices[0], unit(walls)))
            if np.prod(hidden / (np.abs(walls) + hidden)) > _MOST_HIDDEN:
                continue
        yield Run(number, first, chain, attached)


def _ends(runs: list[Run], edges: Edges, attribution: Attribution) -> tuple[list[End], Indices]:
    """The first and the last of each run, and how many echoes each run has."""
    run_of, sides, matches = np.full(len(edges), -1), [], attribution.matches
    for index, (number, first, chain, attached) in enumerate(runs):
        own = np.flatnonzero(edges.outline == number)
        run_of[own[(first + np.arange(len(chain.edges))) % len(own)]] = index
        for vertices, is_attached in zip((chain.vertices[::-1], chain.vertices), attached):
            sides.append(Side.last_of(vertices, 0.0 if is_attached else chain.size))
    counts = np.bincount(run_of[matches.edge[matches.inlier]] + 1, minlength=len(runs) + 1)
    return ends_of(sides, run_of, edges, attribution), counts[1:]


def _box(chain: Outline, ends: tuple[End, End], stddev: float) -> Box | None:
    """Square to its longest edge. None if nothing bounds a side that was not seen."""
    normals = unit(chain.edges[np.abs(chain.edges).argmax()]) * SIDES
    support = dot(normals[:, None], _cut(chain, ends).vertices).max(axis=1)
    faces = dot(normals[:, None], -1j * unit(chain.edges)) > np.cos(TURN)
    stddevs = np.full(len(SIDES), stddev)
    for side in np.flatnonzero(~faces.any(axis=1)):
        towards = [each for each in ends if dot(each.way, normals[side]) > np.cos(TURN)]
        end = min(towards, key=lambda each: each.stddev, default=None)
        if end is None or not end.stddev < chain.size:
            return None
        support[side] = max(support[side], dot(end.corner + end.reach * end.way, normals[side]))
        stddevs[side] = np.hypot(stddev, end.stddev)
    variances = np.r_[stddevs, APART * stddev / np.abs(chain.edges).max()] ** 2
    return box_between(normals[0], support, np.diag(variances))


def _cut(chain: Outline, ends: tuple[End, End]) -> Outline:
    """As far as it was seen."""
    spare = [abs(tip - e.corner) - e.seen for tip, e in zip(chain.vertices[[0, -1]], ends)]
    along = np.clip([spare[0], chain.along[-1] - spare[1]], 0, chain.along[-1])
    return chain.between(*np.interp(along, chain.along, np.arange(len(chain.along))))
