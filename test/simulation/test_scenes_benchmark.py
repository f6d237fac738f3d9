"""A run of the trials benchmark that keeps its outcomes can be resumed."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
SCRIPT = Path(__file__).parents[2] / "benchmarks" / "scenes.py"


def run(file, scenes):
    flags = ["--kinds", "convex", "--scenes", str(scenes), "--processes", "1", "--keep", file]
    return subprocess.run([sys.executable, SCRIPT, *flags], capture_output=True, text=True)


def test_kept_trials_count_and_are_not_run_again(tmp_path):
    file = tmp_path / "trials.jsonl"
    run(file, 1)
    first = json.loads(file.read_text())
    first["tally"]["wrong"] = 7
    file.write_text(f"{json.dumps(first)}\n{json.dumps(first | {'kind': 'turns', 'seed': 1})}\n")
    table = run(file, 2).stdout
    assert [json.loads(each)["seed"] for each in file.read_text().splitlines()] == [0, 1, 1]
    assert "convex seed 0, as kept: a wrong shape" in table
    assert re.search(r"all \| 2 \| [12] of 2 \| 7 \| 0 \|", table)


def test_a_file_of_anything_else_is_left_alone(tmp_path):
    (file := tmp_path / "notes.txt").write_text("my notes\n")
    assert f"line 1 of {file} is not a trial's outcome" in run(file, 1).stderr
    assert file.read_text() == "my notes\n"
