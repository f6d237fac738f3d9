"""Released programs must keep working, and imports must point towards the model."""

import ast
import dataclasses
import inspect
import re
from pathlib import Path

import pytest

import shape_estimation
from shape_estimation import InputError, Pass, Report, Sensor, Shape, estimate

PACKAGE = Path(shape_estimation.__file__).parent
# Later releases may add to each list, at its end.
RELEASED = {
    estimate: "passes method",
    Pass: "time range speed sensor name",
    Sensor: "field_of_view mount_yaw min_range max_range",
    Report: "method passes_used rejections dropped notes shapes paper",
    Shape: "status mirror_ambiguous vertices edge_lengths edge_length_stddevs angles angle_stddevs "
    "closed edge_observed_shares edge_observed_spans edge_curved",
}


def test_released_names_and_arguments_stay():
    assert {"InputError", *(each.__name__ for each in RELEASED)} <= set(shape_estimation.__all__)
    for each, names in RELEASED.items():
        assert list(inspect.signature(each).parameters)[: len(names.split())] == names.split()
    assert dataclasses.astuple(Sensor()) == pytest.approx((3.14159265, 0, 0, 100))


@pytest.mark.parametrize(
    ("arguments", "cause"), [(([], "best"), "fit, paper"), (([3],), "not a Pass"), ((3,), "list")]
)
def test_a_bad_argument_is_named(arguments, cause):
    with pytest.raises(InputError, match=cause):
        estimate(*arguments)


def test_the_documented_example_of_passes_runs(capsys):
    page = Path(__file__).parents[2] / "docs" / "python-api.md"
    exec(re.findall(r"```python\n(.*?)```", page.read_text(), re.S)[-1], {})
    assert capsys.readouterr().out == "complete [5.0, 4.0, 3.0]\n"


def imports_of(folder):
    for path in (PACKAGE / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom):
                yield node.module or ""
            elif isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)


@pytest.mark.parametrize(
    ("folder", "allowed"),
    [
        ("model", set()),
        ("ingest", {"model"}),
        ("io", {"model", "ingest"}),
        ("profiles", {"model"}),
        ("estimation", {"model", "profiles"}),
        ("paper", {"model", "profiles", "estimation"}),
        ("simulation", {"model", "ingest", "io", "estimation"}),
    ],
)
def test_imports_point_towards_the_model(folder, allowed):
    used = {
        name.split(".")[1] for name in imports_of(folder) if name.startswith("shape_estimation.")
    }
    assert used <= {folder, *allowed}


def test_only_the_nodes_import_rclpy():
    folders = [path.name for path in PACKAGE.iterdir() if (path / "__init__.py").exists()]
    assert [name for name in folders if "rclpy" in set(imports_of(name))] == ["nodes"]


@pytest.mark.parametrize("part", ["backend", "refinement", "assessment", "extraction", "state"])
def test_the_steps_after_a_start_neither_import_one_nor_name_a_fleet(part):
    assert not [
        name
        for name in imports_of(f"estimation/{part}")
        if re.search(r"initialization|profiles|model\.passes", name)
    ]
    names = {
        getattr(node, field, "")
        for path in (PACKAGE / "estimation" / part).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        for field in ("id", "attr", "arg", "name")
    }
    assert "Outline" in names
    assert not [each for each in names if re.search("fleet|passes|vehicle", each or "", re.I)]
