"""The onboard node: one robot's topics in, pieces to the record and the estimator, objects out."""

from __future__ import annotations

import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from shape_estimation.estimation.onboard.localised import MapAnchor
from shape_estimation.estimation.onboard.memory import report_of, unplaced
from shape_estimation.estimation.onboard.next_view import Goal
from shape_estimation.estimation.onboard.update import Update
from shape_estimation.ingest.live.pieces import Piece
from shape_estimation.ingest.live.sampling import Sampler
from shape_estimation.io.drive_record import DRIVE_RECORD
from shape_estimation.model.frames import moved
from shape_estimation.model.memory import Memory, is_remembered
from shape_estimation.model.report import Report
from shape_estimation.nodes.command_line import remappable_names, with_parameter_names
from shape_estimation.nodes.diagnostics import Health
from shape_estimation.nodes.estimating.clocks import Clocks
from shape_estimation.nodes.estimating.health import summary
from shape_estimation.nodes.estimating.node import EstimatingNode
from shape_estimation.nodes.estimating.outputs import Outputs
from shape_estimation.nodes.onboard.detections import Things
from shape_estimation.nodes.onboard.estimator import Estimator
from shape_estimation.nodes.onboard.guidance import Guidance
from shape_estimation.nodes.onboard.inputs import Frames, Inputs
from shape_estimation.nodes.options import OnboardOptions, ViewOptions
from shape_estimation.nodes.parameters import declare_settings

_WORK_SECONDS = 0.05
_PIECE_SECONDS = 0.5  # while the estimator is busy; a crash loses no more of the drive
_RELOADED = 4000  # entries: over half an hour of driving, and so more than any window
_STORED_SHARE = 0.25  # of a window, after which the memory is recorded again, to stay within reach
_START_SECONDS = 5.0  # drivers and discovery take a few seconds, in which nothing is missing yet


