"""Sensor names from the serial numbers of devices."""

import re

from gaitcast.core.sample import MAX_NAME_LENGTH
from gaitcast.errors import InputError
from gaitcast.formats.recording.columns import sensor_name


def sensor_name_from_serial(serial: str) -> str:
    """One word, so that it can be typed in a command and used in a config key."""
    name = re.sub(r"[^\w.-]+", "-", sensor_name(serial)).strip("-")[-MAX_NAME_LENGTH:]
    if not name:
        raise InputError("a device has no serial number")
    return name
