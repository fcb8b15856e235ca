"""The four sequence models of Geissinger and Asbeck, "Motion Inference Using Sparse Inertial Sensors, Self-Supervised
Learning, and a New Dataset of Unscripted Human Motion" (Sensors 20, 6330, 2020), sections 2.3 and 2.4.

Five frames at 40 Hz of each sensor's orientation and acceleration, normalised to the root sensor, become a
quaternion for each bone in the same five frames. The architectures, and how each departs, are in
`training.baselines.geissinger.sequence`.

These are adapted baselines. Departures that all four share:
- They learn from simulated sensors on motion capture, for 22 bones (14 in the upper body) and not 23 (15), with SOAP in
  batches of 128 at a linearly falling rate, and not AdamW in batches of 32.
- Orientations go in as matrices, and the loss takes the nearer of q and -q. The paper makes signs continuous over a
  whole recording, but a live window has no such past, and one pose would have two codes.
- The root's own inputs, which the paper leaves open, are the vertical and its acceleration in its own axes.
- Standardised inputs are clipped at six standard deviations.
- The window slides 30 times a second and its last frame is used, so there is no wait for a window to fill.
- Each window is inferred independently, which jitters. So each bone's rotation from a sensor near it is smoothed over
  0.1 s.
- The paper has no translation or contacts; `root_motion` derives them. A model of the upper body stands on straight
  legs.
- A tracked device may stand in for an IMU; its acceleration comes from its positions.
"""

from collections import deque
from pathlib import Path

import numpy as np

from gaitcast.baselines.geissinger.sequence_layout import (
    FORMAT_VERSION,
    FRAMES,
    INPUT,
    RATE_HZ,
    Configuration,
    normalised,
)
from gaitcast.baselines.parameters import shipped_weights
from gaitcast.baselines.root_motion import RootMotion
from gaitcast.body.skeleton import HIPS, JOINTS, PARENTS, THIGHS
from gaitcast.core.network import layout as network
from gaitcast.core.network.estimator import PoseEstimate
from gaitcast.core.network.observation import Observation
from gaitcast.core.sample import GRAVITY_M_S2
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.core.sensors.sites import SITES
from gaitcast.errors import InputError
from gaitcast.formats.models.onnx_model import open_model
from gaitcast.maths import quat, vec
from gaitcast.maths import quat_array as qa

_FRAME_AGES_S = np.arange(FRAMES)[::-1] / RATE_HZ
_SUBFRAME_OFFSETS = np.arange(0.1, 1, 0.2)  # in frames, at which acceleration is sampled for its mean
_HISTORY_S = 0.25
_MAX_GAP_S = 0.1  # through a shorter gap, a sensor is assumed to be still
_SMOOTHING_GAIN = 0.3  # per step
_FULL_CONFIDENCE_AT = 0.8  # the sensors' confidence from which no clip is blended in
_GRAVITY = (0.0, GRAVITY_M_S2, 0.0)


class _SensorHistory:
    """One site's latest samples at their own rate, from which windows at the models' rate are interpolated."""

    def __init__(self, site: int) -> None:
        self._site = site
        self._rows: deque[tuple[float, ...]] = deque()  # time, orientation and acceleration, in the world
        self._positions_m: deque[np.ndarray] = deque(maxlen=3)
        self.last_sample_s = -np.inf

    def update(self, observation: Observation) -> None:
        reading, time_s = observation.readings[self._site], observation.time_s
        if reading[columns.HAS_POSITION]:
            self._positions_m.append(reading[columns.POSITION].astype(float))
        else:
            self._positions_m.clear()
        if not reading[columns.HAS_ORIENTATION]:
            return
        if time_s - self.last_sample_s > _MAX_GAP_S:
            self._rows.clear()
        self.last_sample_s = time_s
        for sample in observation.imu_samples.get(self._site, ()):
            if sample.orientation:
                acceleration_m_s2 = vec.sub(quat.rotate(sample.orientation, sample.force_m_s2), _GRAVITY)
                self._append(sample.time_s, *sample.orientation, *acceleration_m_s2)
        # The reading is extrapolated to the present, and is the only input from a sensor without an accelerometer.
        acceleration = reading[columns.ACCELERATION]
        if len(self._positions_m) == 3:
            acceleration = np.diff(np.array(self._positions_m), 2, axis=0)[0] * network.RATE_HZ**2
        self._append(time_s, *reading[columns.ORIENTATION].tolist(), *acceleration.tolist())
        while self._rows[0][0] < time_s - _HISTORY_S:
            self._rows.popleft()

    def _append(self, *row: float) -> None:
        if not self._rows or row[0] > self._rows[-1][0]:
            self._rows.append(row)

    def window(self, time_s: float) -> np.ndarray:
        """(FRAMES, 7): the orientation at each frame, and the mean acceleration since the one before."""
        rows = np.array(self._rows)
        times_s, frames_s = rows[:, 0], time_s - _FRAME_AGES_S
        orientations = [np.interp(frames_s, times_s, part) for part in qa.continuous(rows[:, 1:5]).T]
        within_s = frames_s[:, None] - _SUBFRAME_OFFSETS / RATE_HZ
        accelerations = [np.interp(within_s, times_s, part).mean(1) for part in rows[:, 5:].T]
        return np.array([*orientations, *accelerations]).T


