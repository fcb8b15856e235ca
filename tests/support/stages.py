"""The sensor and calibration stages alone, so that they can be tested without the body network."""

from gaitcast.core.calibration.stage import Calibration
from gaitcast.core.messages import Messages
from gaitcast.core.sensors.stage import Sensors
from gaitcast.formats.models.networks import open_mounting_network


class CalibrationStages:
    def __init__(self, height_m=None):
        self.messages, self._sensors = Messages(), Sensors()
        self.calibration = Calibration(open_mounting_network(), self.messages, height_m)

    def push(self, sample):
        self._sensors.push(sample)

    def read(self, time_s, cycle=None):
        """Call it at 30 Hz, with the gait cycle while the wearer steps."""
        return self.calibration.update(self._sensors.measure(time_s), cycle, time_s, 1 / 30).readings
