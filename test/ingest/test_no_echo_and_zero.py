"""What a sensor's numbers mean: the codes for no echo, 0, units and geometry."""

import numpy as np
import pytest

from shape_estimation import InputError, Sensor
from shape_estimation.ingest.echoes import clean_pass, in_metres, is_echo
from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.ingest.sensors import opening_warning, sensor_from_range
from shape_estimation.model.sensor import sector_range

INF, NAN = np.inf, np.nan
AUTO = ReadingOptions()
TRIANGLE = np.array([(-12.0, -8.0), (25.0, -8.0), (-12.0, 17.0)])
SENSORS = [Sensor(np.pi, max_range=40), Sensor(1, max_range=40), Sensor(0.5, np.pi / 2, 0, 40)]


def drives(sensor, offsets, seed):
    """Noisy ranges along random lines, with some reports lost and some echoes wild."""
    random = np.random.default_rng(seed)
    for _ in range(40):
        heading, offset = random.uniform(0, 2 * np.pi), random.uniform(*offsets)
        along = np.arange(-70, 70, 0.1)[random.random(1400) > 0.05]
        place = (along + 1j * offset) * np.exp(1j * heading)
        axis = np.full(len(along), heading + sensor.mount_yaw)
        ranges = sector_range(TRIANGLE, np.c_[place.real, place.imag], axis, sensor.half_fov)
        echo = (ranges > 0) & (ranges < sensor.max_range)
        ranges[echo] = np.abs(ranges[echo] + random.normal(0, 0.03, echo.sum()))
        wild = echo & (random.random(len(ranges)) < 0.01)
        ranges[wild] = random.uniform(0, sensor.max_range, wild.sum())
        yield along, np.where(ranges < sensor.max_range, ranges, INF)


@pytest.mark.parametrize("sensor", SENSORS)
def test_zero_inside_the_target_stays(sensor):
    inside = 0
    for along, ranges in drives(sensor, (-7, 7), seed=1):
        np.testing.assert_array_equal(clean_pass(along, ranges, 1, sensor, AUTO).range, ranges)
        inside += (ranges == 0).any()
    assert inside == 40


@pytest.mark.parametrize("sensor", SENSORS)
def test_zero_for_no_echo_becomes_inf(sensor):
    for along, ranges in drives(sensor, (-80, -28), seed=2):
        sent = np.where(np.isinf(ranges), 0, ranges)
        np.testing.assert_array_equal(clean_pass(along, sent, 1, sensor, AUTO).range, ranges)


@pytest.mark.parametrize("sensor", SENSORS[:2])
def test_zero_in_both_senses_claims_nothing_false(sensor):
    for along, ranges in drives(sensor, (-7, 7), seed=3):
        found = clean_pass(along, np.where(np.isinf(ranges), 0, ranges), 1, sensor, AUTO).range
        known = ~np.isnan(found)
        np.testing.assert_array_equal(found[known], ranges[known])
        assert found[0] == INF and (found == 0).any()


def test_a_dropout_of_zero_amid_far_echoes_is_no_reading():
    ranges = [INF, 2.0, 1.99, 1.98, 0, 0, 1.95, 1.94, INF]
    for sensor in SENSORS:
        found = clean_pass(np.arange(9), ranges, 0.01, sensor, AUTO).range
        assert np.isnan(found).tolist() == [value == 0 for value in ranges]


def test_the_setting_decides_what_zero_is():
    def read(no_echo):
        options = ReadingOptions(no_echo=no_echo)
        return clean_pass(range(4), [0, 0.2, 0.1, 0], 0.1, Sensor(), options).range.tolist()

    assert read("inf") == [0, 0.2, 0.1, 0]
    assert read("zero") == [INF, 0.2, 0.1, INF]


def test_codes_of_real_sensors():
    sensor = sensor_from_range(0.47, float(np.float32(0.04)), 4.0, "tof", AUTO)
    raw = [INF, 4.0, 5.0, 8190, -INF, NAN, -1, 0.01, 0.04, 3.99]
    expected = [INF] * 4 + [NAN] * 4 + [0.04, 3.99]
    np.testing.assert_allclose(in_metres(raw, sensor, AUTO), expected, rtol=1e-6)
    assert [is_echo(value, sensor, AUTO) for value in raw] == np.isfinite(expected).tolist()


@pytest.mark.parametrize("limits", [(40, 4000), (0.04, 4)], ids=["scaled too", "in metres"])
def test_millimetres(limits):
    options = ReadingOptions(range_unit="mm")
    sensor = sensor_from_range(0.47, *limits, "tof", options)
    assert (sensor.min_range, sensor.max_range) == pytest.approx((0.04, 4))
    assert in_metres([1500, 8190], sensor, options).tolist() == [1.5, INF]


@pytest.mark.parametrize(
    ("geometry", "cause", "mend"),
    [
        ((0, 0.1, 4), "field_of_view is 0.*fov_deg", {"fov_deg": 2}),
        ((NAN, 0.1, 4), "field_of_view is nan.*fov_deg", {"fov_deg": 2}),
        ((0.5, 1, 1), "binary sensor.*min_range", {"min_range": 0.1, "max_range": 4}),
        ((0.5, 0, 0), "max_range is 0.*set max_range", {"max_range": 4}),
        ((0.5, 0, INF), "max_range is inf.*set max_range", {"max_range": 4}),
    ],
)
def test_refused_geometry_names_the_setting_that_mends_it(geometry, cause, mend):
    with pytest.raises(InputError, match=cause):
        sensor_from_range(*geometry, "sonar", AUTO)
    assert sensor_from_range(*geometry, "sonar", ReadingOptions(**mend)).max_range == 4


def test_opening_in_degrees():
    assert sensor_from_range(27, 0, 4, "", AUTO).field_of_view == pytest.approx(np.radians(27))
    assert "read as degrees" in opening_warning(27, AUTO)
    assert "fov_deg" in opening_warning(float(np.float32(2.3)), AUTO)
    assert not any(opening_warning(fov, AUTO) for fov in (0.7, np.pi, 3.14, 2 * np.pi))
