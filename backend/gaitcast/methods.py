"""The gait recognisers and pose estimators, by name. A method's module is imported only when it is chosen."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from gaitcast.compiled import fastest
from gaitcast.errors import InputError

if TYPE_CHECKING:
    from gaitcast.core.gait.recogniser import GaitRecogniser
    from gaitcast.core.network.estimator import PoseEstimator

GAITS = {
    "network": "core.gait.network_recogniser:NetworkGait",
    "threshold": "baselines.feigl.threshold:ThresholdGait",
    "correlation": "baselines.feigl.correlation:CorrelationGait",
    "svm": "baselines.feigl.svm:SvmGait",
    "blstm": "baselines.feigl.blstm:BlstmGait",
    "foot": "baselines.ahmed.foot:FootGait",
    "trunk": "baselines.riaz.trunk:TrunkGait",
}
POSES = {
    "blend": "core.network.network_estimator:NetworkPose",
    "network": "core.network.network_estimator:NetworkPose",
    "clips": "core.network.network_estimator:NetworkPose",
    "hmm": "baselines.mousas.hmm:HmmPose",
    "retrieval": "baselines.riaz.retrieval:RetrievalPose",
    "warp": "baselines.ahmed.warp:WarpPose",
    "seq2seq": "baselines.geissinger.sequence:Seq2SeqPose",
    "seq2seq-attention": "baselines.geissinger.sequence:AttentionPose",
    "transformer-encoder": "baselines.geissinger.sequence:EncoderPose",
    "transformer": "baselines.geissinger.sequence:TransformerPose",
}


def uses_network(known: dict[str, str], name: str) -> bool:
    return known[name].startswith("core.")


def _class(kind: str, known: dict[str, str], name: str) -> Any:
    if name not in known:
        raise InputError(f"{name[:40]!r} is no {kind} method; choose from {', '.join(known)}")
    return resolve_name(f"gaitcast.{known[name]}")


def _make(kind: str, known: dict[str, str], name: str, model: Path | None) -> Any:
    method = _class(kind, known, name)
    if not uses_network(known, name):
        return method(model)
    if model:
        raise InputError(f"the {kind} method {name!r} has no {kind} model of its own; the network's file is the model")
    return fastest(method)()


def new_recogniser(name: str, model: Path | None) -> "GaitRecogniser":
    """`model` replaces the method's shipped parameters."""
    return _make("gait", GAITS, name, model)


def event_lead_s(gait: str, lead_s: float) -> float:
    """Unless a lead is asked for, the events of a method with a `delay_s` wait for it: late, but not foretold."""
    return lead_s or -getattr(_class("gait", GAITS, gait), "delay_s", 0.0)


def new_estimator(name: str, model: Path | None) -> "PoseEstimator":
    return _make("pose", POSES, name, model)


def trust_rule(pose: str) -> Callable[[float], float]:
    """From an estimator's confidence to its share of the pose. The rest comes from clips."""
    if pose == "network":
        return lambda confidence: float(confidence > 0)
    return (lambda confidence: 0.0) if pose == "clips" else (lambda confidence: confidence)
