"""Makes the README's animation: `make page-animation`.

The real page shows the real tracker on the demo's walk. Only the clock is the script's, so that a slow machine
gives the same picture.
"""

import io
import json
import sys
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from PIL import Image

from gaitcast import Tracker
from gaitcast.live import wire
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.inputs.demo import DemoInput
from gaitcast.live.notifier import Notifier
from support.server import RunningServer
from web.browser import SKIP_DRAWING, Tab, chromium

SIZE = (960, 580)
TICKS_HZ = 60
TICKS_PER_PICTURE = 3
FIRST_S = 5.0
LAST_S = 10.0
SWITCHES = {7.5: ["head"]}  # at these seconds, the wearer keeps only these sensors
MANUAL_CLOCK = """
let waiting = [];
window.requestAnimationFrame = (callback) => waiting.push(callback);
window.WebSocket = class { constructor() { window.socket = this; } close() {} };
window.setInterval = () => 0;
window.tick = ([timeMs, messages, draws]) => {
  window.draws = draws;
  for (const data of messages) socket.onmessage({ data });
  for (const callback of waiting.splice(0)) callback(timeMs);
};
"""


def ticks() -> Iterator[tuple[float, list[dict]]]:
    """Each tick's time, and what the server would send."""
    tracker = Tracker()
    pipeline = InputPipeline(tracker, print, None)
    demo = DemoInput(pipeline, Notifier(print))
    outputs = dict.fromkeys(("vmc", "vrchat"), wire.OutputState(False, ""))
    yield 0.0, [wire.json_hello(tracker.skeleton)]
    for time_s in (tick / TICKS_HZ for tick in count()):
        demo.set_sites(SWITCHES.get(time_s, demo.active_sites))
        demo.feed(time_s)
        pipeline.deliver()
        frame = tracker.step(time_s)
        pipeline.record_and_check(time_s)
        values = {"outputs": outputs, "demo": demo.active_sites, "tracked": frozenset(pipeline.tracked)}
        status = wire.Status(frame, tracker.sensors(), 0, {}, 1, 0.0, 0.0, 0, **values)
        yield time_s, [wire.json_frame(frame) | {"truth": wire.json_truth(demo.true_pose)}, wire.json_status(status)]


def pictures() -> Iterator[Image.Image]:
    with chromium() as browser, RunningServer("serve", "--rate", 1) as server:
        tab, unsent = Tab(browser, server.http_url, SKIP_DRAWING, MANUAL_CLOCK, size=SIZE), []
        tab.until("!!window.socket?.onopen")
        tab.page.evaluate("socket.onopen()")
        for number, (time_s, messages) in enumerate(ticks()):
            unsent += map(json.dumps, messages)
            if time_s >= LAST_S:
                return
            if number % TICKS_PER_PICTURE == 0:
                tab.page.evaluate("tick", [1000 * time_s, unsent, time_s >= FIRST_S])
                unsent.clear()
                if time_s >= FIRST_S:
                    yield Image.open(io.BytesIO(tab.page.screenshot())).convert("RGB")


if __name__ == "__main__":
    path, (first, *rest) = Path(sys.argv[1]), pictures()
    path.parent.mkdir(exist_ok=True)
    duration_ms = 1000 * TICKS_PER_PICTURE // TICKS_HZ
    first.save(path, save_all=True, append_images=rest, duration=duration_ms, loop=0, quality=62, method=4, kmax=0)
    print(f"{path}: {path.stat().st_size / 1e6:.2f} MB")
