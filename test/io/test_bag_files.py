"""Bags of every kind: reading, choosing topics, and writing."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
import robot_drive
from robot_drive import EPOCH, BagMaker, sonar, twist

from shape_estimation import InputError, Pass, Sensor
from shape_estimation.cli.main import main
from shape_estimation.ingest.options import LogOptions
from shape_estimation.io.bag.writer import write_bag
from shape_estimation.io.reading import read_logs

pytest.importorskip("rosbags", reason="needs the `bags` extra")

ROUTE = robot_drive.tour(legs=2)
HEARD = np.arange(0, len(ROUTE.time), 5)
LEFT = robot_drive.ranges_along(ROUTE, HEARD, np.pi / 2, 0.25)


def sonars(make, topic="/sonar", ranges=LEFT, **details):
    timed = zip(ROUTE.time[HEARD], ranges)
    return [(topic, time, sonar(make, time, value, **details)) for time, value in timed]


def odometry(make, topic="/odom", route=ROUTE):
    return [(topic, t, robot_drive.odometry(make, route, i)) for i, t in enumerate(ROUTE.time)]


def commands(make, topic="/cmd_vel"):
    rows = zip(ROUTE.time, ROUTE.speed, ROUTE.yaw_rate)
    return [(topic, time, twist(make, speed, yaw_rate)) for time, speed, yaw_rate in rows]


@pytest.fixture
def make():
    return BagMaker()


@pytest.fixture
def read(make, tmp_path):
    def read(events, **options):
        shutil.rmtree(tmp_path / "bag", ignore_errors=True)
        return read_logs([make.write(tmp_path / "bag", events)], LogOptions(**options))

    return read


def assert_two_legs(log):
    assert len(log.passes) == 2
    echoes = np.concatenate([drive.range[drive.echoes] for drive in log.passes])
    np.testing.assert_allclose(
        echoes, LEFT[np.isfinite(LEFT) & (ROUTE.yaw_rate[HEARD] == 0)], rtol=1e-6
    )
    assert [np.ptp(drive.distance) for drive in log.passes] == pytest.approx([3.05, 3.05], abs=0.05)


@pytest.mark.parametrize(
    ("release", "storage"),
    [
        ("ROS2_HUMBLE", "SQLITE3"),
        ("ROS2_HUMBLE", "MCAP"),
        ("ROS2_JAZZY", "SQLITE3"),
        ("ROS2_JAZZY", "MCAP"),
        ("ROS1_NOETIC", ""),
    ],
)
def test_every_layout_and_storage_by_any_of_its_paths(tmp_path, release, storage):
    make = BagMaker(release)
    path = make.write(tmp_path / "drive", sonars(make) + odometry(make), storage)
    for each in [path, *path.glob("*")]:
        assert_two_legs(read_logs([each]))
    if storage:  # as a killed recorder leaves it
        (path / "metadata.yaml").unlink()
        assert_two_legs(read_logs([path]))


def test_odometry_is_preferred_to_commands(make, read):
    events = sonars(make) + odometry(make) + commands(make)
    assert read(events).streams[0].speed_from == "/odom"
    commanded = read(events, speed_topic="cmd_vel")
    assert_two_legs(commanded)
    assert "/cmd_vel is the speed commanded" in commanded.streams[0].remarks[-1]


def test_each_robot_has_its_own_speed(make, read):
    events = [each for robot in "abc" for each in sonars(make, f"/{robot}/sonar")]
    log = read(events + odometry(make, "/a/odom") + commands(make, "/b/cmd_vel"))
    assert [each.speed_from for each in log.streams] == ["/a/odom", "/b/cmd_vel", ""]
    assert len(log.passes) == 4 and "/c/sonar: not used: no speed" in log.straight.warnings[0]
    assert len(log.drives) == 2 and "/c/sonar: not used: no odometry" in log.warnings[0]


def test_equally_good_speeds_that_differ_are_listed(make, read):
    slower = replace(ROUTE, position=ROUTE.position / 2, speed=ROUTE.speed / 2)
    events = sonars(make) + odometry(make, route=slower) + odometry(make, "/wheel_odom")
    assert read(events).streams[0].problem.endswith("--speed-topic: /odom, /wheel_odom")
    assert_two_legs(read(events, speed_topic="/wheel_odom"))


@pytest.mark.parametrize(("left", "right"), [("/left", "/right"), ("/both:l", "/both:r")])
def test_several_sensors_of_one_robot_are_listed(make, read, left, right):
    events = odometry(make)
    for name in (left, right):
        events += sonars(make, name.split(":")[0], frame=name.split(":")[-1])
    log = read(events)
    assert not log.passes and f"{left}, {right} with --range-topic" in log.streams[0].problem
    assert_two_legs(read(events, range_topic=left))
    both = read(events, range_topic=f"{left}@90, {right}@-90")
    assert np.degrees([each.sensor.mount_yaw for each in both.passes]).tolist() == [
        90,
        90,
        -90,
        -90,
    ]


def test_the_only_sensor_that_saw_anything_is_taken(make, read):
    log = read(sonars(make) + sonars(make, "/blind", LEFT + np.inf) + odometry(make))
    assert sum(drive.echoes.any() for drive in log.passes) == 2


def test_a_wrong_topic_gets_the_choices(make, read):
    with pytest.raises(InputError, match=r"--range-topic /scan .* the choices are /sonar$"):
        read(sonars(make) + odometry(make), range_topic="/scan")
    with pytest.raises(InputError, match=r"--speed-topic /speed .* the choices are /odom$"):
        read(sonars(make) + odometry(make), speed_topic="/speed")
    with pytest.raises(InputError, match=r"no Range, .* or speed .* topics: /chatter$"):
        read([("/chatter", EPOCH, make("std_msgs/msg/String", data="hello"))])


def test_range_and_speed_in_bags_of_their_own(make, tmp_path):
    bags = [make.write(tmp_path / each.__name__, each(make)) for each in (sonars, odometry)]
    assert_two_legs(read_logs(bags))


@pytest.mark.parametrize("code", [0, 3.5, 4.5, 8190])
def test_codes_for_no_echo(make, read, code):
    log = read(sonars(make, ranges=np.where(np.isinf(LEFT), code, LEFT)) + odometry(make))
    assert_two_legs(log)
    assert all(drive.range[0] == np.inf for drive in log.passes) and not log.warnings


def test_a_bag_cut_before_its_first_message_is_one_line(make, tmp_path):
    (file,) = make.write(tmp_path / "bag", sonars(make), "MCAP").glob("*.mcap")
    file.write_bytes(file.read_bytes()[:300])
    with pytest.raises(InputError, match=r"cannot read the bag .*no range or speed is left"):
        read_logs([file])


@pytest.mark.parametrize("name", ["folder", "one.mcap", "one.db3", "one.bag"])
def test_written_bags_read_back(tmp_path, name):
    ranges = [np.inf, 2, 1, 0, 0, np.nan, np.inf]
    passes = [
        Pass(np.arange(7) + 50, ranges, 1.0),
        Pass(np.arange(7) / 8, np.arange(7) / 2 + 1, np.linspace(1, -1, 7), Sensor(0.5, 1.5, 0, 8)),
    ]
    write_bag(passes, tmp_path / name)
    assert [each.name for each in tmp_path.iterdir()] == [name]
    log = read_logs([tmp_path / name])
    assert len(log.passes) == 2 and not log.warnings
    for found, expected in zip(log.passes, passes):
        np.testing.assert_allclose(found.range, expected.range)
        np.testing.assert_allclose(found.distance, expected.distance, atol=1e-8)
    assert log.passes[1].sensor == passes[1].sensor


def test_writing_never_replaces_a_folder(tmp_path):
    with pytest.raises(InputError, match="exists already"):
        write_bag([Pass([0], [1], 1)], tmp_path)


def test_commands_explain_a_bag_with_no_target(tmp_path, capsys):
    make = BagMaker("ROS1_NOETIC")
    still = sonars(make, "/still", 0.76 + 0.01 * (np.arange(len(HEARD)) % 3 == 0))
    binary = sonars(make, "/bumper", geometry=(0.7, 1, 1))
    late = [(topic, time + 150, message) for topic, time, message in still + binary]
    path = str(make.write(tmp_path / "still.bag", late))
    assert main(["inspect", path]) == 0
    inspected = " ".join(capsys.readouterr().out.split())
    assert main(["estimate", path, "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["shapes"] == [] and "at 10 Hz" in inspected
    for text in (inspected, " ".join(report["notes"])):
        for cause in ("binary sensor", "--speed", "stays at 0.76 m", "150 s behind"):
            assert cause in text
