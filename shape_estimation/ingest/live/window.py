"""The latest metres of a robot's drive."""

from __future__ import annotations

from collections import Counter, deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from shape_estimation.ingest.corrections.handedness import checked_rigs
from shape_estimation.ingest.drives.log import DriveLog, follow_drives
from shape_estimation.ingest.drives.tracks import route_of
from shape_estimation.ingest.live.glances import AFTER_A_CHANGE
from shape_estimation.ingest.live.pieces import Piece, add_stretch
from shape_estimation.ingest.options import METRES_PER, LogOptions
from shape_estimation.ingest.recorded.series import Contents
from shape_estimation.model.drive import Drive
from shape_estimation.model.frames import passing_through

SHORTEST_WINDOW = 25.0  # m: several laps of a piece of furniture
_RANGES_PER_WINDOW = 12.0  # a lap of something twice as wide as its distance, and a little more
_RANGES = 128  # of the latest scans or pieces: about a window's
_MOST_GLANCES = 2 * AFTER_A_CHANGE  # of a scanner: they show both sides of a change
_MOST_POSES = 30_000  # ten minutes at 50 Hz: it bounds the window of a robot that creeps


class Window:
    """The pieces of the present stretch that hold its last `metres` of travel.

    Where that is given as 0, it follows the usual range of the echoes, which come in `range_unit`.
    """

    def __init__(self, metres: float, range_unit: str = "m") -> None:
        self._unit = METRES_PER[range_unit]
        self._is_set, self.metres = bool(metres), metres or SHORTEST_WINDOW
        self._ranges: deque[float] = deque(maxlen=_RANGES)
        self.pieces: deque[Piece] = deque()

    @property
    def travel(self) -> float:
        """The metres that it holds."""
        return sum(each.travel for each in self.pieces)

    def add(self, piece: Piece) -> None:
        """Take the next piece, and let go of the oldest."""
        pieces = self.pieces
        if pieces and pieces[-1].stretch != piece.stretch:
            pieces.clear()
        pieces.append(piece)
        if piece.glances:
            self._drop_old_glances()
        if not self._is_set:
            self._ranges.extend(piece.usual_ranges)
            usual = float(np.median(self._ranges)) if self._ranges else 0.0
            self.metres = max(SHORTEST_WINDOW, _RANGES_PER_WINDOW * usual * self._unit)
        travel, poses = self.travel, sum(len(each.poses) or 1 for each in pieces)
        while len(pieces) > 1 and (travel - pieces[0].travel > self.metres or poses > _MOST_POSES):
            oldest = pieces.popleft()
            travel, poses = travel - oldest.travel, poses - (len(oldest.poses) or 1)

    def _drop_old_glances(self) -> None:
        counts = Counter[str]()
        for number in reversed(range(len(self.pieces))):
            if glances := self.pieces[number].glances:
                kept = []
                for each in reversed(glances):
                    counts[each.topic] += 1
                    kept += [each] * (counts[each.topic] <= _MOST_GLANCES)
                self.pieces[number] = replace(self.pieces[number], glances=tuple(kept[::-1]))


def latest_drive(pieces: Sequence[Piece], options: LogOptions) -> tuple[Drive | None, DriveLog]:
    """The drive since the odometry last broke, ending at the latest pose as it was stated."""
    contents = Contents()
    add_stretch(pieces, "the robot", options, contents)
    if not contents.motions:
        return None, DriveLog()
    (motion,) = contents.motions
    log = follow_drives(*checked_rigs(contents, options), contents, options)
    tracks = route_of(motion, motion.received, np.empty(0), options.speed_timeout).tracks
    if not tracks or motion.pose is None:
        return None, log
    odometry = tracks[-1].odometry
    same = (each for each in log.drives if each.odometry.time[0] == odometry.time[0])
    drive = next(same, Drive(motion.source, odometry, ()))
    # A jump that the twist has bridged leaves the track in another frame than the robot's.
    x, y, yaw = motion.pose[np.searchsorted(motion.received, odometry.time[-1])]
    return replace(drive, odometry=passing_through(odometry, -1, complex(x, y), yaw)), log
