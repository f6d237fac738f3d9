"""The fusion node alone. `--show-args` lists the arguments."""

from shape_estimation.nodes.launching.descriptions import describe_run
from shape_estimation.nodes.launching.runs import FUSION_SETTINGS, fusion_run


def generate_launch_description():
    return describe_run(FUSION_SETTINGS, fusion_run)
