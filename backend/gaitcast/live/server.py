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
from gaitcast.live.frame_timer import FrameTimer
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.demo import DemoInput
from gaitcast.live.inputs.dispatcher import InputDispatcher
from gaitcast.live.notifier import FIREWALL_HINT, Notifier
from gaitcast.live.outputs.apps import AppOutputs
from gaitcast.live.profiles import ProfileStore, profile_path
from gaitcast.live.recorder import Recorder
from gaitcast.live.settings import NO_PROFILE, WEB_PORT, Settings
from gaitcast.live.terminal import Terminal
from gaitcast.live.web import websocket
from gaitcast.live.web.access import access_for
from gaitcast.live.web.browser import open_in_browser
from gaitcast.live.web.http_server import HttpServer
from gaitcast.live.web.jobs import JobRunner
from gaitcast.live.web.routes import Routes, page_url
from gaitcast.tracker import Tracker

_SKELETON_EVERY_S = 1.0
_STATUS_EVERY_S = 0.25  # the recorder is flushed as often
_NO_SENSOR_WARNING_S = 15.0
_HEAD_LOST_S = 0.5


class Server:
    """Wires the inputs, the tracker and the outputs together, and runs one tick per frame."""

    def __init__(
        self, tracker: Tracker, settings: Settings, config_dir: Path | None, is_demo: bool, stack: ExitStack
    ) -> None:
        """Opens everything, and leaves the closing to `stack`. Without `config_dir`, nothing is saved."""
        self._tracker, self._settings = tracker, settings
        self._terminal = stack.enter_context(closing(Terminal()))
        self._notifier = notifier = Notifier(self._terminal.show)
        self._access = access = access_for(settings, config_dir)
        self._pipeline = pipeline = InputPipeline(tracker, notifier.warn, None, settings.height)
        targets = dict.fromkeys(udp.resolve(text) for text in settings.osc_out)
        self._osc_senders = [stack.enter_context(closing(udp.UdpSender(target, notifier.warn))) for target in targets]
        self._outputs = stack.enter_context(closing(AppOutputs(settings, notifier)))
        self._demo = DemoInput(pipeline, notifier) if is_demo else None
        pipeline.on_command = Commands(tracker, pipeline, self._outputs, notifier, settings.record_dir, self._demo).run
        self._inputs = InputDispatcher(settings, access, pipeline, notifier, stack)
        listen = partial(udp.listen_tcp, access.bind_host)
        listener = stack.enter_context(udp.open_port(listen, settings.port, WEB_PORT, "--port", notifier.warn))
        http_server = self._new_http_server(listener.getsockname()[1], config_dir, stack)
        self._profile = None
        if config_dir and settings.profile.lower() != NO_PROFILE:
            self._profile = ProfileStore(profile_path(config_dir, settings.profile), notifier.warn)
            self._profile.load(pipeline.configure)
        self._assign_configured_sites()
        # Opened last, so that a failed start leaves no file in the way of the next try.
        pipeline.record(Recorder(settings.record, notifier.warn) if settings.record else None)
        stack.callback(pipeline.record, None)
        if self._profile:
            stack.callback(self._profile.close, pipeline.profile_lines)
        self._timer = stack.enter_context(closing(FrameTimer(settings.rate)))
        self._skeleton = tracker.skeleton
        self._hub = websocket.WebSocketHub(listener, pipeline, self._timer.now_s, self._skeleton, http_server)
        self._ticks_ms: deque[float] = deque(maxlen=max(round(2 * settings.rate), 2))
        self._in_place, self._posture = wire.InPlaceStream(), wire.PostureStream()
        self._skeleton_sent_s = self._status_sent_s = -math.inf
        self._has_head = self._was_calibrating = self._stopping = False

    def stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    async def run(self) -> None:
        await self._hub.start()
        tasks = self._inputs.start(self._timer.now_s)
        self._print_addresses()
        try:
            while True:
                frame = self._tick(await self._timer.next_tick_s())
                if self._stopping:
                    self._update_status(frame)
                    return
                for task in tasks:
                    if task.done():
                        task.result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.wait(tasks)
            await self._hub.close()

    def _new_http_server(self, port: int, config_dir: Path | None, stack: ExitStack) -> HttpServer:
        access, tls = self._access, None
        if access.is_lan:
            from gaitcast.live.web.certificate import tls_context

            tls = tls_context(access.address, config_dir)
        jobs = stack.enter_context(closing(JobRunner(self._settings)))
        routes = Routes(access, port, self._inputs.addresses, jobs, lambda: self._pipeline.latest_recording, self._poll)
        return HttpServer(access, routes.handle, tls)

    async def _poll(self, client: str, body: bytes) -> bytes:
        return await self._hub.poll(client, body)

    def _assign_configured_sites(self) -> None:
        for sensor, site in self._settings.sites.items():
            try:
                self._pipeline.configure(f"site.{sensor}", site, save_in_profile=False)
            except InputError as error:
                raise InputError(f"[sites] {sensor[:64]!r} in the settings file: {error}") from None

    def _print_addresses(self) -> None:
        outputs, port = self._outputs.states(), self._hub.port
        query = f"?token={self._access.token}" if self._access.is_lan else ""
        lines = {
            "Page": page_url(self._access, port),
            **self._inputs.addresses,
            "OSC out": ", ".join(f"udp://{sender.target}" for sender in self._osc_senders),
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
        frame = self._pipeline.step(time_s)
        self._publish(frame)
        self._ticks_ms.append((time.perf_counter() - began_s) * 1000)
        self._pipeline.record_and_check(time_s)
        if time_s - self._status_sent_s >= _STATUS_EVERY_S:
            self._run_typed_commands(time_s)
            self._update_status(frame)
        return frame

    def _publish(self, frame: Frame) -> None:
        messages = [*map(wire.osc_event, frame.events), *self._posture.messages(frame)]
        messages += [wire.osc_pose(frame), wire.osc_gait(frame), *self._in_place.messages(frame)]
        if changed := self._tracker.skeleton != self._skeleton:
            self._skeleton = self._tracker.skeleton
            self._hub.send_skeleton(self._skeleton)
        if changed or frame.time_s - self._skeleton_sent_s >= _SKELETON_EVERY_S - 1e-9:
            self._skeleton_sent_s = frame.time_s
            messages.insert(0, wire.osc_skeleton(self._skeleton))
        for datagram in map(osc.encode, messages):
            for sender in self._osc_senders:
                sender.send(datagram)
        self._hub.send_frame(frame, self._demo.true_pose if self._demo else None)
        self._outputs.send(frame, self._skeleton, self._tracker.floor_m, self._has_head)

    def _run_typed_commands(self, now_s: float) -> None:
        for line in self._terminal.take_lines():
            try:
                self._pipeline.command(wire.parse_command_words(line.split()), now_s)
            except InputError as error:
                self._terminal.show(str(error), True)

    def _flush_files(self, now_s: float) -> None:
        pipeline = self._pipeline
        if pipeline.recorder and pipeline.recorder.failed:
            pipeline.record(None)
        if pipeline.recorder:
            pipeline.recorder.flush()
        if self._profile:
            self._profile.save_if_due(pipeline.profile_lines, now_s)

    def _update_status(self, frame: Frame) -> None:
        tracker, pipeline, notifier, now_s = self._tracker, self._pipeline, self._notifier, frame.time_s
        self._status_sent_s = now_s
        self._flush_files(now_s)
        for warning in tracker.take_warnings():
            notifier.warn(warning)
        for note in tracker.take_notes():
            notifier.note(note)
        sensors = tracker.sensors()
        self._has_head = any(s.site == "head" and s.age_s < _HEAD_LOST_S for s in sensors.values())
        if self._was_calibrating and not tracker.instruction:
            self._outputs.align()
        self._was_calibrating = bool(tracker.instruction)
        if not sensors and now_s > _NO_SENSOR_WARNING_S:
            advice = FIREWALL_HINT if self._access.is_lan else "trackers, phones and headsets on Wi-Fi need --lan"
            notifier.problem(f"no sensor has sent any data: {advice}", now_s)
        self._terminal.status = status = wire.Status(
            frame=frame,
            sensors=sensors,
            received=pipeline.received,
            dropped=dict(pipeline.dropped),
            clients=self._hub.client_count,
            tick_median_ms=statistics.median(self._ticks_ms),
            tick_worst_ms=max(self._ticks_ms),
            skipped_ticks=self._timer.skipped,
            batteries=dict(pipeline.batteries),
            delays_s=pipeline.delays_s(now_s),
            instruction=tracker.instruction,
            problems=notifier.problems(now_s),
            recording=pipeline.recorder.path.name if pipeline.recorder else None,
            outputs=self._outputs.states(),
            download=pipeline.latest_recording.name if pipeline.latest_recording else None,
            floor_m=tracker.floor_m,
            tracked=frozenset(pipeline.tracked),
            demo=self._demo.active_sites if self._demo else None,
            pinned_posture=tracker.pinned_posture,
        )
        for text, is_warning in notifier.take_unsent():
            self._hub.send(wire.json_note(text, is_warning))
        self._hub.send(wire.json_status(status))


def run(tracker: Tracker, settings: Settings, config_dir: Path | None, is_demo: bool = False) -> None:
    """Serve until Ctrl+C or a request to terminate. It takes over the process, so call it on the main thread."""
    # Less tick jitter: the garbage collector skips all that was imported, and other threads release the GIL sooner.
    gc.freeze()
    sys.setswitchinterval(0.001)
    with ExitStack() as stack:
        server = Server(tracker, settings, config_dir, is_demo, stack)
        # Windows has no `loop.add_signal_handler`. A closed terminal ends the run too, unless nohup said otherwise.
        for name in ("SIGINT", "SIGTERM", "SIGBREAK", "SIGHUP"):
            number = getattr(signal, name, None)
            if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
                stack.callback(signal.signal, number, signal.signal(number, lambda *_: server.stop()))
        asyncio.run(server.run())
