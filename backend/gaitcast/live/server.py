"""The live server: inputs, the tick and outputs on one asyncio loop."""

import asyncio
import gc
import math
import signal
import statistics
import sys
import time
from collections import deque
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

from gaitcast.core.frame import Frame
from gaitcast.errors import InputError
from gaitcast.live import osc, udp, wire
from gaitcast.live.commands import Commands
from gaitcast.live.inputs.demo import DemoWearer
from gaitcast.live.inputs.ports import Inputs
from gaitcast.live.intake import Intake
from gaitcast.live.metronome import Metronome
from gaitcast.live.notices import FIREWALL_HINT, Notices
from gaitcast.live.outputs.apps import Outputs
from gaitcast.live.profiles import ProfileKeeper, profile_path
from gaitcast.live.recorder import Recorder
from gaitcast.live.settings import NO_PROFILE, WEB_PORT, Settings
from gaitcast.live.terminal import Terminal
from gaitcast.live.web import websocket
from gaitcast.live.web.access import access_for
from gaitcast.live.web.browser import open_in_browser
from gaitcast.live.web.door import Door
from gaitcast.live.web.site import Site, page_url
from gaitcast.live.web.workshop import Workshop
from gaitcast.tracker import Tracker

_SKELETON_EVERY_S = 1.0
_STATUS_EVERY_S = 0.25  # the recorder is flushed as often
_PATIENCE_S = 15.0  # for the first sensor
_HEAD_LOST_S = 0.5


