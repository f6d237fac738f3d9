"""The settings of the fleet and fusion nodes. Launch files read them too, so no rclpy here."""

from __future__ import annotations

import re
from dataclasses import dataclass

from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.model.errors import InputError
from shape_estimation.model.options import EstimateOptions
from shape_estimation.model.settings import Settings, setting

# Where the target stands and which way it faces cannot be known, so the default is not `map`.
ESTIMATE_FRAME = "shape_estimate"
TRUTH_FRAME = "shape_ground_truth"
YAML_NULLS = ("null", "Null", "NULL", "~")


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if not re.fullmatch(r"[^/\s]\S*", self.output_frame):
            raise InputError(
                "output_frame must be a tf frame's name, with no space and no leading slash, "
                f"not {self.output_frame!r}"
            )
        try:
            re.compile(self.range_topics)
        except re.error as error:
            raise InputError(
                f"range_topics must be a regular expression, such as .*/range, "
                f"not {self.range_topics!r}: {error}"
            ) from None

    def wants(self, topic: str, namespace: str) -> bool:
        """Whether a node in that namespace is to use the topic."""
        if re.match(r"[(^]*/", self.range_topics):
            return bool(re.fullmatch(self.range_topics, topic))
        folder = namespace.rstrip("/") + "/"
        name = topic.removeprefix(folder)
        return topic.startswith(folder) and bool(re.fullmatch(self.range_topics, name))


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
