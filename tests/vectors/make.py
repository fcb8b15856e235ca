"""Regenerate the vectors: `python -m vectors.make`, in `tests/`."""

import json
import math
import re
import struct

import numpy as np
from pythonosc.osc_bundle_builder import IMMEDIATELY, OscBundleBuilder
from pythonosc.osc_message import OscMessage

from gaitcast.body.retarget.solver import Retargeter
from gaitcast.body.skeleton import JOINTS, PARENTS
from support.poses import OFFSETS_M, POSES, poses
from support.rigs import STYLES, Style, build, random_axes
from support.server import osc_message
from vectors import FOLDER

RIGS = {
    "plain": Style(),
    "a_pose_centimetres_backwards": Style("unreal", arm_drop_deg=50, elbow_deg=35, size=100, turn_deg=(0, 180, 0)),
    "twist_bones_in_line": Style("daz", arm_drop_deg=45, extras=("twists_in_line",)),
    **{name: STYLES[name] for name in ("minimal", "dwarf", "stilts", "loose_feet")},
}


def _rounded(values) -> list:
    return (np.round(np.array(values, float), 6) + 0.0).tolist()


def _exact_in_float32(values) -> list:
    """Multiples of 1/4096, which a 32-bit float holds exactly."""
    return (np.round(np.array(values, float) * 4096) / 4096 + 0.0).tolist()


def _case(name: str, address: str, tags: str, fields: dict) -> dict:
    values = [
        item for value in fields.values() for item in (np.ravel(value).tolist() if isinstance(value, list) else [value])
    ]
    return {
        "name": name,
        "hex": osc_message(address, tags, *values).hex(),
        "address": address,
        "tags": tags,
        "fields": fields,
    }


def _bundle(*datagrams: bytes) -> bytes:
    builder = OscBundleBuilder(IMMEDIATELY)
    for datagram in datagrams:
        builder.add_content(OscMessage(datagram))
    return builder.build().dgram


def _broken(good: bytes, address: str, tags: str) -> dict[str, bytes]:
    """Corruptions of a message that ends in a float."""
    bundle = _bundle(good)
    nested = good
    for _ in range(40):
        nested = bundle[:16] + struct.pack(">i", len(nested)) + nested
    return {
        "empty": b"",
        "text": b"hello",
        "address without an end": address.encode().ljust(64, b"x"),
        "no type tags": good[: good.index(b",")],
        "type tags without a comma": good.replace(b",", b"x", 1),
        "cut inside the last number": good[:-2],
        "last number missing": good[:-4],
        "too few arguments": osc_message(address, tags[:2], *[1] * 2),
        "strings for numbers": osc_message(address, "s" * len(tags), *["1"] * len(tags)),
        "not a number": good[:-4] + struct.pack(">f", math.nan),
        "infinity": good[:-4] + struct.pack(">f", math.inf),
        "orientation of length zero": good[:-16] + bytes(16),
        "bundle cut in its time tag": bundle[:12],
        "bundle element of negative size": bundle[:16] + struct.pack(">i", -4) + good,
        "bundle element past the end": bundle[:16] + struct.pack(">i", 2**31 - 4) + good,
        "bundles nested 40 deep": nested,
        "unknown address": osc_message("/gaitcast/other", "f", 1.0),
    }


