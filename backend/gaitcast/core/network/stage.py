"""The network stage: runs the network once for both the gait and the pose, and feeds the pose estimator."""

from onnxruntime import InferenceSession

from gaitcast.core.calibration.stage import CalibratedReadings
from gaitcast.core.network.estimator import PoseEstimate, PoseEstimator
from gaitcast.core.network.observation import Observation
from gaitcast.core.network.runner import NetworkRunner


class PoseInference:
    """Without a session, only baselines were chosen and no network runs."""

    def __init__(self, session: InferenceSession | None, estimator: PoseEstimator) -> None:
        self._network = NetworkRunner(session) if session else None
        self._estimator = estimator

    def update(self, calibrated: CalibratedReadings, height_m: float, time_s: float) -> Observation:
        readings = calibrated.readings
        prediction = self._network.step(readings, height_m) if self._network else None
        observation = Observation(time_s, readings, calibrated.confidence, prediction, calibrated.imu_samples, height_m)
        self._estimator.update(observation)
        return observation

    def pose_at(self, time_s: float) -> tuple[PoseEstimate | None, float]:
        """And the confidence in it."""
        return self._estimator.pose_at(time_s), self._estimator.confidence
