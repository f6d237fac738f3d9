"""An update starts from the last one's fit, unless that could lead it astray."""

from dataclasses import replace

import numpy as np
import pytest
from onboard_rooms import BOX, LIDAR, driven, solids, through

from shape_estimation.estimation.onboard.atlas import Atlas
from shape_estimation.estimation.onboard.memory import recalled, report_of
from shape_estimation.estimation.onboard.placing import sight_of
from shape_estimation.model.drive import Odometry
from shape_estimation.model.memory import Memory
from shape_estimation.simulation.routes.options import Laps
from shape_estimation.simulation.trials.scoring import placement_errors

ROUTE, SCANNER = Laps(laps=1.5, speed=0.5), replace(LIDAR, rays=360)


@pytest.fixture(scope="module")
def lap():
    return driven(ROUTE, SCANNER)


def time_at(drive, share):
    return drive.odometry.time[int(share * (len(drive.odometry.time) - 1))]


def until(drive, share):
    end, track, (scans,) = time_at(drive, share), drive.odometry, drive.measurements
    rays = {n: getattr(scans, n)[scans.time < end] for n in ("time", "range", "bearing", "scan")}
    track = Odometry(*(each[track.time <= end] for each in (track.time, track.position, track.yaw)))
    return replace(drive, odometry=track, measurements=(replace(scans, **rays),))


def updates(drive, *shares):
    """The report after each share of the drive, and whether the last fit was resumed."""
    memory, last = Memory(), None
    for share in shares:
        sight = sight_of(until(drive, share), memory, last)
        is_resumed = last is not None and sight.last_fit.followed == last.followed
        memory, last = recalled(memory, sight, Atlas()).memory, sight.last_fit
        yield report_of(memory), is_resumed


def test_resumed_updates_complete_an_object_and_keep_it_in_place(lap):
    room, robot = lap
    shares = 0.34, 0.42, 0.5, 0.58, 0.66, 0.74
    reports, resumed = zip(*updates(robot.drive, *shares))
    assert resumed == (False, True, True, True, True, False)  # at last, over half of it is new
    assert not solids(reports[0])
    for report, share in zip(reports[-2:], shares[-2:]):
        (box,) = solids(report)
        assert sorted(box.edge_lengths) == pytest.approx([0.4, 0.4, 0.6, 0.6], abs=0.005)
        assert max(placement_errors(room, robot, report, time_at(robot.drive, share))) < 0.02
        assert box.object == solids(reports[-1])[0].object


def test_a_slip_is_followed_afresh_and_doubles_nothing(lap):
    drive = lap[1].drive
    time, position, yaw = drive.odometry.time, drive.odometry.position, drive.odometry.yaw
    start = time_at(drive, 0.92)
    slip, pivot = 0.2 * np.clip((time - start) / 0.4, 0, 1), drive.odometry.at(start)[0]
    slipped = Odometry(time, pivot + (position - pivot) * np.exp(1j * slip), yaw + slip)
    _, (report, resumed) = updates(replace(drive, odometry=slipped), 0.9, 1.0)
    assert not resumed
    assert [each.status for each in report.shapes] == ["complete"] * 2


def test_a_carried_outline_goes_when_its_object_does():
    lap = [(2.7, 0.7), (2.7, 2.6), (0.7, 2.6), (0.7, 0.7)]
    route = through(*lap, *lap[:3])
    drive, bare = (driven(route, SCANNER, objects)[1].drive for objects in ([BOX], []))
    (scans,), (later,) = drive.measurements, bare.measurements
    ranges = np.where(scans.time < time_at(drive, 0.8), scans.range, later.range)
    drive = replace(drive, measurements=(replace(scans, range=ranges),))
    reports, resumed = zip(*updates(drive, 0.7, 0.8, 0.9, 1.0))
    assert resumed == (False, True, True, True)
    assert [len(solids(each)) for each in reports] == [1, 1, 0, 0]
