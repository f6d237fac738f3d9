"""Logs as microcontrollers, serial monitors and plotting tools write them."""

import numpy as np
import pytest

from shape_estimation import InputError
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io import text
from shape_estimation.io.reading import read_logs

MILLIS = 52_030 + 100 * np.arange(40)
CM = 150 - np.arange(40)


def lines(row, header=""):
    """`row` may use {ms}, {s}, {clock}, {cm}, {mm} and {m}."""
    rows = (
        row.format(ms=ms, s=ms / 1e3, clock=f"09:41:{ms / 1e3:.3f}", cm=cm, mm=10 * cm, m=cm / 100)
        for ms, cm in zip(MILLIS.tolist(), CM.tolist())
    )
    return "".join(f"{line}\n" for line in [*filter(None, [header]), *rows])


@pytest.fixture(params=[1 << 18, 400], ids=["one block", "many blocks"])
def read(request, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_CHARACTERS", request.param)

    def read(content, speed=0.3, **options):
        (tmp_path / "log.csv").write_text(content)
        return read_logs([tmp_path / "log.csv"], LogOptions(speed=speed, **options))

    return read


def assert_read(log, kept=slice(None)):
    (found,) = log.passes
    np.testing.assert_allclose(found.range, CM[kept] / 100)
    np.testing.assert_allclose(found.distance, 0.03 * np.arange(40)[kept], atol=1e-6)


CLEAR = {
    "Time (ms),Distance (cm)": "{ms},{cm}",
    "millis,dist_mm": "{ms},{mm}",
    "millis();distanceCm": "{ms};{cm}",
    "elapsed_s,sonar": "{s},{m}",
    "timeMs\tToF [mm]": "{ms}\t{mm}",
    "Sensor ready": "{clock} -> Distance: {cm} cm",
    "--- Terminal on /dev/ttyUSB0 | 9600 8-N-1": "{clock} > {mm}mm",
    "09:41:50.000 -> Starting up": "{clock} -> {m}",
    "09:41:50.000 -> millis,distance_cm": "09:41:51.000 -> {ms},{cm}",
    "09:41:50.000 -> Distance (cm)": "{clock} -> {cm}",
    "[2024-03-01 09:41:50.000] boot v1.2": "[2024-03-01 09:41:51.000] ms={ms} range_mm={mm}",
}


@pytest.mark.parametrize("header", CLEAR)
def test_names_and_prefixes_that_need_no_flag(read, header):
    log = read(lines(CLEAR[header], header))
    assert_read(log)
    assert not log.warnings


def test_a_monitors_other_lines_are_counted(read):
    content = lines("{clock} -> Distance: {cm} cm").replace("Distance: 140 cm", "Out of range")
    log = read(content)
    assert_read(log, CM != 140)
    assert "line 11: left out lines that hold no reading" in log.warnings[0]


def test_a_plain_name_wins_and_the_other_is_named(read):
    log = read(lines("a,{s},{mm},7,x", "vehicle,time,range_mm,distance,note"))
    assert_read(log)
    assert "columns that are not read: distance;" in log.warnings[0]


def test_a_lone_likely_column_is_read_with_a_warning(read):
    log = read(lines("{s},{cm},7", "time,leftDistance_cm,distance_travelled"))
    assert_read(log)
    assert "leftDistance_cm is read as the range" in log.warnings[0]


SEVERAL = lines("{ms},{mm},2000,0.3", "Timestamp,range.left,range.front,kalman.statePX")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (SEVERAL, "could be range.left, range.front: choose with --range-column"),
        (SEVERAL.replace("kalman.statePX", "speed"), "could be range.left, range.front"),
        (lines("{s},{m},1", "time,sonar,lidar"), "sonar, lidar: choose with --range-column"),
        (lines("{s},{m},1", "time,a0,a1"), "choose among a0, a1 with --range-column"),
        (lines("{s},{m}", "when,range"), "choose among when with --time-column"),
        (lines("{s},{m}"), "--time-column and --range-column a name or a number"),
        (lines("{clock} -> {ms},{m}"), "among column 2, column 3 with --range-column"),
    ],
)
def test_a_refusal_lists_the_candidates(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (lines("{ms},{cm}", "a (ms),b (cm)"), {"time_column": "A", "range_column": "b (cm)"}),
        (lines("{ms},{cm}", "a_ms,b_cm"), {"time_column": "1", "range_column": "2"}),
        (lines("{m} {s}"), {"time_column": "2", "range_column": "1"}),
        (lines("{clock} -> {ms} {m}"), {"range_column": "3"}),
        (
            lines("{s},9,{m},30", "time,range,b,v (cm/s)"),
            {"range_column": "b", "speed_column": "v"},
        ),
    ],
)
def test_flags_name_the_columns(read, content, flags):
    assert_read(read(content, None if "speed_column" in flags else 0.3, **flags))