def _anchors(configuration: Configuration) -> list[int]:
    """For each bone, the sensor that it moves most like: the nearest towards the hips, or for a thigh the shin's."""
    sensors = {SITES[site].joint: sensor for sensor, site in enumerate(configuration.indices)}
    anchors = [0]
    for joint, parent in enumerate(PARENTS[1 : configuration.joints], 1):
        inherited = sensors.get(joint + 1, anchors[parent]) if joint in THIGHS else anchors[parent]
        anchors.append(sensors.get(joint, inherited))
    return anchors


class _SequencePose:
    """Runs one of the four ONNX models on a sliding window. Subclasses only name the method."""

    _METHOD: str

    def __init__(self, model: Path | None) -> None:
        path = model or shipped_weights(f"{self._METHOD}.onnx")
        self._session = open_model(path, FORMAT_VERSION, [INPUT])
        self._configuration = self._checked_configuration(path)
        sites = self._configuration.sites
        self.required_sensors = RequiredSensors(
            f"an IMU on each of {', '.join(sites)}", (dict.fromkeys(sites, (columns.HAS_ORIENTATION,)),)
        )
        self.confidence = 0.0
        self._histories = [_SensorHistory(site) for site in self._configuration.indices]
        self._anchors = _anchors(self._configuration)
        self._from_anchors: np.ndarray | None = None
        self._root_motion = RootMotion()

    def _checked_configuration(self, path: Path) -> Configuration:
        properties = self._session.get_modelmeta().custom_metadata_map
        prefix = f"{path}: is not a model of the method {self._METHOD!r}"
        if (method := properties.get("method", "")) != self._METHOD:
            raise InputError(f"{prefix}, but of {method[:40]!r}" if method else prefix)
        try:
            found = Configuration.of(tuple(properties.get("sensors", "").split(",")), properties.get("body") == "upper")
        except InputError as error:
            raise InputError(f"{prefix}: {error}") from error
        shapes = [port.shape for port in (*self._session.get_inputs(), *self._session.get_outputs())]
        if shapes != [[1, FRAMES, found.features], [1, FRAMES, found.joints, 4]]:
            raise InputError(f"{prefix}: its inputs and outputs do not fit the sensors that it names")
        return found

    def update(self, observation: Observation) -> None:
        time_s = observation.time_s
        for history in self._histories:
            history.update(observation)
        if any(time_s - history.last_sample_s > _MAX_GAP_S for history in self._histories):
            self.confidence, self._from_anchors = 0.0, None
            self._root_motion.hold(time_s)
            return
        self.confidence = min(observation.confidence / _FULL_CONFIDENCE_AT, 1.0)
        window = np.stack([history.window(time_s) for history in self._histories], 1)
        orientations, accelerations_m_s2 = qa.unit(window[..., :4]), window[..., 4:]
        from_root = self._session.run(None, {INPUT: normalised(orientations, accelerations_m_s2)[None]})[0][0, -1]
        world_rotations = self._smoothed(qa.mul(orientations[-1, 0], from_root), orientations[-1])  # equation 6
        root = observation.readings[self._configuration.indices[0]]
        acceleration_m_s2 = root[columns.ACCELERATION] if root[columns.HAS_ACCELERATION] else None
        if self._configuration.upper_body:
            legs = np.tile(qa.from_yaw(qa.yaw(world_rotations[HIPS])), (len(JOINTS) - len(world_rotations), 1))
            world_rotations, acceleration_m_s2 = np.vstack([world_rotations, legs]), None
        self._root_motion.update(time_s, world_rotations, observation.height_m, acceleration_m_s2)

    def _smoothed(self, world_rotations: np.ndarray, orientations: np.ndarray) -> np.ndarray:
        """Smooth what was inferred, without delaying what was measured."""
        anchors = orientations[self._anchors]
        inferred, last = qa.mul(qa.inverse(anchors), world_rotations), self._from_anchors
        self._from_anchors = inferred if last is None else qa.nlerp(last, inferred, _SMOOTHING_GAIN)
        return qa.mul(anchors, self._from_anchors)

    def pose_at(self, time_s: float) -> PoseEstimate | None:
        return self._root_motion.pose_at(time_s)


class Seq2SeqPose(_SequencePose):
    """`--pose seq2seq`: a GRU encoder and decoder."""

    _METHOD = "seq2seq"


class AttentionPose(_SequencePose):
    """`--pose seq2seq-attention`: a bidirectional GRU encoder, and a decoder with attention."""

    _METHOD = "seq2seq-attention"


class EncoderPose(_SequencePose):
    """`--pose transformer-encoder`: a Transformer encoder alone."""

    _METHOD = "transformer-encoder"


class TransformerPose(_SequencePose):
    """`--pose transformer`: a Transformer encoder and an autoregressive decoder."""

    _METHOD = "transformer"
