"""Logs and reports: what is written is read back, and the frozen samples open for ever."""

import json
import os
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from shape_estimation import InputError, Pass, Sensor
from shape_estimation.io.csv.writer import write_log
from shape_estimation.io.drive_record import DRIVE_RECORD
from shape_estimation.io.files import replacing
from shape_estimation.io.reading import read_logs
from shape_estimation.io.record import Record
from shape_estimation.io.reports import parse_report, read_report, write_report

SAMPLES = Path(__file__).with_name("samples")
REPORT = (SAMPLES / "report_format1.json").read_text()


def assert_sample(passes):
    first, second = passes
    assert (first.sensor, second.sensor) == (Sensor(), Sensor(0.5, 1.5707963, 0.02, 4))
    np.testing.assert_array_equal([first.time, second.time], [[10, 10.5, 11], [500, 500.1, 500.2]])
    np.testing.assert_array_equal(first.range, [np.inf, 1, 0])
    np.testing.assert_array_equal(second.range, [1.5, np.nan, np.inf])
    np.testing.assert_array_equal([first.speed, second.speed], [[2, 2, 2], [-0.5, -0.25, 0]])


@pytest.mark.parametrize("name", ["log_format1.csv", "record_format1.csv"])
def test_frozen_logs_open_and_write_back(name, tmp_path):
    passes = read_logs([SAMPLES / name]).passes
    assert_sample(passes)
    write_log(passes, tmp_path / "again.csv")
    assert_sample(read_logs([tmp_path / "again.csv"]).passes)


def test_logs_combine_and_one_given_twice_is_read_once():
    log = read_logs([SAMPLES / "log_format1.csv", SAMPLES / "record_format1.csv"] * 2)
    assert len(log.passes) == 4 and "given twice" in log.warnings[0]


def test_a_log_can_come_through_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    data = (SAMPLES / "log_format1.csv").read_bytes()
    threading.Thread(target=pipe.write_bytes, args=[data], daemon=True).start()
    assert_sample(read_logs([pipe]).passes)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["=cmd()", 'a,"b"\n'], ["'=cmd()", 'a,"b"']),
        (["same", "same"], ["v0", "v1"]),
        (["Same", "same"], ["v0", "v1"]),
        (["Total", "x"], ["v0", "v1"]),
        (["", "x"], ["v0", "v1"]),
    ],
)
def test_names_stay_text_and_apart(names, expected, tmp_path):
    write_log([Pass([0, 1], [1, 2], 1, name=name) for name in names], tmp_path / "log.csv")
    assert [each.name for each in read_logs([tmp_path / "log.csv"]).passes] == expected
    assert (tmp_path / "log.csv").read_text().startswith("vehicle,time,range,speed\n")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "log.csv").write_text("old")
    with pytest.raises(InputError, match=r"cannot write .*No space"), replacing(path) as draft:
        draft.write_text("half")
        raise OSError(28, "No space left on device")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_missing_file_and_plain_folder(tmp_path):
    with pytest.raises(InputError, match=r"cannot read .*absent.csv: No such file"):
        read_logs([tmp_path / "absent.csv"])
    with pytest.raises(InputError, match="a folder but not a ROS 2 bag"):
        read_logs([tmp_path])


def test_frozen_report_opens_and_writes_back(tmp_path):
    report = read_report(SAMPLES / "report_format1.json")
    assert report.shapes[0].vertices[2] == (4, 3)
    assert report.shapes[0].angles == (None, 1.5707963, None)
    frozen, written = json.loads(REPORT), json.loads(report.to_json())
    (frozen_shape,), (shape,) = frozen.pop("shapes"), written.pop("shapes")
    assert written == frozen | {"drives_used": 0, "frame": None}
    alone = {"object": 0, "encloses": False, "group": 0, "pose": [0, 0, 0]}
    alone |= {"reason": None, "box": None, "present": True, "seen": None}
    assert shape == frozen_shape | alone | {
        "radius": None,
        "radius_stddev": None,
        "next_view": None,
    }
    placed = replace(report.shapes[0], object=2, encloses=True, group=1, pose=(1, 2, 3), radius=0.3)
    report = replace(report, shapes=(placed,), drives_used=2, paper={"lengths": [{"value": 4.0}]})
    write_report(report, tmp_path / "report.json")
    assert read_report(tmp_path / "report.json") == report


def test_fields_of_a_later_release_are_passed_over():
    assert parse_report(REPORT.replace('"closed"', '"new": 1, "closed"')) == parse_report(REPORT)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("{", "not JSON"),
        ("[" * 100_000, "nested too deeply"),
        ("[]", "no format field"),
        (REPORT.replace('"format": 1', '"format": 2'), "format 2; this release reads format 1"),
        (REPORT.replace("0.01", "NaN"), r"edge_length_stddevs\[0\] cannot be NaN"),
        (REPORT.replace("partial", "done"), 'status cannot be "done"'),
        (REPORT.replace('"closed": false,', ""), "has no closed"),
        (REPORT.replace("[0.01, null]", "[]"), "3 vertices but 0 edge_length_stddevs"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_reports_are_named(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_report(text)


def test_the_docs_name_every_field_of_a_report():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text()
    document = json.loads(replace(parse_report(REPORT), paper={}).to_json())
    assert [name for name in [*document, *document["shapes"][0]] if f"`{name}`" not in page] == []


def test_the_frozen_onboard_record_opens_whole(tmp_path):
    path = tmp_path / "record.jsonl"
    path.write_bytes((SAMPLES / "onboard_record_format1.jsonl").read_bytes())
    (drive,) = read_logs([path]).drives
    scanner, beam = drive.measurements
    assert (scanner.beam.x, beam.beam.opening) == (0.1, 0.5)
    assert scanner.range[:5] == pytest.approx([1, 2, 3, np.inf, 1.02])
    assert (len(scanner.range), beam.range) == (20, pytest.approx(1.5 + np.arange(10) / 100))
    assert drive.odometry.distance == pytest.approx(0.55)
    record = Record(path, DRIVE_RECORD)
    record.close()
    memory = record.entries[-1]
    assert ([each.object for each in memory.shapes], memory.next_number) == ([3], 4)
