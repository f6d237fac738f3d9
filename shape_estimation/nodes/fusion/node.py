"""The fusion node: topics in, passes to the record and the estimator, results out."""

from __future__ import annotations

import math
from collections.abc import Sequence

from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.io.pass_record import PASS_RECORD
from shape_estimation.model.errors import listed
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.report import Report
from shape_estimation.nodes.command_line import remappable_names, with_parameter_names
from shape_estimation.nodes.estimating.clocks import Clocks
from shape_estimation.nodes.estimating.health import summary
from shape_estimation.nodes.estimating.node import EstimatingNode
from shape_estimation.nodes.estimating.outputs import Outputs
from shape_estimation.nodes.fusion.estimator import Estimator
from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.fusion.intake.discovery import Discovery, speed_topic_of
from shape_estimation.nodes.options import FUSION_PARAMETERS, FusionOptions, ViewOptions
from shape_estimation.nodes.parameters import declare_settings
from shape_estimation.views.words import counted

_WORK_SECONDS = 0.1


class FusionNode(EstimatingNode):
    """Estimates from the finished passes of every vehicle that it hears."""

    def __init__(self, command_line: Sequence[str] = ()) -> None:
        super().__init__("shape_estimation")
        self._options = options = declare_settings(self, FusionOptions)
        estimating = declare_settings(self, EstimateOptions)
        reading = declare_settings(self, ReadingOptions)
        self._open_record(options, PASS_RECORD, options.max_passes)
        self._losses.count(
            "recorded passes beyond max_passes",
            "they stay in the file; raise max_passes to use them",
            self._recorder.unread,
        )
        self._estimator = Estimator(estimating, options.max_passes, self._losses, options.response)
        self._at_end.callback(self._estimator.close)
        self._clocks = Clocks(self)
        self._intake = Intake(options, reading, self._losses, self._clocks.arrival)
        self._at_end.callback(lambda: self._recorder.append(self._intake.advance(math.inf)))
        names = remappable_names(command_line)
        self._discovery = Discovery(self, options, self._intake, self._losses, names)
        view_size = declare_settings(self, ViewOptions).view_size
        self._outputs = Outputs(self, view_size, options.output_frame)
        self._estimate = self._published = Report(estimating.method)
        reloaded = self._recorder.take_reloaded()
        self._estimator.add(reloaded)
        self._passes = len(reloaded)
        self._serve(_WORK_SECONDS)

    def _work(self) -> None:
        passes = self._intake.advance(self._clocks.step())
        # In this order, no report counts a pass that a crash could still lose.
        self._recorder.append(passes)
        self._estimator.add(passes)
        self._passes += len(passes)
        if estimate := self._estimator.poll():
            self._estimate = estimate
            self._publish()
        self._outputs.draw(idle=self._is_settled())
        self._publish_status()

    def _look(self) -> None:
        self._discovery.look()
        self._publish()
        if self._clocks.is_saturated():
            self._losses.warn(
                "Receiving takes all of one core, so messages may be lost: lower the sensors' "
                "rates, or share the topics among several fusion nodes."
            )
        if self._may_log:
            self._log_progress()

    def _publish(self) -> None:
        is_explained = self._passes or self._losses.advice
        report = self._report() if is_explained else self._report(self._why_no_pass())
        if report != self._published:
            self._published = report
            self._outputs.publish(report)

    def _is_settled(self) -> bool:
        return self._estimator.settled and not self._intake.unfinished

    def _counts(self) -> dict[str, int]:
        return {
            "topics": len(self._discovery.ranges),
            "streams": self._intake.range_streams,
            "ranges": self._intake.ranges,
            "speeds": self._intake.speeds,
            "passes": self._passes,
            "passes_waiting": self._estimator.waiting,
            "settled": self._is_settled(),
        }

    def _log_progress(self) -> None:
        if self._clocks.lacks_clock and not self.get_clock().now().nanoseconds:
            self._losses.warn("use_sim_time is set, but nothing publishes /clock.")
        for cause in self._estimate.dropped:
            advice = ": raise max_passes to keep more" if "max_passes" in cause else ""
            self._losses.warn(f"Dropping {cause}{advice}.")
        report = self._published
        shape = report.shapes[0] if report.shapes else None
        line = summary(report)
        if not (shape or self._estimator.settled):
            line += " The estimator is at work."
        if not (shape and shape.status == "complete"):
            line = " ".join([line, *report.notes])
        self._log(line)

    def _forget(self) -> str:
        forgotten = counted(self._passes, "pass")
        self._intake.reset()
        self._estimator.reset()
        self._losses.clear()
        self._estimate, self._passes = Report(self._estimate.method), 0
        self._publish()
        self._work()
        return forgotten

    def _why_no_pass(self) -> str:
        """The first link that is missing between the graph and a finished pass."""
        if missing := self._missing_input():
            return missing
        intake = self._intake
        streams = [each for source in intake.sources.values() for each in source.ranges.values()]
        if streams and not any(each.has_echo or each.ever_echoed for each in streams):
            return " ".join(["No sensor has had an echo yet.", *intake.warnings()[:1]])
        if intake.unfinished and not streams:
            return "No drive has finished yet: one with turns ends when its robot parks."
        return "No pass has finished yet: one ends after pass_timeout with no echo or no message."

    def _missing_input(self) -> str:
        found = self._discovery
        if not found.ranges:
            others = f" These do not match: {listed(found.ignored)}." if found.ignored else ""
            return (
                f"No Range topic under {self.get_namespace()} matches range_topics "
                f"({self._options.range_topics}).{others} "
                "Start reporter_node or fleet_node in this ROS domain."
            )
        if lacking := sorted(set(map(speed_topic_of, found.ranges)) - set(found.speeds)):
            return f"No TwistStamped or Twist is published on {listed(lacking)}."
        if not self._intake.ranges:
            return f"No message has come on {listed(sorted(found.ranges))}."
        if not self._intake.speeds:
            return f"No message has come on {listed(sorted(found.speeds))}."
        return ""

    def _worded(self, text: str) -> str:
        return with_parameter_names(text, FUSION_PARAMETERS)