def test_a_flag_that_names_no_column_is_pointed_out(read):
    log = read(lines("{s},{m}", "time,range"), range_column="left")
    assert "--range-column left is none of its columns" in log.warnings[0]


def test_several_range_columns_are_several_beams(read):
    units = {"time_unit": "ms", "range_unit": "mm", "speed_column": "kalman.statePX"}
    left, front = read(SEVERAL, None, range_column="range.left@90,range.front@0", **units).passes
    assert (left.sensor.mount_yaw, front.sensor.mount_yaw) == (np.pi / 2, 0)
    assert (left.range[1], front.range[1], left.distance[1]) == pytest.approx((1.49, 2, 0.03))
    with pytest.raises(InputError, match="give each of several a mounting"):
        read(SEVERAL, range_column="range.left,range.front", **units)


def test_columns_named_as_the_flags_are(read):
    (found,) = read(lines("{s},{m},30,90", "time,range,fov_deg,mount_deg")).passes
    assert np.degrees([found.sensor.field_of_view, found.sensor.mount_yaw]) == pytest.approx(
        [30, 90]
    )


@pytest.mark.parametrize(("header", "unit"), [("time,range", "mm"), ("range_mm,time", "m")])
def test_milliseconds_do_not_pass_for_seconds_beside_millimetres(read, header, unit):
    row = "{ms},{mm}" if unit == "mm" else "{mm},{ms}"
    silent = "".join(row.format(ms=100 * i, mm=32766) + "\n" for i in range(300))
    with pytest.raises(InputError, match="--time-unit"):
        read(f"{header}\n{silent}{lines(row)}", range_unit=unit)


def plot(series, stamp="{s}", header="elapsed time,receive time,header.stamp,topic,value"):
    return header + "\n" + "".join(lines(f"0,{{s}},{stamp},{n},{v}") for n, v in series.items())


MOTION = {"/odom.twist.twist.linear.x": 0.3, "/odom.twist.twist.angular.z": 0}


@pytest.mark.parametrize("stamp", ["{s}", ""])
def test_foxgloves_row_for_each_value(read, stamp):
    series = {"/tof.range": "{m}", "/tof.max_range": 4, **MOTION, "/battery.voltage": 12}
    log = read(plot(series, stamp), None)
    np.testing.assert_allclose(log.drives[0].measurements[0].range, CM / 100)
    (found,) = log.passes
    assert np.diff(found.distance) == pytest.approx(0.03) and found.sensor.max_range == 4
    assert log.warnings[0].endswith("series that are not read: /battery.voltage")


def test_a_plotted_series_can_be_named(read):
    with pytest.raises(InputError, match=r"among /sonar\.data with --range-column"):
        read(plot({"/sonar.data": "{m}"}))
    log = read(plot({"/sonar.data": "{m}", **MOTION}), None, range_column="/sonar.data@90")
    assert log.passes[0].range[0] == 1.5 and log.passes[0].sensor.mount_yaw == np.pi / 2


def test_the_notices_of_ros2_topic_echo(read):
    rows = [
        f"{ms // 1000},{ms % 1000}000000,tof,1,0.1,0.02,4.0,{cm / 100}\n"
        for ms, cm in zip(MILLIS, CM)
    ]
    rows[7] = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    log = read("WARNING: topic [/tof] does not appear to be published yet\n" + "".join(rows))
    assert_read(log, CM != 143)
    assert "lost some messages" in log.warnings[0]


@pytest.mark.parametrize(("factor", "unit"), [(1, None), (3.6, "km/h"), (2.237, "mph")])
def test_corners_show_a_speed_in_another_unit(read, factor, unit):
    time, noise = np.arange(80) / 10, np.random.default_rng(0).normal(0, 0.003, (4, 80))
    ranges = np.hypot(0.5 * (time - 4), np.c_[[1, 1.5, 2, 3]]) + noise
    rows = (f"{v},{t},{r},{factor / 2}\n" for v in range(4) for t, r in zip(time, ranges[v]))
    log = read("vehicle,time,range,speed\n" + "".join(rows), None)
    assert [each.partition("column ")[2] for each in log.warnings] == [f"`speed ({unit})`"] * bool(
        unit
    )
