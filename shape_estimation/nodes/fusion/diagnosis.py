"""Why the fusion node has no result, in words."""

from __future__ import annotations

from shape_estimation.nodes.fusion.intake.collector import Intake
from shape_estimation.nodes.fusion.intake.discovery import Discovery, speed_topic_of

_NAMES_SHOWN = 3


def why_no_pass(discovery: Discovery, intake: Intake, pattern: str, namespace: str) -> str:
    """The first link that is missing between the graph and a finished pass."""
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
    streams = [each for source in intake.sources.values() for each in source.ranges.values()]
    if streams and not any(each.has_echo or each.ever_echoed for each in streams):
        return " ".join(["No sensor has had an echo yet.", *intake.doubts()[:1]])
    return "No pass has finished yet: one ends after pass_timeout with no echo or no message."


def _some(names: list[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")
