"""A take on our skeleton as ASF and AMC files, with each bone's channels along axes of its own."""

import numpy as np
from scipy.spatial.transform import Rotation

from gaitcast.body.skeleton import JOINTS, PARENTS

UNITS_A_METRE = 0.45 / 0.0254


def _bones(motion):
    """Name, parent's name, span, and the joint that turns it. As in CMU's files, a joint has a bone to each child."""
    for joint in range(1, len(JOINTS)):
        parent = PARENTS[joint]
        is_forked = PARENTS.count(parent) > 1
        if is_forked:
            yield f"link{joint}", JOINTS[parent] if parent else "root", motion.offsets_m[joint], None
        children = [child for child, above in enumerate(PARENTS) if above == joint]
        span = motion.offsets_m[children[0]] if len(children) == 1 else motion.offsets_m[joint] * 0.4 * (not children)
        yield JOINTS[joint], f"link{joint}" if is_forked else JOINTS[parent], span, joint


def write_acclaim(asf, amc, motion):
    rng, bones, channels = np.random.default_rng(0), list(_bones(motion)), {}
    lines = [":version 1.10", ":units", " length 0.45", " angle deg", ":root", " order TX TY TZ RX RY RZ", " axis XYZ"]
    lines += [" position 0 0 0", " orientation 0 0 0", ":bonedata"]
    for name, _, span, joint in bones:
        length, axis_deg = np.linalg.norm(span), rng.uniform(-80, 80, 3).round(1)
        lines += ["begin", f" name {name}", " direction {} {} {}".format(*span / (length or 1))]
        lines += [f" length {length * UNITS_A_METRE}", " axis {} {} {} XYZ".format(*axis_deg)]
        if joint:
            lines += [" dof rx ry rz", " limits (-180 180)", "  (-180 180)", "  (-180 180)"]
            axes = Rotation.from_euler("xyz", axis_deg, degrees=True)
            turn = axes.inv() * Rotation.from_quat(motion.local_rotations[:, joint], scalar_first=True) * axes
            channels[name] = turn.as_euler("xyz", degrees=True)
        lines.append("end")
    lines += [":hierarchy", "begin", *(f" {parent} {name}" for name, parent, _, _ in bones), "end"]
    asf.write_text("\n".join(lines))
    root_deg = Rotation.from_quat(motion.local_rotations[:, 0], scalar_first=True).as_euler("xyz", degrees=True)
    channels = {"root": np.hstack([motion.hips_m * UNITS_A_METRE, root_deg])} | channels
    lines = [f"#!OML:ASF C:\\captures\\{asf.name.upper()}", ":FULLY-SPECIFIED", ":DEGREES"]
    for frame in range(len(motion)):
        lines += [
            str(frame + 1),
            *(f"{name} " + " ".join(f"{v:.5f}" for v in rows[frame]) for name, rows in channels.items()),
        ]
    amc.write_text("\n".join(lines) + "\n")
    return amc
