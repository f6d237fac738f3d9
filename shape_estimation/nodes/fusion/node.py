"""The fusion node: topics in, passes to the record and the estimator, results out."""

from __future__ import annotations

import json
import math
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from std_msgs.msg import String
from std_srvs.srv import Trigger

from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.io.record import Record
from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.report import Report
from shape_estimation.nodes.command_line import remappable_names
from shape_estimation.nodes.diagnostics import Health, publish_diagnostics
from shape_estimation.nodes.fusion.diagnosis import missing_input, summary, why_no_pass
from shape_estimation.nodes.fusion.estimator import Estimator
from shape_estimation.nodes.fusion.health import InputHealth, estimate_health
from shape_estimation.nodes.fusion.intake.clocks import Clocks
from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.fusion.intake.discovery import Discovery
from shape_estimation.nodes.fusion.intake.losses import Losses
from shape_estimation.nodes.fusion.outputs import Outputs, saved
from shape_estimation.nodes.fusion.recorder import Recorder
from shape_estimation.nodes.options import FUSION_PARAMETERS, FusionOptions, ViewOptions
from shape_estimation.nodes.parameters import declare_settings
from shape_estimation.nodes.qos import LATCHED
from shape_estimation.nodes.wording import with_parameter_names
from shape_estimation.views.words import counted

_WORK_SECONDS = 0.1
_LOOK_SECONDS = 0.25
# While results keep changing, the log gets a line this often. The first waits as long, by when
# discovery has found what there is.
_LOG_SECONDS = 3.0


class FusionNode(Node):
    """Callbacks only queue what arrives. Two timers do the rest, and never wait for the worker."""

    def __init__(self, command_line: Sequence[str] = ()) -> None:
        self._at_end = ExitStack()  # rclpy also destroys a node whose construction failed.
        super().__init__("shape_estimation")
        self._options = options = declare_settings(self, FusionOptions)
        estimating = declare_settings(self, EstimateOptions)
        reading = declare_settings(self, ReadingOptions)
        self._losses = Losses(lambda text: self.get_logger().warning(_worded(text)))
        self._recorder = Recorder(
            options,
            lambda path: Record(path, options.max_passes),
            self._losses,
            lambda text: self.get_logger().info(text),
        )
        self._at_end.callback(self._recorder.close)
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
        self._status = self.create_publisher(String, "~/status", LATCHED)
        self._estimate = self._published = Report(estimating.method)
        self._last_status, self._last_line, self._logged_at = "", "", time.monotonic()
        reloaded = self._recorder.take_reloaded()
        self._estimator.add(reloaded)
        self._passes = len(reloaded)
        self.create_service(Trigger, "~/reset", self._reset)
        self.create_service(Trigger, "~/save", self._save)
        # Not on /clock: topics must be found and results published while a simulation stands.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_WORK_SECONDS, self._work, clock=steady)
        self.create_timer(_LOOK_SECONDS, self._look, clock=steady)
        self._input_health = InputHealth(self._losses)
        publish_diagnostics(self, self._health)

    def destroy_node(self) -> None:
        """Record the passes still under way, and end the worker."""
        self._at_end.close()
        super().destroy_node()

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
        if time.monotonic() - self._logged_at > _LOG_SECONDS:
            self._log()

    def _publish(self) -> None:
        notes = [f"Dropped {cause}: {advice}." for cause, advice in self._losses.advice.items()]
        if not (self._passes or notes):
            pattern, namespace = self._options.range_topics, self.get_namespace()
            notes.append(why_no_pass(self._discovery, self._intake, pattern, namespace))
        report = replace(
            self._estimate,
            dropped=dict(Counter(self._estimate.dropped) + self._losses.counts),
            notes=tuple(map(_worded, (*self._estimate.notes, *notes, *self._recorder.problems))),
        )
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

    def _publish_status(self) -> None:
        if (text := json.dumps(self._counts())) != self._last_status:
            self._last_status = text
            self._status.publish(String(data=text))

    def _health(self) -> list[Health]:
        pattern, namespace = self._options.range_topics, self.get_namespace()
        missing = missing_input(self._discovery, self._intake, pattern, namespace)
        unrecorded = " ".join(self._recorder.problems)
        return [
            self._input_health.check(self._counts(), missing, unrecorded),
            estimate_health(self._published),
        ]

    def _log(self) -> None:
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
        if line != self._last_line:
            self._last_line, self._logged_at = line, time.monotonic()
            self.get_logger().info(line)

    def _reset(self, _: Any, response: Any) -> Any:
        try:
            aside = self._recorder.clear()
        except InputError as error:
            return Trigger.Response(success=False, message=f"nothing was reset: {error}")
        response.success, response.message = True, f"forgot {counted(self._passes, 'pass')}"
        if aside:
            response.message += f"; their record is now {aside}"
        self._intake.reset()
        self._estimator.reset()
        self._losses.clear()
        self._estimate, self._passes = Report(self._estimate.method), 0
        self._publish()
        self._work()
        return response

    def _save(self, *_: Any) -> Any:
        self._publish()
        return saved(self._published, self._options.report_path)


def _worded(text: str) -> str:
    return with_parameter_names(text, FUSION_PARAMETERS)
