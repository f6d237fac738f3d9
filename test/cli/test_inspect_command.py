"""`inspect` says what a log holds and why each pass is or is not usable."""

import numpy as np

from shape_estimation import Pass
from shape_estimation.cli.main import main
from shape_estimation.io.csv.writer import write_log

TIME = np.arange(100) / 10
WALL_THEN_CORNER = np.where(TIME < 5, 8 - 0.6 * TIME, np.hypot(TIME - 8, 4))
PASSES = [
    Pass(TIME, WALL_THEN_CORNER, 1, name="good"),
    Pass(TIME, np.full(100, np.inf), 1, name="blind"),
    Pass(TIME, np.where(TIME < 0.3, 2, np.inf), 1, name="brief"),
    Pass(TIME, np.full(100, 2), 0, name="parked"),
]


def inspect(passes, folder, capsys, *flags):
    write_log(passes, folder / "log.csv")
    assert main(["inspect", str(folder / "log.csv"), *flags]) == 0
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_each_pass_gets_its_reason(tmp_path, capsys):
    lines = inspect(PASSES, tmp_path, capsys, "--mount-deg", "-30")
    for expected in (
        "readings 100 over 9.9 s at 10 Hz",
        "sensor 180° wide, looking 30° to the right, from 0 to 100 m",
        "echoes 100 (100%), at 4 to 8 m",
        "good 100 9.90 100 9.90 1 edge, 1 corner",
        "blind 100 9.90 0 0.00 nothing: no echo",
        "brief 100 9.90 3 0.20 nothing: fewer than 8 echoes",
        "parked 100 0.00 100 0.00 nothing: standing still",
        "not usable its speed is 0 while it has echoes",
        "1 of 4 passes can go into an estimate.",
    ):
        assert expected in lines


def test_a_fleet_is_summed_up_unless_all_is_asked_for(tmp_path, capsys):
    lines = inspect(PASSES * 10, tmp_path, capsys)
    assert len(lines) < 40 and "not usable 10 streams: no echo within its reach of 100 m" in lines
    assert (
        sum("nothing: " in line for line in inspect(PASSES * 10, tmp_path, capsys, "--all")) == 30
    )
