"""`gaitcast replay`"""

from pathlib import Path
from typing import Annotated

import typer

from gaitcast.cli.messages import say, warn
from gaitcast.live.settings import OSC_IN_PORT


def replay(
    source: Annotated[Path, typer.Argument(metavar="IN", help="A recording: .csv or .csv.gz.")],
    to: Annotated[str, typer.Option(metavar="HOST:PORT", help="The server.")] = f"127.0.0.1:{OSC_IN_PORT}",
) -> None:
    """Send a recording to a server over OSC, at its own pace."""
    from gaitcast.formats.recording.reader import Recording
    from gaitcast.live.replay import send_recording
    from gaitcast.live.udp import resolve

    target, recording = resolve(to), Recording(source)
    for warning in recording.warnings:
        warn(f"{source}: {warning}")
    send_recording(recording, target, warn)
    say(f"{source}: sent {recording.sample_count} samples, {recording.duration_s:.1f} s, to {target}")
