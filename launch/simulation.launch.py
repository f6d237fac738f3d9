"""A simulated fleet and the fusion node. `--show-args` lists the arguments."""

from shape_estimation.nodes.launching.descriptions import describe_run
from shape_estimation.nodes.launching.runs import SIMULATION_SETTINGS, simulation_run


def generate_launch_description():
    return describe_run(SIMULATION_SETTINGS, simulation_run)
