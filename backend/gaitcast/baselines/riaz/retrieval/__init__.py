"""A pose from accelerometers on the wrists and the lower back: Riaz's doctoral thesis, section 3.4.

`base` holds the examples, `graph` finds those that fit the last half second, and `energy` makes one pose of them.

Departures:
- It runs at the observations' 30 Hz, not 25, so the window is 15 frames and not 13.
- The contacts of the base are found by `body.footfalls`; the thesis's were mostly annotated by people.
- The trunk's contacts are final only after most of a second. The graph is pruned by those that its rhythm foresees for
  the present, so the pose has no such delay.
- A contact that most of the best paths contradict, or that would leave no node, counts as unreliable. The trunk often
  takes one foot for the other, and to obey it then throws away the very paths that were right.
- The thesis gives no formulas or weights for the graph's paths or the energy; ours are in `graph` and `energy`.
- A sensor on the hand is taken to be on the forearm, with a straight wrist.
- It has no heading, translation or contacts. The heading follows a sensor on the trunk or head that has an orientation,
  and without one stays as it is; `carriage` derives the rest. Orientations have no other part in the pose.
"""

import math
from itertools import product
from pathlib import Path

import numpy as np

from gaitcast.baselines.parameters import shipped_weights
from gaitcast.baselines.riaz.retrieval.base import read_base
from gaitcast.baselines.riaz.retrieval.energy import Synthesis
from gaitcast.baselines.riaz.retrieval.graph import UNRELIABLE, NeighbourhoodGraph
from gaitcast.baselines.riaz.trunk_contacts import TrunkContacts
from gaitcast.baselines.root_motion import RootMotion
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITE_INDEX, SITES
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa

_PLACES = (("pelvis",), ("left_forearm", "left_hand"), ("right_forearm", "right_hand"))  # for each sensor of the base
# Sites that tell the heading, the best first, and the share of a difference that is followed each step.
_COMPASSES = {SITE_INDEX["pelvis"]: 0.5, SITE_INDEX["chest"]: 0.3, SITE_INDEX["head"]: 0.08}
_MIN_SUPPORT = 0.4
_MAX_TURN_RAD = 0.3  # a step
_PATIENCE_S = 0.1  # a sensor that is silent for no longer is taken to feel what it did
_FULL_CONFIDENCE = 0.4  # an accelerometer alone has half of an IMU's, and is all that this method asks for
_GRAVITY = (0.0, GRAVITY_M_S2, 0.0)
_AROUND = np.array([[-1], [0], [1]])


class RetrievalPose:
    needs = RequiredSensors(
        "accelerometers on the lower back and on both wrists (the forearm or hand sites)",
        tuple(dict.fromkeys(sites, (columns.HAS_ACCELERATION,)) for sites in product(*_PLACES)),
    )

    def __init__(self, model: Path | None, use_contacts: bool = True) -> None:
        """Without `use_contacts` the graph is not pruned, which shows what the constraint is worth."""
        self.confidence = 0.0
        self._base = read_base(model or shipped_weights("retrieval.npz")).with_mirror_image()
        self._graph, self._synthesis, self._carriage = NeighbourhoodGraph(self._base), Synthesis(), RootMotion()
        self._trunk = TrunkContacts(None) if use_contacts else None
        self._forces_m_s2, self._felt_s = np.zeros((len(_PLACES), 3)), np.full(len(_PLACES), -np.inf)
        self._heading_rad: float | None = None

    def update(self, observation: Observation) -> None:
        time_s, contacts = observation.time_s, (UNRELIABLE, UNRELIABLE)
        if self._trunk:
            self._trunk.update(observation)
            contacts = self._trunk.foreseen(time_s)
        self._feel(observation)
        if time_s - self._felt_s.min() > _PATIENCE_S:
            self.confidence = 0.0
            self._graph.forget()
            self._synthesis.forget()
            self._carriage.hold(time_s)
            return
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE, 1.0)
        if self._graph.support(contacts) < _MIN_SUPPORT:
            contacts = (UNRELIABLE, UNRELIABLE)
        frames, weights = self._graph.advance(self._forces_m_s2, contacts)
        candidates = self._base.poses(frames + _AROUND)
        rotations = self._synthesis.solve(candidates, weights, self._forces_m_s2, observation.height_m)
        rotations = qa.mul(self._heading(observation.readings, rotations), rotations)
        # Upwards alone: an error in the retrieved tilt would turn gravity into a steady push along the floor.
        acceleration_m_s2 = qa.rotate(rotations[0], self._forces_m_s2[0]) * vec.UP - _GRAVITY
        self._carriage.carry(time_s, rotations, observation.height_m, acceleration_m_s2)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._carriage.pose_at(time_s)

    def _feel(self, observation: Observation) -> None:
        """Each accelerometer's mean since the last observation, in its bone's axes."""
        for sensor, names in enumerate(_PLACES):
            sites = [SITE_INDEX[name] for name in names]
            site = next((site for site in sites if observation.readings[site, columns.HAS_ACCELERATION]), None)
            if site is None:
                continue
            self._felt_s[sensor], reading = observation.time_s, observation.readings[site]
            if samples := observation.inertial.get(site):
                self._forces_m_s2[sensor] = np.mean([sample.force_m_s2 for sample in samples], 0)
            else:
                force_m_s2 = reading[columns.ACCELERATION] + _GRAVITY
                self._forces_m_s2[sensor] = qa.rotate(qa.inverse(reading[columns.ORIENTATION]), force_m_s2)

    def _heading(self, readings: np.ndarray, rotations: np.ndarray) -> np.ndarray:
        """The turn that takes the pose into the world."""
        for site, gain in _COMPASSES.items():
            if readings[site, columns.HAS_ORIENTATION]:
                turn = qa.mul(readings[site, columns.ORIENTATION], qa.inverse(rotations[SITES[site].joint]))
                wanted_rad = float(qa.yaw(turn))
                heading_rad = wanted_rad if self._heading_rad is None else self._heading_rad
                turn_rad = gain * math.remainder(wanted_rad - heading_rad, math.tau)
                self._heading_rad = heading_rad + min(max(turn_rad, -_MAX_TURN_RAD), _MAX_TURN_RAD)
                break
        return np.array(quat.from_yaw(self._heading_rad or 0.0))
