"""Send a recording over OSC at its own pace."""

import socket
import time
from collections.abc import Callable

from gaitcast.errors import InputError
from gaitcast.formats.recording.reader import Recording, Setting
from gaitcast.formats.recording.writer import check_setting
from gaitcast.live import osc
from gaitcast.live.udp import Target


def _datagrams(setting: Setting) -> list[bytes]:
    try:
        check_setting(setting.key, setting.value)
    except InputError:  # a long comment that only looks like a setting
        return []
    return [osc.encode_config(setting.key, setting.value)]


def send_recording(recording: Recording, target: Target, warn: Callable[[str], None]) -> None:
    recording.sensor_config()  # the server would drop a bad setting, and UDP would not tell us
    warned = False
    try:
        with socket.socket(target.family, socket.SOCK_DGRAM) as sender:
            sender.connect(target.address)  # so that a closed port raises an error
            start_s = time.perf_counter()
            for item in recording:
                if (wait_s := start_s + item.time_s - time.perf_counter()) > 0:
                    time.sleep(wait_s)
                for datagram in _datagrams(item) if isinstance(item, Setting) else osc.encode_sample(item):
                    try:
                        sender.send(datagram)
                    except ConnectionError:
                        if not warned:
                            warn(f"nothing listens on {target}; is 'gaitcast serve' running?")
                        warned = True
    except OSError as error:
        raise InputError(f"cannot send to {target}: {error.strerror}") from error
