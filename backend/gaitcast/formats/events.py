"""Gait events as CSV."""

import csv
from collections.abc import Iterable
from typing import IO

from gaitcast.core.frame import Event

COLUMNS = ("time", "emitted", "event", "side")


class EventWriter:
    """Writes an events CSV, with rows in the order that the events were reported."""

    def __init__(self, file: IO[str]) -> None:
        self._rows = csv.writer(file, lineterminator="\n")
        self._rows.writerow(COLUMNS)

    def write(self, events: Iterable[Event]) -> None:
        self._rows.writerows((f"{e.time_s:z.4f}", f"{e.emitted_s:z.4f}", e.name, e.side) for e in events)