def wire() -> dict:
    take = poses()
    pose = {
        "frame": 1234,
        "time": 20.5671875,
        "hips": _exact_in_float32(take.hips_m[2]),
        "rotations": _exact_in_float32(take.local_rotations[2]),
    }
    gait = {"state": "walk", "cycle": 0.015625, "phases": ["initial_contact", "pre_swing"], "contacts": [0.75, 1.0]}
    gait |= {"speed": 1.375, "cadence": 112.5}
    still = {"state": "standing", "cycle": 0.0, "phases": ["none", "none"], "contacts": [1.0, 1.0]}
    skeleton = {"height_m": 1.71875, "offsets": _exact_in_float32(OFFSETS_M)}
    event = {"event": "initial_contact", "side": "left", "seconds_until": -0.0078125, "number": 41}
    out = [
        _case("pose", "/gaitcast/pose", "id" + "f" * 91, pose),
        _case("gait", "/gaitcast/gait", "isfssffff", {"frame": 1234} | gait),
        _case("gait standing", "/gaitcast/gait", "isfssffff", {"frame": 0} | still | {"speed": 0.0, "cadence": 0.0}),
        _case("event", "/gaitcast/event", "ssfi", event),
        _case(
            "state ahead",
            "/gaitcast/event",
            "ssfi",
            {"event": "run", "side": "none", "seconds_until": 0.125, "number": 42},
        ),
        _case("skeleton", "/gaitcast/skeleton", "f" * 67, skeleton),
        _case("posture", "/gaitcast/posture", "isi", {"frame": 1235, "state": "sit", "on_furniture": 1}),
        _case("posture entered", "/gaitcast/event", "ssfi", event | {"event": "kneel", "side": "none", "number": 43}),
    ]
    p, q = {"position": [0.25, 1.625, -3.5]}, {"orientation": [0.5, -0.5, 0.5, 0.5]}
    a, g = {"acceleration": [0.125, 9.8125, -0.5]}, {"angular_velocity": [0.0625, -1.5, 0.25]}
    samples = {
        "head/pose": {"time": 1700000000.015625} | p | q,
        "left_hand/pose": {"time": -1.0} | p | q,
        "head/imu": {"time": 2.5} | a,
        "pelvis/imu": {"time": 2.5} | a | g,
        "left_shin/imu": {"time": 2.5} | a | q,
        "right_foot/imu": {"time": 2.5} | a | g | q,
        "chest/orientation": {"time": 2.5} | q,
    }
    incoming = [
        _case(name, f"/gaitcast/in/{name}", "d" + "f" * (sum(map(np.size, fields.values())) - 1), fields)
        for name, fields in samples.items()
    ]
    incoming.append(_case("config", "/gaitcast/in/config", "ss", {"key": "height_m", "value": "1.8"}))
    datagrams = [bytes.fromhex(case["hex"]) for case in out]
    bad_out = _broken(datagrams[0], out[0]["address"], out[0]["tags"])
    bad_out["event cut in its name"] = datagrams[3][:30]
    bad_out["skeleton without legs"] = osc_message("/gaitcast/skeleton", "f" * 67, 1.7, *[0.0] * 66)
    bad_in = _broken(bytes.fromhex(incoming[0]["hex"]), incoming[0]["address"], incoming[0]["tags"])
    hello = {"type": "hello", "version": 1, "joints": JOINTS, "parents": PARENTS} | skeleton
    json_event = {
        "type": "event",
        "event": "initial_contact",
        "side": "left",
        "time": 20.559375,
        "emitted": pose["time"],
    }
    return {
        "out": out,
        "out_bundles": [{"hex": _bundle(datagrams[1], datagrams[3]).hex(), "holds": ["gait", "event"]}],
        "bad_out": [{"name": name, "hex": datagram.hex()} for name, datagram in bad_out.items()],
        "in": incoming,
        "bad_in": [{"name": name, "hex": datagram.hex()} for name, datagram in bad_in.items()],
        "websocket_out": [hello, {"type": "frame", **pose, "gait": gait}, json_event | {"number": 41}],
    }


def retarget() -> dict:
    take, offsets_m = poses(), _rounded(OFFSETS_M)
    inputs = [
        {"name": name, "hips": _rounded(take.hips_m[frame]), "rotations": _rounded(take.local_rotations[frame])}
        for frame, name in enumerate(POSES)
    ]
    rigs = []
    for name, style in RIGS.items():
        figure = build(style)
        solver = Retargeter(figure.rig(), {JOINTS.index(j): bone for j, bone in figure.truth.items()}, offsets_m)
        posed = [solver.pose(pose["hips"], pose["rotations"]) for pose in inputs]
        feet = [
            {"heel": _rounded(f.heel), "ball": _rounded(f.ball), "toe_length": _rounded(f.toe_length)}
            for f in solver.rest.feet
        ]
        rigs.append(
            {
                "name": name,
                "unit": style.size,
                "names": figure.names,
                "parents": figure.parents,
                "positions": _rounded(figure.positions),
                "rotations": _rounded(random_axes(figure).as_quat(scalar_first=True)),
                "bones": [figure.truth.get(joint, -1) for joint in JOINTS],
                "rest": {"to_t_pose": _rounded(solver.rest.to_t_pose), "feet": feet, "scale": _rounded(solver.scale)},
                "expected": [
                    {"turns": _rounded([*p.turns.values()]), "positions": _rounded([*p.positions.values()])}
                    for p in posed
                ],
            }
        )
    return {"tolerance": {"degrees": 0.2, "metres": 0.001}, "source_offsets": offsets_m, "poses": inputs, "rigs": rigs}


def as_text(document: dict) -> str:
    """Indented, but with each list of numbers or names, or of such lists, on one line."""
    text = json.dumps(document, indent=1)
    return re.sub(r'(?<=": )\[[^{}:]*\]', lambda found: re.sub(r"\s+", "", found[0]), text) + "\n"


if __name__ == "__main__":
    for make in (wire, retarget):
        (FOLDER / f"{make.__name__}.json").write_text(as_text(make()), encoding="utf-8", newline="\n")
