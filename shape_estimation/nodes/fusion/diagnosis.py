"""What the fusion node has found, or why it has no result, in words."""

from __future__ import annotations

from shape_estimation.model.report import Report
from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.fusion.intake.discovery import Discovery, speed_topic_of
from shape_estimation.views.room.objects import room_of
from shape_estimation.views.words import evidence, verdict

_NAMES_SHOWN = 3


def summary(report: Report) -> str:
    """The best shape in one sentence, and a count of the objects if there are several."""
    if not report.shapes:
        return "No shape yet."
    room = room_of(report)
    objects = f" In all: {room.headline}." if room else ""
    return f"Shape {verdict(report.shapes[0])}, from {evidence(report)}.{objects}"


def why_no_pass(discovery: Discovery, intake: Intake, pattern: str, namespace: str) -> str:
    """The first link that is missing between the graph and a finished pass."""
    if missing := missing_input(discovery, intake, pattern, namespace):
        return missing
    streams = [each for source in intake.sources.values() for each in source.ranges.values()]
    if streams and not any(each.has_echo or each.ever_echoed for each in streams):
        return " ".join(["No sensor has had an echo yet.", *intake.doubts()[:1]])
    if intake.unfinished and not streams:
        return "No drive has finished yet: one with turns ends when its robot parks."
    return "No pass has finished yet: one ends after pass_timeout with no echo or no message."


def missing_input(discovery: Discovery, intake: Intake, pattern: str, namespace: str) -> str:
    """What keeps ranges and speeds from arriving; empty if nothing does."""
    if not discovery.ranges:
        others = f" These do not match: {_some(discovery.ignored)}." if discovery.ignored else ""
        return (
            f"No Range topic under {namespace} matches range_topics ({pattern}).{others} "
            "Start reporter_node or fleet_node in this ROS domain."
        )
    if lacking := sorted(set(map(speed_topic_of, discovery.ranges)) - set(discovery.speeds)):
        return f"No TwistStamped or Twist is published on {_some(lacking)}."
    if not intake.ranges:
        return f"No message has come on {_some(sorted(discovery.ranges))}."
    if not intake.speeds:
        return f"No message has come on {_some(sorted(discovery.speeds))}."
    return ""


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
