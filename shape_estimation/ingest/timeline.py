"""One clock for a robot's topics, whose stamps may be zero, count from boot, lag or jump."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np

from shape_estimation.ingest.corrections.stamps import Stamp, StampReader
from shape_estimation.ingest.recorded.series import Series
from shape_estimation.model.arrays import Array, Indices

# Stamps further apart than this, in messages that arrived together, are from different clocks.
# Transport delays are far shorter; two clocks seldom agree so well by chance.
SAME_CLOCK = 5.0
# Stamps this far from the recorder's clock, in seconds, are worth a remark.
_NOTABLE_LAG = 5.0
OUT_OF_ORDER = "out of order"  # why a message that gets no time is left out


@dataclass
class _Topic:
    shift: float  # added to its stamps to put them on the timeline
    stamp: float  # the latest that was trusted
    doubted: float | None = None  # the one before this, if it ran backwards


class Timeline:
    """Gives each message a time in seconds, from its stamp where that is sound.

    Topics stamped by one clock keep their exact relation, at any speed of playback. Otherwise
    the time of arrival relates them. `jumps` counts the times that a clock was reset: nothing is
    known of the distance driven across one.
    """

    def __init__(self, stamps: str = "auto") -> None:
        self.jumps = 0
        self._mode = stamps
        self._ahead = 0.0  # the timeline less the receiver's clock, as last seen
        self._topics: dict[Hashable, _Topic] = {}
        self._readers: dict[Hashable, StampReader] = {}
        self._latest = -math.inf  # before the topics were last begun anew
        self._restarts, self._rereadings = Counter[Hashable](), 0

    def resets(self, topic: Hashable) -> int:
        """Those of the `jumps` that broke this topic's time."""
        return self._restarts[topic] + self._rereadings

    def correction(self, topic: Hashable) -> str:
        """What is corrected in a topic's stamps; empty if nothing is."""
        return self._readers[topic].note if topic in self._readers else ""

    def time(self, topic: Hashable, stamp: float | None, received: float) -> float | None:
        """The time of a message (`stamp` None if it has no header), or None to leave it out."""
        now = received + self._ahead
        if stamp is None or self._mode == "arrival":
            return now
        if isinstance(stamp, Stamp) and (stamp := self._read(topic, stamp)) is None:
            return now
        state = self._topics.get(topic)
        if self._mode == "auto" and (not 0 < stamp < math.inf or (state and stamp == state.stamp)):
            return now
        if state is None:
            state = self._topics[topic] = _Topic(self._shift(stamp, now, -math.inf), stamp)
        elif stamp < state.stamp:
            earlier, state.doubted = state.doubted, stamp
            if earlier is None:  # out of order, or a reset: the next message tells which
                return None
            if stamp <= earlier:
                return now if self._mode == "auto" else None
            self._restart(topic, stamp, now)
        elif (
            self._mode == "auto"
            and min(stamp - state.stamp, stamp + state.shift - now) > SAME_CLOCK
        ):
            self._restart(topic, stamp, now)
        state.stamp, state.doubted = stamp, None
        self._ahead = stamp + state.shift - received
        return stamp + state.shift

    def _read(self, topic: Hashable, stamp: Stamp) -> float | None:
        """Once `nanosec` is taken in a new way, the topics are related anew, as after a reset."""
        reader = self._readers.get(topic) or self._readers.setdefault(topic, StampReader())
        changes, seconds = reader.changes, reader.read(stamp.sec, stamp.nanosec)
        if reader.changes > changes and self._topics:
            self._latest = max(each.stamp + each.shift for each in self._topics.values())
            self._topics, self.jumps, self._rereadings = {}, self.jumps + 1, self._rereadings + 1
        return seconds if seconds or not stamp else None

    def _restart(self, topic: Hashable, stamp: float, now: float) -> None:
        state, self.jumps = self._topics[topic], self.jumps + 1
        self._restarts[topic] += 1
        state.shift = self._shift(stamp, now, after=state.stamp + state.shift)

    def _shift(self, stamp: float, now: float, after: float) -> float:
        """The shift of another topic on the same clock, or else a new one."""
        for other in self._topics.values():
            time = stamp + other.shift
            if time > after and (self._mode == "header" or abs(time - now) < SAME_CLOCK):
                return other.shift
        return max(now, after, self._latest) - stamp


def on_one_clock(series: Sequence[Series], stamps: str) -> tuple[list[Array], Array]:
    """Each series' times, and those at which the first one's clock had just been reset.

    A message that is out of order has the time NaN; the other times of a series rise strictly.
    """
    if all(each.stamp is each.received for each in series):  # a table has no other clock
        return [_rising(each.received) for each in series], np.empty(0)
    counts = [len(each.received) for each in series]
    received = np.concatenate([each.received for each in series])
    order = np.argsort(received, kind="stable")
    if stamps != "arrival" and (sound := _on_a_sound_clock(series, received, order)):
        return sound, np.empty(0)
    topics, arrivals = np.repeat(np.arange(len(series)), counts).tolist(), received.tolist()
    stated: list[float | None] = []
    for each, count in zip(series, counts):
        stated += [None] * count if each.stamp is None else each.stamp.tolist()
    timeline, times, resets = Timeline(stamps), np.full(len(received), np.nan), []
    for row in order.tolist():
        jumps = timeline.jumps
        if (time := timeline.time(topics[row], stated[row], arrivals[row])) is not None:
            times[row] = time
            if timeline.jumps > jumps and topics[row] == 0:
                resets.append(time)
    return [_rising(each) for each in np.split(times, np.cumsum(counts)[:-1])], np.array(resets)


def _on_a_sound_clock(series: Sequence[Series], received: Array, order: Indices) -> list[Array]:
    """What a `Timeline` makes of stamps that rise and keep step with their arrival; else empty."""
    stated = [each.stamp for each in series if each.stamp is not None]
    if len(stated) < len(series) or not all((np.diff(s, prepend=0) > 0).all() for s in stated):
        return []
    lag = (received - np.concatenate(stated))[order]
    if not np.abs(np.diff(lag, prepend=lag[0])).max() < SAME_CLOCK / 2:
        return []
    return [_rising(each + lag[0]) for each in stated]


def _rising(time: Array) -> Array:
    time = np.where(np.isfinite(time), time, np.nan)
    latest = np.fmax.accumulate(np.r_[-np.inf, time[:-1]])
    return np.where(time > latest, time, np.nan)


def clock_remarks(series: Series, motion: Series | None = None) -> tuple[str, ...]:
    """What is odd about a series' stamps. A clock that its `motion` shares is not, as in Gazebo."""
    if series.stamp is None or series.stamp is series.received:
        return ()
    if not series.stamp.any():
        return ("its stamps are zero, so the recorder's times are used",)
    remarks = []
    lag = float(np.median(series.received - series.stamp))
    if abs(lag) > _NOTABLE_LAG and not (motion and share_a_clock(series, motion)):
        side = "behind" if lag > 0 else "ahead of"
        remarks.append(f"its stamps are {abs(lag):,.0f} s {side} the recorder's clock")
    if back := np.count_nonzero(np.diff(series.stamp) < 0):
        remarks.append(f"its stamps run backwards {back} times")
    return tuple(remarks)


def share_a_clock(series: Series, other: Series) -> bool:
    """Whether what arrived together has about the same stamps."""
    if series.stamp is None or other.stamp is None:
        return False
    theirs = np.interp(series.received, other.received, other.stamp)
    return bool(np.median(np.abs(series.stamp - theirs)) < SAME_CLOCK)
