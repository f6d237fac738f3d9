"""Every ray of a recorded scanner, each with its own time and bearing."""

from __future__ import annotations

import math
from array import array
from collections.abc import Iterator

import numpy as np

from shape_estimation.ingest.drives.tracks import Track
from shape_estimation.ingest.echoes import in_metres
from shape_estimation.ingest.messages import LONGEST_SWEEP, Scan, time_per_ray
from shape_estimation.ingest.options import LogOptions
from shape_estimation.ingest.recorded.series import ScanSeries
from shape_estimation.ingest.scans import chosen_rays
from shape_estimation.ingest.sensors import sensor_from
from shape_estimation.model.arrays import Array, Indices
from shape_estimation.model.beam import Beam
from shape_estimation.model.drive import Measurements
from shape_estimation.model.errors import InputError
from shape_estimation.model.sensor import Sensor


def holds_one_ray(series: ScanSeries) -> bool:
    """Whether each scan was cut down to its nearest ray, so that the rest is not empty space."""
    most = 0
    for scan in series.scans:
        reach = scan.range_max if scan.range_max > 0 else math.inf
        most = max(most, int(np.count_nonzero((scan.ranges > 0) & (scan.ranges < reach))))
        if most > 1:
            return False
    return most == 1 and any(len(scan.ranges) > 1 for scan in series.scans)


class RayReader:
    """Reads one scanner. `options` state its yaw and sense; `InputError` says why it is no use."""

    def __init__(self, series: ScanSeries, options: LogOptions) -> None:
        self._scans, self._options = series.scans, options
        self._sensors: dict[tuple[float, float], Sensor] = {}
        self._angles: tuple[float, float, int] | None = None
        self._rays: Indices = np.empty(0, dtype=np.intp)
        self.count = 0  # of the rays chosen, in all scans
        self.usable = np.zeros(len(series.scans), dtype=bool)
        problem = None
        for row, scan in enumerate(series.scans):
            try:
                self.count += len(self._layout(scan)[0])
                self.usable[row] = True
            except InputError as error:
                problem = problem or error
        if problem and not self.count:
            raise problem
        # Some drivers state each scan's own least and greatest range as its limits.
        self.sensor = Sensor(
            field_of_view=0.0,
            min_range=min(each.min_range for each in self._sensors.values()),
            max_range=max(each.max_range for each in self._sensors.values()),
        )

    def raw_ranges(self, step: int = 1) -> Iterator[Array]:
        """The chosen rays of every `step`th scan, as the scanner sent them."""
        for row in np.flatnonzero(self.usable)[::step].tolist():
            yield self._scans[row].ranges[self._layout(self._scans[row])[0]]

    def measurements(self, beam: Beam, stamps: Array, track: Track) -> Measurements:
        """The rays within the track, from scans taken at these times (NaN to leave one out)."""
        # `array` grows in place, where a list of scans would double at the final join.
        times, ranges, bearings, counts = array("d"), array("d"), array("d"), []
        start, end = track.odometry.time[[0, -1]]
        sense = -1.0 if self._options.scan_upside_down else 1.0
        within = self.usable & (stamps >= start - LONGEST_SWEEP) & (stamps <= end)
        for row in np.flatnonzero(within).tolist():
            scan = self._scans[row]
            rays, sensor = self._layout(scan)
            time = stamps[row] + rays * time_per_ray(scan)
            metres = in_metres(scan.ranges[rays], sensor, self._options)
            kept = (metres > 0) & track.covers(time)
            if count := np.count_nonzero(kept):
                angles = scan.angle_min + scan.angle_increment * rays[kept]
                times.frombytes(time[kept].tobytes())
                ranges.frombytes(metres[kept].tobytes())
                bearings.frombytes((sense * angles).tobytes())
                counts.append(count)
        numbers = np.repeat(np.arange(len(counts)), np.array(counts, dtype=np.intp))
        return Measurements(
            beam, np.asarray(times), np.asarray(ranges), np.asarray(bearings), numbers
        )

    def _layout(self, scan: Scan) -> tuple[Indices, Sensor]:
        """The rays that the options choose, and their limits."""
        angles = (scan.angle_min, scan.angle_increment, len(scan.ranges))
        if angles != self._angles:
            self._rays, self._angles = chosen_rays(*angles, self._options), angles
        limits = (scan.range_min, scan.range_max)
        if limits not in self._sensors:
            stated = {"min_range": limits[0], "max_range": limits[1]}
            self._sensors[limits] = sensor_from(stated, self._options)
        return self._rays, self._sensors[limits]
