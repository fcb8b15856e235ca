"""What `gaitcast evaluate` runs: every chosen method, with each sensor placement and each size of motion database."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gaitcast import methods
from gaitcast.body.take import Take
from gaitcast.core.sensors.requirements import RequiredSensors
from gaitcast.errors import InputError
from gaitcast.evaluation.cases import Case, recorded_cases, simulated_cases
from gaitcast.evaluation.placement import Placement, default_placement
from gaitcast.evaluation.scores import GaitScore, PoseScore
from gaitcast.formats.recording.references import referenced_recordings
from gaitcast.library.query import Query
from gaitcast.tracker import Tracker
from gaitcast.training.corpus import holds_takes, is_split, load_takes, load_training_takes
from gaitcast.training.request import Request, takes_option, train_method

Row = dict[str, Any]


@dataclass(frozen=True)
class Method:
    """A gait or pose method, with a model file in place of its shipped one."""

    kind: str  # "gait" or "pose"
    name: str
    model: Path | None = None

    @classmethod
    def parse(cls, kind: str, text: str) -> "Method":
        """From NAME or NAME=FILE."""
        name, _, file = text.partition("=")
        return cls(kind, name, Path(file).expanduser() if file else None)

    def __str__(self) -> str:
        return f"{self.name}={self.model}" if self.model else self.name

    @property
    def _is_network(self) -> bool:
        known = methods.GAITS if self.kind == "gait" else methods.POSES
        return self.name in known and known[self.name].uses_network

    @property
    def has_database(self) -> bool:
        """Whether it searches a motion database, which the study can rebuild in seconds."""
        return not self.model and takes_option(self.name, "frames")

    def needs(self) -> RequiredSensors | None:
        make = methods.new_recogniser if self.kind == "gait" else methods.new_estimator
        return make(self.name, None if self._is_network else self.model).required_sensors

    def tracker(self, lead_ms: float) -> Tracker:
        options: dict[str, Any] = {
            self.kind: self.name,
            "model" if self._is_network else f"{self.kind}_model": self.model,
        }
        return Tracker(lead_ms=lead_ms, **options)


@dataclass(frozen=True)
class Plan:
    """The options of `gaitcast evaluate`."""

    source: Path
    methods: tuple[Method, ...]
    placements: tuple[Placement, ...] = ()  # if none, each method's own, or all that was recorded
    base_frames: tuple[int, ...] = ()
    split: str | None = None  # of takes; if not given, "valid", or all of a plain folder
    subjects: tuple[str, ...] = ()
    only: str = ""
    lead_ms: float = 0.0


class Study:
    """Loads a plan's data and measures it. An impossible plan is refused at once, before any long work."""

    def __init__(self, plan: Plan, warn: Callable[[str], None] = print) -> None:
        self.plan, self.split = plan, plan.split or ("valid" if is_split(plan.source) else "train")
        self.is_simulated = holds_takes(plan.source)
        for method in plan.methods:
            method.tracker(plan.lead_ms)
        if plan.base_frames and not any(method.has_database for method in plan.methods):
            raise InputError("--frames needs a method with a motion base to build: --pose hmm or --pose retrieval")
        self._recordings = [] if self.is_simulated else referenced_recordings(plan.source, plan.only)
        if self._recordings and any(method.kind == "pose" for method in plan.methods):
            raise InputError(f"{plan.source}: recordings have no true pose; --pose needs takes")
        if self._recordings and (plan.split or plan.subjects):
            raise InputError("--split and --subject mean nothing to a folder of recordings")
        query = Query(actors=plan.subjects, only=plan.only)
        self._takes = load_takes(plan.source, self.split, (), query, warn) if self.is_simulated else []

    def __len__(self) -> int:
        return len(self._takes or self._recordings)

    @cached_property
    def _training_takes(self) -> list[Take]:
        return load_training_takes(self.plan.source, self.plan.subjects if self.split == "train" else ())

    def _combinations(self) -> Iterator[tuple[Method, Placement | None, int | None]]:
        for method in self.plan.methods:
            placements = self.plan.placements or (default_placement(method.needs()) if self.is_simulated else None,)
            sizes = self.plan.base_frames if method.has_database and self.plan.base_frames else (None,)
            yield from product([method], placements, sizes)

    def rows(self, progress: Callable[[str, int, int], None]) -> list[Row]:
        """A method that cannot work with a placement has a `problem` in place of figures."""
        combinations, rows = list(self._combinations()), []
        for index, (method, placement, frames) in enumerate(combinations):
            row: Row = {"kind": method.kind, "method": str(method), "sensors": str(placement or "as recorded")}

            def advance(
                done: int, what: str = f"{method} with {row['sensors']}", first: int = index * len(self)
            ) -> None:
                progress(what, first + done, len(combinations) * len(self))

            advance(0)
            with TemporaryDirectory() as scratch:
                if method.has_database and placement and (frames or self._needs_own_database(method, placement)):
                    method = self._with_database(method, placement, frames, Path(scratch))
                if frames and method.model:
                    row |= {"base_frames": frames, "base_mb": method.model.stat().st_size / 1e6}
                rows.append(row | self._measure(method, placement, advance))
        if all("problem" in row for row in rows):
            raise InputError(f"{self.plan.source}: {rows[0]['problem']}")
        return rows

    @staticmethod
    def _needs_own_database(method: Method, placement: Placement) -> bool:
        needs = method.needs()
        is_covered = needs is None or any(set(wanted) == set(placement.imus) for wanted in needs.sets)
        return takes_option(method.name, "sensors") and bool(placement.imus) and not is_covered

    def _with_database(self, method: Method, placement: Placement, frames: int | None, folder: Path) -> Method:
        sensors = placement.imus if takes_option(method.name, "sensors") else ()
        request = Request(method.name, self.plan.source, folder, sensors=sensors, frames=frames)
        return replace(method, model=train_method(replace(request, loaded=self._training_takes)))

    def _cases(self, placement: Placement | None) -> Iterator[Case]:
        if self.is_simulated and placement:
            return simulated_cases(self._takes, placement)
        return recorded_cases(self._recordings, placement)

    def _measure(self, method: Method, placement: Placement | None, advance: Callable[[int], None]) -> Row:
        score = GaitScore() if method.kind == "gait" else PoseScore(bool(placement and placement.has_headset))
        frames, cpu_s, used, unmet = 0, 0.0, 0, []
        for done, case in enumerate(self._cases(placement), 1):
            tracker = method.tracker(self.plan.lead_ms)
            started_s = time.thread_time()
            playback = case.run(tracker)
            spent_s = time.thread_time() - started_s
            advance(done)
            if tracker.unmet_needs or not tracker.sensors():
                unmet = tracker.unmet_needs or [f"no recording has any of the sensors {placement}"]
                if self.is_simulated:
                    break  # every take has the same sensors
                continue
            score.add(case, playback)
            frames, cpu_s, used = frames + len(case), cpu_s + spent_s, used + 1
        if not used:
            return {"problem": unmet[0]}
        return {"files": used, "frames": frames, "frames_per_s": frames / cpu_s if cpu_s else None} | score.figures()
