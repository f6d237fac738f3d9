"""The onboard node, for one robot. `--show-args` lists the arguments."""

from shape_estimation.nodes.launching.descriptions import describe_run
from shape_estimation.nodes.launching.runs import ONBOARD_SETTINGS, onboard_run


def generate_launch_description():
    return describe_run(ONBOARD_SETTINGS, onboard_run)
