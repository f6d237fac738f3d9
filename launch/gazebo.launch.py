"""Gazebo Harmonic, its bridge, the reporter and the fusion node, on simulated time."""

from shape_estimation.gazebo.run import GAZEBO_SETTINGS, gazebo_run
from shape_estimation.nodes.launching import describe_run


def generate_launch_description():
    return describe_run(GAZEBO_SETTINGS, gazebo_run)
