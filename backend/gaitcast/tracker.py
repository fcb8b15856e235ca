"""`Tracker`: checks what callers give, loads the weights and clips, and hands them to the core."""

import os
from pathlib import Path

from gaitcast import methods
from gaitcast.body.skeleton import Skeleton
from gaitcast.compiled import fastest
from gaitcast.core.animator.states import STILL
from gaitcast.core.frame import Frame
from gaitcast.core.parts import Parts
from gaitcast.core.sample import Sample
from gaitcast.core.sensors.config import checked_height_m
from gaitcast.core.sensors.status import SensorStatus
from gaitcast.core.tick import Tick
from gaitcast.errors import InputError
from gaitcast.formats.clips.user_clips import load_clips
from gaitcast.formats.models.networks import open_body_network, open_mounting_network

MAX_LEAD_MS = 200.0
_MAX_TIME_S = 1e11
_UNPINNED = "auto"


def _path(given: str | os.PathLike[str] | None) -> Path | None:
    return None if given is None else Path(given)


class Tracker:
    """Push samples as they come and step once a frame, all on one clock. Bad values raise `InputError`.

    `height_m` is the wearer's stature, and overrides a configured one. `gait` and `pose` choose the methods.
    `lead_ms` reports phase events that much before they happen. `clips` is a folder and `model` a network to use in
    place of the shipped ones; `gait_model` and `pose_model` do the same for methods that are not the network.
    """

    def __init__(
        self,
        *,
        height_m: float | None = None,
        gait: str = "network",
        pose: str = "blend",
        lead_ms: float = 0.0,
        clips: str | os.PathLike[str] | None = None,
        model: str | os.PathLike[str] | None = None,
        gait_model: str | os.PathLike[str] | None = None,
        pose_model: str | os.PathLike[str] | None = None,
    ) -> None:
        if not 0 <= lead_ms <= MAX_LEAD_MS:
            raise InputError(f"a lead of {lead_ms:g} ms is not 0 to {MAX_LEAD_MS:g}")
        height_m = None if height_m is None else float(checked_height_m(height_m))
        estimator = methods.new_estimator(pose, _path(pose_model))
        lead_s = methods.event_lead_s(gait, float(lead_ms) / 1000)
        recogniser = methods.new_recogniser(gait, _path(gait_model))
        uses_network = methods.GAITS[gait].uses_network, methods.POSES[pose].uses_network
        parts = Parts(
            clips=load_clips(_path(clips)),
            mounting_network=open_mounting_network(),
            body_network=open_body_network(_path(model)) if any(uses_network) or model else None,
            recogniser=recogniser,
            event_recogniser=methods.new_recogniser(gait, _path(gait_model)) if lead_s else None,
            event_lead_s=lead_s,
            estimator=estimator,
            blend_weight=methods.POSES[pose].blend_weight,
            fits_every_sensor=methods.POSES[pose].fits_every_sensor,
            uses_imu_samples=not all(uses_network),
            required_sensors={
                f"gait method {gait!r}": recogniser.required_sensors,
                f"pose method {pose!r}": estimator.required_sensors,
            },
        )
        self._tick = fastest(Tick)(parts, height_m)
        self._calibration = self._tick.calibration
        self._pinned_posture = _UNPINNED

    @property
    def skeleton(self) -> Skeleton:
        """The body that frames are for: `height_m`, and `offsets_m` of the 22 joints."""
        return self._calibration.skeleton

    @property
    def floor_m(self) -> float:
        """Where the floor was found in the tracked space. Frames always have theirs at y = 0."""
        return self._calibration.floor_m

    @property
    def instruction(self) -> str | None:
        """What the wearer should do now, during a guided calibration."""
        return self._calibration.instruction

    @property
    def unmet_needs(self) -> list[str]:
        """Sensors that a chosen method needs and has never had, in words."""
        return list(self._tick.requirements.unmet)

    @property
    def pinned_posture(self) -> str:
        """What `pin_posture` was last given; at first "auto"."""
        return self._pinned_posture

    def configure(self, key: str, value: str) -> None:
        """Take what a recording's header line says, such as ("calibrated", "true")."""
        self._calibration.configure(key, value)

    def learned(self) -> dict[str, str]:
        """What was found with confidence. Give each item to `configure`, and the next tracker need not find it."""
        return self._calibration.learned()

    def calibrate(self, posture: str = "standing") -> None:
        """Start the guided calibration, "standing" or "seated", for a wearer who cannot walk."""
        self._calibration.start_guided(posture)

    def reset_heading(self, sensor: str | None = None) -> None:
        """That sensor, or every one, faces the way of the body now."""
        if (
            not self._calibration.reset_heading(sensor)
            and sensor is not None
            and sensor not in self._tick.sensors.streams
        ):
            raise InputError(f"there is no sensor {sensor[:64]!r}")

    def pin_posture(self, posture: str) -> None:
        """Hold "standing", "crouch", "sit", "kneel" or "lie" whatever is estimated; "auto" lets go.

        Bones with a sensor still follow it.
        """
        if posture != _UNPINNED and posture not in STILL:
            raise InputError(f"{str(posture)[:40]!r} is no posture; choose from {', '.join([_UNPINNED, *STILL])}")
        self._tick.pin_posture(None if posture == _UNPINNED else posture)
        self._pinned_posture = posture

    def push(self, sample: Sample) -> None:
        """A sample from after the next frame waits for its time; one older than its sensor's last is ignored."""
        self._tick.sensors.push(sample)

    def sensors(self) -> dict[str, SensorStatus]:
        """Every sensor that has been heard from, by name."""
        return self._tick.statuses()

    def take_warnings(self) -> list[str]:
        """Those that are new since the last call."""
        return self._tick.messages.take_warnings()

    def take_notes(self) -> list[str]:
        """What calibration has found or asks for, since the last call."""
        return self._tick.messages.take_notes()

    def step(self, time_s: float) -> Frame:
        """The frame at this time, which must be after the last one's. Any rate will do."""
        if not (self._tick.time_s < float(time_s) and abs(time_s) < _MAX_TIME_S):
            raise InputError(f"a frame's time must be in seconds and after the last, not {time_s}")
        return self._tick.step(float(time_s))
