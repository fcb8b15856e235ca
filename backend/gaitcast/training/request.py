"""What `gaitcast train` asks of a method."""

import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from pkgutil import resolve_name

from gaitcast.body.take import Take
from gaitcast.errors import InputError
from gaitcast.formats.models.provenance import NOT_STATED, Credit, add_provenance, read_provenance
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.references import referenced_recordings
from gaitcast.library.query import Query, shown_name
from gaitcast.methods import GAITS
from gaitcast.training.corpus import EVERYTHING, Source, Warn, check_subjects, holds_takes, ignore, read_takes
from gaitcast.training.credits import credited, credits_of, place_name, read_credit_table

_SEQUENCE_MODELS = ("seq2seq", "seq2seq-attention", "transformer-encoder", "transformer")
# Name: the module that trains it, and the options that it takes besides those that all take.
_TRAINERS: dict[str, tuple[str, tuple[str, ...]]] = {
    "network": ("body_network", ("steps", "start", "bfloat16")),
    "mounting": ("mounting_network", ("steps",)),
    "threshold": ("baselines.feigl.threshold", ()),
    "correlation": ("baselines.feigl.correlation", ()),
    "svm": ("baselines.feigl.svm", ()),
    "blstm": ("baselines.feigl.blstm", ("steps",)),
    "foot": ("baselines.ahmed.foot", ()),
    "trunk": ("baselines.riaz.trunk", ()),
    "hmm": ("baselines.mousas.hmm", ("sensors", "frames")),
    "retrieval": ("baselines.riaz.retrieval", ("frames",)),
    "warp": ("baselines.ahmed.warp", ()),
    **dict.fromkeys(_SEQUENCE_MODELS, ("baselines.geissinger.sequence", ("steps", "sensors", "upper_body"))),
}
_FLAGS = {
    "bfloat16": "bfloat16",
    "start": "from",
    "steps": "steps",
    "sensors": "sensors",
    "frames": "frames",
    "upper_body": "upper-body",
}


@dataclass(frozen=True)
class Request:
    """The options of one run, whatever the method."""

    method: str
    source: Source  # of takes; for gait methods also a folder of referenced recordings
    out_dir: Path
    seed: int = 0
    threads: int = 1
    held_out: tuple[str, ...] = ()
    query: Query = EVERYTHING
    start: Path | None = None  # a model to train further
    steps: int | None = None
    sensors: tuple[str, ...] = ()  # sites
    frames: int | None = None  # the most that a base of examples may hold
    upper_body: bool = False
    progress: Callable[[str, int, int], None] = ignore  # what is being done, how much of it is, and how much there is
    warn: Warn = ignore
    loaded: list[Take] | None = None  # the takes, if the caller has read them already
    more_sources: tuple[Source, ...] = ()
    bfloat16: bool = False
    credit_table: Path | None = None

    def takes(self) -> list[Take]:
        """Of the train split alone."""
        if self.loaded:
            return self.loaded
        sources = (self.source, *self.more_sources)
        check_subjects(sources, "train", [*self.held_out, *self.query.actors])
        table = read_credit_table(self.credit_table) if self.credit_table else []
        return [
            credited(take, source, table)
            for source in sources
            for take in read_takes(source, "train", self.held_out, self.query, self.warn)
        ]

    def error(self, cause: str) -> InputError:
        return InputError(f"{shown_name(self.source)}: {cause}")


def leads() -> bool:
    """Of the processes that `torchrun` starts, the first alone writes and reports."""
    return os.environ.get("RANK", "0") == "0" or "TORCHELASTIC_RUN_ID" not in os.environ


def takes_option(method: str, option: str) -> bool:
    return method in _TRAINERS and option in _TRAINERS[method][1]


def _check(request: Request) -> None:
    if request.method not in _TRAINERS:
        raise InputError(f"{request.method[:40]!r} is no method to train; choose from {', '.join(_TRAINERS)}")
    for option, flag in _FLAGS.items():
        if getattr(request, option) and not takes_option(request.method, option):
            raise InputError(f"--{flag} means nothing to the method {request.method!r}")
    if request.out_dir.exists() and not request.out_dir.is_dir():
        raise InputError(f"{request.out_dir}: is not a folder")
    if request.method != "network" and not leads():
        raise InputError(f"the method {request.method!r} trains in one process: run it without torchrun")
    if request.more_sources and not all(map(holds_takes, (request.source, *request.more_sources))):
        raise InputError("a folder of recordings is of one user, and cannot be one of several sources")


def train_method(request: Request) -> Path:
    """Returns the model's file, which records what it learned from."""
    _check(request)
    train = resolve_name(f"gaitcast.training.{_TRAINERS[request.method][0]}:train")
    credits = read_provenance(request.start) if request.start else []
    if holds_takes(request.source) or request.method == "network" or request.method not in GAITS:
        request = replace(request, loaded=request.takes())
        own = credits_of(request.takes(), request.source)
    else:
        paths = [path for path, _ in referenced_recordings(Path(request.source), request.query.only)]
        seconds = round(sum(Recording(path).duration_s for path in paths), 1)
        own = [Credit(place_name(request.source), NOT_STATED, [], len(paths), seconds)]
    model: Path = train(request)
    if leads():
        add_provenance(model, credits + [credit for credit in own if credit not in credits])
    return model