class OnboardNode(EstimatingNode):
    """Estimates again and again from the latest metres of one robot's drive."""

    _goal: Goal | None  # the last update's, in the odometry's frame

    def __init__(self, command_line: Sequence[str] = ()) -> None:
        super().__init__("onboard")
        self._options = options = declare_settings(self, OnboardOptions)
        self._open_record(options, DRIVE_RECORD, _RELOADED)
        sampler = self._begin(self._recorder.take_reloaded())
        self._at_end.callback(lambda: self._estimator.worker.close())  # a reset replaces it
        self._frames = Frames(self, options.mountings, self._losses.warn)
        names = remappable_names(command_line)
        self._inputs = Inputs(self, options, sampler, Clocks(self).arrival, names)
        self._at_end.callback(self._cut)
        self._outputs = Outputs(self, ViewOptions().view_size, "odom", placed=True)
        self._guidance, self._things = Guidance(self), Things(self, self._robot_place)
        self._published = Report("fit", notes=("",))  # unlike any first report
        self._started = self._cut_at = time.monotonic()
        self._serve(_WORK_SECONDS)

    def _begin(self, reloaded: Sequence[Piece | Memory]) -> Sampler:
        """Go on from these entries. Their objects have no place until the odometry confirms it."""
        memory = next((each for each in reversed(reloaded) if isinstance(each, Memory)), Memory())
        pieces = [each for each in reloaded if isinstance(each, Piece)]
        self._estimator = Estimator(self._options, self._losses, memory)
        for piece in pieces:
            self._estimator.window.add(piece)
        self._anchor, self._goal = MapAnchor(), None
        self._estimate, self._stored, self._unstored = report_of(unplaced(memory)), memory, 0.0
        earlier = next((each for each in reversed(pieces) if len(each.poses)), None)
        metres = self._estimator.window.metres
        return Sampler(metres, self._options.reading, self._losses.count, earlier)

    def _work(self) -> None:
        update = self._estimator.collect()
        if not self._estimator.worker.busy or time.monotonic() - self._cut_at > _PIECE_SECONDS:
            self._cut()
        self._estimator.request(self.get_clock().now().nanoseconds * 1e-9)
        if update:
            self._take(update)
        self._outputs.draw(idle=self._estimator.settled)
        self._publish_status()

    def _cut(self) -> None:
        sampler, self._cut_at = self._inputs.sampler, time.monotonic()
        if piece := sampler.cut(self._frames.links(sampler.base)):
            # In this order, no report rests on what a crash could still lose.
            self._recorder.append([piece])
            self._estimator.add(piece)
            sampler.window = self._estimator.window.metres
            self._unstored += piece.travel
            for note in sampler.notes:
                self._losses.warn(note)

    def _take(self, update: Update) -> None:
        is_due = self._unstored > _STORED_SHARE * self._estimator.window.metres
        if is_due or _gist(update.memory) != _gist(self._stored):
            self._recorder.append([update.memory])
            self._stored, self._unstored = update.memory, 0.0
        self._estimate, self._goal = update.report, update.goal
        self._localise()
        self._anchor.follow(update.memory.track)
        self._publish()
        for note in update.report.notes:
            if "mountings" in note:
                self._losses.warn(note)

    def _look(self) -> None:
        self._inputs.look()
        self._localise()
        self._publish()
        if time.monotonic() - self._started > _START_SECONDS:
            if missing := self._inputs.missing:
                self._losses.warn(missing)
            for topic in self._frames.stated_topics - set(self._inputs.sensors):
                self._losses.warn(f"mountings names {topic}, which is no sensor's topic so far.")
        if self._may_log:
            self._log(summary(self._published))

    def _publish(self) -> None:
        advice = self._inputs.missing or "Drive round the objects, with them in view."
        is_explained = self._estimate.shapes or self._estimate.notes
        report = self._report(*([] if is_explained else [advice]), *self._inputs.sampler.notes)
        in_odometry = replace(report, frame=self._inputs.sampler.fixed_frame or None)
        motion, goal = self._anchor.motion, self._goal
        shapes = tuple(each if each.group else moved(each, *motion) for each in report.shapes)
        report = replace(report, shapes=shapes, frame=self._anchor.frame or in_odometry.frame)
        if report != self._published:
            self._published, self._outputs.frame = report, report.frame or self._outputs.frame
            self._outputs.publish(report)
            self._things.publish(report, in_odometry, self._frames.topic)
            self._guidance.publish(in_odometry, in_odometry.frame or self._outputs.frame)
            self._guidance.advise(
                goal and goal.moved(motion), self._outputs.frame, self._options.clearance
            )

    def _localise(self) -> None:
        sampler = self._inputs.sampler
        found = self._frames.in_map(sampler.frame) if self._options.use_map else None
        if found and sampler.latest and sampler.frame == sampler.fixed_frame:
            self._anchor.take(*found, *sampler.latest)

    def _robot_place(self) -> complex:
        track, latest = self._estimator.memory.track, self._inputs.sampler.latest
        if latest and self._inputs.sampler.frame == self._inputs.sampler.fixed_frame:
            return complex(*latest[1][:2])
        return complex(track.position[-1]) if track else 0j

    def _counts(self) -> dict[str, Any]:
        sensors = self._inputs.sensors.values()
        return {
            "topics": len(sensors),
            "ranges": sum(each.heard for each in sensors),
            "poses": self._inputs.odometry.heard,
            "window": round(self._estimator.window.travel, 2),
            "updates": self._estimator.updates,
            "update_seconds": round(self._estimator.worker.seconds, 2),
            "settled": self._estimator.settled and not self._inputs.sampler.has_news,
        }

    def _missing_input(self) -> str:
        return self._inputs.missing

    def _health(self) -> list[Health]:
        inputs, estimate = super()._health()
        return [inputs, replace(estimate, values={"objects": len(self._published.shapes)})]

    def _forget(self) -> str:
        self._estimator.worker.close()
        self._losses.clear()
        self._inputs.sampler = self._begin([])
        self._publish()
        return "the drive and its objects"

    def _worded(self, text: str) -> str:
        text = text.replace("--speed-topic", "odom_topic").replace("--range-topic", "range_topics")
        return with_parameter_names(text, [OnboardOptions])


def _gist(memory: Memory) -> set[tuple[int, int, str, bool]]:
    """What a restart must not lose."""
    remembered = filter(is_remembered, memory.shapes)
    return {(each.object, each.group, each.status, each.present) for each in remembered}
