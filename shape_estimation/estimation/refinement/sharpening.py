"""Give back the corners that a mean over a cone rounds off.

Such echoes are traced as rounded outlines, and the tracks have bent to suit those. So each
sharper outline gets tracks of its own before it is scored.
"""

from __future__ import annotations

from shape_estimation.estimation.refinement.evidence import Attribution
from shape_estimation.estimation.refinement.proposals import is_sound, richer, sharpest
from shape_estimation.estimation.refinement.trials import gain, tried
from shape_estimation.estimation.state.fit import Fit
from shape_estimation.model.overlay import separation

_TRIALS = 2  # for each outline, of those that score best on the tracks as they are


def sharpen(fit: Fit) -> Fit:
    """Each closed outline, with sharp corners where that scores better."""
    for number, outline in fit.scene.editable if fit.survey.footprint else ():
        evidence = Attribution(fit).evidence(number)
        sharp = sharpest(outline, min(fit.survey.footprint, outline.size / 10))
        proposals = [each for each in (sharp, *richer(outline, evidence)) if each is not outline]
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
