"""Which estimator a log goes to, and whose result and notes the report has."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import robot_drive
from recorded_robot import Recorder, arc

from shape_estimation import InputError, Report, api
from shape_estimation.estimation import drives as whole_drives
from shape_estimation.estimation.limits import refuse_above
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.passes import replay
from shape_estimation.io.reading import read_logs
from shape_estimation.io.reports import read_report
from shape_estimation.model.options import EstimateOptions

PARTIAL = read_report(Path(__file__).parents[1] / "io/samples/report_format1.json").shapes[0]
SHAPES = {"nothing": (), "partial": (PARTIAL,), "complete": (replace(PARTIAL, status="complete"),)}
TOUR = robot_drive.tour(legs=3)


@pytest.fixture
def estimate(monkeypatch):
    """Runs with estimators that give what they are told to; returns their order and the report."""

    def estimate(log, passes="partial", drives="partial", method="fit"):
        tried = []

        def giving(name, result, **used):
            def estimator(*_):
                tried.append(name)
                return Report(method, shapes=SHAPES[result], **used)

            return estimator

        monkeypatch.setattr(api, "run", giving("passes", passes, passes_used=1))
        monkeypatch.setattr(
            whole_drives, "estimate_from_drives", giving("drives", drives, drives_used=1)
        )
        report = api.estimate_log(log, EstimateOptions(method=method))
        return " ".join(tried), report

    return estimate


@pytest.fixture
def table(tmp_path):
    def table(speed=TOUR.speed, yaw_rate=TOUR.yaw_rate):
        ranges = 2 + np.sin(TOUR.time)
        columns = np.broadcast_arrays(TOUR.time, ranges, speed, yaw_rate)
        path, header = tmp_path / "log.csv", "time,range,speed,yaw_rate"
        np.savetxt(path, np.column_stack(columns), "%.6f", ",", header=header, comments="")
        return read_logs([path])

    return table


@pytest.mark.parametrize(
    ("passes", "drives", "order", "winner"),
    [
        ("complete", "complete", "passes", "passes"),
        ("partial", "complete", "passes drives", "drives"),
        ("partial", "partial", "passes drives", "passes"),
        ("nothing", "partial", "passes drives", "drives"),
        ("nothing", "nothing", "passes drives", "passes"),
    ],
)
def test_ranges_on_straight_legs_go_to_passes_first(estimate, table, passes, drives, order, winner):
    tried, report = estimate(table(), passes, drives)
    assert (tried, "drives" if report.drives_used else "passes") == (order, winner)
    assert ("readings while turning" in report.dropped) == (winner == "passes")


@pytest.mark.parametrize(
    ("yaw_rate", "order"),
    [
        (TOUR.yaw_rate + 0.02 * np.sin(TOUR.time), "drives passes"),
        (TOUR.yaw_rate + 0.045 * np.sin(TOUR.time), "drives"),
        (0.3, "drives"),
        (0.02, "drives"),
        (0.0, "drives"),
    ],
    ids=["wavering", "by hand", "a lap", "a wide arc", "a single pass"],
)
def test_the_less_straight_the_later_passes_come(estimate, table, yaw_rate, order):
    assert estimate(table(TOUR.speed if np.ndim(yaw_rate) else 0.3, yaw_rate))[0] == order


def test_a_curved_drive_is_never_cut_nor_told_to_go_straight(estimate, table, monkeypatch):
    monkeypatch.delattr(replay, "PassCutter")
    _, report = estimate(table(0.3, 0.3), drives="nothing")
    assert not report.dropped and "straight" not in " ".join(report.notes)


def test_the_papers_method_takes_passes_alone(estimate, table):
    assert estimate(table(), "nothing", method="paper")[0] == "passes"


def test_scans_go_to_drives_first_unless_narrowed_to_a_beam(estimate, tmp_path, monkeypatch):
    robot = Recorder(tmp_path)
    straight = robot.odometry(pose=arc(yaw_rate=0), yaw_rate=0)
    bags = [robot.bag(straight, robot.scans(frame=name)) for name in "ab"]
    tried, report = estimate(read_logs(bags), passes="complete")
    assert (tried, report.passes_used) == ("drives passes", 1)
    narrowed = read_logs(bags, LogOptions(mount_deg=90, fov_deg=4))
    assert estimate(narrowed)[0] == "passes drives"
    monkeypatch.delattr(replay, "PassCutter")
    assert estimate(read_logs(bags), drives="complete")[0] == "drives"


def test_a_curved_drive_with_no_usable_sensor_goes_to_neither(estimate, tmp_path):
    robot = Recorder(tmp_path)
    tried, report = estimate(
        robot.read(robot.odometry(), robot.sonars("/a"), robot.sonars("/b", "b"))
    )
    assert tried == "" and "TOPIC@DEG" in report.notes[0]


def test_passes_beside_a_drive_are_named_as_unused(estimate, table, tmp_path):
    table(0.3, 0.3)
    sample = Path(__file__).parents[1] / "io/samples/log_format1.csv"
    tried, report = estimate(read_logs([tmp_path / "log.csv", sample]))
    assert tried == "drives" and "a, b: not used: it holds straight passes" in report.notes[-1]


def test_drives_past_a_limit_give_way_to_passes_or_are_refused(table, monkeypatch):
    monkeypatch.setattr(
        whole_drives, "estimate_from_drives", lambda *_: refuse_above(1, 2, "drives")
    )
    monkeypatch.setattr(api, "run", lambda passes, *_: Report("fit", passes_used=len(passes)))
    wavering = table(TOUR.speed, TOUR.yaw_rate + 0.02 * np.sin(TOUR.time))
    assert list(wavering.forms()) == ["drives", "passes"]
    assert api.estimate_log(wavering, EstimateOptions()).passes_used == len(wavering.passes)
    with pytest.raises(InputError, match="2 drives are more than the limit of 1"):
        api.estimate_log(table(0.3, 0.3), EstimateOptions())
