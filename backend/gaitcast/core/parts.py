"""What the core is built from. It does no I/O, so `Tracker` loads all of this and hands it over."""

from collections.abc import Callable
from dataclasses import dataclass

from onnxruntime import InferenceSession

from gaitcast.core.animator.clip import Clip
from gaitcast.core.gait.recogniser import GaitRecogniser
from gaitcast.core.network.estimator import PoseEstimator
from gaitcast.core.sensors.requirements import RequiredSensors


@dataclass(frozen=True)
class Parts:
    """The chosen methods, their weights and the clips."""

    mounting_network: InferenceSession
    body_network: InferenceSession | None  # None if no chosen method uses it
    recogniser: GaitRecogniser
    event_recogniser: GaitRecogniser | None  # a second instance, if events have a lead
    event_lead_s: float  # negative for a method whose events come late
    estimator: PoseEstimator
    blend_weight: Callable[[float], float]  # from the estimator's confidence to its share of the pose
    fits_every_sensor: bool  # or only a headset and controllers
    clips: dict[str, Clip]
    uses_imu_samples: bool  # baselines read each IMU at its own rate
    required_sensors: dict[str, RequiredSensors | None]  # by the method's description
