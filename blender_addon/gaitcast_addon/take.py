"""Poses gathered at the scene's frame rate, outside Blender's data, where undo cannot reach them."""

from array import array
from collections.abc import Iterator

import numpy as np

from .channels import Channels, blend

MAX_FRAMES = 500_000
_MAX_GAP_S = 10.0  # a longer silence, or a server's restart, is cut out


class Take:
    """A recording in progress: a track for each channel, and the steps."""

    def __init__(self, first_frame: int, rate_hz: float) -> None:
        self.first_frame, self.rate_hz, self.frame_count = first_frame, rate_hz, 0
        self._tracks: dict[str, array[float]] = {}
        self._widths: dict[str, int] = {}
        self._steps: list[tuple[str, float]] = []
        self._last: tuple[float, Channels] | None = None
        self._start_s = 0.0  # of the first frame, on the server's clock

    def append(self, channels: Channels) -> None:
        """The next frame. The first one decides which channels there are."""
        if not self._tracks:
            self._tracks = {path: array("f") for path in channels}
            self._widths = {path: len(values) for path, values in channels.items()}
        for path, track in self._tracks.items():
            last = track[-self._widths[path] :]
            values = channels.get(path, last)
            if last and path.endswith("quaternion") and sum(a * b for a, b in zip(values, last, strict=True)) < 0:
                values = tuple(-value for value in values)
            track.extend(values)
        self.frame_count += 1

    def add_live(self, time_s: float, channels: Channels) -> None:
        """Appends every frame up to this time, interpolated between the previous pose and this one."""
        if not self._last or not 0 < time_s - self._last[0] < _MAX_GAP_S:
            self._start_s = time_s - self.frame_count / self.rate_hz
            self._last = (time_s - 1, channels)
        last_s, last = self._last
        while (due_s := self._start_s + self.frame_count / self.rate_hz) <= time_s + 1e-6 and not self.is_full:
            self.append(blend(last, channels, (due_s - last_s) / (time_s - last_s)))
        self._last = (time_s, channels)

    @property
    def is_full(self) -> bool:
        return self.frame_count >= MAX_FRAMES

    def add_step(self, side: str, time_s: float) -> None:
        self._steps.append((f"{side} step", time_s - self._start_s))

    def steps(self) -> list[tuple[str, int]]:
        frames = [(label, round(time_s * self.rate_hz)) for label, time_s in self._steps]
        return [(label, self.first_frame + frame) for label, frame in frames if 0 <= frame < self.frame_count]

    def tracks(self) -> Iterator[tuple[str, np.ndarray]]:
        for path, track in self._tracks.items():
            yield path, np.array(track).reshape(self.frame_count, -1)
