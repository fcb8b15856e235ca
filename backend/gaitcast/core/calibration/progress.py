"""Tells the wearer which sensors are calibrated, and which are not yet."""

from gaitcast.core.calibration.mounting import CONFIDENT, USABLE
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.messages import NOT_YET, Messages

_WARN_AFTER_S = 5.0


class ProgressReporter:
    """Times how long each sensor has been without a calibration."""

    def __init__(self, messages: Messages) -> None:
        self._messages = messages
        self._uncalibrated_s: dict[str, float] = {}

    def update(self, sensors: list[CalibratedSensor], unnamed: list[CalibratedSensor], step_s: float) -> None:
        for sensor in sensors:
            if unusable := sensor.motion.measurement.unusable:
                self._messages.warn(f"sensor {sensor.name!r} sends {unusable}, which cannot be used")
            if sensor.site is not None or sensor in unnamed:  # otherwise its site is taken, as has been said
                self._report(sensor, step_s)

    def _report(self, sensor: CalibratedSensor, step_s: float) -> None:
        name = sensor.name
        if sensor.confidence >= CONFIDENT:
            if self._uncalibrated_s.pop(name, 0) and not sensor.mounting_filter.is_claimed:
                self._messages.note(f"sensor {name!r} is calibrated")
        elif sensor.motion.is_present and (sensor.confidence < USABLE or name in self._uncalibrated_s):
            self._uncalibrated_s[name] = self._uncalibrated_s.get(name, 0.0) + step_s
            if self._uncalibrated_s[name] > _WARN_AFTER_S:
                self._messages.warn(f"the {'site' if sensor.site is None else 'mounting'} of {name!r} {NOT_YET}")
