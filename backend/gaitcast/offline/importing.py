"""Merge device exports into one recording."""

import heapq
import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from gaitcast.core.sample import MAX_NAME_LENGTH
from gaitcast.core.sensors.config import MAX_SENSORS
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.errors import InputError
from gaitcast.formats.exports import rows
from gaitcast.formats.exports.alignment import align
from gaitcast.formats.exports.detect import is_recording, read_tracks
from gaitcast.formats.exports.members import ExportFile, list_export_files
from gaitcast.formats.exports.normalise import normalise_track
from gaitcast.formats.exports.site_names import site_from_label
from gaitcast.formats.exports.track import ImportOptions, Track
from gaitcast.formats.recording.columns import sensor_name
from gaitcast.formats.recording.reader import MAX_DAYS, MAX_SILENCE_S
from gaitcast.formats.recording.writer import write_recording

_MIN_USEFUL_RATE_HZ = 10


@dataclass(frozen=True)
class Source:
    """A `[NAME=]PATH` argument of `gaitcast import`."""

    name: str | None  # a site or any other name; None to go by the export's own names
    path: Path


@dataclass
class Report:
    """The lines that `gaitcast import` prints."""

    lines: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def parse_source(argument: str) -> Source:
    """`NAME=PATH` or `PATH`. A path that exists is taken whole, even with an equals sign in it."""
    name, equals, path = argument.partition("=")
    if not equals or os.path.exists(argument):  # noqa: PTH110  (pathlib raises for an impossible name)
        name, path = "", argument
    elif not 0 < len(name := sensor_name(name)) <= MAX_NAME_LENGTH or not name.isprintable() or name == "sensor":
        raise InputError(
            f"{argument}: the name before = must be a site, or 1 to {MAX_NAME_LENGTH} printable characters"
        )
    if not path:
        raise InputError(f"{argument!r} names no file: write SITE=PATH")
    # A shell does not expand ~ after every equals sign.
    return Source(name or None, Path(os.path.expanduser(path)))  # noqa: PTH111


def _default_name(track: Track) -> str:
    if site := next(filter(None, map(site_from_label, track.labels)), None):
        return site
    label = next(filter(None, track.labels), "")
    name = sensor_name("".join(letter if letter.isprintable() else "_" for letter in label)[:MAX_NAME_LENGTH])
    return "imu" if name in ("", "sensor") else name


def _assign_names(name: str | None, source: str, tracks: list[Track], report: Report) -> list[tuple[str, Track]]:
    own = [(_default_name(track), track) for track in tracks]
    if name is None:
        return own
    chosen = [track for own_name, track in own if name in (own_name, *map(sensor_name, track.labels))]
    chosen = chosen or [track for track in tracks if not track.is_accessory] or tracks
    if len(chosen) == 1:
        if others := [own_name for own_name, track in own if track is not chosen[0]]:
            report.lines.append(f"{source}: also holds {', '.join(others)}")
        return [(name, chosen[0])]
    if name in SITE_INDEX:
        held = ", ".join(own_name for own_name, _ in own)[:200]
        raise InputError(f"{source}: holds {len(own)} sensors ({held}): name one's file, or leave out {name}=")
    report.warnings.append(f"{source}: holds {len(own)} sensors, so they keep their own names in place of {name}")
    return own


def _check_output(out: Path, sources: list[Source], members: list[ExportFile]) -> None:
    if not re.search(r"\.csv(\.gz)?$", out.name, re.IGNORECASE):
        raise InputError(f"{out}: the output must end in .csv or .csv.gz")
    if not os.path.exists(out):  # noqa: PTH110
        return
    # An earlier output that lies in an input's folder is no input.
    held = [member.path for member in members if member.path.exists() and member.path.samefile(out)]
    if any(source.path.samefile(out) for source in sources) or (held and not is_recording(ExportFile(out, str(out)))):
        raise InputError(f"{out}: is an input, and is not overwritten")


