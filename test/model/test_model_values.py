import json

import numpy as np
import pytest

from shape_estimation import InputError, Pass, Report, Sensor
from shape_estimation.model import polygon
from shape_estimation.model.passes import frame_id_for, mount_yaw_in
from shape_estimation.model.sensor import SensorOverrides, sector_range
from shape_estimation.model.settings import from_mapping

SQUARE = np.array([(0.0, 0), (2, 0), (2, 2), (0, 2)])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([0, 1], [1.0], 1.0), "equally long"),
        (([1, 0], [1, 1], 1.0), "backwards"),
        (([0, np.nan], [1, 1], 1.0), "finite"),
        (([0, 1], [1, 1], np.inf), "finite"),
        (([0, 1], ["near", "far"], 1.0), "numbers"),
        (([0, 1], [1, 1], 1.0, 180), "Sensor"),
    ],
)
def test_a_bad_pass_names_its_fault(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Pass(*arguments)


def test_distance_integrates_a_signed_speed():
    assert Pass([0, 1, 2, 3], [1] * 4, [0, 2, 2, -6]).distance.tolist() == [0, 1, 3, 1]


def test_only_a_reading_within_the_limits_is_an_echo():
    ranges = [0, 0.05, 0.1, 4, 4.1, np.inf, np.nan, -np.inf]
    drive = Pass(range(8), ranges, 1.0, Sensor(min_range=0.1, max_range=4))
    assert np.flatnonzero(drive.echoes).tolist() == [2, 3]


@pytest.mark.parametrize(
    "wrong",
    [{"field_of_view": 30}, {"max_range": np.nan}, {"max_range": "far"}, {"min_range": 100}],
)
def test_a_bad_sensor_names_its_setting(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Sensor(**wrong)


def test_a_misspelt_setting_gets_the_likely_name():
    with pytest.raises(InputError, match="did you mean fov_deg"):
        from_mapping(SensorOverrides, {"fov_dg": 3})


def test_overrides_change_only_what_is_given():
    sensor = SensorOverrides(fov_deg=90).apply(Sensor(mount_yaw=1, max_range=4))
    assert sensor == Sensor(np.pi / 2, 1, 0, 4)


def test_a_frame_id_carries_the_mounting():
    assert mount_yaw_in(frame_id_for("abc", -1.5)) == -1.5
    assert [mount_yaw_in(name) for name in ("abc", "a@mount_yaw=nan", "a@mount_yaw=x")] == [
        None
    ] * 3


def test_a_report_is_strict_json_and_sums_its_rejections():
    document = json.loads(Report("fit", 3, {"b": 1, "a": 2}).to_json())
    assert (document["format"], document["passes_rejected"], document["shapes"]) == (1, 3, [])


def test_measures_of_a_polygon_with_a_reflex_corner():
    ell = np.array([(0.0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)])
    assert polygon.edge_lengths(ell).tolist() == [2, 1, 1, 1, 1, 2]
    assert np.degrees(polygon.inner_angles(ell)) == pytest.approx([90, 90, 90, 270, 90, 90])
    assert (polygon.signed_area(ell), polygon.signed_area(ell[::-1])) == (3, -3)
    assert polygon.is_simple(ell)
    assert not polygon.is_simple(ell[[0, 2, 1, 3, 4, 5]])


@pytest.mark.parametrize(
    ("position", "axis_deg", "fov_deg", "expected"),
    [
        ((-3, 1), 0, 180, 3),
        ((-3, -4), 0, 180, 5),
        ((-3, -1), 0, 30, 1 / np.sin(np.radians(15))),
        ((-3, 1), 180, 90, np.inf),
        ((-3, 1), 180, 360, 3),
        ((1, 1), 0, 30, 0),
    ],
)
def test_the_range_is_to_the_nearest_point_in_the_sector(position, axis_deg, fov_deg, expected):
    axis, half_fov = np.radians([axis_deg]), np.radians(fov_deg) / 2
    assert sector_range(SQUARE, np.array([position], float), axis, half_fov)[0] == pytest.approx(
        expected
    )
