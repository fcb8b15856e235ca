"""A head camera's images of a textured room, and the EuRoC-style folder that holds them."""

from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

# The camera of Ahmed and Roumeliotis: 320 x 240 at 15 Hz, 45 degrees across.
SIZE_PX = (320, 240)
RATE_HZ = 15.0
FOCAL_PX = 386.0
_CENTRE_PX = (159.5, 119.5)
_TEXELS = 1024
_TEXEL_M = 0.012


@cache
def _texture():
    """Patches of every size, as posters and furniture give."""
    rng = np.random.default_rng(0)
    paper = cv2.resize(rng.uniform(70, 190, (24, 24)), (_TEXELS, _TEXELS), interpolation=cv2.INTER_CUBIC)
    for size in np.sort(np.exp(rng.uniform(np.log(6), np.log(70), 3500)))[::-1]:
        box = cv2.boxPoints(
            (rng.uniform(0, _TEXELS, 2).tolist(), (size, size * rng.uniform(0.4, 1)), rng.uniform(0, 90))
        )
        cv2.fillConvexPoly(paper, box.astype(np.int32), rng.uniform(20, 235))
    return cv2.GaussianBlur(paper, (0, 0), 1.0).astype(np.float32)


@dataclass
class Room:
    low_m: np.ndarray
    high_m: np.ndarray
    contrast: float = 1.0

    @classmethod
    def around(cls, positions_m, contrast=1.0):
        low_m, high_m = positions_m.min(0) - 2, positions_m.max(0) + np.array([2, 1.3, 2])
        low_m[1] = min(positions_m[:, 1].min() - 1, 0)
        return cls(low_m, high_m, contrast)

    def image(self, camera_to_world, rng):
        across, down = (np.arange(size, dtype=np.float32) for size in SIZE_PX)
        axes, eye_m = camera_to_world[:3, :3].astype(np.float32), camera_to_world[:3, 3].astype(np.float32)
        rays = [(across - _CENTRE_PX[0]) * x + (down[:, None] - _CENTRE_PX[1]) * y + FOCAL_PX * z for x, y, z in axes]
        gaps_m = np.array([self.low_m - eye_m, self.high_m - eye_m], np.float32).T
        nearness = [np.maximum(ray / low, ray / high) for ray, (low, high) in zip(rays, gaps_m, strict=True)]
        nearest = np.maximum(np.maximum(nearness[0], nearness[1]), nearness[2])
        x, y, z = ((start + ray / nearest) / _TEXEL_M for start, ray in zip(eye_m, rays, strict=True))
        u, v = np.where(nearest == nearness[0], z + 300, x), np.where(nearest == nearness[1], z, y + 500)
        grey = cv2.GaussianBlur(cv2.remap(_texture(), u, v, cv2.INTER_LINEAR, None, cv2.BORDER_WRAP), (3, 3), 0.6)
        noise = 2 * rng.standard_normal(grey.shape, np.float32)
        return ((grey - 128) * self.contrast + 128 + noise).clip(0, 255).astype(np.uint8)


def calibration_text(camera_to_imu, start_s=None):
    return (
        f"%YAML:1.0\nT_BS:\n  cols: 4\n  rows: 4\n  data: {camera_to_imu.ravel().round(9).tolist()}\n"
        f"resolution: {list(SIZE_PX)}\ncamera_model: pinhole\nintrinsics: {[FOCAL_PX, FOCAL_PX, *_CENTRE_PX]}\n"
        "distortion_model: radial-tangential\ndistortion_coefficients: [0, 0, 0, 0]\n"
    ) + ("" if start_s is None else f"start_s: {start_s}\n")


def write_folder(folder, frames, camera_to_imu, imu_rows=None):
    """`frames` are times and images, and `imu_rows` a time, a gyroscope and an accelerometer."""
    camera = folder / "mav0" / "cam0"
    (camera / "data").mkdir(parents=True)
    lines = ["#timestamp [ns],filename"]
    for time_s, image in frames:
        lines.append(f"{round(time_s * 1e9)},{round(time_s * 1e9)}.jpg")
        cv2.imwrite(str(camera / "data" / lines[-1].partition(",")[2]), image)
    (camera / "data.csv").write_text("\n".join(lines) + "\n")
    (camera / "sensor.yaml").write_text(calibration_text(camera_to_imu))
    if imu_rows is not None:
        (folder / "mav0" / "imu0").mkdir()
        names = ",".join(["timestamp [ns]", *(f"{kind}_RS_S_{axis}" for kind in "wa" for axis in "xyz")])
        rows = imu_rows * [1e9, *[1] * 6]
        np.savetxt(
            folder / "mav0" / "imu0" / "data.csv", rows, ["%.0f", *["%.6f"] * 6], ",", header=names, comments="#"
        )
    return folder


def write_video(path, frames):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter.fourcc(*"MJPG"), RATE_HZ, SIZE_PX, False)
    for _, image in frames:
        writer.write(image)
    writer.release()
    return path
