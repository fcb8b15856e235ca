"""Everything that is worn: from samples of named sensors to readings of bones in one world."""

import math
from struct import Struct

import numpy as np

from gaitcast.body.skeleton import DEFAULT_HEIGHT_M
from gaitcast.core.calibration.compass import align_headings, reset_headings
from gaitcast.core.calibration.guided import Guide
from gaitcast.core.calibration.live_mounting_features import Row
from gaitcast.core.calibration.messages import NOT_YET, Messages
from gaitcast.core.calibration.mounting import Mounting
from gaitcast.core.calibration.mounting_network import Judge, Judgement
from gaitcast.core.calibration.registry import Roster
from gaitcast.core.calibration.sensor import CONFIDENT, Worn
from gaitcast.core.calibration.stature import Stature
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import LearnedMounting, SensorConfig
from gaitcast.core.sensors.readings import WIDTH, ImuSample, TrackedPose, empty_readings
from gaitcast.core.sensors.sites import HAND_SITES, HEAD_SITE, SITE_INDEX, SITES
from gaitcast.core.sensors.status import SensorStatus
from gaitcast.errors import InputError
from gaitcast.maths import quat, vec

_USABLE = 0.5  # a sensor that is less sure is left out, unless it is the best there is
_PLACE_EVERY_S = 0.3
_PATIENCE_S = 5.0  # before a sensor that is still not calibrated is warned of
# The error, and the seconds of walking that it takes to outweigh them.
_REMEMBERED, _GUIDED = (math.radians(12), 6.0), (math.radians(8), 15.0)
_NO_READINGS = empty_readings().tobytes()
_ROW = Struct(f"{WIDTH}f")  # fills a row several times faster than numpy does


class _Case:
    """A window of a sensor's motion, waiting to be judged."""

    def __init__(self, worn: Worn, rows: list[Row], seconds: float) -> None:
        self.worn, self.seconds = worn, seconds
        self._rows = rows
        self._judgement: Judgement | None = None

    def judged_by(self, judge: Judge) -> Judgement:
        self._judgement = self._judgement or judge.judge(self._rows)
        return self._judgement


