"""What Nav2 gets, heard as Nav2 listens."""

import cmath
import math
from dataclasses import replace

import pytest

pytest.importorskip("rclpy")
from geometry_msgs import msg as geometry
from rclpy.qos import qos_profile_sensor_data

from shape_estimation import Box, Report, Shape
from shape_estimation.estimation.onboard.next_view import Goal
from shape_estimation.nodes.onboard.detections import dock_of
from shape_estimation.nodes.onboard.guidance import Guidance

CORNERS = ((0.0, 0.0), (1.0, 0.0), (0.0, 1.0))
TRIANGLE = Shape("complete", False, CORNERS, (), (), (), (), True, (), (), ())


@pytest.mark.parametrize(
    ("robot", "radius", "expected"),
    [
        (1 + 0j, None, (1 + 1j, 1j)),
        (2 + 2.9j, None, (1.5 + 2j, -1)),
        (4 + 6j, 0.5, (1.3 + 2.4j, -0.6 - 0.8j)),
    ],
)
def test_the_dock_is_the_side_that_the_robot_is_in_front_of(robot, radius, expected):
    shape = replace(TRIANGLE, box=Box((1, 2), math.pi / 2, 2, 1, 0, 0), radius=radius)
    place, yaw = dock_of(shape, robot)
    assert (place, cmath.rect(1, yaw)) == pytest.approx(expected)


def test_a_goal_has_no_stamp_that_could_grow_old(ros):
    goals = ros.listen_latched(geometry.PoseStamped, "/test_probe/next_view")
    Guidance(ros.node).advise(Goal(1.0, 2.0, 0.0, 0), "odom", 0.3)
    header = ros.wait_until(lambda: goals)[0].header
    assert (header.frame_id, header.stamp.sec, header.stamp.nanosec) == ("odom", 0, 0)


@pytest.mark.skipif(not hasattr(geometry, "PolygonInstanceStamped"), reason="an early Humble")
def test_many_polygons_all_get_through_a_queue_of_five(ros):
    guidance, topic = Guidance(ros.node), "/test_probe/polygons"
    heard = ros.listen(geometry.PolygonInstanceStamped, topic, qos_profile_sensor_data)
    assert qos_profile_sensor_data.depth == 5

    def shown():
        return {
            n
            for n, points in {m.polygon.id: m.polygon.polygon.points for m in heard}.items()
            if points
        }

    shapes = tuple(replace(TRIANGLE, object=number) for number in range(40))
    guidance.publish(Report("fit", shapes=shapes), "odom")
    ros.wait_until(lambda: len(shown()) == 40, "every polygon", deadline=30)
    guidance.publish(Report("fit", shapes=shapes[:1]), "odom")
    ros.wait_until(lambda: shown() == {0}, "the others to be withdrawn", deadline=30)
