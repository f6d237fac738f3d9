"""The settings of the fleet, fusion, onboard and pilot nodes. Launch files read them: no rclpy."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, fields
from typing import Any

from shape_estimation.ingest.live.mountings import stated_mountings
from shape_estimation.ingest.options import LogOptions, ReadingOptions, RobotOptions, SliceOptions
from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.settings import Settings, declared, setting
from shape_estimation.simulation.options import MAX_SEED

# Where the target stands and which way it faces cannot be known, so the default is not `map`.
ESTIMATE_FRAME = "shape_estimate"
TRUTH_FRAME = "shape_ground_truth"
YAML_NULLS = ("null", "Null", "NULL", "~")


def _shared(group: Any, name: str) -> Any:
    """Declare a setting as another group does."""
    (same,) = (each for each in fields(group) if each.name == name)
    return field(default=same.default, metadata=same.metadata)


@dataclass(frozen=True)
class FleetOptions(Settings):
    """What the simulated fleet drives past, and how it publishes."""

    scenario: str = setting("noisy_building", "A shipped scenario's name, or a scenario file.")
    speed_up: float = setting(1.0, "How many times faster than real time.", above=0, most=1e6)
    on_road: int = setting(
        100, "How many vehicles drive at once, each with a node of its own.", least=1, most=1000
    )
    shared_topics: bool = setting(
        True, "All vehicles publish on fleet/range and fleet/speed; otherwise each has its own."
    )
    exit_when_done: bool = setting(False, "End the process when every vehicle has arrived.")


@dataclass(frozen=True)
class FusionOptions(Settings):
    """What the fusion node listens to, and how much it keeps."""

    range_topics: str = setting(
        "(.*/)?range",
        "Regular expression for the whole name of the Range topics to use. "
        "Without a leading slash it is relative to the node's namespace.",
    )
    pass_timeout: float = setting(
        2.0, "A pass ends after this long with no echo or no message.", unit="s", above=0, most=1e6
    )
    record_path: str | None = setting(
        None,
        "A log to which each finished pass is added, and which is reloaded at start.",
        kind=str,
    )
    report_path: str = setting("shape_report.json", "Where the save service writes the report.")
    output_frame: str = setting(
        ESTIMATE_FRAME, "The frame_id of the polygon and markers. It is the best shape's own frame."
    )
    max_streams: int = setting(
        2000, "Most streams followed at once, and most range topics.", least=1, most=1_000_000
    )
    max_pass_length: int = setting(
        50_000, "Most reports in one pass; a longer one is cut in two.", least=100, most=10_000_000
    )
    max_passes: int = setting(
        2000, "Most passes kept; beyond that the oldest go.", least=1, most=1_000_000
    )
    response: str = _shared(LogOptions, "response")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[^/\s]\S*", self.output_frame):
            raise InputError(
                "output_frame must be a tf frame's name, with no space and no leading slash, "
                f"not {self.output_frame!r}"
            )
        _check_pattern(self.range_topics)

    def wants(self, topic: str, namespace: str) -> bool:
        """Whether a node in that namespace is to use the topic."""
        return matches(self.range_topics, topic, namespace)


@dataclass(frozen=True)
class OnboardOptions(SliceOptions):
    """What the onboard node listens to, and how much of the drive it holds."""

    range_topics: str = setting(
        "",
        "Regular expression for the whole name of the Range, LaserScan and PointCloud2 topics to "
        "use. Without a leading slash it is relative to the node's namespace. Default: all in or "
        "below that, but for those of a namespace that has an odom of its own.",
    )
    odom_topic: str = setting("odom", "The Odometry topic.")
    mountings: str = setting(
        "",
        "Where the sensors sit that tf does not place: TOPIC=X,Y,YAW_DEG for each, with spaces "
        "between. Add ,180 for a lidar that is upside down.",
    )
    window: float = setting(
        0.0,
        "How much of the latest driving an update uses. It must hold a lap of an object. 0 is 12 "
        "times the usual range, and at least 25.",
        unit="m",
        least=0,
        most=1e6,
    )
    clearance: float = setting(
        0.3, "The free radius that a next view needs.", unit="m", least=0.001, most=1e4
    )
    use_map: bool = setting(True, "Publish in a localiser's map, if tf has one above the odometry.")
    dock_object: int = setting(
        -1,
        "The number of the thing that is published on detected_dock_pose, or -1 for none. It may "
        "be set while the node runs.",
        least=-1,
        read_only=False,
    )
    record_path: str | None = setting(
        None, "A file to which the drive is added, and which is reloaded at start.", kind=str
    )
    report_path: str = _shared(FusionOptions, "report_path")
    min_range: float | None = _shared(RobotOptions, "min_range")
    max_range: float | None = _shared(RobotOptions, "max_range")
    range_unit: str = _shared(RobotOptions, "range_unit")
    no_echo: str = _shared(RobotOptions, "no_echo")
    response: str = _shared(LogOptions, "response")
    stamps: str = _shared(RobotOptions, "stamps")

    def __post_init__(self) -> None:
        super().__post_init__()
        _check_pattern(self.range_topics)
        stated_mountings(self.mountings)

    @property
    def reading(self) -> LogOptions:
        """Those that say how to read the messages."""
        own = {each.name for each in declared(self)}
        names = own.intersection(each.name for each in declared(LogOptions))
        return LogOptions(**{name: getattr(self, name) for name in names})


def matches(pattern: str, topic: str, namespace: str) -> bool:
    """Whether the whole name fits. A pattern with no leading slash is relative to the namespace."""
    if re.match(r"[(^]*/", pattern):
        return bool(re.fullmatch(pattern, topic))
    folder = namespace.rstrip("/") + "/"
    return topic.startswith(folder) and bool(re.fullmatch(pattern, topic.removeprefix(folder)))


def _check_pattern(pattern: str) -> None:
    try:
        re.compile(pattern)
    except re.error as error:
        raise InputError(
            f"range_topics must be a regular expression, such as .*/range, not {pattern!r}: {error}"
        ) from None


@dataclass(frozen=True)
class LaunchOptions(Settings):
    """What the launch files take besides their nodes' parameters."""

    namespace: str = setting("", "The namespace of every node.")
    use_sim_time: bool = setting(False, "Follow /clock instead of the wall clock.")
    rviz: bool = setting(False, "Open RViz, with the whole outline in view.")


@dataclass(frozen=True)
class FileOptions(Settings):
    """What every launch file takes."""

    params_file: str = setting("", "A ROS parameter file. Arguments win over it.")


@dataclass(frozen=True)
class ViewOptions(Settings):
    """For display only: the estimator never sees this."""

    view_size: float = setting(
        5.0,
        "The size of outline that RViz is zoomed to. It sizes the status until there is one.",
        unit="m",
        above=0,
        most=1e7,
    )


FUSION_PARAMETERS = (FusionOptions, EstimateOptions, ReadingOptions, ViewOptions)


@dataclass(frozen=True)
class PilotOptions(Settings):
    """Which routes to drive: those that the world was written with."""

    scenario: str = setting("room", "A shipped room's name, or a scenario file.")
    seed: int | None = setting(
        None, "The world's seed, if not the scenario's.", kind=int, least=0, most=MAX_SEED
    )
