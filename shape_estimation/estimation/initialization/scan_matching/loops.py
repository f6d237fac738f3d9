"""Submaps in a pose graph. Each new one is searched for in those that it may overlap."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from shape_estimation.estimation.initialization.scan_matching.correlation import likely_poses
from shape_estimation.estimation.initialization.scan_matching.icp import SurfelMap
from shape_estimation.estimation.initialization.scan_matching.pose_graph import PoseGraph, turned
from shape_estimation.estimation.initialization.scan_matching.scans import seen_through
from shape_estimation.estimation.initialization.scan_matching.surfels import Surfels
from shape_estimation.estimation.limits import TRIES
from shape_estimation.estimation.tolerances import OUTLIER_AT
from shape_estimation.model.arrays import Array, Indices, Mask, Points
from shape_estimation.model.frames import between, composed, position
from shape_estimation.model.polygon import as_vertices, wrap

_WINDOW = 4.0  # standard deviations that are searched
_BASIN = 3.0  # spacings from which ICP finds its way
_TOLERANCES = (2.0, 1.2, 0.7, 0.4, 0.2, 0.0, 0.0)
_MATCHED = 200  # surfels of a submap, which place it as well as all
_PEAKS = 5  # of a search, that are refined
_LEAST_OVERLAP, _CLEAR = 0.25, 0.45  # chance matches reach the first, and seldom the second
_MOST_WAITING = 20  # loops; an older one would have been borne out
_CONFLICT = 3.0  # a surfel that the other saw through outweighs so many that agree
_MARGIN = 0.8  # of the best pose's merit, which no other may reach
_BESIDE = 1  # submaps before and after the one that is searched, which are searched with it


@dataclass(frozen=True, eq=False)
class Submap:
    """A few scans in the frame of one of them: their surfels, their `poses` and their `empty`."""

    surfels: Surfels
    poses: Array
    empty: np.ndarray

    @property
    def centre(self) -> complex:
        """The middle of what it saw."""
        return complex(*np.median(as_vertices(self.surfels.point), axis=0))

    def placed(self, pose: Array) -> Submap:
        """In another frame, in which its own lies at `pose`."""
        return Submap(self.surfels.placed(pose), composed(pose, self.poses), self.empty)


@dataclass(frozen=True, eq=False)
class _Loop:
    """Submap `new` lies at `step` in the frame of `old`. `merit` is their overlap less conflict."""

    old: int
    new: int
    step: Array
    covariance: Array
    merit: float


class SubmapGraph:
    """Submap i lies at `graph.poses[i]`. `spacing` and `scale` are as in `Scans`."""

    def __init__(self, spacing: float, scale: float) -> None:
        self.graph, self._submaps = PoseGraph(), list[Submap]()
        self._spacing, self._scale = spacing, scale
        self._centres, self._waiting = np.zeros(0, complex), list[_Loop]()
        self._missed: dict[int, tuple[int, float]] = {}  # which was sought in which, how unsurely

    def add(self, submap: Submap, step: Array, covariance: Array) -> None:
        """The next one, which lies at `step` in the last one's frame. The first lies at `step`."""
        graph = self.graph
        new = graph.add(composed(graph.poses[-1], step) if self._submaps else step)
        self._submaps.append(submap)
        self._centres = np.r_[self._centres, submap.centre]
        if new:
            graph.link(new - 1, new, step, covariance)
            self._close_loops(new, np.arange(new + 1) < new - _BESIDE - 1)

    def joined(self, other: SubmapGraph, pose: Array, doubt: float) -> SubmapGraph:
        """Both, where the other's frame lies at `pose`, give or take `doubt` where they meet."""
        both, count = SubmapGraph(self._spacing, self._scale), len(self._submaps)
        both.graph, both._submaps = (
            self.graph.joined(other.graph, pose),
            self._submaps + other._submaps,
        )
        both._centres = np.r_[self._centres, other._centres]
        centres, own = both._placed_centres, np.arange(len(both._submaps)) < count
        apart, nearest = cKDTree(as_vertices(centres[own])).query(as_vertices(centres[~own]))
        order = count + np.argsort(apart, kind="stable")
        old, new = int(nearest[order[0] - count]), int(order[0])
        covariance = np.diag([1, 1, 0.1 * self._scale**-2]) * doubt**2
        both.graph.link(old, new, between(*both.graph.poses[[old, new]]), covariance, loop=True)
        for new in order.tolist():
            both._close_loops(new, own.copy())
        both.finish()
        return both

    @property
    def _placed_centres(self) -> Points:
        return position(self.graph.poses) + np.exp(1j * self.graph.poses[:, 2]) * self._centres

    def finish(self) -> None:
        """Believe the clear loops that no other bore out, and adjust the poses to all.

        A submap that was sought from afar in vain is sought again, now that more is known.
        """
        for loop in sorted(self._waiting, key=lambda each: -each.merit):
            was = between(*self.graph.poses[[loop.old, loop.new]])
            place = self.graph.doubts(loop.new)[0][loop.old]
            if loop.merit > _CLEAR and abs(position(loop.step - was)) < _WINDOW * place:
                self._tie(loop)
        self._waiting, numbers = [], np.arange(len(self._submaps))
        for new, (old, doubt) in list(self._missed.items()):
            if self.graph.doubts(new)[0][old] < doubt / 2:
                self._close_loops(new, np.abs(numbers - new) > _BESIDE + 1)
        self._missed = {}
        if self.graph.loops.any():
            self.graph.optimise()

    def _close_loops(self, new: int, untried: Mask) -> None:
        """With the nearest submaps of other visits, until a few were tried."""
        graph, allowed = self.graph, untried.copy()
        for _ in range(TRIES):
            place, yaw = graph.doubts(new)
            centres = self._placed_centres
            apart = np.abs(centres - centres[new])
            untried &= apart < 2 * self._scale + _WINDOW * place
            if not untried.any():
                return
            # Of those that are about as near, the one whose place is least sure has most to tell.
            ranks = (apart + self._scale) / (place + self._spacing) ** 0.25
            old = int(np.where(untried, ranks, np.inf).argmin())
            others = np.flatnonzero(allowed & (np.abs(np.arange(len(allowed)) - old) <= _BESIDE))
            untried[others] = False
            # Far from where it was expected, a match may be chance. It waits for a second.
            if is_far := place[old] > _BASIN * self._spacing:
                self._missed[new] = old, float(place[old])
            if not (loop := self._matched(new, old, others, np.array([place[old], yaw[old]]))):
                continue
            agreeing = [each for each in self._waiting if self._agree(each, loop)]
            if is_far and not agreeing:
                self._waiting = [*self._waiting[-_MOST_WAITING:], loop]
                continue
            self._waiting = [each for each in self._waiting if each not in agreeing]
            for each in (loop, *agreeing):
                self._tie(each)

    def _agree(self, earlier: _Loop, later: _Loop) -> bool:
        """Whether the two put the later one's submap in one place."""
        poses = self.graph.poses
        onward = between(poses[earlier.new], poses[later.new])
        one = composed(composed(poses[earlier.old], earlier.step), onward)
        other = composed(poses[later.old], later.step)
        doubt = np.hypot(
            self.graph.doubts(later.new)[0][earlier.new],
            self.graph.doubts(later.old)[0][earlier.old],
        )
        apart = abs(position(one - other)) + self._scale * abs(wrap(one[2] - other[2]))
        return bool(
            earlier.new != later.new
            and apart < min(_WINDOW * doubt, self._scale / 2) + self._spacing
        )

    def _tie(self, loop: _Loop) -> None:
        """A loop that the other links contradict is dropped, and so is one that it shows wrong."""
        graph = self.graph
        graph.link(loop.old, loop.new, loop.step, loop.covariance, loop=True)
        if graph.misfits()[-1] > OUTLIER_AT:
            graph.optimise()
            wrong = (graph.misfits() > 2 * OUTLIER_AT) & graph.loops
            if wrong.any() and graph.drop(wrong):
                graph.optimise()

    def _matched(self, new: int, old: int, others: Indices, doubt: Array) -> _Loop | None:
        """None unless one pose of the new submap stands out."""
        poses, spacing, own = self.graph.poses, self._spacing, self._submaps[new]
        parts = [self._submaps[k].placed(between(poses[new], poses[k])) for k in others]
        theirs = Submap(
            Surfels.stacked([each.surfels for each in parts]).merged(spacing),
            np.vstack([each.poses for each in parts]),
            np.vstack([each.empty for each in parts]),
        )
        window, guesses, inflation = _WINDOW * doubt, np.zeros((1, 3)), 1.0
        if window[0] + window[1] * self._scale > 2 * _BASIN * spacing:
            fixed, moving = ((s.point, s.normal * s.weight) for s in (theirs.surfels, own.surfels))
            guesses, cell = likely_poses(fixed, moving, tuple(window), 2.5 * spacing, _PEAKS)
            inflation = cell / (2.5 * spacing)
        if not len(guesses):
            return None
        few, copies = (own.surfels.copies(count, _MATCHED) for count in (1, len(guesses)))
        local = SurfelMap(theirs.surfels, spacing, self._scale)
        found = local.aligned(copies, guesses, [inflation * each for each in _TOLERANCES])
        merits = found.overlap.copy()
        for k in np.flatnonzero(merits > _MARGIN * _LEAST_OVERLAP):
            merits[k] -= _CONFLICT * self._conflict(
                replace(own, surfels=few), theirs, found.pose[k]
            )
        pose = found.pose[best := merits.argmax()]
        offsets = np.abs(position(found.pose - pose)) + self._scale * np.abs(
            wrap(found.pose[:, 2] - pose[2])
        )
        information = found.information[best]
        rivals = (offsets > _BASIN * spacing) & (merits > _MARGIN * merits[best])
        if merits[best] < _LEAST_OVERLAP or rivals.any():
            return None
        if (np.abs([position(pose), wrap(pose[2])]) > np.add(window, (spacing, 0.02))).any():
            return None
        # A direction that the match leaves open is no surer than it was. Submaps are not rigid.
        covariance = np.linalg.inv(information + np.diag(np.array([window[0], *window]) ** -2.0))
        covariance += np.diag([1, 1, self._scale**-2 / 4]) * (spacing / 4) ** 2
        was = between(poses[old], poses[new])
        return _Loop(old, new, composed(was, pose), turned(covariance, -was[2]), merits[best])

    def _conflict(self, own: Submap, theirs: Submap, pose: Array) -> float:
        """The share of the new submap that the others saw through."""
        own, margin = own.placed(pose), 2 * self._spacing
        through = seen_through(theirs.empty, theirs.poses, own.surfels, margin)
        return float(np.average(through, weights=own.surfels.weight))
