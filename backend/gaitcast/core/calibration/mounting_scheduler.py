"""Spreads the mounting network's runs over time: one window an observation at most."""

from gaitcast.core.calibration.live_mounting_features import Row
from gaitcast.core.calibration.mounting_network import MountingNetworkRunner, MountingPrediction
from gaitcast.core.calibration.sensor import CalibratedSensor
from gaitcast.core.calibration.upright import Locomotion


class MountingScheduler:
    """A window is chosen at one observation and its result taken at the next, so a frame between can bear the cost."""

    def __init__(self, network: MountingNetworkRunner) -> None:
        self._network = network
        self._sensor: CalibratedSensor | None = None
        self._rows: list[Row] = []
        self._seconds = 0.0
        self._prediction: MountingPrediction | None = None

    def choose(self, sensors: list[CalibratedSensor], locomotion: Locomotion) -> None:
        chosen: CalibratedSensor | None = None
        highest = 0.0
        for sensor in sensors:
            urgency = sensor.window_urgency()
            if urgency >= 1 and urgency > highest:
                chosen, highest = sensor, urgency
        if chosen is None:
            return
        weight = locomotion.searching_weight if chosen.is_searching else locomotion.refining_weight
        if window := chosen.take_window(weight):
            self._sensor, self._rows, self._seconds = chosen, window[0], window[1]

    def precompute(self) -> None:
        if self._sensor and not self._prediction:
            self._prediction = self._network.predict(self._rows)

    def take_result(self) -> tuple[CalibratedSensor, MountingPrediction, float] | None:
        """The chosen sensor, its prediction, and the seconds of motion that this stands for."""
        self.precompute()
        sensor, prediction = self._sensor, self._prediction
        self.cancel()
        return (sensor, prediction, self._seconds) if sensor and prediction else None

    def cancel(self) -> None:
        self._sensor, self._prediction = None, None