class Server:
    def __init__(
        self, tracker: Tracker, settings: Settings, folder: Path | None, is_demo: bool, stack: ExitStack
    ) -> None:
        """Opens everything, and leaves the closing to `stack`. Without a config `folder`, nothing is kept."""
        self._tracker, self._settings = tracker, settings
        self._terminal = stack.enter_context(closing(Terminal()))
        self._notices = notices = Notices(self._terminal.show)
        self._access = access = access_for(settings, folder)
        self._intake = intake = Intake(tracker, notices.warn, None, settings.height)
        targets = dict.fromkeys(udp.resolve(text) for text in settings.osc_out)
        self._outlets = [stack.enter_context(closing(udp.Outlet(target, notices.warn))) for target in targets]
        self._outputs = stack.enter_context(closing(Outputs(settings, notices)))
        self._demo = DemoWearer(intake, notices) if is_demo else None
        intake.on_command = Commands(tracker, intake, self._outputs, notices, settings.record_dir, self._demo).run
        self._inputs = Inputs(settings, access, intake, notices, stack)
        listen = partial(udp.listen_tcp, access.bind_host)
        listener = stack.enter_context(udp.open_port(listen, settings.port, WEB_PORT, "--port", notices.warn))
        door = self._door(listener.getsockname()[1], folder, stack)
        self._profile = None
        if folder and settings.profile.lower() != NO_PROFILE:
            self._profile = ProfileKeeper(profile_path(folder, settings.profile), notices.warn)
            self._profile.load(intake.configure)
        self._configure()
        # Opened last, so that a failed start leaves no file in the way of the next try.
        intake.record(Recorder(settings.record, notices.warn) if settings.record else None)
        stack.callback(intake.record, None)
        if self._profile:
            stack.callback(self._profile.close, intake.profile_lines)
        self._metronome = stack.enter_context(closing(Metronome(settings.rate)))
        self._skeleton = tracker.skeleton
        self._hub = websocket.WebSocketHub(listener, intake, self._metronome.now_s, self._skeleton, door)
        self._ticks_ms: deque[float] = deque(maxlen=max(round(2 * settings.rate), 2))
        self._in_place = wire.InPlaceStream()
        self._skeleton_sent_s = self._status_sent_s = -math.inf
        self._has_head = self._was_calibrating = self._stopping = False

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    async def run(self) -> None:
        await self._hub.start()
        tasks = self._inputs.start(self._metronome.now_s)
        self._announce()
        try:
            while True:
                frame = self._tick(await self._metronome.next_tick_s())
                if self._stopping:
                    self._report(frame)
                    return
                for task in tasks:
                    if task.done():
                        task.result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            await self._hub.close()

    def _door(self, port: int, folder: Path | None, stack: ExitStack) -> Door:
        access, tls = self._access, None
        if access.is_open:
            from gaitcast.live.web.certificate import tls_context

            tls = tls_context(access.address, folder)
        workshop = stack.enter_context(closing(Workshop(self._settings)))
        site = Site(access, port, self._inputs.addresses, workshop, lambda: self._intake.latest_recording, self._poll)
        return Door(access, site.answer, tls)

    async def _poll(self, client: str, body: bytes) -> bytes:
        return await self._hub.poll(client, body)

    def _configure(self) -> None:
        for sensor, site in self._settings.sites.items():
            try:
                self._intake.configure(f"site.{sensor}", site, is_kept=False)
            except InputError as error:
                raise InputError(f"[sites] {sensor[:64]!r} in the settings file: {error}") from None

    def _announce(self) -> None:
        outputs, port = self._outputs.states(), self._hub.port
        query = f"?token={self._access.token}" if self._access.is_open else ""
        lines = {
            "Page": page_url(self._access, port),
            **self._inputs.addresses,
            "OSC out": ", ".join(f"udp://{outlet.target}" for outlet in self._outlets),
            "VMC out": outputs["vmc"].on and f"udp://{outputs['vmc'].to}",
            "VRChat out": outputs["vrchat"].on and f"udp://{outputs['vrchat'].to}",
            "WebSocket": f"ws://{self._access.address}:{port}/ws{query}",
            "Profile": self._profile and self._profile.path,
            "Recording": self._settings.record,
        }
        for label, value in lines.items():
            if value:
                self._terminal.show(f"{label:<11}{value}")
        self._terminal.show(f"Running at {self._settings.rate:g} Hz. Ctrl+C stops.")
        self._terminal.start()
        if self._settings.browser:  # loopback needs no certificate, and so no warning about ours
            open_in_browser(f"http://{udp.LOOPBACK}:{port}/{query}")

    def _tick(self, time_s: float) -> Frame:
        began_s = time.perf_counter()
        if self._demo:
            self._demo.feed(time_s)
        self._inputs.poll(time_s)
        frame = self._intake.step(time_s)
        self._publish(frame)
        self._ticks_ms.append((time.perf_counter() - began_s) * 1000)
        self._intake.review(time_s)
        if time_s - self._status_sent_s >= _STATUS_EVERY_S:
            self._obey_keyboard(time_s)
            self._report(frame)
        return frame

    def _publish(self, frame: Frame) -> None:
        messages = [*map(wire.osc_event, frame.events), wire.osc_pose(frame), wire.osc_gait(frame)]
        messages += self._in_place.messages(frame)
        if changed := self._tracker.skeleton != self._skeleton:
            self._skeleton = self._tracker.skeleton
            self._hub.send_skeleton(self._skeleton)
        if changed or frame.time_s - self._skeleton_sent_s >= _SKELETON_EVERY_S - 1e-9:
            self._skeleton_sent_s = frame.time_s
            messages.insert(0, wire.osc_skeleton(self._skeleton))
        for datagram in map(osc.encode, messages):
            for outlet in self._outlets:
                outlet.send(datagram)
        self._hub.send_frame(frame, self._demo.truth if self._demo else None)
        self._outputs.send(frame, self._skeleton, self._tracker.floor_m, self._has_head)

    def _obey_keyboard(self, now_s: float) -> None:
        for line in self._terminal.take_lines():
            try:
                self._intake.command(wire.command_of_words(line.split()), now_s)
            except InputError as error:
                self._terminal.show(str(error), True)

    def _report(self, frame: Frame) -> None:
        tracker, intake, notices, now_s = self._tracker, self._intake, self._notices, frame.time_s
        self._status_sent_s = now_s
        if intake.recorder and intake.recorder.failed:
            intake.record(None)
        if intake.recorder:
            intake.recorder.flush()
        if self._profile:
            self._profile.keep(intake.profile_lines, now_s)
        for warning in tracker.take_warnings():
            notices.warn(warning)
        for note in tracker.take_notes():
            notices.note(note)
        sensors = tracker.sensors()
        self._has_head = any(s.site == "head" and s.age_s < _HEAD_LOST_S for s in sensors.values())
        if self._was_calibrating and not tracker.instruction:
            self._outputs.align()
        self._was_calibrating = bool(tracker.instruction)
        if not sensors and now_s > _PATIENCE_S:
            advice = FIREWALL_HINT if self._access.is_open else "trackers, phones and headsets on Wi-Fi need --lan"
            notices.problem(f"no sensor has been heard: {advice}", now_s)
        self._terminal.status = status = wire.Status(
            frame=frame,
            sensors=sensors,
            received=intake.received,
            dropped=dict(intake.dropped),
            clients=self._hub.client_count,
            tick_median_ms=statistics.median(self._ticks_ms),
            tick_worst_ms=max(self._ticks_ms),
            skipped_ticks=self._metronome.skipped,
            batteries=dict(intake.batteries),
            delays_s=intake.delays_s(now_s),
            instruction=tracker.instruction,
            problems=notices.problems(now_s),
            recording=intake.recorder.path.name if intake.recorder else None,
            outputs=self._outputs.states(),
            download=intake.latest_recording.name if intake.latest_recording else None,
            floor_m=tracker.floor_m,
            tracked=frozenset(intake.tracked),
            demo=self._demo.worn if self._demo else None,
        )
        for text, is_warning in notices.take_unsent():
            self._hub.send(wire.json_note(text, is_warning))
        self._hub.send(wire.json_status(status))


def run(tracker: Tracker, settings: Settings, folder: Path | None, is_demo: bool = False) -> None:
    """Serve until Ctrl+C or a request to terminate. It takes over the process, so call it on the main thread."""
    # Steadies the tick: the collector need not walk all that was imported, and printing yields the interpreter soon.
    gc.freeze()
    sys.setswitchinterval(0.001)
    with ExitStack() as stack:
        server = Server(tracker, settings, folder, is_demo, stack)
        # Windows has no `loop.add_signal_handler`. A closed terminal ends the run too, unless nohup said otherwise.
        for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: server.stop()))
        asyncio.run(server.run())
