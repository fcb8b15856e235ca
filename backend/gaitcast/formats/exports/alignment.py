"""Synchronise tracks: by a shared device clock, else by the wall clock, else by starting them together."""

from dataclasses import dataclass, field

import numpy as np

from gaitcast.formats.exports.track import Clock, Track


@dataclass
class _SyncGroup:
    """Tracks whose times are known against each other."""

    clock: Clock | None
    tracks: dict[str, Track] = field(default_factory=dict)
    offsets_s: dict[str, float] = field(default_factory=dict)  # added to a track's own times

    def add(self, name: str, track: Track, offset_s: float) -> None:
        self.tracks[name], self.offsets_s[name] = track, offset_s

    def span_s(self) -> tuple[float, float]:
        spans_s = np.array([np.add(track.span_s, self.offsets_s[name]) for name, track in self.tracks.items()])
        return float(spans_s.min()), float(spans_s.max())

    def epoch_s(self) -> float | None:
        known = [t.epoch_s - self.offsets_s[name] for name, t in self.tracks.items() if t.epoch_s is not None]
        return float(np.median(known)) if known else None

    def overlaps(self, span_s: tuple[float, float], offset_s: float) -> bool:
        start_s, end_s = self.span_s()
        return span_s[0] + offset_s <= end_s and span_s[1] + offset_s >= start_s

    def offset_on_clock_s(self, track: Track) -> float | None:
        if (
            not self.clock
            or not track.clock
            or (self.clock.name, self.clock.period_s) != (track.clock.name, track.clock.period_s)
        ):
            return None
        lead_s, period_s = self.span_s()[0] - track.span_s[0], self.clock.period_s
        offset_s = round(lead_s / period_s) * period_s if period_s else 0.0  # one may have wrapped before it began
        is_near = abs(lead_s - offset_s) <= min(self.clock.max_start_gap_s, track.clock.max_start_gap_s)
        return offset_s if is_near and self.overlaps(track.span_s, offset_s) else None

    def offset_on_wall_clock_s(self, other: "_SyncGroup") -> float | None:
        own_s, others_s = self.epoch_s(), other.epoch_s()
        if own_s is None or others_s is None or not self.overlaps(other.span_s(), others_s - own_s):
            return None
        return others_s - own_s


@dataclass
class Alignment:
    """Each track's offset on the common clock, and what to tell the user about it."""

    offsets_s: dict[str, float]  # added to a track's own times; the earliest sample lands on zero
    notes: list[str]
    warnings: list[str]


def _track_names(group: _SyncGroup) -> str:
    return ", ".join(group.tracks)


def _by_shared_clocks(tracks: dict[str, Track]) -> list[_SyncGroup]:
    sync_groups: list[_SyncGroup] = []
    for name, track in tracks.items():
        for group in sync_groups:
            if (offset_s := group.offset_on_clock_s(track)) is not None:
                group.add(name, track, offset_s)
                break
        else:
            sync_groups.append(_SyncGroup(track.clock, {name: track}, {name: 0.0}))
    return sync_groups


def align(tracks: dict[str, Track]) -> Alignment:
    sync_groups = _by_shared_clocks(tracks)
    notes = [f"aligned by {p.clock.name}: {_track_names(p)}" for p in sync_groups if p.clock and len(p.tracks) > 1]
    joined: list[_SyncGroup] = []
    by_wall_clock: dict[str, None] = {}
    for group in sync_groups:
        for target in joined:
            if (offset_s := target.offset_on_wall_clock_s(group)) is not None:
                for name, track in group.tracks.items():
                    target.add(name, track, group.offsets_s[name] + offset_s)
                by_wall_clock |= dict.fromkeys(target.tracks)
                break
        else:
            joined.append(group)
    if by_wall_clock:
        notes.append(f"aligned by wall clocks, which is as exact as they were set: {', '.join(by_wall_clock)}")
    warnings = []
    if len(joined) > 1:
        is_apart = sum(group.epoch_s() is not None for group in joined) > 1
        cause = "their wall clocks say that they were not recorded together" if is_apart else "they share no clock"
        groups = " | ".join(map(_track_names, joined))
        warnings.append(f"not aligned in time, as {cause}: {groups}. They start together; --shift corrects that")
    offsets_s = {name: s - group.span_s()[0] for group in joined for name, s in group.offsets_s.items()}
    return Alignment(offsets_s, notes, warnings)