def _read_sources(sources: list[Source], out: Path, options: ImportOptions, report: Report) -> dict[str, Track]:
    tracks: dict[str, Track] = {}
    with TemporaryDirectory(prefix="gaitcast-") as scratch:
        members = {source: list_export_files(source.path, Path(scratch)) for source in sources}
        _check_output(out, sources, [member for own in members.values() for member in own])
        # Paths with the same name are the files of one sensor.
        parts: dict[str | Path, list[Source]] = {}
        for source in members:
            parts.setdefault(source.name or source.path, []).append(source)
        for own in parts.values():
            label = " and ".join(str(source.path) for source in own)
            result = read_tracks(label, [m for source in own for m in members[source]], options, len(own) > 1)
            if len(own) > 1 and len(result.tracks) > 1:
                raise InputError(f"{label}: are different sensors, and cannot all be {own[0].name}")
            report.warnings += result.warnings
            if unused := [*result.unused, *(name for track in result.tracks for name in track.skipped_sensors)]:
                report.lines.append(f"{label}: not used: {', '.join(dict.fromkeys(unused))[:300]}")
            for name, track in _assign_names(own[0].name, label, result.tracks, report):
                if (other := tracks.setdefault(name, track)) is not track:
                    cause = f"would be {name}, as {other.source} is: import one take at a time, or write SITE=PATH"
                    raise track.error(cause)
                if len(tracks) > MAX_SENSORS:
                    raise track.error(f"there are more than {MAX_SENSORS} sensors")
                normalise_track(track)
    return tracks


def _shifted(offsets_s: dict[str, float], tracks: dict[str, Track], shifts: list[str]) -> dict[str, float]:
    offsets_s = dict(offsets_s)
    for shift in shifts:
        name, _, text = shift.rpartition("=")
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
        if sensor_name(name) not in tracks or not abs(seconds) < MAX_SILENCE_S / 2:
            wanted = f"NAME=SECONDS, within {MAX_SILENCE_S / 2:g} s, for one of {', '.join(tracks)}"
            raise InputError(f"--shift {shift}: must be {wanted}")
        offsets_s[sensor_name(name)] += seconds
    start_s = min(tracks[name].span_s[0] + offset_s for name, offset_s in offsets_s.items())
    return {name: offset_s - start_s for name, offset_s in offsets_s.items()}


def _describe(name: str, track: Track, offset_s: float, report: Report) -> None:
    time_s = rows.row_times_s(track) + offset_s
    if time_s[-1] >= MAX_DAYS * 86_400 - 60:
        raise track.error(f"lasts longer than {MAX_DAYS} days")
    rate_hz, gaps_s = rows.rate_and_gaps(time_s)
    if len(gaps_s) and gaps_s.max() >= MAX_SILENCE_S:
        raise track.error(f"its measurements are {gaps_s.max() / 60:.0f} minutes apart, so they share no clock")
    gaps = f"gaps: {len(gaps_s)}, the longest {gaps_s.max():.3f} s" if len(gaps_s) else "no gaps"
    span = f"{time_s[-1] - time_s[0]:.2f} s from {abs(time_s[0]):.3f} s"
    site = "" if name in SITE_INDEX else " (the tracker finds its site)"
    report.lines += [
        f"{name}{site}: {track.device}, {track.source}",
        f"  {len(time_s)} samples at {rate_hz:.4g} Hz, {span}, {gaps}",
        f"  {'; '.join(track.notes)}",
    ]
    report.warnings += [f"{name}: {warning}" for warning in track.warnings]
    if 0 < rate_hz < _MIN_USEFUL_RATE_HZ:
        report.warnings.append(f"{name}: {rate_hz:.3g} samples a second are too few to follow a step")


def import_recording(
    sources: list[Source], out: Path, options: ImportOptions, shifts: list[str] | None = None
) -> Report:
    """Each of `shifts` is `NAME=SECONDS`, by which that sensor is made later."""
    report = Report()
    tracks = _read_sources(sources, out, options, report)
    alignment = align(tracks)
    offsets_s = _shifted(alignment.offsets_s, tracks, shifts or [])
    for name, track in tracks.items():
        _describe(name, track, offsets_s[name], report)
    report.lines += alignment.notes
    report.warnings += alignment.warnings
    height_m = next((track.height_m for track in tracks.values() if track.height_m), None)
    streams = [rows.samples(name, track, offsets_s[name]) for name, track in tracks.items()]
    settings = {"height_m": f"{height_m:.3f}"} if height_m else {}
    write_recording(out, heapq.merge(*streams, key=lambda sample: sample.time_s), settings)
    duration_s = max(track.span_s[1] + offsets_s[name] for name, track in tracks.items())
    stature = f", stature {height_m:.2f} m" if height_m else ""
    report.lines.append(f"{len(tracks)} sensor{'s' * (len(tracks) > 1)}, {duration_s:.2f} s{stature} -> {out}")
    return report
