"""The gait from ground contacts detected at the lower back, after Riaz's thesis, section 3.3.

An adapted baseline: `trunk_contacts` is the method, and lists its departures. The thesis stops at contacts, so the
cycle between them is ours. Events are reported `DELAY_S` late, and the pose follows the cycle extrapolated to the
present.
"""

from pathlib import Path

from gaitcast.baselines.riaz.trunk_contacts import DELAY_S, SITE, TrunkContacts
from gaitcast.baselines.step_cycle import STOPPED
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import HAS_ACCELERATION
from gaitcast.core.sensors.requirements import RequiredSensors


class TrunkGait:
    """`--gait trunk`: the gait cycle from steps detected by an IMU on the lower back."""

    required_sensors = RequiredSensors("an IMU on the lower back, the site 'pelvis'", ({SITE: (HAS_ACCELERATION,)},))
    delay_s = DELAY_S

    def __init__(self, model: Path | None) -> None:
        self._contacts = TrunkContacts(model)

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        contacts, time_s = self._contacts, observation.time_s
        contacts.update(observation)
        if contacts.is_lost(time_s):
            return None
        # Extrapolation would continue for a second after the last step, but stillness is detected at once.
        if lead_s >= 0 and contacts.is_still(time_s):
            return STOPPED
        return contacts.step_cycle.estimate(time_s, lead_s)
