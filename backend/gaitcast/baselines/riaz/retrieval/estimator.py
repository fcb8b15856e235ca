"""The `retrieval` pose estimator: search, synthesise, then add heading and root motion."""

import math
from itertools import product
from pathlib import Path

import numpy as np

from gaitcast.baselines.parameters import shipped_weights
from gaitcast.baselines.riaz.retrieval.energy import PoseSynthesiser
from gaitcast.baselines.riaz.retrieval.graph import UNRELIABLE, NeighbourhoodGraph
from gaitcast.baselines.riaz.retrieval.knowledge_base import read_knowledge_base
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

# for each sensor of the knowledge base
_SITE_CHOICES = (("pelvis",), ("left_forearm", "left_hand"), ("right_forearm", "right_hand"))
# Sites that give the heading, best first, and the fraction of its error that each corrects per step.
_HEADING_GAINS = {SITE_INDEX["pelvis"]: 0.5, SITE_INDEX["chest"]: 0.3, SITE_INDEX["head"]: 0.08}
_MIN_CONTACT_SUPPORT = 0.4  # the fraction of the best paths that must agree with a contact
_MAX_TURN_RAD = 0.3  # per step
_MAX_GAP_S = 0.1  # through a shorter gap, a sensor's last reading is held
_FULL_CONFIDENCE_AT = 0.4  # an accelerometer has half an IMU's confidence, and is all that is required
_GRAVITY = (0.0, GRAVITY_M_S2, 0.0)
_NEIGHBOUR_OFFSETS = np.array([[-1], [0], [1]])


class RetrievalPose:
    """`--pose retrieval`: a pose from three accelerometers, by nearest-neighbour search in motion capture."""

    required_sensors = RequiredSensors(
        "accelerometers on the lower back and on both wrists (the forearm or hand sites)",
        tuple(dict.fromkeys(sites, (columns.HAS_ACCELERATION,)) for sites in product(*_SITE_CHOICES)),
    )

    def __init__(self, model: Path | None, use_contacts: bool = True) -> None:
        """Without `use_contacts` the graph is not pruned, which shows what the constraint is worth."""
        self.confidence = 0.0
        self._knowledge_base = read_knowledge_base(model or shipped_weights("retrieval.npz")).with_mirror_image()
        self._graph = NeighbourhoodGraph(self._knowledge_base)
        self._synthesis = PoseSynthesiser()
        self._root_motion = RootMotion()
        self._trunk = TrunkContacts(None) if use_contacts else None
        self._forces_m_s2 = np.zeros((len(_SITE_CHOICES), 3))
        self._last_reading_s = np.full(len(_SITE_CHOICES), -np.inf)
        self._heading_rad: float | None = None

    def update(self, observation: Observation) -> None:
        time_s, contacts = observation.time_s, (UNRELIABLE, UNRELIABLE)
        if self._trunk:
            self._trunk.update(observation)
            contacts = self._trunk.predicted(time_s)
        self._read_accelerometers(observation)
        if time_s - self._last_reading_s.min() > _MAX_GAP_S:
            self.confidence = 0.0
            self._graph.reset()
            self._synthesis.reset()
            self._root_motion.hold(time_s)
            return
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE_AT, 1.0)
        if self._graph.support(contacts) < _MIN_CONTACT_SUPPORT:
            contacts = (UNRELIABLE, UNRELIABLE)
        frames, weights = self._graph.advance(self._forces_m_s2, contacts)
        candidates = self._knowledge_base.poses(frames + _NEIGHBOUR_OFFSETS)
        world_rotations = self._synthesis.solve(candidates, weights, self._forces_m_s2, observation.height_m)
        world_rotations = qa.mul(self._heading(observation.readings, world_rotations), world_rotations)
        # Vertical only: an error in the retrieved tilt would turn gravity into a steady push along the floor.
        acceleration_m_s2 = qa.rotate(world_rotations[0], self._forces_m_s2[0]) * vec.UP - _GRAVITY
        self._root_motion.update(time_s, world_rotations, observation.height_m, acceleration_m_s2)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._root_motion.pose_at(time_s)

    def _read_accelerometers(self, observation: Observation) -> None:
        """Each accelerometer's mean since the last observation, in its bone's axes."""
        for sensor, names in enumerate(_SITE_CHOICES):
            sites = [SITE_INDEX[name] for name in names]
            site = next((site for site in sites if observation.readings[site, columns.HAS_ACCELERATION]), None)
            if site is None:
                continue
            self._last_reading_s[sensor], reading = observation.time_s, observation.readings[site]
            if samples := observation.imu_samples.get(site):
                self._forces_m_s2[sensor] = np.mean([sample.force_m_s2 for sample in samples], 0)
            else:
                force_m_s2 = reading[columns.ACCELERATION] + _GRAVITY
                self._forces_m_s2[sensor] = qa.rotate(qa.inverse(reading[columns.ORIENTATION]), force_m_s2)

    def _heading(self, readings: np.ndarray, world_rotations: np.ndarray) -> np.ndarray:
        """The yaw that rotates the retrieved pose into the world."""
        for site, gain in _HEADING_GAINS.items():
            if readings[site, columns.HAS_ORIENTATION]:
                turn = qa.mul(readings[site, columns.ORIENTATION], qa.inverse(world_rotations[SITES[site].joint]))
                measured_rad = float(qa.yaw(turn))
                heading_rad = measured_rad if self._heading_rad is None else self._heading_rad
                turn_rad = gain * math.remainder(measured_rad - heading_rad, math.tau)
                self._heading_rad = heading_rad + min(max(turn_rad, -_MAX_TURN_RAD), _MAX_TURN_RAD)
                break
        return np.array(quat.from_yaw(self._heading_rad or 0.0))
