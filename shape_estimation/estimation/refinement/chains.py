"""Keep open chains to what was measured. They steady the tracks, and claim no more than that."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np

from shape_estimation.estimation.backend.measurement.free_space import (
    are_lasting,
    fanned,
    stopped_and_passed_by_outline,
)
from shape_estimation.estimation.backend.measurement.prediction import robust_loss
from shape_estimation.estimation.backend.score import PRICE, SMOOTHEST, piercing_costs, price
from shape_estimation.estimation.extraction.partition import circle_through
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.proposals import divided_again
from shape_estimation.estimation.state.outline import Circle, Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import (
    APART,
    FAR,
    FEWEST_ON_AN_OUTLINE,
    NEAR,
    OUTLIER_AT,
)
from shape_estimation.model.arrays import Array

_ROUNDEST = 0.6  # radius over size: a chain that is over half a circle
_ROUGHLY = 1.4  # times what a fitted circle misses by, at most, does a quick one
_PARTS, _LEAST_PARTS = 8, 3  # a side is measured if so many of its equal parts have an echo
_SHADOW = 0.08  # of the usual range: a wall carries on behind a leg or a post
_WIDE_GAP = 3.0  # times the mean one; chance makes one gap in 20 so wide
_PIECE = price(Outline.straight(np.array([0, 1 + 0j]), False))


def as_circle(chain: Outline, number: int, attribution: Attribution) -> Circle | None:
    """If that suits the echoes of outline `number` better: extraction breaks small posts up."""
    own, matches, noise = attribution.own(number), attribution.matches, attribution.noises[number]
    is_blob = attribution.weighed.survey.scanning.all() and chain.size < NEAR * noise
    if len(own) < FEWEST_ON_AN_OUTLINE or is_blob:
        return None
    points = attribution.echoes.origin[own] + attribution.echoes.range[own] * matches.sight[own]
    centre, radius = circle_through(points, worth := attribution.worth[own])
    if not noise < radius < chain.size * _ROUNDEST:
        return None
    misfit = (np.abs(points - centre) - radius) / matches.stddev[own]
    if worth @ (robust_loss(np.abs(misfit) / _ROUGHLY) - robust_loss(matches.misfit[own])) > price(
        chain
    ):
        return None  # no fitting would make up for so much
    evidence = attribution.evidence(number)
    circle = evidence.fitted(Circle.about(centre, radius))
    assert isinstance(circle, Circle)
    score = evidence.score(circle)
    wins = score < evidence.score(chain) and score < evidence.score(evidence.fitted(chain))
    return circle if wins else None


def refitted(chain: Outline, number: int, attribution: Attribution) -> Outline | None:
    """Divided afresh, if that scores better: extraction can skip a recess, or kink a wall."""
    own, noise = attribution.own(number), float(attribution.noises[number])
    matches = attribution.matches[own]
    off = attribution.worth[own] @ (np.abs(matches.error) > OUTLIER_AT * noise)
    is_missed = bool(off * robust_loss(np.array(FAR)) >= 2 * _PIECE)
    if not is_missed and chain.unknowns <= 4:
        return None
    first = np.searchsorted(attribution.weighed.scene.edges.outline, number)
    matches = replace(matches, edge=matches.edge - first)
    again = divided_again(chain, matches, noise, max(attribution.roughness, SMOOTHEST))
    if again is None or not (is_missed or price(again) < price(chain)):
        return None
    evidence = attribution.evidence(number, passing=is_missed)
    return again if evidence.score(again) < evidence.score(chain) else None


def paying_stretches(attribution: Attribution) -> list[list[tuple[float, float]]]:
    """For each outline, the stretches whose echoes outweigh their price and the rays through them.

    Places are counted in edges from the outline's start.
    """
    scene, survey, matches = (
        attribution.weighed.scene,
        attribution.weighed.survey,
        attribution.matches,
    )
    if not survey.assumed.clear_space:
        return [[] for _ in scene.outlines]
    edges, rays, heard = scene.edges, fanned(survey.sample_rays), matches.inlier
    through, lost = piercing_costs(rays, edges)
    crossed = rays.origin[through.ray] + through.distance * rays.axis[through.ray]
    shares = ((crossed - edges.tail[through.edge]) / edges.span[through.edge]).real
    lost *= scene.weights[edges.outline[through.edge]]
    gained = attribution.worth[heard] * (
        robust_loss(np.array(FAR)) - robust_loss(matches.misfit[heard])
    )
    firsts = np.searchsorted(edges.outline, np.arange(len(scene.outlines) + 1))
    corners = np.concatenate([first + o.firsts[1:] for first, o in zip(firsts, scene.outlines)])

    places = np.r_[matches.edge[heard], through.edge] + np.r_[matches.share[heard], shares].clip(
        1e-6, 1 - 1e-6
    )
    places = np.r_[places, corners]
    values = np.r_[gained, -lost, np.full(len(corners), -2 * PRICE)]
    order = np.argsort(places, kind="stable")
    places, values, owner = places[order], values[order], edges.outline[places[order].astype(int)]
    starts = np.flatnonzero(np.diff([values > 0, owner], prepend=-1).any(axis=0))
    if not len(starts):
        return [[] for _ in scene.outlines]
    places, ends = places - firsts[owner], np.r_[starts[1:], len(places)] - 1
    runs = np.column_stack([places[starts], places[ends], np.add.reduceat(values, starts)])
    bounds = np.searchsorted(owner[starts], np.arange(1, len(scene.outlines)))
    return [_best_stretches(each.tolist()) for each in np.split(runs, bounds)]


def _best_stretches(runs: list[list[float]]) -> list[tuple[float, float]]:
    """Viterbi's search. Each run is its first place, its last, and what keeping it gains."""
    outside, closed = 0.0, list[tuple[float, float]]()
    inside, before, start = -np.inf, closed, 0.0
    for first, last, value in runs:
        if outside - _PIECE > inside:
            inside, before, start = outside - _PIECE, closed, first
        inside += value
        if inside > outside:
            outside, closed = inside, [*before, (start, last)]
    return [(first, last) for first, last in closed if last - first > 1e-5]


