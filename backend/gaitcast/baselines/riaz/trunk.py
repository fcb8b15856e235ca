"""The gait from the lower back's ground contacts, after Riaz's thesis, section 3.3.

`trunk_contacts` is the method, and lists its departures from the paper. The paper stops at contacts: the cycle between
them is ours. Events are reported `DELAY_S` late, and the body follows the rhythm carried on to now.
"""

from pathlib import Path

from gaitcast.baselines.rhythm import STOPPED
from gaitcast.baselines.riaz.trunk_contacts import DELAY_S, SITE, TrunkContacts
from gaitcast.core.gait.recogniser import GaitEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.sensors.readings import HAS_ACCELERATION
from gaitcast.core.sensors.requirements import RequiredSensors


class TrunkGait:
    needs = RequiredSensors("an IMU on the lower back, the site 'pelvis'", ({SITE: (HAS_ACCELERATION,)},))
    delay_s = DELAY_S

    def __init__(self, model: Path | None) -> None:
        self._contacts = TrunkContacts(model)

    def estimate(self, observation: Observation, lead_s: float) -> GaitEstimate | None:
        contacts, time_s = self._contacts, observation.time_s
        contacts.update(observation)
        if contacts.is_lost(time_s):
            return None
        # The rhythm would run on for a second after the last step, but a body that has stopped shows at once.
        if lead_s >= 0 and contacts.is_still(time_s):
            return STOPPED
        return contacts.rhythm.estimate(time_s, lead_s)
