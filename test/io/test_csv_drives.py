"""A CSV log with a yaw rate gives whole drives, with any number of beams."""

import numpy as np
import pytest
from recorded_robot import SPEED, TIME, YAW_RATE, arc, assert_on_arc, notes, only

from shape_estimation import InputError
from shape_estimation.io.reading import read_logs

LEFT = {"field_of_view": 0.5, "mount_x": 0.1, "mount_y": 0.2, "mount_yaw": 1.5}
RIGHT = {"field_of_view": 0.03, "mount_x": 0, "mount_y": -0.2, "mount_yaw": -1.5}


def rows(times=TIME, **cells):
    usual = {"vehicle": "a", "speed": SPEED, "yaw_rate": YAW_RATE}
    return [{"time": t, "range": 1 + i / 100, **usual, **cells} for i, t in enumerate(times)]


@pytest.fixture
def read(tmp_path):
    def read(table):
        names = list({name: None for row in table for name in row})
        lines = [names] + [[str(row.get(name, "")) for name in names] for row in table]
        (tmp_path / "log.csv").write_text("".join(",".join(line) + "\n" for line in lines))
        return read_logs([tmp_path / "log.csv"])

    return read


def test_a_yaw_rate_is_followed_through_its_turns(read):
    log = read(rows())
    assert_on_arc(log.drives[0].odometry, 1e-4)
    assert only(log).range.tolist() == [1 + i / 100 for i in range(101)]
    assert not only(log).beam.mounted and "no mount_x and mount_y" in notes(log)
    assert not log.dropped


@pytest.mark.parametrize("column", [{}, {"yaw_rate": ""}], ids=["absent", "empty"])
def test_without_a_yaw_rate_a_vehicle_stays_a_pass(read, column):
    table = [{k: v for k, v in row.items() if k != "yaw_rate"} | column for row in rows(**LEFT)]
    log = read(table)
    assert not log.drives and [len(each.range) for each in log.passes] == [101]


@pytest.mark.parametrize("lag", [0, 0.02])
@pytest.mark.parametrize("order", ["interleaved", "in blocks"])
def test_a_vehicles_beams_share_one_track(read, lag, order):
    table = rows(**LEFT) + rows(TIME + lag, **RIGHT)
    log = read(sorted(table, key=lambda row: row["time"]) if order == "interleaved" else table)
    (drive,) = log.drives
    assert_on_arc(drive.odometry, 1e-4)
    assert [(m.beam.x, m.beam.y, m.beam.yaw, m.beam.response) for m in drive.measurements] == [
        (0.1, 0.2, 1.5, "nearest"),
        (0, -0.2, -1.5, "axis"),
    ]
    assert [len(each.time) for each in drive.measurements] == [101, 101] and not notes(log)


def test_beams_of_a_straight_drive_are_each_a_pass(read):
    log = read(rows(yaw_rate=0, **LEFT) + rows(yaw_rate=0, **RIGHT))
    assert [each.sensor.mount_yaw for each in log.passes] == [1.5, -1.5]


def test_one_beams_rows_may_carry_the_motion_for_all(read):
    (drive,) = read(rows(**LEFT) + rows(speed="", yaw_rate="", **RIGHT)).drives
    assert len(drive.measurements) == 2
    assert_on_arc(drive.odometry, 1e-4)


@pytest.mark.parametrize("other", [{"vehicle": "b"}, RIGHT], ids=["by name", "by motion"])
def test_other_drives_at_the_same_times_keep_their_own_tracks(read, other):
    first, second = read(rows(**LEFT) + rows(yaw_rate=-1.0, **{**LEFT, **other})).drives
    assert_on_arc(first.odometry, 1e-4)
    assert_on_arc(second.odometry, 1e-3, yaw_rate=-1.0)


def test_a_clock_that_starts_again_starts_another_drive_for_every_beam(read):
    def lap(ranges):
        both = zip(rows(**LEFT), rows(**RIGHT), ranges)
        return [row | {"range": value} for *pair, value in both for row in pair]

    log = read(lap(np.linspace(1, 2, 101)) + lap(np.linspace(3, 4, 101)))
    assert [[m.range[0] for m in each.measurements] for each in log.drives] == [[1, 1], [3, 3]]


def test_side_speed_is_leftward_and_columns_may_state_units(read):
    log = read(rows(**{"side_speed (cm/s)": 100 * SPEED, "mount_x_mm": 120}))
    np.testing.assert_allclose(log.drives[0].odometry.position, arc()[0] * (1 + 1j), atol=1e-4)
    assert (only(log).beam.x, only(log).beam.mounted) == (pytest.approx(0.12), True)


def test_a_missing_yaw_rate_is_taken_from_the_rows_around_it(read):
    table = [row | {"yaw_rate": ""} if i % 2 else row for i, row in enumerate(rows())]
    assert_on_arc(read(table).drives[0].odometry, 1e-4)


@pytest.mark.parametrize("cell", ["inf", "left"])
def test_a_mounting_that_is_no_length_is_named(read, cell):
    with pytest.raises(InputError, match=f"line 2: mount_y '{cell}' is not a"):
        read(rows(mount_y=cell))
