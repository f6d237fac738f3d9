import json
import os
import pty
import re
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

from shape_estimation.cli.main import COMMANDS, build_parser, main

COMMAND = [sys.executable, "-m", "shape_estimation"]
IMPORT = "from shape_estimation.cli.main import main"
LENGTHS = [25, 25 * 3**0.5, 50]


@pytest.fixture(scope="module")
def log(tmp_path_factory):
    path = tmp_path_factory.mktemp("logs") / "triangle.csv"
    main(["simulate", "triangle", "-o", str(path)])
    return str(path)


@pytest.fixture
def silent_log(tmp_path):
    path = tmp_path / "silent.csv"
    path.write_text("vehicle,time,range,speed\n" + "".join(f"a,{t},inf,1\n" for t in range(9)))
    return str(path)


def test_the_table_is_the_default_and_the_files_hold_the_same_outline(log, tmp_path, capsys):
    plot, svg, wkt = (tmp_path / f"outline.{suffix}" for suffix in ("png", "svg", "wkt"))
    assert main(["estimate", log, "--plot", str(plot), "--svg", str(svg), "--wkt", str(wkt)]) == 0
    output = capsys.readouterr()
    lines = output.out.splitlines()
    assert lines[0].startswith("complete: closed outline of 3 edges")
    assert sorted(float(line.split()[1]) for line in lines[3:6]) == pytest.approx(LENGTHS, rel=5e-4)
    assert output.err == ""
    ring = np.array(re.findall(r"([-.\d]+) ([-.\d]+)", wkt.read_text()), float)
    assert sorted(np.hypot(*np.diff(ring, axis=0).T)) == pytest.approx(LENGTHS, rel=5e-4)
    assert len(ElementTree.parse(svg).find(".//*[@id='outline']").get("points").split()) == 3
    assert Image.open(plot).size == (1320, 726)


def test_json_is_alone_on_standard_output_while_a_terminal_shows_progress(log):
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, "estimate", log, "--json"], stdout=subprocess.PIPE, stderr=terminal
    ) as child:
        os.close(terminal)
        shown = b""
        with pytest.raises(OSError, match="Input/output"):  # how a terminal says that it is closed
            while True:
                shown += os.read(screen, 4096)
        report = json.loads(child.stdout.read())
    os.close(screen)
    assert sorted(report["shapes"][0]["edge_lengths"]) == pytest.approx(LENGTHS, rel=5e-4)
    assert b"reading ..." in shown
    assert shown.endswith(b"\r\x1b[K")


def test_the_papers_method_adds_its_counts_and_its_own_plot(tmp_path, capsys):
    log = str(tmp_path / "many.csv")
    main(["simulate", "triangle", "--vehicles", "300", "-o", log])
    assert main(["estimate", log, "--method", "paper", "--plot", str(tmp_path / "votes.pdf")]) == 0
    assert "voted length (m)" in capsys.readouterr().out
    assert (tmp_path / "votes.pdf").read_bytes().startswith(b"%PDF")


def test_a_log_that_shows_nothing_is_not_an_error(silent_log, tmp_path, capsys):
    assert (
        main(
            [
                "estimate",
                silent_log,
                "--plot",
                str(tmp_path / "a.png"),
                "--wkt",
                str(tmp_path / "a.wkt"),
            ]
        )
        == 0
    )
    output = capsys.readouterr().out
    assert output.startswith("no shape found")
    assert "Note: " in output
    assert (tmp_path / "a.wkt").read_text() == "POLYGON EMPTY\n"


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["gone.csv"], "gone.csv: No such file"),
        (["--wkt", "silent.csv"], "will not write silent.csv"),
        (["--svg", "a.svg", "--plot", "a.svg"], "will not write a.svg"),
        (["--csv", "silent.csv"], "will not write silent.csv"),
        (["--keepout", "a.pgm"], "must end in .yaml"),
        (["--keepout-margin", "1"], "--keepout-margin needs --keepout"),
        (["--group", "1", "--csv", "a.csv"], "--group needs --dxf"),
        (["--plot", "a.bmp"], "must end in .png"),
        (["--svg", "gone/a.svg"], "there is no folder gone"),
    ],
)
def test_what_cannot_be_read_or_written_is_one_line_and_status_1(
    silent_log, monkeypatch, capsys, words, cause
):
    monkeypatch.chdir(Path(silent_log).parent)
    before = Path(silent_log).read_text()
    assert main(["estimate", silent_log, *words]) == 1
    output = capsys.readouterr()
    (line,) = output.err.splitlines()
    assert line.startswith("shape-estimation: ")
    assert cause in line
    assert (output.out, os.listdir(), Path(silent_log).read_text()) == ("", ["silent.csv"], before)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (
            "estimate a --fov-deg 400",
            "--fov-deg: must be a number at least 0 and at most 360 (deg)",
        ),
        ("estimate a --max-range nan", "--max-range: must be a number above 0"),
        ("estimate a --method best", "--method: must be one of fit, paper, not 'best'"),
        ("estimate a --fov 90", "unrecognized arguments: --fov"),
        ("simulate car --vehicles 2.5", "--vehicles: must be a whole number"),
        ("estimat a", "invalid choice"),
    ],
)
def test_a_wrong_command_line_is_one_line_and_status_2(capsys, words, cause):
    with pytest.raises(SystemExit) as stop:
        main(words.split())
    (line,) = capsys.readouterr().err.splitlines()
    assert (stop.value.code, cause in line) == (2, True)


def test_a_closed_pipe_and_an_ascii_terminal_give_no_traceback(silent_log):
    reader, writer = os.pipe()
    os.close(reader)
    cut = subprocess.run([*COMMAND, "estimate", silent_log], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (cut.returncode, cut.stderr) == (141, b"")
    script = f"{IMPORT}; main(['estimate', 'x']); print('\\xb1')"
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    assert (
        subprocess.run([sys.executable, "-c", script], env=ascii_only, capture_output=True).stdout
        == b"?\n"
    )


def test_a_table_needs_neither_ros_nor_matplotlib_nor_the_simulator(silent_log):
    script = f"import sys; {IMPORT}; main(sys.argv[1:]); print(*sys.modules)"
    loaded = subprocess.check_output(
        [sys.executable, "-c", script, "estimate", silent_log], text=True
    )
    assert "shape_estimation.views.table" in loaded.split()
    assert not {"rclpy", "matplotlib", "rosbags", "shape_estimation.simulation"} & set(
        loaded.split()
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_the_manual_names_every_flag_that_help_does(command, capsys):
    with pytest.raises(SystemExit):
        build_parser([command]).parse_args([command, "--help"])
    usage = capsys.readouterr().out.split("\n\n")[0]
    flags = {word.strip("[]") for word in usage.split() if word.startswith("[--")}
    page = (Path(__file__).parents[2] / "docs" / "cli.md").read_text(encoding="utf-8")
    assert flags
    assert [flag for flag in sorted(flags) if f"`{flag}" not in page] == []


def test_numpy_is_loaded_only_once_the_command_has_limited_its_threads(silent_log):
    script = (
        f"import os, sys; {IMPORT}; assert 'numpy' not in sys.modules; main(sys.argv[1:]);"
        "print(os.environ['OPENBLAS_NUM_THREADS'])"
    )
    unset = {name: value for name, value in os.environ.items() if "THREADS" not in name}
    said = subprocess.check_output([sys.executable, "-c", script, "inspect", silent_log], env=unset)
    assert said.split()[-1] == b"1"
