"""One motion from a formula, written out as each device would. Rotations come from scipy, not from the product."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.formats.exports.track import ImportOptions
from gaitcast.formats.recording.reader import Recording
from gaitcast.offline.importing import import_recording, parse_source

G = 9.81
TO_Y_UP = Rotation.from_euler("x", -90, degrees=True)
TO_Z_DOWN = Rotation.from_euler("x", 180, degrees=True)


def _orientation(time_s):
    phase = 2 * np.pi * time_s[:, None]
    swing = Rotation.from_rotvec(np.sin(phase * [1.0, 0.5, 0.7] + [0, 1, 2]) * [0.5, 0.3, 0.4])
    return Rotation.from_euler("z", 0.9) * swing * Rotation.from_rotvec([0.8, -0.5, 0.3])


@dataclass
class Swing:
    """A sensor on a swinging limb, in a world with Z up."""

    rate_hz: float = 50.0
    duration_s: float = 4.0
    start_s: float = 0.0

    def __post_init__(self):
        self.count = np.arange(round(self.duration_s * self.rate_hz))
        self.at(self.start_s + self.count / self.rate_hz)

    def at(self, time_s):
        self.time_s, self.rotation = time_s, _orientation(time_s)
        self.quaternion = self.rotation.as_quat(scalar_first=True)
        self.euler_deg = self.rotation.as_euler("xyz", degrees=True)
        self.gyroscope = (_orientation(time_s - 1e-5).inv() * _orientation(time_s + 1e-5)).as_rotvec() / 2e-5
        self.free = np.sin(2 * np.pi * time_s[:, None] * [1.0, 0.5, 2.0]) * [1.5, 0.8, 2.0]
        self.gravity = self.rotation.inv().apply([0, 0, G])
        self.linear = self.rotation.inv().apply(self.free)
        self.force = self.linear + self.gravity
        return self


def write(path, header, *columns, delimiter=",", number="{:.12g}", preamble="", end=""):
    """`header` is comma-separated."""
    rows = [delimiter.join(map(number.format, row)) + end for row in np.column_stack(columns).tolist()]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(preamble + "\n".join([header.replace(",", delimiter), *rows]) + "\n", encoding="utf-8")
    return path


def xyz(form):
    return ",".join(form.format(axis, axis.upper()) for axis in "xyz")


MT_PREAMBLE = "// Start Time: Unknown\n// Update Rate: 50.0Hz\n"
MT_COLUMNS = f"PacketCounter,{xyz('Acc_{1}')},{xyz('Gyr_{1}')},Quat_q0,Quat_q1,Quat_q2,Quat_q3"


def xsens(path, swing, first_count=100, preamble=MT_PREAMBLE, delimiter="\t"):
    columns = (swing.count + first_count) % 2**16, swing.force, swing.gyroscope, swing.quaternion
    return write(path, MT_COLUMNS, *columns, delimiter=delimiter, preamble=preamble)


def dot(path, swing, zero_us=3e9, status="Synced", start="2024-05-31_14:03:59_250 GMT+2"):
    preamble = f"sep=,\nDeviceTag:,Dot\nSyncStatus:,{status}\nOutputRate:,50Hz\nStartTime: ,{start}\n\n"
    header = f"PacketCounter,SampleTimeFine,Quat_W,{xyz('Quat_{1}')},{xyz('FreeAcc_{1}')}"
    ticks = np.round(zero_us + swing.time_s * 1e6) % 2**32
    return write(path, header, swing.count, ticks, swing.quaternion, swing.free, preamble=preamble)


def x_imu3(folder, swing, zero_us=9e8):
    header = f"Timestamp (us),{xyz('Gyroscope {1} (deg/s)')},{xyz('Accelerometer {1} (g)')}"
    stamps = np.round(zero_us + swing.time_s * 1e6)
    write(folder / "Inertial.csv", header, stamps, np.degrees(swing.gyroscope), swing.force / G)
    write(folder / "Quaternion.csv", "Timestamp (us),W,X,Y,Z", stamps, swing.quaternion)
    return folder


def sensor_logger(folder, swing, metadata, epoch_s=1717157039.25, **files):
    """Each of `files` is a name and its x, y and z, or its quaternions."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, values in files.items():
        rows = ["time,seconds_elapsed," + ("z,y,x" if values.shape[1] == 3 else "qz,qy,qx,qw")]
        for time_s, row in zip(swing.time_s.tolist(), values[:, ::-1].tolist(), strict=True):
            rows.append(",".join(map(str, [round((epoch_s + time_s) * 1e9), time_s - swing.start_s, *row])))
        (folder / f"{name}.csv").write_text("\n".join(rows) + "\n")
    if metadata:
        (folder / "Metadata.csv").write_text(
            f"version,platform,sensors,standardisation\n3,{metadata.replace(' ', ',a|b,')}"
        )
    return folder


def mvnx(path, swing, sensors=("Pelvis", "LeftShoulder", "LeftLowerLeg"), version=4):
    if version == 4:
        channels = {"sensorFreeAcceleration": swing.free}
    else:
        channels = {"sensorAcceleration": swing.force, "sensorAngularVelocity": swing.gyroscope}
    lines = ['<?xml version="1.0" encoding="UTF-8"?>', f'<mvnx xmlns="urn:mvnx" version="{version}">']
    lines += [f'<subject frameRate="{swing.rate_hz}"><sensors>', *(f'<sensor label="{name}"/>' for name in sensors)]
    lines += ["</sensors><frames>"]
    for index in swing.count:
        lines.append(f'<frame index="{index}" time="{int(index * 1000 / swing.rate_hz)}" type="normal">')
        for name, values in (channels | {"sensorOrientation": swing.quaternion}).items():
            lines.append(
                f"<{name}>{' '.join(f'{value:.6f}' for value in np.tile(values[index], len(sensors)))}</{name}>"
            )
        lines.append("</frame>")
    path.write_text("\n".join([*lines, "</frames></subject></mvnx>"]))
    return path


class Imported:
    """Imports, then reads the result as any recording."""

    def __init__(self, folder, *sources, shifts=None, **hints):
        out = folder / "imported" / "out.csv"
        report = import_recording(
            [parse_source(str(source)) for source in sources], out, ImportOptions(**hints), shifts
        )
        self.text, self.warnings = "\n".join(report.lines), "\n".join(report.warnings)
        self.recording = Recording(out)
        self.samples = list(self.recording.samples())
        self.sensors = set(self.recording.sensors)

    def series(self, field, sensor=None):
        own = [s for s in self.samples if sensor in (None, s.sensor) and getattr(s, field) is not None]
        return np.array([sample.time_s for sample in own]), np.array([getattr(sample, field) for sample in own])

    def assert_is_swing(self, has="qag", sensor=None, start_s=0.0, tolerance=0.01):
        """`has` lists what must be there and nothing else may. The recording's zero is the swing's `start_s`."""
        for letter, field in zip("qag", ("orientation", "acceleration", "angular_velocity"), strict=True):
            time_s, values = self.series(field, sensor)
            assert len(time_s) > 20 if letter in has else not len(time_s), field
            if letter not in has:
                continue
            truth = Swing().at(time_s + start_s)
            if letter == "q":
                errors = (Rotation.from_quat(values, scalar_first=True).inv() * TO_Y_UP * truth.rotation).magnitude()
            else:
                errors = np.abs(values - (truth.force if letter == "a" else truth.gyroscope))
            assert errors.max() < tolerance, field
