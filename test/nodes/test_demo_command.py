"""`shape-estimation demo`, as a user runs it."""

import re
import signal
import sys

import pytest

from shape_estimation.cli.main import main

DEMO = [sys.executable, "-m", "shape_estimation", "demo"]


def started(ros, *arguments):
    """The demo, once both nodes and the worker run, and the ids of those."""
    demo = ros.start_command([*DEMO, *arguments], cwd=ros.folder)
    ros.wait_until(lambda: len(demo.descendants()) >= 3, "the demo's processes")
    return demo, demo.descendants()


def wait_until_gone(ros, processes):
    from ros_graph import is_alive

    ros.wait_until(lambda: not any(map(is_alive, processes)), "every process to end")


def test_it_prints_the_edges_beside_the_truth_and_draws_them(ros, tmp_path):
    demo, processes = started(ros, "--vehicles", "40", "--animate", "run.gif")
    assert demo.wait() == 0, demo.output
    wait_until_gone(ros, processes)
    assert "complete" in demo.output
    rows = re.findall(r"^\d+ +([\d.]+) +± +[\d.]+ +([\d.]+)", demo.output, re.MULTILINE)
    found, true = ([float(cell) for cell in column] for column in zip(*rows))
    assert sorted(true) == pytest.approx([5, 5, 20, 20, 21.213], abs=0.01)
    assert found == pytest.approx(true, abs=0.1)
    assert (tmp_path / "shape_estimation_demo.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "run.gif").read_bytes().startswith(b"GIF")


@pytest.mark.parametrize(
    ("number", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 130), (signal.SIGKILL, -9)]
)
def test_however_it_is_stopped_no_process_is_left(ros, tmp_path, monkeypatch, number, status):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    demo, processes = started(ros)
    assert demo.stop(number) == status
    wait_until_gone(ros, processes)
    assert "Traceback" not in demo.output
    assert not list(tmp_path.glob("*.png"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "neither a file nor a shipped scenario"),
        (["--plot", "missing/a.png"], "no folder"),
        (["--animate", "a.mp4"], ".gif"),
    ],
)
def test_a_bad_argument_is_refused_before_anything_starts(capsys, arguments, words):
    assert main(["demo", *arguments]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert words in line
