"""Run the exported network one step at a time."""

import math
from struct import Struct

import numpy as np
from onnxruntime import InferenceSession, IOBinding, OrtValue

from gaitcast.core.network import layout
from gaitcast.core.network.features import FEATURES, SITE_AXES, SITE_TURN, SITE_WIDTH, TURN_SCALE_S
from gaitcast.core.network.live_features import LiveFeatureEncoder
from gaitcast.core.network.observation import Prediction
from gaitcast.core.sensors.sites import SITES
from gaitcast.maths import quat, vec
from gaitcast.maths.quat import Quat
from gaitcast.maths.vec import Vec

_FORGET_AFTER_STEPS = round(2 * layout.RATE_HZ)
_FEATURES = Struct(f"{FEATURES}f")  # fills an array from a list several times faster than numpy does


def _probability(logit: float) -> float:
    return 0.5 + 0.5 * math.tanh(logit / 2)


def _harmonics(values: list[float]) -> tuple[complex, complex]:
    return complex(values[0], values[1]), complex(values[2], values[3])


def _three(values: list[float], at: int) -> Vec:
    return values[at], values[at + 1], values[at + 2]


def _sinh(value: float) -> float:
    grown = math.exp(value)
    return (grown - 1 / grown) / 2


def _put_in_measured_axes(outputs: list[float], features: list[float], usual_axes: list[float]) -> None:
    """Bones with a sensor's orientation start from that, and not from their usual axes."""
    for index, site in enumerate(SITES):
        if not features[index * SITE_WIDTH]:
            continue
        x, y, z = _three(features, index * SITE_WIDTH + SITE_TURN.start)
        turn = vec.scale((_sinh(x), _sinh(y), _sinh(z)), layout.CARRIED_SHARE * layout.BODY_LEAD_S / TURN_SCALE_S)
        turn = vec.clipped(turn, layout.MAX_CARRIED_RAD)
        for column in range(0, 6, 3):
            axis, at = _three(features, index * SITE_WIDTH + SITE_AXES.start + column), 6 * site.joint + column
            x, y, z = vec.sub(vec.add(axis, vec.cross(turn, axis)), _three(usual_axes, at))
            outputs[at] += x
            outputs[at + 1] += y
            outputs[at + 2] += z


def _rotations(axes: list[float], heading: Quat) -> list[Quat]:
    return [quat.mul(heading, quat.from_axes(_three(axes, k), _three(axes, k + 3))) for k in range(0, len(axes), 6)]


def _is_empty(readings: list[list[float]]) -> bool:
    return not any(row[0] or row[1] or row[2] for row in readings)


def _bind(session: InferenceSession, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> IOBinding:
    """The session then reads and writes these arrays in place, so they must outlive the binding."""
    binding = session.io_binding()
    for given, array in zip(session.get_inputs(), inputs, strict=True):
        binding.bind_ortvalue_input(given.name, OrtValue.ortvalue_from_numpy(array))
    for given, array in zip(session.get_outputs(), outputs, strict=False):
        binding.bind_ortvalue_output(given.name, OrtValue.ortvalue_from_numpy(array))
    return binding


class NetworkRunner:
    """Holds the features' and the network's memory between steps."""

    def __init__(self, session: InferenceSession) -> None:
        self._session = session
        self._encoder = LiveFeatureEncoder()
        self._features, self._outputs = np.zeros((1, FEATURES), np.float32), np.zeros((1, layout.OUTPUTS), np.float32)
        self._feature_bytes = self._features.data
        # The graph counts memory from its learned start, so zeros begin a stream. Steps read and write each in turn.
        self._memories = np.zeros((2, *session.get_inputs()[1].shape), np.float32)
        self._bindings = [
            _bind(session, [self._features, self._memories[turn]], [self._outputs, self._memories[1 - turn]])
            for turn in (0, 1)
        ]
        # These are a constant third output. A graph without it puts in the measured axes itself.
        results = session.run(None, dict(zip(layout.INPUTS, (self._features, self._memories[0]), strict=True)))
        self._usual_axes: list[float] = results[2].tolist() if len(results) > 2 else []
        self._empty_steps = _FORGET_AFTER_STEPS

    def run(self, features: list[float]) -> list[float]:
        _FEATURES.pack_into(self._feature_bytes, 0, *features)
        self._session.run_with_iobinding(self._bindings[0])
        self._bindings.reverse()
        outputs: list[float] = self._outputs.tolist()[0]
        if self._usual_axes:
            _put_in_measured_axes(outputs, features, self._usual_axes)
        return outputs

    def step(self, readings: np.ndarray, height_m: float) -> Prediction | None:
        """Call at `layout.RATE_HZ`. None while no sensor is present."""
        rows = readings.tolist()
        self._empty_steps = self._empty_steps + 1 if _is_empty(rows) else 0
        if self._empty_steps == _FORGET_AFTER_STEPS:
            self._encoder = LiveFeatureEncoder()
            self._memories.fill(0)
        if self._empty_steps >= _FORGET_AFTER_STEPS:
            return None
        values = self.run(self._encoder.encode(rows, height_m))
        if self._empty_steps:
            return None
        heading = quat.from_yaw(self._encoder.yaw_rad)
        x, z = values[layout.ROOT_VELOCITY]
        (left, right), stance = values[layout.CONTACT_LOGITS], values[layout.STANCE_SHARES]
        return Prediction(
            _rotations(values[layout.ROTATIONS], heading),
            quat.rotate(heading, (x * height_m, 0.0, z * height_m)),
            values[layout.HIPS_HEIGHT] * height_m,
            (_probability(left), _probability(right)),
            _harmonics(values[layout.CYCLE_NOW]),
            _harmonics(values[layout.CYCLE_AHEAD]),
            _probability(values[layout.STEPPING_LOGIT]),
            _probability(values[layout.AIRBORNE_LOGIT]),
            values[layout.CYCLE_RATE_HZ],
            (stance[0], stance[1]),
        )
