import numpy as np
import pytest

from shape_estimation.cli.main import main
from shape_estimation.io.reading import read_logs
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def echoes(passes):
    return np.sort(np.concatenate([each.range[each.echoes] for each in passes]))


@pytest.mark.parametrize(
    "output", [["-o", "a.csv"], ["--bag", "a"], ["--bag", "a.mcap"], ["--bag", "a.bag"]]
)
def test_what_is_written_reads_back_as_the_simulated_drives(output, capsys):
    if output[0] == "--bag":
        pytest.importorskip("rosbags")
    assert main(["simulate", "side_sonar", "--vehicles", "5", "--seed", "3", *output]) == 0
    expected = [d.reports for d in simulate(load_scenario("side_sonar", ScenarioOverrides(5, 3)))]
    passes = read_logs([output[1]]).passes
    np.testing.assert_allclose(echoes(passes), echoes(expected), rtol=1e-6)
    assert passes[0].sensor.mount_yaw == pytest.approx(np.pi / 2)
    assert (
        f"{sum(len(each.time) for each in expected):,} reports from 5 vehicles"
        in capsys.readouterr().err
    )


def test_the_default_log_holds_no_pose_and_never_replaces_a_file(tmp_path, capsys):
    assert main(["simulate", "triangle", "--vehicles", "2"]) == 0
    first = (tmp_path / "triangle.csv").read_text()
    assert first.splitlines()[0] == "vehicle,time,range,speed"
    assert main(["simulate", "triangle", "--vehicles", "3"]) == 1
    assert "triangle.csv exists; name it" in capsys.readouterr().err
    assert (tmp_path / "triangle.csv").read_text() == first


def test_a_world_comes_with_its_configs_and_says_what_it_leaves_out(tmp_path, capsys):
    assert main(["simulate", "turns", "--vehicles", "2", "--sdf", "site.sdf"]) == 0
    names = sorted(path.name for path in tmp_path.iterdir())
    assert names == ["site.bridge.yaml", "site.reporter.yaml", "site.sdf"]
    assert "leaves out fleet.turning" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["-o", "mine.yaml"], "will not write mine.yaml"),
        (["-o", "a.sdf", "--sdf", "a.sdf"], "will not write a.sdf"),
        (["-o", "gone/a.csv"], "there is no folder gone"),
        (["--sdf", "a.csv"], "must end in .sdf"),
        (["-o", "a.mcap"], "use --bag a.mcap"),
        (["--sdf", "a.sdf", "--vehicles", "999"], "at most 200 vehicles"),
    ],
)
def test_a_refusal_is_one_line_and_changes_nothing(tmp_path, capsys, words, cause):
    (tmp_path / "mine.yaml").write_text("target: {radius: 1}")
    assert main(["simulate", "mine.yaml", *words]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert [path.read_text() for path in tmp_path.iterdir()] == ["target: {radius: 1}"]


def test_a_room_becomes_a_bag_by_default_and_never_replaces_one(tmp_path, capsys):
    pytest.importorskip("rosbags")
    (tmp_path / "mine.yaml").write_text("objects: {radius: 0.1}\nrobots: {route: {speed: 2}}")
    assert main(["simulate", "mine.yaml"]) == 0
    assert "scans from 1 robot" in capsys.readouterr().err
    assert (tmp_path / "mine.mcap").read_bytes().startswith(b"\x89MCAP")
    assert main(["simulate", "mine.yaml"]) == 1
    assert "mine.mcap exists; name it, or another file, with --bag" in capsys.readouterr().err


def test_a_room_without_a_lidar_can_be_a_log(tmp_path, capsys):
    assert main(["simulate", "room_beam", "-o", "a.csv"]) == 0
    rows = len((tmp_path / "a.csv").read_text().splitlines()) - 1
    assert f"{rows:,} ranges from 1 robot" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["simulate", "room", "-o", "a.csv", "--bag", "a"], "cannot hold a lidar's scans"),
        (["simulate", "room", "-o", "a.csv", "--sdf", "a.sdf"], "cannot hold a lidar's scans"),
        (["simulate", "room", "--vehicles", "2"], "vehicles is for a fleet"),
    ],
)
def test_what_a_room_cannot_do_is_refused_in_one_line(tmp_path, capsys, words, cause):
    assert main(words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == []
