"""The reasons not to trust an outline that come from not knowing where each run was."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from shape_estimation.estimation.assessment.coverage import Coverage, Views, unseen_part
from shape_estimation.estimation.assessment.doubts import CONTRADICTED, Doubt
from shape_estimation.estimation.assessment.status import Assessed
from shape_estimation.estimation.backend.measurement.jacobians import vertex_jacobian
from shape_estimation.estimation.backend.score import SURE
from shape_estimation.estimation.initialization.passes.fleet import fleet_of
from shape_estimation.estimation.initialization.placements.likelihood import Placements
from shape_estimation.estimation.initialization.placements.reversals import slight_moves
from shape_estimation.estimation.initialization.placements.witnesses import SEEN, Witnesses
from shape_estimation.estimation.refinement.evidence import Evidence
from shape_estimation.estimation.state.survey import Fit
from shape_estimation.estimation.tolerances import SHORT, TIE
from shape_estimation.model.arrays import Array

_FEWEST_VIEWS = 4  # a triangle takes three, and one must check them
_PLAUSIBLE = np.log(10)  # the margin from which a closed outline is worth showing
_SELF_MADE = 0.08  # of the size, over the views: how far the wrong side can be made to fit
# Runs that bend can be made to fit sides that differ by this share of the size. If that gives them
# so many times the places, and they are few, they can shape an outline with its sides out of order.
_BENT_TIE, _MORE_PLACES, _FEW_BENT = 0.02, 1.8, 60
_LEANING = 0.05  # rad: a few echoes at an inner corner may be those of its other wall
_BLIND = 0.2  # of its fair share of the runs, in a range of directions
# Runs along one road leave 90° blind, whatever the symmetry. Many runs can show a smaller gap.
_WIDE_GAP, _NARROW_GAP, _MANY_VIEWS = np.radians(85), np.radians(50), 40

_FEW = Doubt(
    "partial",
    f"Fewer than {_FEWEST_VIEWS} different routes fit it, too few to check one against another.",
    "Add passes from all sides.",
)
_LOOK_ALIKE = Doubt(
    "ambiguous",
    "It closes only if some sides that look alike were each seen, and the routes are too few to "
    "show that.",
    "Add passes from all sides, on new routes.",
)
_OUTLIERS = Doubt(
    "ambiguous",
    "Passes that do not fit may have seen a recess that it lacks, or a second object.",
    "Add passes, and check --fov-deg and --mount-deg.",
)
_UNCHECKED = Doubt(
    "ambiguous",
    "The measured lengths and angles close into it, but nothing shows that they go together so.",
    "Add passes that see two sides at a time, close to it.",
)
BENT = Doubt(
    "ambiguous",
    "Its sides are nearly alike, and the routes fit it only if they bend a little, so the sides "
    "may be in another order.",
    "Add passes that see three sides in a row, close to it.",
)
ONE_SIDED = Doubt(
    "partial",
    "Its far side was not seen: it closes only by its own symmetry, and the passes came from too "
    "few directions to confirm that.",
    "Add passes at other angles to it.",
)


class RunViews(Views):
    """Those of one outline by its `witnesses`. Sharing runs has `hidden` so much information."""

    cross_checked = True

    def __init__(self, fit: Fit, witnesses: Witnesses, hidden: Array | None) -> None:
        super().__init__(witnesses.seen)
        self.witnesses, self._survey, self._hidden = witnesses, fit.survey, hidden
        # From afar, the ranges to a corner are at first as straight as those to the side before it.
        self.overrun = np.sqrt(4 * fit.survey.scale * fleet_of(fit.survey).noise)

    def doubts(self, evidence: Evidence) -> Iterator[Doubt]:
        """Runs whose noise had to stay inflated would fit anywhere."""
        survey, size = self._survey, self.witnesses.outline.size
        if survey.inflation > max(2 * survey.finest, TIE * size):
            yield CONTRADICTED
        yield from _lookalike_doubts(self.witnesses, evidence)

    def claimed(self, doubt: Doubt) -> Coverage:
        """No copy that symmetry alone speaks for, if the far side is in doubt."""
        return self.witnesses.claimed(by_symmetry=doubt != ONE_SIDED)

    def added_covariance(self, covariance: Array) -> Array | float:
        """For runs that may have been elsewhere."""
        added = _unchecked_corners(self.witnesses) if self.witnesses.outline.closed else 0.0
        if self._hidden is None:
            return added
        runs = len(np.unique(self._survey.tracks.knots.stretch))
        return added + differences(covariance, self._hidden, runs)


def witnesses_of(found: Assessed) -> Witnesses:
    """Those of an object that runs saw."""
    assert isinstance(found.views, RunViews)
    return found.views.witnesses


def _lookalike_doubts(witnesses: Witnesses, evidence: Evidence) -> Iterator[Doubt]:
    """The gravest first."""
    outline = witnesses.outline
    if witnesses.views < _FEWEST_VIEWS - 0.5:
        yield _FEW
    if witnesses.rests_on_symmetry and not witnesses.is_round and _has_blind_side(witnesses):
        yield ONE_SIDED
    # Where a side runs into an arc, it has no corner to be measured from.
    arcs, lengths = outline.sweeps != 0, np.bincount(outline.side, np.abs(outline.edges))
    cornered = ~(arcs | np.roll(arcs, 1) | np.roll(arcs, -1)) & (lengths > SHORT * outline.size)

    def is_rivalled(these: Witnesses, margin: float) -> bool:
        weak = np.where(these.walls, these.sweeping < SEEN, these.side_margins < margin)[cornered]
        return bool(weak.any() or unseen_part(these.seen_by(margin), evidence))

    if is_rivalled(witnesses, SURE):
        shown = not is_rivalled(witnesses, _PLAUSIBLE)
        yield (
            _OUTLIERS
            if witnesses.excess_outliers > 1
            else _LOOK_ALIKE
            if shown
            else _LOOK_ALIKE._replace(status="partial")
        )
    # Closing a polygon gives three conditions. One must be left to test it.
    if (cornered | witnesses.walls).all() and witnesses.unmeasured > 2:
        yield _UNCHECKED
    # An outline from few runs can shape itself to them, even if they are on the wrong sides.
    if (tie := _SELF_MADE / witnesses.views) > TIE and is_rivalled(witnesses.loosened(tie), SURE):
        yield _LOOK_ALIKE
    may_be_bent = witnesses.are_bent and witnesses.views < _FEW_BENT
    if may_be_bent and witnesses.loosened(_BENT_TIE).places > _MORE_PLACES * witnesses.places:
        yield BENT


def _unchecked_corners(witnesses: Witnesses) -> Array:
    """The covariance that corners gain where the runs are too few to check each other.

    A lone run may have given an inner corner's wall its direction. Runs that bend may have evened
    out sides that are only nearly alike, and a part that is nearly symmetric may lie either way.
    """
    outline, variance = witnesses.outline, np.zeros(witnesses.outline.unknowns)
    lengths = np.bincount(outline.side, np.abs(outline.edges))
    lone = _LEANING * lengths * (witnesses.walls & witnesses.lone)
    corners = np.hypot(
        np.maximum(lone, np.roll(lone, 1)) * witnesses.inner, slight_moves(witnesses) / 2
    )
    if witnesses.are_bent and witnesses.places > _MORE_PLACES:
        evened = max(_BENT_TIE / max(witnesses.views, 1), min(witnesses.bend, TIE))
        corners = np.hypot(corners, evened * outline.size)
    variance[: 2 * len(corners)] = np.repeat(corners**2, 2)
    return np.diag(variance)


def _has_blind_side(witnesses: Witnesses) -> bool:
    directions = witnesses.directions
    gap = _NARROW_GAP if witnesses.views >= _MANY_VIEWS else _WIDE_GAP
    cells = round(gap / (2 * np.pi) * len(directions))
    emptiest = np.convolve(np.tile(directions, 2), np.ones(cells) / cells, "valid").min()
    return bool(emptiest < _BLIND * directions.mean())


def hidden_information(fit: Fit) -> Sequence[Array | None]:
    """On the unknowns of each outline, or None if no run is shared.

    A run that is shared among look-alike places pulls each its own way, so the fit gives them their
    mean. The scatter of those pulls is the information that the sharing hides (Louis's identity).
    Noise alone hides no more than the fit has. Any more shows a true difference.
    """
    if 2 * len(np.unique(fit.survey.tracks.knots.stretch)) == len(fit.survey.tracks.knots):
        return [None] * len(fit.scene.outlines)
    survey, placements, by_unknown = fit.survey, Placements(fit), fit.scene.jacobian
    survey = placements.kept().survey  # its shares date from before the last step
    matches, run, share = placements.matches, placements.run, survey.tracks.knots.share[::2]
    weight = matches.weight * np.sqrt(share[placements.placement])
    rows = vertex_jacobian(placements.rays, matches, fit.scene.edges, weight)
    errors = sparse.csr_matrix(
        (matches.error * matches.weight, (placements.placement, np.arange(len(matches)))),
        (len(run), len(matches)),
    )
    # Each placement's pull, times the root of its share.
    pulls = (errors @ rows.matrix(by_unknown.shape[0]) @ by_unknown).toarray()
    parts = np.sqrt(share / np.bincount(run, share)[run])
    by_run = sparse.csr_matrix((parts, (run, np.arange(len(run)))))
    scatter = pulls - by_run.T @ (by_run @ pulls)
    return [scatter[:, own].T @ scatter[:, own] for own in fit.scene.slices]


def differences(covariance: Array, hidden: Array, runs: int) -> Array:
    """The covariance of the differences that were evened out, by the method of moments.

    One run alone would have `runs` times the fit's `covariance`, and the differences add to that.
    """
    variances, axes = np.linalg.eigh(covariance)
    root = axes * np.sqrt(np.maximum(variances, 0))
    ratios, axes = np.linalg.eigh(root.T @ hidden @ root)
    spread = root @ axes * np.sqrt(runs * np.maximum(ratios - 1, 0))
    return np.asarray(spread @ spread.T)