def measured_parts(fit: Fit, attribution: Attribution) -> Fit:
    """What may be claimed of each outline: no long stretch that hardly an echo came from."""
    scene, parts = fit.scene, list[Outline]()
    matches, scanned = attribution.matches[attribution.matches.inlier], fit.survey.scanning.all()
    firsts = np.searchsorted(scene.edges.outline, np.arange(len(scene.outlines) + 1))
    places = np.sort(matches.edge + np.clip(matches.share, 0, 0.999))
    for number, own in enumerate(np.split(places, places.searchsorted(firsts[1:-1]))):
        outline, own, noise = scene.outlines[number], own - firsts[number], attribution.noise
        measured = [outline] if outline.closed and not scanned else _measured(outline, own, noise)
        if scanned and not any(each.closed for each in measured):
            measured = _unbroken(outline, own, max(NEAR * noise, _SHADOW * fit.survey.scale))
        parts += (
            [_straightened(each, attribution.noises[number]) for each in measured]
            if scanned
            else measured
        )
    parts = _without_specks(parts, fit) if scanned else parts
    return Fit(fit.survey, Scene(tuple(parts))) if parts else fit


def _without_specks(outlines: list[Outline], fit: Fit) -> list[Outline]:
    """Without the specks that most rays went through.

    A ray near a chain's end costs next to nothing, so a speck can live on a passer-by's echoes.
    """
    largest = APART * fit.survey.resolution
    if not (specks := [each for each in outlines if not (each.closed or each.size > largest)]):
        return outlines
    stopped, passed = stopped_and_passed_by_outline(
        fit.survey.sample_rays, Scene(tuple(specks)).edges
    )
    gone = set(compress(specks, ~are_lasting(stopped, passed) | (stopped == 0)))
    return [each for each in outlines if each not in gone]


def _straightened(chain: Outline, noise: float) -> Outline:
    """Without the corners that stand off their neighbours' line by less than the noise."""
    corners, sweeps = chain.corners, chain.sweeps
    while not chain.closed and len(corners) > 2:
        chords = corners[2:] - corners[:-2]
        offsets = (corners[1:-1] - corners[:-2]) / chords
        is_bend = (sweeps[1:] == 0) & (sweeps[:-1] == 0) & (np.abs(offsets.real - 0.5) < 0.5)
        off = np.where(is_bend, np.abs(offsets.imag * chords), np.inf)
        if not off.min() < noise:
            break
        corners, sweeps = np.delete(corners, off.argmin() + 1), np.delete(sweeps, off.argmin())
    return chain if corners is chain.corners else replace(chain, corners=corners, sweeps=sweeps)


def _unbroken(outline: Outline, places: Array, shortest: float) -> list[Outline]:
    """Cut at each gap between scanned echoes that is wide for them, and not under `shortest`."""
    if len(places) < 2:
        return []
    gaps = np.diff(np.interp(places, np.arange(len(outline.along)), outline.along))
    cuts = np.flatnonzero(gaps > max(shortest, _WIDE_GAP * gaps.mean())) + 1
    runs = (each for each in np.split(places, cuts) if len(each) >= FEWEST_ON_AN_OUTLINE / 2)
    return [outline.between(each[0], each[-1]) for each in runs if each[-1] - each[0] > 1e-5]


def _measured(outline: Outline, places: Array, noise: float) -> list[Outline]:
    """`places` are its echoes', counted in edges. A closed one is cut only if it has two gaps."""
    count = len(outline.sweeps)
    firsts = np.searchsorted(outline.side, np.arange(count + 1))
    parts = (np.interp(places, firsts, np.arange(count + 1)) * _PARTS).astype(int)
    heard = (np.bincount(parts, minlength=count * _PARTS) > 0).reshape(count, _PARTS)
    sure = heard.sum(axis=1) >= _LEAST_PARTS
    whole = sure | (np.bincount(outline.side, np.abs(outline.edges)) < NEAR * noise)
    if whole.all():
        return [outline] if outline.closed or sure.any() else []
    ends = np.flatnonzero(np.diff((heard | whole[:, None]).ravel(), prepend=False, append=False))
    runs: Array = ends.reshape(-1, 2) / _PARTS
    runs = runs[[sure[int(first) : int(np.ceil(last))].any() for first, last in runs]]
    if outline.closed and len(runs) - (np.ptp(runs) == count if len(runs) else 0) < 2:
        return [outline]
    return [outline.between(*each) for each in np.interp(runs, np.arange(count + 1), firsts)]
