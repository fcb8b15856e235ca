"""The live input pipeline without a server, on a clock that the test sets, and builders of SlimeVR packets."""

import struct

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.live.notifier import Notifier


class InputHarness:
    """An input pipeline with this object as its fake tracker, which keeps what it is given."""

    def __init__(self):
        self.lines, self.config, self.commands, self._samples = [], {}, [], []
        self.notifier = Notifier(lambda text, _: self.lines.append(text))
        self.pipeline = InputPipeline(self, self.notifier.warn, None)
        self.pipeline.on_command = self.commands.append

    def configure(self, key, value):
        self.config[key] = value

    def learned(self):
        return {}

    def push(self, sample):
        self._samples.append(sample)

    def samples(self, sensor=None):
        self.pipeline.deliver()
        return [sample for sample in self._samples if sensor in (None, sample.sensor)]

    def has_message(self, words):
        return any(words in line for line in self.lines)


def rotation(wxyz):
    return Rotation.from_quat(wxyz, scalar_first=True)


def hand_axes(sample):
    """Where the fingers, the back of the hand and the thumb point."""
    outward = 1 if sample.sensor == "left_hand" else -1
    return rotation(sample.orientation).apply(np.diag([outward, 1.0, 1.0]))


def slime_packet(kind, payload=b"", number=0):
    return struct.pack(">iq", kind, number) + payload


def slime_handshake(mac=1, protocol=21, firmware=b"0.7.2", board=9, mcu=1):
    name = bytes([len(firmware)]) + firmware
    return slime_packet(3, struct.pack(">7i", board, 4, mcu, 0, 0, 0, protocol) + name + mac.to_bytes(6))


def slime_rotation(xyzw=(0, 0, 0, 1), sensor=0, number=0):
    return slime_packet(17, struct.pack(">BB4fB", sensor, 1, *xyzw, 0), number)


def slime_acceleration(xyz, sensor=0):
    return slime_packet(4, struct.pack(">3fB", *xyz, sensor))
