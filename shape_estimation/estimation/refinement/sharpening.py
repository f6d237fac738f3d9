"""Give back the corners that a mean over a cone rounds off.

Such echoes are traced as rounded outlines, and the tracks have bent to suit those. So each
sharper outline gets tracks of its own before it is scored.
"""

from __future__ import annotations

from collections.abc import Iterator

from shape_estimation.estimation.backend.score import price
from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.refinement.proposals import is_sound, richer, simpler
from shape_estimation.estimation.refinement.trials import gain, tried
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.estimation.state.outline import Outline
from shape_estimation.model.overlay import separation

_TRIALS = 2  # for each outline, of those that score best on the tracks as they are


def sharpen(fit: Fit) -> Fit:
    """Each closed outline, with sharp corners where that scores better."""
    for number, outline in enumerate(fit.scene.outlines if fit.survey.footprint else ()):
        if not outline.closed:
            continue
        evidence = Attribution(fit).evidence(number)
        proposals = [*_sharpest(outline, fit.survey.footprint), *richer(outline, evidence)]
        fitted = [evidence.fitted(each) for each in proposals if is_sound(each, outline)]
        changes = {
            each: separation(outline.vertices, each.vertices)
            for each in sorted(fitted, key=evidence.score)
            if is_sound(each, outline)
        }
        # The edits have judged those that differ by less than the noise.
        for proposal in [each for each in changes if changes[each] > 3 * evidence.noise][:_TRIALS]:
            trial = tried(fit, fit.scene.replaced(number, proposal), changes[proposal] / 2)
            if gain(fit, trial) > 0:
                fit = trial
                break
    return fit


def _sharpest(outline: Outline, reach: float) -> Iterator[Outline]:
    """With every arc and short side made a corner, that moves the outline by less than `reach`."""
    sharp = outline
    while options := [
        (change, each)
        for each in simpler(sharp)
        if is_sound(each, sharp)
        and price(each) < price(sharp)
        and len(each.corners) > 2
        and (change := separation(sharp.vertices, each.vertices)) < min(reach, outline.size / 10)
    ]:
        sharp = min(options, key=lambda option: option[0])[1]
    if sharp is not outline:
        yield sharp
