"""Propose edits of a scene, and keep those that lower the score."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from shape_estimation.estimation.backend.edits import Edit, Editor
from shape_estimation.estimation.backend.measurement.prediction import match, robust_loss
from shape_estimation.estimation.backend.score import SURE, crossing_costs, price
from shape_estimation.estimation.extraction.bridging import bridged
from shape_estimation.estimation.extraction.outlines import distinct
from shape_estimation.estimation.limits import CROWD
from shape_estimation.estimation.refinement.attribution import Attribution
from shape_estimation.estimation.refinement.chains import as_circle, paying_stretches, refitted
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.refinement.proposals import is_the_same
from shape_estimation.estimation.refinement.search import best_rival, shrunk
from shape_estimation.estimation.refinement.trials import first_gain, tried_instead
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.estimation.state.scene import Scene
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import BLOB, FAR, NEAR

_HEAP = 30  # corners: an outline with more takes in a wall and all that stands along it
_RAGGED = 1.5  # mean cost of an echo, with the rays through; noise alone gives 0.5
_SLIVERS = 0.1  # of an edge: what a chain has beyond its outermost echoes is left to it
_WAVES = 4  # of drops: of two outlines that explain the same, only one must go at a time

Stretches = list[tuple[float, float]]


def edit(fit: Fit, settled: Collection[Outline] = (), born: Sequence[Outline] = ()) -> Fit:
    """With the rays weighed anew, then one round of edits.

    The `settled` outlines are left alone. Those that are `born` are offered as new ones.
    """
    start, edits, needed = proposed(fit, settled, born)
    editor = Editor(start)
    made = [each for each, _ in editor.apply(edits)]
    numbers = [k for k, each in editor.outlines.items() if not (each.held or each in needed)]
    numbers.sort(key=lambda k: editor.outlines[k].along[-1])
    for wave in range(_WAVES):
        editor.apply([Edit((k,), ()) for k in numbers[wave::_WAVES]])
    if fit.survey.scanning.all():
        return _without_twins(editor.fit)
    # Where no scans hold the track, the error that a cell's echoes share is the track's own. With
    # that set free again, they count in full.
    edited = Fit(fit.survey, Scene(editor.fit.scene.outlines))
    for each in edits:
        if each not in made and len(each.old) == len(each.new) == 1:
            edited = _with_tracks_free(edited, fit.scene.outlines[each.old[0]], each.new[0])
    return edited


def _with_tracks_free(fit: Fit, old: Outline, new: Outline) -> Fit:
    """An edit that the held tracks refuse is tried at once, before they bend further to do so."""
    if old.closed and new.closed and old.unknowns != new.unknowns and old in fit.scene.outlines:
        return first_gain(fit, [tried_instead(fit, fit.scene.outlines.index(old), new)]) or fit
    return fit


def _without_twins(fit: Fit) -> Fit:
    """Two edits can lead to one solid twice. Each echo then picks the nearer, and both pay."""
    scene, solids = fit.scene, [each for _, each in fit.scene.editable if not each.encloses]
    twins = set(solids) - set(distinct(solids, fit.survey.resolution))
    return Fit(fit.survey, scene.without(twins))


def proposed(
    fit: Fit, settled: Collection[Outline] = (), born: Sequence[Outline] = ()
) -> tuple[Fit, list[Edit], set[Outline]]:
    """The fit with its rays weighed, edits of it, and the outlines that must not be dropped.

    Chains are bridged and then cut to what pays. A closed outline gets the best of its rivals.
    """
    outlines, (draft, members) = fit.scene.outlines, bridged(fit)
    drafts, members = (*draft.scene.outlines, *born), members + [()] * len(born)
    attribution = Attribution(Fit(fit.survey, Scene(drafts)))
    stretches = paying_stretches(attribution)
    edits, needed, worth = [], set(settled), np.ones(len(outlines))
    for number, (outline, old) in enumerate(zip(drafts, members)):
        worth[list(old)] = own = float(attribution.weighed.scene.weights[number])
        if outline.held or (old and all(outlines[k] in settled for k in old)):
            continue
        if not len(attribution.own(number)):
            new: tuple[Outline, ...] = ()
        elif outline.closed:
            new, reads_short = _of_closed(outline, number, attribution, stretches[number])
            needed |= {outline, *new} if reads_short else set()
        else:
            new = _of_chain(outline, number, attribution, stretches[number])
        if new != tuple(outlines[k] for k in old):
            edits.append(Edit(old, new, own))
    return Fit(attribution.weighed.survey, Scene(outlines, worth)), edits, needed


def _of_chain(
    chain: Outline, number: int, attribution: Attribution, stretches: Stretches
) -> tuple[Outline, ...]:
    """A circle, a fresh division, or the stretches that pay."""
    if circle := as_circle(chain, number, attribution):
        return (circle,)
    if len(stretches) == 1 and (again := refitted(chain, number, attribution)):
        return (again,)
    if len(stretches) == 1 and np.ptp(stretches[0]) > len(chain.edges) - _SLIVERS:
        return (chain,)
    return _cut(chain, stretches)


def _of_closed(
    outline: Outline, number: int, attribution: Attribution, stretches: Stretches
) -> tuple[tuple[Outline, ...], bool]:
    """Its best rival or the stretches that pay, and whether its echoes read short."""
    evidence, fit, best = attribution.evidence(number), attribution.weighed, outline
    if len(fit.scene.outlines) <= CROWD or not _is_clutter(outline, evidence):
        best = best_rival(outline, evidence)
        if _reads_short(best, evidence):
            return (best,), True
    if stretches and _is_better_open(parts := _cut(outline, stretches), best, evidence):
        return parts, False
    # Among scans, what is only adjusted stays the same outline, and so counts as settled.
    is_same = fit.survey.scanning.all() and is_the_same(best, outline, evidence.noise / 2)
    return (outline if is_same else best,), False


def _cut(outline: Outline, stretches: Stretches) -> tuple[Outline, ...]:
    return tuple(outline.between(*each) for each in stretches)


def _is_better_open(parts: tuple[Outline, ...], closed: Outline, evidence: Evidence) -> bool:
    """Whether the chains score clearly better, as those of a board with no inside do."""
    edges = Scene(parts).edges
    if closed.encloses and closed.along[-1] - edges.length.sum() < NEAR * evidence.resolution(
        closed
    ):
        return False  # light that goes to and fro in an inner corner reads long, but finds no gap
    score = evidence.weight @ robust_loss(match(evidence.echoes, edges).misfit) + sum(
        map(price, parts)
    )
    score += evidence.passing_weight * crossing_costs(evidence.passing, edges).sum()
    return bool(score + SURE < evidence.score(closed))


def _is_clutter(outline: Outline, evidence: Evidence) -> bool:
    """Whether it is a blob, a heap, or so far off its rays that no edit would make it complete."""
    if outline.size < BLOB * evidence.noise or len(outline.corners) > _HEAP:
        return True
    return evidence.score(outline) - price(outline) > _RAGGED * evidence.weight.sum()


def _reads_short(outline: Outline, evidence: Evidence) -> bool:
    """Whether it fails to pay only because its echoes ring a larger object than it is."""
    without = float(evidence.weight.sum() * robust_loss(np.array(FAR)))
    if evidence.score(outline) < without:
        return False
    outline, evidence = shrunk(outline, evidence)
    return evidence.score(outline) < without
