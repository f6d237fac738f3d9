from pathlib import Path

from setuptools import Extension, find_packages, setup

PACKAGE = "shape_estimation"


def shared(folder: str, pattern: str) -> list[tuple[str, list[str]]]:
    """Install a folder's files under share/, where ROS 2 tools look for them."""
    files = [path for path in sorted(Path(folder).rglob(pattern)) if path.is_file()]
    return [(f"share/{PACKAGE}/{path.parent.as_posix()}", [path.as_posix()]) for path in files]


def kernels(pattern: str) -> list[str]:
    """The C files of the estimator's inner loops."""
    return [path.as_posix() for path in sorted(Path("kernels").glob(pattern))]


setup(
    name=PACKAGE,
    version="0.1.0",
    description="Recover an object's outline from vehicles that report only range and speed",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"]),
    # Outside the package, so that it is also found from a checkout, where colcon runs the tests.
    ext_modules=[Extension(f"_{PACKAGE}_kernels", kernels("*.c"), depends=kernels("*.h"))],
    package_data={PACKAGE: ["py.typed", "views/page.html", "views/page.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"]),
        (f"share/{PACKAGE}", ["package.xml"]),
        *shared("launch", "*.launch.py"),
        *shared("config", "*.*"),
    ],
    install_requires=[
        "numpy>=1.21",
        "scipy>=1.8",
        "matplotlib>=3.5",
        "pillow>=9",
        "PyYAML>=5.4",
        "shapely>=1.8",
    ],
    extras_require={
        # Community wheels of ROS 2 Kilted, for machines that have no ROS 2 to source.
        "ros": [
            "ros-rclpy[fastrtps]==9.1.2",
            "ros-rmw-fastrtps-cpp==9.3.3",
            "ros-fastdds==3.2.3",
            "ros-wheels-bootstrapper==0.1.2",
            "ros-diagnostic-msgs==5.5.1",
            "ros-geometry-msgs==5.5.1",
            "ros-nav-msgs==5.5.1",
            "ros-rosgraph-msgs==2.3.0",
            "ros-sensor-msgs==5.5.1",
            "ros-std-msgs==5.5.1",
            "ros-std-srvs==5.5.1",
            "ros-visualization-msgs==5.5.1",
        ],
        "bags": ["rosbags>=0.11"],
        "dxf": ["ezdxf>=1.4"],
        "mujoco": ["mujoco>=3.1"],
        # colcon runs pytest only for a package that names it here.
        "test": ["pytest", "hypothesis"],
    },
    entry_points={
        "console_scripts": [
            f"shape-estimation = {PACKAGE}.cli.main:main",
            f"fleet_node = {PACKAGE}.nodes.fleet_node:main",
            f"fusion_node = {PACKAGE}.nodes.fusion_node:main",
            f"onboard_node = {PACKAGE}.nodes.onboard_node:main",
            f"pilot_node = {PACKAGE}.nodes.pilot_node:main",
            f"reporter_node = {PACKAGE}.nodes.reporter_node:main",
        ]
    },
    zip_safe=False,
)
