"""RViz, with the shipped config zoomed to the target, and the frames that it insists on."""

from __future__ import annotations

from pathlib import Path

import yaml

from shape_estimation.io.shipped import shipped
from shape_estimation.nodes.launching.plan import NodePlan
from shape_estimation.nodes.options import TRUTH_FRAME

CONFIG = "config/rviz/shape_estimation.rviz"
# What the config's window leaves for the view, in pixels, beside its panel and toolbar.
VIEW_PIXELS = (1200, 780)
# In target diameters. An estimate has its first vertex at the origin, its first edge along x.
_ESTIMATE_BOX = ((-0.8, -0.6), (1.55, 1.15))
_TRUTH_CENTRE, _TRUTH_LEFT = (-1.35, 0.3, -0.2), -2.0


def viewer_plans(size: float, frame: str, folder: Path, with_truth: bool) -> list[NodePlan]:
    """For a target `size` metres across. The ground truth stands to the left of the estimate."""
    config = yaml.safe_load(shipped(CONFIG).read_text(encoding="utf-8"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = frame
    (left, bottom), (right, top) = _ESTIMATE_BOX
    if with_truth:
        left = _TRUTH_LEFT
    else:
        del manager["Displays"][1:]
    manager["Views"]["Current"].update(
        Scale=min(VIEW_PIXELS[0] / (right - left), VIEW_PIXELS[1] / (top - bottom)) / size,
        X=size * (left + right) / 2,
        Y=size * (bottom + top) / 2,
    )
    path = folder / Path(CONFIG).name
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    # RViz reports a fixed frame that is in no transform as missing, so this is there either way.
    x, y, z = (f"{size * each:.6f}" for each in _TRUTH_CENTRE)
    frames: tuple[str, ...] = ("--x", x, "--y", y, "--z", z)
    frames += ("--frame-id", frame, "--child-frame-id", TRUTH_FRAME)
    return [
        NodePlan("static_transform_publisher", arguments=frames, package="tf2_ros"),
        NodePlan("rviz2", arguments=("-d", str(path)), package="rviz2"),
    ]


def robot_viewer_plan(size: float, prefix: str, folder: Path, with_truth: bool) -> NodePlan:
    """An onboard node's markers, `size` metres across, round the robot of that `prefix`."""
    text = shipped(CONFIG).read_text(encoding="utf-8")
    config = yaml.safe_load(text.replace("shape_estimation/markers", f"{prefix}onboard/markers"))
    manager = config["Visualization Manager"]
    manager["Global Options"]["Fixed Frame"] = f"{prefix}odom"
    if not with_truth:
        del manager["Displays"][1:]
    view = {
        "Scale": min(VIEW_PIXELS) / size,
        "X": 0.0,
        "Y": 0.0,
        "Target Frame": f"{prefix}base_link",
    }
    manager["Views"]["Current"].update(view)
    path = folder / "onboard.rviz"
    path.write_text(yaml.safe_dump(config), encoding="utf-8")
    return NodePlan("rviz2", arguments=("-d", str(path)), package="rviz2")
