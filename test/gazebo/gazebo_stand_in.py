"""What Gazebo and the bridge would send for a world, worked out from its SDF alone."""

from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np

from shape_estimation.model.polygon import cross, edge_vectors


def numbers(element, path):
    return np.array(element.findtext(path).split(), dtype=float)


@dataclass(frozen=True)
class Model:
    """A vehicle's <model>."""

    element: ElementTree.Element

    def value(self, path):
        return float(numbers(self.element, f".//{path}")[0])

    @property
    def heading(self):
        return numbers(self.element, "pose")[5]

    @property
    def speed(self):
        return self.value("initial_linear")

    def position(self, time):
        forward = np.array([np.cos(self.heading), np.sin(self.heading)])
        return numbers(self.element, "pose")[:2] + self.speed * time * forward

    def angles(self):
        return np.linspace(
            self.value("min_angle"), self.value("max_angle"), int(self.value("samples"))
        )

    def rendered_angles(self, refining=False):
        """Where each ray really points: to the middle of a pixel of the cube's nearest face."""
        angles, quarter = self.angles(), np.pi / 2
        opening = angles[-1] - angles[0]
        count = int(len(angles) * (quarter / opening if refining or opening >= quarter else 1))
        width = np.clip(2 ** np.ceil(np.log2(count)), 128, 1024)
        face = quarter * np.round(angles / quarter)
        column = np.floor((np.tan(angles - face) + 1) / 2 * width)
        return face + np.arctan((column + 0.5) / width * 2 - 1)

    def scan(self, outlines, time, rendered=True):
        """Each ray's range. gpu_lidar follows REP 117: inf is too far, and −inf too close."""
        angles = self.rendered_angles() if rendered else self.angles()
        bearing = self.heading + numbers(self.element, ".//sensor/pose")[5] + angles
        rays = np.c_[np.cos(bearing), np.sin(bearing)][:, None]
        tails = np.vstack(outlines) - self.position(time)
        edges = np.vstack([edge_vectors(outline) for outline in outlines])
        with np.errstate(divide="ignore", invalid="ignore"):
            reach, along = (
                cross(tails, edges) / cross(rays, edges),
                cross(tails, rays) / cross(rays, edges),
            )
        ranges = np.where((reach > 0) & (along >= 0) & (along <= 1), reach, np.inf).min(axis=1)
        ranges[ranges > self.value("range/max")] = np.inf
        ranges[ranges < self.value("range/min")] = -np.inf
        return ranges


def read_world(path):
    """The <world>, the outlines that its lidars can see, and its vehicles."""
    world = ElementTree.parse(path).getroot().find("world")
    outlines = [
        np.array([point.text.split() for point in polyline.iter("point")], dtype=float)[:-1]
        for polyline in world.iterfind("model/link/visual/geometry/polyline")
    ]
    return (
        world,
        outlines,
        [Model(each) for each in world.iterfind("model") if each.find(".//sensor") is not None],
    )
