import ast
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
MANIFEST = ElementTree.parse(ROOT / "package.xml").getroot()
SETUP = (ROOT / "setup.py").read_text(encoding="utf-8")
ROSDEP_KEYS = {
    "matplotlib": "python3-matplotlib",
    "numpy": "python3-numpy",
    "PIL": "python3-pil",
    "scipy": "python3-scipy",
    "shapely": "python3-shapely",
    "yaml": "python3-yaml",
}


def imported_packages():
    names = set()
    for path in (ROOT / "shape_estimation").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - set(sys.stdlib_module_names)


def test_rosdep_installs_all_that_the_code_imports_but_the_extras():
    needed = {ROSDEP_KEYS.get(name, name) for name in imported_packages()}
    declared = {each.text for each in MANIFEST.iter("exec_depend")}
    assert needed - declared == {
        "shape_estimation",
        "_shape_estimation_kernels",
        "rosbags",
        "ezdxf",
    }


def test_the_ros_extra_has_every_message_package_that_rclpy_does_not_bring():
    messages = {name for name in imported_packages() if name.endswith(("_msgs", "_srvs"))}
    messages -= {"tf2_msgs", "vision_msgs"}  # They have no wheel, so the nodes can do without.
    messages.remove("rosgraph_msgs")  # rclpy needs it for simulated time.
    assert {name for name in messages if f'"ros-{name.replace("_", "-")}==' not in SETUP} == set()


def test_pip_and_colcon_agree_on_the_version():
    assert f'version="{MANIFEST.findtext("version")}"' in SETUP


def test_every_executable_has_its_main():
    modules = re.findall(r"= \{PACKAGE\}\.([\w.]+):main", SETUP)
    assert len(modules) == 6
    for module in modules:
        assert "\ndef main(" in (
            ROOT / "shape_estimation" / f"{module.replace('.', '/')}.py"
        ).read_text("utf-8")


@pytest.mark.parametrize(
    "site", ["lib/python3.12/site-packages", "local/lib/python3.10/dist-packages", "."]
)
def test_scenarios_are_found_under_the_prefix_that_holds_the_code(tmp_path, site):
    shutil.copytree(ROOT / "shape_estimation", tmp_path / site / "shape_estimation")
    scenarios = tmp_path / "share/shape_estimation/config/scenarios"
    scenarios.mkdir(parents=True)
    script = "from shape_estimation.io.shipped import shipped; print(shipped('config/scenarios'))"
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / site)}
    found = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert found.strip() == str(scenarios.resolve())


def test_the_tests_need_nothing_that_rosdep_lacks_on_rhel():
    assert [each.text for each in MANIFEST.iter("test_depend")] == ["python3-pytest"]
    script = (
        "import runpy, sys; sys.modules['hypothesis'] = None; "
        "print(*runpy.run_path('test/conftest.py')['collect_ignore'], sep='\\n')"
    )
    left_out = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    tests = {path: path.read_text("utf-8") for path in ROOT.glob("test/**/test_*.py")}
    needing = {path for path, text in tests.items() if re.search(r"^from hypothesis", text, re.M)}
    assert {ROOT / line for line in left_out.splitlines()} == needing != set()