class SensorArray:
    def __init__(self, height_m: float | None = None) -> None:
        self.setup, self.messages = SensorConfig(), Messages()
        self.confidence = 0.0  # of the best sensor in the latest readings
        self.has_seam = False  # one of their orientations does not follow from the one before
        self._given_height_m = height_m
        self._roster = Roster(self.setup, self.messages)
        self._judge, self._stature = Judge(), Stature()
        self._guide: Guide | None = None
        self._case: _Case | None = None
        self._placed_s = -math.inf
        self._doubted_s: dict[str, float] = {}  # by sensor, while it is not calibrated
        self._has_seen_head = False

    @property
    def height_m(self) -> float:
        told_m = self._given_height_m or self.setup.height_m
        return told_m or self._stature.height_m or self.setup.learned_height_m or DEFAULT_HEIGHT_M

    @property
    def floor_m(self) -> float:
        return self._stature.floor_m

    @property
    def instruction(self) -> str | None:
        return self._guide.instruction if self._guide else None

    def configure(self, key: str, value: str) -> None:
        setup = self.setup
        calibrated, forwards, learned = setup.calibrated, dict(setup.forwards), dict(setup.learned)
        if not setup.apply(key, value):
            self.messages.warn(f"the setting {key[:40]!r} is unknown and was ignored")
        for worn in self._roster.sensors.values():
            site = "" if worn.site is None else SITES[worn.site].name
            if calibrated != setup.calibrated or forwards.get(site) != setup.forwards.get(site):
                worn.distrust()
            if learned.get(worn.name.lower()) != setup.learned.get(worn.name.lower()):
                self._remember(worn)
        self._placed_s = -math.inf

    def push(self, sample: Sample) -> None:
        if (worn := self._roster.sensors.get(sample.sensor)) is None:
            self._remember(worn := self._roster.add(sample.sensor, sample.time_s))
            self._placed_s = -math.inf
        worn.stream.push(sample)

    def _remember(self, worn: Worn) -> None:
        if learned := self.setup.learned.get(worn.name.lower()):
            worn.strap.evidence.replace(
                SITE_INDEX[learned.site], Mounting(learned.standing, learned.left), *_REMEMBERED
            )
            worn.stale = True

    def learned(self) -> dict[str, str]:
        """Settings that give back what was found. Those of sensors that are absent today are kept."""
        learned = dict(self.setup.learned)
        for site, worn in self._roster.by_site.items():
            if worn.mounting and worn.confidence >= CONFIDENT and not worn.strap.trusted:
                learned[worn.name.lower()] = LearnedMounting(
                    SITES[site].name, worn.mounting.standing, worn.mounting.left
                )
        lines = {f"learned.sensor.{name}": str(values) for name, values in learned.items()}
        height_m = self._stature.height_m or self.setup.learned_height_m
        return lines | ({"learned.height_m": f"{height_m:.3f}"} if height_m else {})

    def calibrate(self, posture: str) -> None:
        self._guide, self._case = Guide(posture), None
        self.messages.note(str(self._guide.instruction))

    def reset_heading(self, sensor: str | None) -> None:
        """`sensor` is a name or a site."""
        chosen = [
            worn
            for worn in self._roster.sensors.values()
            if sensor in (None, worn.name, None if worn.site is None else SITES[worn.site].name)
        ]
        if sensor is not None and not chosen:
            raise InputError(f"there is no sensor {sensor[:64]!r}")
        reset_headings(chosen, self._roster.by_site)

    def advance(self, time_s: float) -> None:
        for worn in self._roster.sensors.values():
            worn.stream.advance(time_s)

    def read(self, time_s: float, step_s: float, cycle: float | None = None) -> np.ndarray:
        """The (15, 13) readings. Call it at 30 Hz, after `advance`; `cycle` is the gait's while the wearer steps."""
        if time_s - self._placed_s >= _PLACE_EVERY_S:
            self._placed_s = time_s
            self._roster.place(time_s)
        sensors = list(self._roster.sensors.values())
        if (head := self._roster.by_site.get(HEAD_SITE)) and head.stream.recentred_rad:
            for worn in sensors:
                worn.follow_recentre(quat.from_yaw(head.stream.recentred_rad))
            head.stream.recentred_rad = 0.0
        self.has_seam = False
        for worn in sensors:
            worn.sense(time_s, step_s)
            if worn.stream.orientation.has_seam:
                self.has_seam, worn.stream.orientation.has_seam = True, False
        if self._guide:
            self._follow_guide(self._guide, sensors, step_s)
        else:
            self._learn(sensors, cycle, time_s, step_s)
        by_site = self._roster.by_site
        present = {site: worn for site, worn in by_site.items() if worn.is_present}
        for worn in present.values():
            worn.mount(self.setup, cycle is not None, step_s)
        align_headings(sensors, by_site, cycle is not None, step_s)
        self._measure_wearer(present, cycle is not None, time_s, step_s)
        self._report(sensors, step_s)

        mounted = {site: worn for site, worn in present.items() if worn.mounting}
        best: Worn | None = None
        for worn in mounted.values():
            if best is None or worn.confidence > best.confidence:
                best = worn
        readings, self.confidence = bytearray(_NO_READINGS), 0.0
        for site, worn in mounted.items():
            worn.correct()
            worn.is_used = worn is best or worn.confidence > (_USABLE / 2 if worn.is_used else _USABLE)
            if worn.is_used:
                self.confidence = max(self.confidence, worn.confidence / (1 if worn.is_oriented else 2))
                if row := worn.reading(time_s, self.floor_m, step_s):
                    _ROW.pack_into(readings, site * _ROW.size, *row)
        return np.ndarray((len(SITES), WIDTH), np.float32, readings)

    def take_inertial(self) -> dict[int, list[ImuSample]]:
        """By site, the samples of the sensors in use since the last call. The first call starts their collection."""
        taken = {}
        for worn in self._roster.sensors.values():
            samples, worn.stream.inertial = worn.stream.inertial, []
            if samples and worn.site is not None and worn.is_used and worn.mounting:
                taken[worn.site] = [worn.in_bone_axes(sample) for sample in samples]
        return taken

    def work_ahead(self) -> None:
        """Do now what the next `read` would have to. It changes no result."""
        if self._case:
            self._case.judged_by(self._judge)

    def _heed(self, case: _Case) -> None:
        worn, judgement, slips = case.worn, case.judged_by(self._judge), case.worn.strap.slips
        worn.strap.heed(judgement, case.seconds, worn.site)
        worn.stale = True
        if worn in self._roster.unnamed:
            worn.clues.add_judgement(judgement.site_log_odds, judgement.telling, case.seconds)
        if worn.strap.slips != slips:
            worn.heading.forget()
            self._roster.doubt_site(worn)
            self.messages.note(f"sensor {worn.name!r} does not sit as it did; finding its mounting again")

    def _learn(self, sensors: list[Worn], cycle: float | None, time_s: float, step_s: float) -> None:
        """One judgement a step at most, heeded at the next, so that a tick in between can bear its cost."""
        if self._case:
            self._heed(self._case)
        self._case = None
        due: Worn | None = None
        for worn in sensors:
            if worn.strap.overdue >= 1 and (due is None or worn.strap.overdue > due.strap.overdue):
                due = worn
        if due and (taken := due.strap.take_window()):
            self._case = _Case(due, taken[0], taken[1])
        if cycle is None or self.confidence < _USABLE:
            return
        head = self._roster.by_site.get(HEAD_SITE)
        for worn in self._roster.unnamed:
            worn.clues.add_swing(worn.turn_rad_s, cycle, step_s)
            if worn.is_tracked and head and head.is_tracked:
                place_m, gaze = worn.stream.position.at(time_s), head.facing()
                x, _, z = vec.sub(place_m, head.stream.position.at(time_s))
                leftwards_m = x * gaze.real - z * gaze.imag
                worn.clues.add_place((place_m[1] - self.floor_m) / self.height_m, leftwards_m / self.height_m, step_s)

    def _follow_guide(self, guide: Guide, sensors: list[Worn], step_s: float) -> None:
        instruction, was_holding = guide.instruction, guide.is_holding
        guide.elapsed_s += step_s
        sensors = [worn for worn in sensors if not worn.is_exact]
        for worn in sensors:
            if worn.is_present:
                guide.observe(worn.name, vec.unit(worn.up))
        if was_holding and not guide.is_holding:
            reset_headings(sensors, self._roster.by_site)
        if guide.instruction not in (instruction, None):
            self.messages.note(str(guide.instruction))
        if guide.instruction is not None:
            return
        self._guide, done = None, 0
        for worn in sensors:
            found = "its site is not known" if worn.site is None else guide.mounting(worn.name, SITES[worn.site].part)
            if isinstance(found, str):
                self.messages.note(f"sensor {worn.name!r} was not calibrated: {found}")
            else:
                assert worn.site is not None
                worn.strap.take(worn.site, found, *_GUIDED)
                worn.stale, done = True, done + 1
        self.messages.note(f"Calibration is over: {done} of {len(sensors)} sensors were calibrated.")

    def _measure_wearer(self, present: dict[int, Worn], walking: bool, time_s: float, step_s: float) -> None:
        head, stature = present.get(HEAD_SITE), self._stature
        if not head or not (head.is_exact and head.is_tracked):
            return
        height_m, floor_m = self.height_m, stature.floor_m
        lever = quat.rotate(head.orientation, SITES[HEAD_SITE].unit_lever)
        head_m = head.stream.position.at(time_s)[1] - lever[1] * height_m
        if not self._has_seen_head:
            self._has_seen_head = True
            stature.first_sight(head_m, quat.rotate(head.orientation, vec.UP)[1] > 0.7, height_m)
        hands = [present[site] for site in HAND_SITES if walking and site in present and present[site].is_tracked]
        wrist_m = min((hand.stream.position.at(time_s)[1] for hand in hands), default=None)
        stature.observe(head_m, wrist_m, walking, height_m, bool(self._given_height_m or self.setup.height_m), step_s)
        if self.height_m != height_m:
            self.messages.note(f"the wearer is about {self.height_m:.2f} m tall")
        if stature.floor_m != floor_m:
            self.messages.note(f"the floor is at y = {stature.floor_m:.2f} m in the tracked space")
            for worn in present.values():
                worn.stream.position.jumps += worn.is_tracked  # its height above the floor has jumped

    def _report(self, sensors: list[Worn], step_s: float) -> None:
        for worn in sensors:
            if unused := worn.stream.unusable:
                self.messages.warn(f"sensor {worn.name!r} sends {unused}, which cannot be used")
            if worn.site is None and worn not in self._roster.unnamed:
                continue  # its site is taken, as the roster has said
            if worn.confidence >= CONFIDENT:
                if self._doubted_s.pop(worn.name, 0) and not worn.strap.trusted:
                    self.messages.note(f"sensor {worn.name!r} is calibrated")
            elif worn.is_present and (worn.confidence < _USABLE or worn.name in self._doubted_s):
                self._doubted_s[worn.name] = self._doubted_s.get(worn.name, 0.0) + step_s
                if self._doubted_s[worn.name] > _PATIENCE_S:
                    unknown = "site" if worn.site is None else "mounting"
                    self.messages.warn(f"the {unknown} of {worn.name!r} {NOT_YET}")

    def tracked_poses(self, time_s: float) -> dict[int, TrackedPose]:
        """By site, in the order of `SITES`."""
        poses = {}
        for site, worn in self._roster.by_site.items():
            position = worn.stream.position
            if worn.is_used and worn.is_tracked and worn.stream.has_position(time_s):
                x, y, z = position.at(time_s)
                bone = worn.bone(worn.stream.orientation.at(time_s))
                poses[site] = TrackedPose((x, y - self.floor_m, z), bone, position.jumps + position.seams)
        return poses

    def statuses(self, time_s: float) -> dict[str, SensorStatus]:
        return {
            name: SensorStatus(
                None if worn.site is None else SITES[worn.site].name,
                worn.stream.rate_hz,
                max(time_s - worn.stream.heard_s, 0.0),
                worn.confidence,
            )
            for name, worn in self._roster.sensors.items()
        }
