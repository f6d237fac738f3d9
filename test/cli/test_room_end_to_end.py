"""The shipped room, from `simulate` to the table and the files of `estimate`."""

import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from shapely import wkt

from shape_estimation.cli.main import main

AREAS = [np.pi * 0.2**2, 0.6 * 0.4, 0.425]  # the bin, the box and the wedge


def test_the_simulated_room_gives_its_three_objects(tmp_path, monkeypatch, capsys):
    pytest.importorskip("rosbags", reason="needs the `bags` extra")
    monkeypatch.chdir(tmp_path)
    assert main(["simulate", "room"]) == 0
    files = [word for kind in ("wkt", "svg", "csv") for word in (f"--{kind}", f"room.{kind}")]
    assert main(["estimate", "room.mcap", *files]) == 0
    table = capsys.readouterr().out
    assert table.startswith("3 complete objects")
    rows = csv.DictReader((tmp_path / "room.csv").read_text().splitlines())
    (box,) = (row for row in rows if abs(float(row["length"]) - 0.6) < 0.01)
    assert float(box["width"]) == pytest.approx(0.4, abs=0.01)
    assert f"m at ({float(box['x']):.2f}, {float(box['y']):.2f})" in table.split("\n\n")[1]
    group = wkt.loads((tmp_path / "room.wkt").read_text().splitlines()[0])
    solids = [each.area for each in group.geoms if each.geom_type == "Polygon"]
    assert sorted(solids) == pytest.approx(AREAS, rel=0.05)
    names = [each.get("id", "") for each in ElementTree.parse("room.svg").iter()]
    assert "outline" in names and sum(bool(re.fullmatch(r"object-\d+", n)) for n in names) >= 3
