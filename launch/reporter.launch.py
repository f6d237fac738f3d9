"""The reporter, to run on a robot. `--show-args` lists the arguments."""

from shape_estimation.nodes.launching.descriptions import describe_run
from shape_estimation.nodes.reporter.options import REPORTER_SETTINGS, reporter_run


def generate_launch_description():
    return describe_run(REPORTER_SETTINGS, reporter_run)
