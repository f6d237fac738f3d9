import re
import shutil
from dataclasses import replace

import pytest
from browser import chromium
from drawn_rooms import hall, store, thing
from drawn_shapes import report_of

from shape_estimation.views.page import to_html

pytestmark = pytest.mark.slow
OUTLIER = [0xE8, 0x50, 0x8F]


@pytest.fixture(scope="module")
def browser():
    programs = [shutil.which(name) for name in ("chromium", "chromedriver")]
    if not all(programs):
        pytest.skip("needs chromium and chromedriver on the PATH")
    with chromium(*programs) as running:
        yield running


@pytest.fixture
def show(browser, tmp_path):
    def show(report):
        (tmp_path / "plan.html").write_text(to_html(report), encoding="utf-8")
        browser.open(tmp_path / "plan.html")

    yield show
    assert browser.errors() == []
    assert browser.run("performance.getEntriesByType('resource').length") == 0


def place_at(browser, pixel):
    browser.point(pixel)
    return complex(*map(float, re.findall(r"-?[\d.]+", browser.text("#pointer"))))


def scale_of(browser):
    """Pixels to a metre."""
    return 600 / (place_at(browser, 700 + 300j) - place_at(browser, 100 + 300j)).real


def pixel_of(browser, place):
    return 100 + 300j + (place - place_at(browser, 100 + 300j)).conjugate() * scale_of(browser)


def colour_at(browser, pixel):
    area = f"{pixel.real}, {pixel.imag}, 1, 1"
    return browser.run(f"[...plan.getContext('2d').getImageData({area}).data].slice(0, 3)")


def test_a_click_gives_a_things_figures_and_the_reason_for_its_status(browser, show):
    show(store())
    assert browser.text("#source") == "From 1 drive, in frame map."
    for place, words in {
        2.4 + 2.3j: [
            "Object 0, complete",
            "0.80000 ± 0.00070 m",
            "(2.400, 2.300)",
            "10.00 ± 0.11°",
        ],
        6 + 2j: ["Diameter", "0.40000 ± 0.00080 m", "Why complete"],
        4 + 4j: ["Corner radius", "0.0500 ± 0.0040 m"],
        8.5 + 0.4j: ["Why partial", "It stands against a wall."],
        6.5 + 4.5j: ["Object 4, gone", "from 12.0 to 48.5 s"],
        4 + 6j: ["Walls (object 6)", "9.000 ± 0.012"],
        4.5 + 2j: ["Click an outline"],
    }.items():
        browser.click(pixel_of(browser, place))
        details = browser.text("#details")
        assert [each for each in words if each not in details] == []


def test_the_wheel_zooms_about_the_pointer_a_drag_moves_and_the_scale_follows(browser, show):
    show(store())
    pixel, whole = 300 + 400j, scale_of(browser)
    place = place_at(browser, pixel)
    browser.scroll(pixel, -600)
    close = scale_of(browser)
    assert close > 2 * whole
    assert place_at(browser, pixel) == pytest.approx(place, abs=0.005)
    bar = browser.run("document.getElementById('scale').offsetWidth")
    assert bar / close == pytest.approx(float(browser.text("#scale").split()[0]), rel=0.02)
    browser.drag(pixel, pixel + 150 - 90j)
    assert place_at(browser, pixel + 150 - 90j) == pytest.approx(place, abs=0.005)
    assert "Click an outline" in browser.text("#details")
    browser.press("#fit")
    assert scale_of(browser) == whole


def test_the_list_goes_to_a_thing_and_the_key_hides_a_layer(browser, show):
    show(store())
    browser.press("#in")
    pixel = pixel_of(browser, 5 + 3j)
    assert colour_at(browser, pixel) == pytest.approx(OUTLIER, abs=3)
    browser.press("input[name=outliers]")
    assert colour_at(browser, pixel) == [0, 0, 0]
    browser.press("#things button:nth-child(2)")
    middle = complex(*browser.run("[plan.clientWidth, plan.clientHeight]")) / 2
    assert place_at(browser, middle) == pytest.approx(6 + 2j, abs=0.005)
    assert "Object 1" in browser.text("#details")


def test_each_group_is_shown_alone(browser, show):
    show(replace(store(), shapes=(*store().shapes, thing(7, 2.4, 2.3, 1.0, 1.0, group=1))))
    assert "7:" not in browser.text("#things")
    browser.press("#groups option:nth-child(2)")
    browser.click(pixel_of(browser, 2.4 + 2.3j))
    assert "Object 7" in browser.text("#details")
    assert browser.text("#source").endswith("in a frame of its own.")


def test_names_and_notes_stay_text(browser, show):
    name = "</script><!--<b>$data</b> & é"
    show(store(frame=name, notes=(name,)))
    assert browser.text("#notes") == name
    assert browser.text("#source") == f"From 1 drive, in frame {name}."


def test_an_empty_report_and_one_with_no_boxes_open(browser, show):
    show(report_of(notes=("Nothing was in range.",)))
    assert (browser.text("h1"), browser.text("#notes")) == (
        "no shape found",
        "Nothing was in range.",
    )
    show(hall())
    browser.click(pixel_of(browser, 1.8 + 1.3j))
    assert "Perimeter 2.000 m" in browser.text("#details")
