"""From messages to finished passes. Nothing here needs rclpy, and all of it is bounded."""

from __future__ import annotations

import math
import struct
from collections.abc import Callable

from shape_estimation.ingest.corrections.stamps import StampReader
from shape_estimation.ingest.options import ReadingOptions
from shape_estimation.ingest.sensors import opening_warning, sensor_from_range
from shape_estimation.model.errors import InputError
from shape_estimation.model.passes import TURNS_MARK, Pass
from shape_estimation.nodes import wire
from shape_estimation.nodes.estimating.losses import Losses
from shape_estimation.nodes.fusion.intake.finishing import Ended, finish, units_warning
from shape_estimation.nodes.fusion.intake.sources import Source
from shape_estimation.nodes.fusion.intake.topic_streams import RangeStream, SpeedStream, Stream
from shape_estimation.nodes.fusion.intake.turning_stream import TurningStream
from shape_estimation.nodes.options import FusionOptions

# Finishing and recording this many takes some tens of milliseconds; then messages have their turn.
_REPORTS_PER_TURN = 10_000
_FASTEST = 1e6  # m/s; no vehicle's, and far from overflowing
_MALFORMED = (struct.error, IndexError)
_TURNS = TURNS_MARK.encode()
_NO_ROOM = "messages of streams beyond max_streams"
_NO_ROOM_ADVICE = "raise max_streams, or keep one frame_id for a whole pass"


