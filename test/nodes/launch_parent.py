"""Run launch actions as `ros2 launch` would run a file of them. Usage: launch_parent.py CODE."""

import sys

import launch_ros.actions
from launch.substitutions import LaunchConfiguration

from launch import LaunchDescription, LaunchService, actions
from shape_estimation.io.shipped import shipped


def include(name, **arguments):
    path = str(shipped(f"launch/{name}.launch.py"))
    return actions.IncludeLaunchDescription(path, launch_arguments=arguments.items())


if __name__ == "__main__":
    names = {**vars(actions), **vars(launch_ros.actions)}
    names.update(include=include, LaunchConfiguration=LaunchConfiguration)
    service = LaunchService(noninteractive=True)
    service.include_launch_description(LaunchDescription(eval(sys.argv[1], names)))
    raise SystemExit(service.run())
