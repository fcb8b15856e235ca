"""Runs user commands, which come from the WebSocket, OSC, the terminal or a tracker's button."""

import time
from pathlib import Path

from gaitcast.errors import InputError
from gaitcast.formats.recording.columns import sensor_name
from gaitcast.live import wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.demo import DemoInput
from gaitcast.live.notifier import Notifier
from gaitcast.live.outputs.apps import AppOutputs
from gaitcast.live.recorder import Recorder
from gaitcast.tracker import Tracker

_MAX_NAME_SUFFIX = 100  # tells apart recordings that start within the same second


class Commands:
    """Applies each `wire.Command` to the tracker, the recorder, the outputs or the demo."""

    def __init__(
        self,
        tracker: Tracker,
        pipeline: InputPipeline,
        outputs: AppOutputs,
        notifier: Notifier,
        record_dir: Path,
        demo: DemoInput | None = None,
    ) -> None:
        self._tracker, self._pipeline, self._outputs, self._notifier = tracker, pipeline, outputs, notifier
        self._record_dir, self._demo = record_dir, demo
        self._posture = "standing"  # the last one asked for, since a button press names no posture

    def run(self, command: wire.Command) -> None:
        if command.name == "calibrate":
            self._calibrate(command.posture or self._posture)
        elif command.name == "posture":
            self._pin_posture(command.posture or "")
        elif command.name == "reset_heading":
            self._tracker.reset_heading(sensor_name(command.sensor) if command.sensor else None)
            self._outputs.align()
            self._notifier.note(f"Heading of {command.sensor or 'all sensors'} reset.")
        elif command.name == "assign":
            self._assign(command.sensor, command.site)
        elif command.name == "record":
            self._record(self._pipeline.recorder is None if command.on is None else command.on)
        elif command.name in ("wear", "wear_only"):
            self._switch_demo_sensors(command)
        else:
            self._outputs.switch(command.name, command.on, command.to)

    def _calibrate(self, posture: str) -> None:
        self._tracker.calibrate(posture)
        self._posture = posture

    def _pin_posture(self, posture: str) -> None:
        self._tracker.pin_posture(posture)
        self._notifier.note(f"The posture is {'detected' if posture == 'auto' else f'pinned to {posture}'}.")

    def _switch_demo_sensors(self, command: wire.Command) -> None:
        if self._demo is None:
            raise InputError(f"{command.name} switches the simulated sensors of 'gaitcast demo'")
        if command.name == "wear":
            self._demo.switch_site(command.site or "", command.on)
        else:
            self._demo.set_sites(command.sites.split(",") if command.sites else [])

    def _assign(self, sensor: str | None, site: str | None) -> None:
        if not sensor or not site:
            raise InputError("assign takes a sensor, and a site or auto")
        sensor, site = sensor_name(sensor), sensor_name(site)
        self._pipeline.configure(f"site.{sensor}", site)
        self._notifier.note(f"The site of {sensor} is {'found from walking' if site == 'auto' else site}.")
        if sensor not in self._tracker.sensors():
            self._notifier.note(f"No sensor has the name {sensor} yet.")

    def _record(self, on: bool) -> None:
        recorder = self._pipeline.recorder
        if on and recorder is None:
            path = self._new_path()
            self._pipeline.record(Recorder(path, self._notifier.warn))
            self._notifier.note(f"Recording to {path}")
        elif recorder and not on:
            self._pipeline.record(None)
            self._notifier.note(f"Recorded {recorder.path}")

    def _new_path(self) -> Path:
        """The server names the file, so that no client can choose the path."""
        stem = time.strftime("gaitcast-%Y%m%d-%H%M%S")
        paths = (self._record_dir / f"{stem}{f'-{k}' if k > 1 else ''}.csv.gz" for k in range(1, _MAX_NAME_SUFFIX))
        try:
            return next(path for path in paths if not path.exists())
        except (OSError, StopIteration):
            raise InputError(f"{self._record_dir}: no new recording can be made there") from None