class Intake:
    """`clock` gives the time of arrival, in seconds, and never runs backwards."""

    def __init__(
        self,
        options: FusionOptions,
        reading: ReadingOptions,
        losses: Losses,
        clock: Callable[[], float],
    ) -> None:
        self._options, self._reading, self._losses, self._clock = options, reading, losses, clock
        self.sources: dict[str, Source] = {}
        self._turning: dict[tuple[str, bytes], TurningStream] = {}
        self.ranges = self.speeds = 0  # messages received
        self.range_streams = self._speed_streams = 0

    @property
    def unfinished(self) -> int:
        """How many passes are under way, or wait for their speed."""
        return len(self._turning) + sum(
            len(source.ended) + sum(each.has_echo or not each.ever_echoed for each in streams)
            for source in self.sources.values()
            for streams in [source.ranges.values()]
        )

    def source(self, speed_topic: str) -> Source:
        """The source that has that speed topic."""
        return self.sources.setdefault(speed_topic, Source(speed_topic, self._options.pass_timeout))

    def take_range(self, source: Source, topic: str, data: bytes) -> None:
        """Take a serialised `Range`."""
        self.ranges += 1
        try:
            frame, stamp, geometry, value = wire.read_range(data)
        except _MALFORMED:
            return self._losses.count("malformed messages", f"one came on {topic}")
        if _TURNS in frame:
            if turning := self._turning_stream(source, frame):
                turning.add_range(stamp, geometry, value)
            return None
        stream = source.ranges.get((topic, frame, geometry))
        if stream is None and (stream := self._open(source, topic, frame, geometry)) is None:
            return None
        if stream.stamps and stamp:
            stamp = self._corrected(stream, stream.stamps, topic, data)
        if stream.add(stamp, self._clock(), value):
            if stream.is_full:
                self._losses.warn(f"Cutting a pass on {topic} in two at max_pass_length reports.")
            source.ended.append(Ended(topic, frame, stream.sensor, stream.cut()))
        return None

    def take_speed(
        self, source: Source, read: Callable[[bytes], tuple[bytes, float, float]], data: bytes
    ) -> None:
        """Take a serialised speed, which `read` knows the type of."""
        self.speeds += 1
        try:
            frame, stamp, speed = read(data)
            turn = wire.read_turn(data) if _TURNS in frame else None
        except _MALFORMED:
            return self._losses.count("malformed messages", f"one came on {source.speed_topic}")
        if not abs(speed) < _FASTEST or (turn and not math.hypot(*turn) < _FASTEST):
            return self._losses.count(
                "speeds that are NaN or impossible", f"see {source.speed_topic}"
            )
        if turn:
            if turning := self._turning_stream(source, frame):
                turning.add_twist(stamp, speed, *turn)
            return None
        stream = source.speeds.get(frame)
        if stream is None:
            if self._speed_streams >= self._options.max_streams:
                return self._losses.count(_NO_ROOM, _NO_ROOM_ADVICE)
            stream = source.speeds[frame] = SpeedStream(frame, self._options)
            self._speed_streams += 1
        if stream.stamps and stamp:
            stamp = self._corrected(stream, stream.stamps, source.speed_topic, data)
        return stream.add(stamp, self._clock(), speed)

    def _corrected(self, stream: Stream, stamps: StampReader, topic: str, data: bytes) -> float:
        """The stamp, whatever its `nanosec` counts. Rows that were timed otherwise are dropped."""
        changes, stamp = stamps.changes, stamps.read(*wire.read_stamp(data))
        if stamps.changes > changes:
            stream.forget()
            if stamps.note:
                self._losses.warn(f"On {topic}, {stamps.note}.")
        elif stamps.is_plain:
            stream.stamps = None
        return stamp

    def advance(self, seconds: float) -> list[Pass]:
        """Let time pass, and give the passes that are finished. `math.inf` finishes them all."""
        passes: list[Pass] = []
        room = math.inf if seconds == math.inf else _REPORTS_PER_TURN
        for source in self.sources.values():
            self.range_streams -= source.end_silent_streams(seconds)
            ended, source.ended = source.ended, []
            for each in ended:
                each.waited += seconds
                speed = source.speed_for(each.frame)
                if room <= 0 or not source.is_ready(each, speed):
                    source.ended.append(each)
                    continue
                room -= len(each.rows)
                passes += finish(
                    each, speed, source.speed_topic, self._options, self._reading, self._losses
                )
            self._speed_streams -= source.forget_speeds(self._clock())
        for key, turning in list(self._turning.items()):
            passes += turning.advance(seconds, self._reading, self._losses)
            if turning.is_empty:
                del self._turning[key]
                self.range_streams -= 1
        return passes

    def warnings(self) -> list[str]:
        """What may be wrong with the streams that have had no echo."""
        found = (
            units_warning(key[0], stream.rows(), stream.sensor, self._reading)
            for source in self.sources.values()
            for key, stream in source.ranges.items()
            if not (stream.has_echo or stream.ever_echoed)
        )
        return [warning for warning in found if warning]

    def discard(self, speed_topic: str) -> None:
        """Forget a source whose topics are gone and whose passes are finished."""
        self._speed_streams -= len(self.sources.pop(speed_topic).speeds)

    def reset(self) -> None:
        """Forget every range. Speeds stay: a command that was given once still holds."""
        for source in self.sources.values():
            source.ranges.clear()
            source.ended.clear()
        self._turning.clear()
        self.ranges = self.speeds = self.range_streams = 0

    def _turning_stream(self, source: Source, frame: bytes) -> TurningStream | None:
        key = source.speed_topic, frame
        if key not in self._turning:
            if self.range_streams >= self._options.max_streams:
                self._losses.count(_NO_ROOM, _NO_ROOM_ADVICE)
                return None
            self._turning[key] = TurningStream(frame, self._options)
            self.range_streams += 1
        return self._turning[key]

    def _open(
        self, source: Source, topic: str, frame: bytes, geometry: wire.Geometry
    ) -> RangeStream | None:
        if any(map(math.isnan, geometry)):  # NaN equals nothing, so it cannot be part of a key.
            opening, least, most = (0.0 if math.isnan(each) else each for each in geometry)
            geometry = (opening, least, most)
            if (topic, frame, geometry) in source.ranges:
                return source.ranges[topic, frame, geometry]
        if self.range_streams >= self._options.max_streams:
            self._losses.count(_NO_ROOM, _NO_ROOM_ADVICE)
            return None
        try:
            sensor = sensor_from_range(*geometry, frame.decode(errors="replace"), self._reading)
        except InputError as error:
            self._losses.count("ranges from unusable sensors", f"on {topic}, {error}")
            return None
        if warning := opening_warning(geometry[0], self._reading):
            self._losses.warn(f"On {topic}, {warning}.")
        stream = RangeStream(frame, sensor, self._options, self._reading)
        source.ranges[topic, frame, geometry] = stream
        self.range_streams += 1
        return stream
