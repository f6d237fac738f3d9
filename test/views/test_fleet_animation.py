import numpy as np
import pytest
from PIL import Image, ImageColor, ImageSequence

from shape_estimation import InputError
from shape_estimation.simulation.fleet import simulate
from shape_estimation.simulation.options import ScenarioOverrides
from shape_estimation.simulation.scenario import load_scenario
from shape_estimation.views.plots.animation import FRAMES, animate
from shape_estimation.views.strokes import COLOURS


def pixels_of(colour, frame):
    apart = np.asarray(frame.convert("RGB"), dtype=int) - ImageColor.getrgb(colour)
    return int((np.abs(apart).max(axis=2) < 40).sum())


def test_vehicles_move_and_the_outline_forms(tmp_path):
    scenario, steps = load_scenario("triangle", ScenarioOverrides(vehicles=30)), []
    animate(scenario, simulate(scenario), tmp_path / "a.gif", lambda *step: steps.append(step))
    with Image.open(tmp_path / "a.gif") as gif:
        outline = [pixels_of(COLOURS["observed"], frame) for frame in ImageSequence.Iterator(gif)]
    assert len(outline) > FRAMES / 2  # equal frames would have been merged
    assert outline[0] == 0
    assert outline[-1] > 500
    assert steps[-1] == ("animating", FRAMES, FRAMES)


def test_only_a_gif_is_written(tmp_path):
    with pytest.raises(InputError, match=r"must end in \.gif"):
        animate(load_scenario("crate"), [], tmp_path / "a.mp4")
