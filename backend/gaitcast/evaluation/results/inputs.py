"""What the tables are measured on."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from gaitcast.body.take import Take
from gaitcast.errors import InputError
from gaitcast.training.corpus import load_takes

Item = TypeVar("Item")


@dataclass(frozen=True)
class Inputs:
    """The data under `GAITCAST_DATA`, each corpus loaded once."""

    is_quick: bool = False  # a smoke test on a sliver of the work, whose figures mean nothing
    _takes: dict[tuple[str, str], list[Take]] = field(default_factory=dict)

    @property
    def folder(self) -> Path:
        if not (name := os.environ.get("GAITCAST_DATA")) or not Path(name).is_dir():
            raise InputError("set GAITCAST_DATA to the folder that holds gait/ and mocap/")
        return Path(name)

    def takes(self, corpus: str, split: str = "valid") -> list[Take]:
        if (corpus, split) not in self._takes:
            self._takes[corpus, split] = load_takes(self.folder / corpus, split)
        return self._takes[corpus, split]

    def limited(self, items: Sequence[Item]) -> Sequence[Item]:
        """All of them, or the first in a quick run."""
        return items[:1] if self.is_quick else items
