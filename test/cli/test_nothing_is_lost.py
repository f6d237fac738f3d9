"""No command replaces a file that it should not, or fails to write one that it should."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from shape_estimation import InputError, Report
from shape_estimation.cli import estimate
from shape_estimation.cli.main import main
from shape_estimation.io import limits
from shape_estimation.io.csv import reader
from shape_estimation.io.pass_record import HEADER
from shape_estimation.io.reports import write_report

LOG = "vehicle,time,range,speed\n" + "".join(f"a,{time},inf,1\n" for time in range(9))
SIMULATE = ["simulate", "triangle", "--vehicles", "2"]


@pytest.fixture(autouse=True)
def beside_a_log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("log.csv").write_text(LOG)


@pytest.mark.parametrize(
    ("words", "name", "content"),
    [
        (["estimate", "log.csv", "--wkt"], "other.csv", LOG.encode()),
        (["estimate", "log.csv", "--svg"], "drive.mcap", b"\x89MCAP0\r\n"),
        (["estimate", "log.csv", "--svg"], "robot.svg", b"<?xml version='1.0'?><robot/>"),
        (["estimate", "log.csv", "--plot"], "notes.png", b"my notes"),
        (["estimate", "log.csv", "--csv"], "other.csv", LOG.encode()),
        (["estimate", "log.csv", "--dxf"], "floor.dxf", b"  0\nSECTION\n  2\nHEADER\n"),
        (["estimate", "log.csv", "--geojson"], "site.geojson", b'{"type": "FeatureCollection"}'),
        (["estimate", "log.csv", "--html"], "index.html", b"<!DOCTYPE html><title>Mine</title>"),
        (["estimate", "log.csv", "--keepout"], "map.yaml", b"image: map.pgm\n"),
        (["demo", "--plot"], "notes.pdf", b"my notes"),
        (["demo", "--animate"], "notes.gif", b"my notes"),
        ([*SIMULATE, "-o"], "measured.csv", b"millis,distance\n1,2\n"),
        ([*SIMULATE, "-o"], "record.csv", HEADER),
        ([*SIMULATE, "--bag"], "notes.db3", b"SQLite format 3\0 CREATE TABLE notes"),
        ([*SIMULATE, "--sdf"], "notes.world", b"my notes"),
    ],
)
def test_no_output_replaces_a_file_of_another_kind(capsys, words, name, content):
    Path(name).write_bytes(content)
    assert main([*words, name]) == 1
    assert f"will not replace {name}: it is not" in capsys.readouterr().err
    assert (Path(name).read_bytes(), len(os.listdir())) == (content, 2)


@pytest.mark.parametrize(
    "words",
    [
        *(["estimate", "log.csv", flag, "out"] for flag in ("--wkt", "--svg")),
        *(
            ["estimate", "log.csv", flag, "out"]
            for flag in ("--csv", "--geojson", "--dxf", "--html")
        ),
        ["estimate", "log.csv", "--keepout", "out.yaml"],
        *(["estimate", "log.csv", "--plot", f"out.{end}"] for end in ("svg", "jpg")),
        [*SIMULATE, "-o", "out"],
        [*SIMULATE, "--sdf", "out.sdf"],
        *([*SIMULATE, "--bag", f"out.{end}"] for end in ("mcap", "db3", "bag")),
    ],
)
def test_an_output_replaces_an_empty_file_and_its_own_kind(words):
    if "--bag" in words:
        pytest.importorskip("rosbags")
    if "--dxf" in words:
        pytest.importorskip("ezdxf")
    path = Path(words[-1])
    path.touch()
    assert main(words) == 0
    first = path.stat()
    assert main(words) == 0
    assert first.st_size and path.stat().st_ino != first.st_ino


def test_a_masks_image_replaces_neither_a_map_nor_an_input_nor_another_output(capsys):
    Path("map.pgm").write_bytes(image := b"P5\n1 1\n255\n\0")
    Path("log.pgm").write_text(LOG)
    for words, cause in {
        "log.csv --keepout map.yaml": "will not replace map.pgm",
        "log.pgm --keepout log.yaml": "will not write log.pgm",
        "log.csv --keepout new.yaml --wkt new.pgm": "will not write new.pgm",
    }.items():
        assert main(["estimate", *words.split()]) == 1
        assert cause in capsys.readouterr().err
    assert sorted(os.listdir()) == ["log.csv", "log.pgm", "map.pgm"]
    assert (Path("map.pgm").read_bytes(), Path("log.pgm").read_text()) == (image, LOG)


def test_a_report_replaces_only_a_report():
    for notes in ((), ("again",)):
        write_report(Report("fit", notes=notes), "report.json")
    assert "again" in Path("report.json").read_text()
    with pytest.raises(InputError, match="it is not a report"):
        write_report(Report("fit"), "log.csv")


@pytest.mark.parametrize("config", ["site.reporter.yaml", "site.bridge.yaml"])
def test_a_worlds_configs_are_replaced_until_they_are_edited(capsys, config):
    def written(vehicles):
        status = main(["simulate", "triangle", "--vehicles", vehicles, "--sdf", "site.sdf"])
        return status, {path.name: path.read_text() for path in Path().glob("site*")}

    (_, first), (status, second) = written("2"), written("3")
    assert status == 0 and first[config] != second[config]
    Path(config).write_text(second[config].rpartition("# Generated")[0])  # an older release's
    assert written("3") == (0, second)
    Path(config).write_text(edited := f"# mine\n{second[config]}")
    assert written("2") == (1, second | {config: edited})
    assert f"will not replace {config}" in capsys.readouterr().err


@pytest.mark.parametrize(
    "words",
    [
        ["estimate", "log.csv", "--wkt", "a.wkt", "--svg", "last"],
        [*SIMULATE, "--sdf", "a.sdf", "-o", "last"],
    ],
)
def test_files_are_written_though_nobody_reads_what_is_printed(words):
    gone, pipe = os.pipe()
    os.close(gone)
    done = subprocess.run(
        [sys.executable, "-m", "shape_estimation", *words], stdout=pipe, stderr=pipe
    )
    os.close(pipe)
    assert done.returncode == 141 and Path("last").stat().st_size


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_too_many_rows_are_refused_before_any_is_parsed(monkeypatch, capsys, end):
    monkeypatch.setattr(limits, "MAX_READINGS", 200)
    rows = [f"{time},1,1{end}" for time in range(400)]
    Path("log.csv").write_text(f"time,range,speed{end}" + "".join(rows[:200]))
    assert main(["inspect", "log.csv"]) == 0
    Path("log.csv").write_text(f"time,range,speed{end}" + "".join(rows))
    monkeypatch.delattr(reader, "Table")
    assert main(["inspect", "log.csv"]) == 1
    assert "it has over 200 rows" in capsys.readouterr().err


def test_running_out_of_memory_is_one_line(monkeypatch, capsys):
    monkeypatch.setattr(estimate, "read_logs", lambda *_, **__: bytearray(1 << 60))
    assert main(["estimate", "log.csv"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "not enough memory" in line


@pytest.mark.parametrize(("excess", "status"), [(0, 0), (1, 1)])
def test_the_limit_on_a_line_is_exact_and_no_long_line_is_echoed(capsys, excess, status):
    row = ",9,inf,1"
    Path("log.csv").write_text(
        f"{LOG}{'b' * (limits.MAX_LINE_CHARACTERS + excess - len(row))}{row}\n"
    )
    assert main(["estimate", "log.csv", "--json"]) == main(["inspect", "log.csv"]) == status
    assert len("".join(capsys.readouterr())) < 5000
