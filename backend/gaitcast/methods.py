"""The gait recognisers and pose estimators, by name. A method's module is imported only when it is chosen."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from gaitcast.compiled import fastest
from gaitcast.errors import InputError

if TYPE_CHECKING:
    from gaitcast.core.gait.recogniser import GaitRecogniser
    from gaitcast.core.network.estimator import PoseEstimator


def _by_confidence(confidence: float) -> float:
    return confidence


def _estimate_alone(confidence: float) -> float:
    return float(confidence > 0)


def _clips_alone(confidence: float) -> float:
    return 0.0


@dataclass(frozen=True)
class Method:
    """Where a method is implemented, and what the tracker must give it."""

    implementation: str  # `module:Class`, within the package
    uses_network: bool = False  # otherwise it is a baseline, with a model of its own and raw IMU samples
    blend_weight: Callable[[float], float] = _by_confidence  # of a pose method against the clips
    fits_every_sensor: bool = False  # otherwise the pose stays its own, so that methods can be compared


_NETWORK_POSE = "core.network.network_estimator:NetworkPose"
GAITS = {
    "network": Method("core.gait.network_recogniser:NetworkGait", uses_network=True),
    "threshold": Method("baselines.feigl.threshold:ThresholdGait"),
    "correlation": Method("baselines.feigl.correlation:CorrelationGait"),
    "svm": Method("baselines.feigl.svm:SvmGait"),
    "blstm": Method("baselines.feigl.blstm:BlstmGait"),
    "foot": Method("baselines.ahmed.foot:FootGait"),
    "trunk": Method("baselines.riaz.trunk:TrunkGait"),
}
POSES = {
    "blend": Method(_NETWORK_POSE, uses_network=True, fits_every_sensor=True),
    "network": Method(_NETWORK_POSE, uses_network=True, blend_weight=_estimate_alone, fits_every_sensor=True),
    "clips": Method(_NETWORK_POSE, uses_network=True, blend_weight=_clips_alone),
    "hmm": Method("baselines.mousas.hmm:HmmPose"),
    "retrieval": Method("baselines.riaz.retrieval:RetrievalPose"),
    "warp": Method("baselines.ahmed.warp:WarpPose"),
    "seq2seq": Method("baselines.geissinger.sequence:Seq2SeqPose"),
    "seq2seq-attention": Method("baselines.geissinger.sequence:AttentionPose"),
    "transformer-encoder": Method("baselines.geissinger.sequence:EncoderPose"),
    "transformer": Method("baselines.geissinger.sequence:TransformerPose"),
}


def _class(kind: str, known: dict[str, Method], name: str) -> Any:
    if name not in known:
        raise InputError(f"{name[:40]!r} is no {kind} method; choose from {', '.join(known)}")
    return resolve_name(f"gaitcast.{known[name].implementation}")


def _make(kind: str, known: dict[str, Method], name: str, model: Path | None) -> Any:
    implementation = _class(kind, known, name)
    if not known[name].uses_network:
        return implementation(model)
    if model:
        raise InputError(f"the {kind} method {name!r} has no {kind} model of its own; the network's file is the model")
    return fastest(implementation)()


def new_recogniser(name: str, model: Path | None) -> "GaitRecogniser":
    """`model` replaces the method's shipped parameters."""
    return _make("gait", GAITS, name, model)


def event_lead_s(gait: str, lead_s: float) -> float:
    """Unless a lead is asked for, the events of a method with a `delay_s` wait for it: late, but not predicted."""
    return lead_s or -getattr(_class("gait", GAITS, gait), "delay_s", 0.0)


def new_estimator(name: str, model: Path | None) -> "PoseEstimator":
    return _make("pose", POSES, name, model)
