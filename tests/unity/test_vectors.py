"""The C# core and the avatar component against the vectors that Python and Blender are tested against."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from gaitcast.body.retarget.rig import REQUIRED, mapped_parent
from gaitcast.body.skeleton import JOINTS, PARENTS
from gaitcast.core.animator.states import State
from gaitcast.core.gait.phases import PHASES
from support.server import osc_message
from vectors import load

WIRE = load("wire")
RETARGET = load("retarget")


def as_enums(value):
    if isinstance(value, list):
        return [as_enums(item) for item in value]
    return value.title().replace("_", "") if isinstance(value, str) else value


def decoded(case: dict) -> list:
    return [case["address"].rpartition("/")[2], *as_enums(list(case["fields"].values()))]


def test_decodes_what_the_server_sends(cases):
    expected = [line for case in WIRE["out"] for line in (decoded(case), ["valid", 1])]
    assert cases.probe("WireProbe.Decode", [case["hex"] for case in WIRE["out"]]) == expected


def test_takes_the_speed_of_stepping_in_place(cases):
    datagram = osc_message("/gaitcast/in_place", "if", 7, 1.25)
    assert cases.probe("WireProbe.Decode", datagram.hex()) == [["in_place", 7, 1.25], ["valid", 1]]


def test_unpacks_bundles(cases):
    by_name = {case["name"]: decoded(case) for case in WIRE["out"]}
    for bundle in WIRE["out_bundles"]:
        assert cases.probe("WireProbe.Decode", bundle["hex"]) == [*map(by_name.get, bundle["holds"]), ["valid", 1]]


def test_takes_nothing_from_bad_datagrams_and_goes_on(cases):
    bad, good = [case["hex"] for case in WIRE["bad_out"]], WIRE["out"][0]
    assert cases.probe("WireProbe.Decode", bad, good["hex"]) == [["valid", 0]] * len(bad) + [
        decoded(good),
        ["valid", 1],
    ]


def test_encodes_what_the_server_takes(cases):
    requests = [
        [*case["address"].split("/")[-2:], len(case["tags"]) - 1, *case["fields"].values()] for case in WIRE["in"]
    ]
    assert cases.probe("WireProbe.Encode", requests) == [[case["hex"]] for case in WIRE["in"]]


def test_knows_the_backends_states_phases_and_joints(cases):
    events = [[str(state), "none"] for state in State] + [[phase, "right"] for phase in PHASES]
    lines = cases.probe("WireProbe.Decode", [osc_message("/gaitcast/event", "ssfi", *e, 0.0, 0).hex() for e in events])
    assert [line[1:3] for line in lines if line[0] == "event"] == as_enums(events)
    assert cases.probe("WireProbe.Names") == [[name, PARENTS[j], j in REQUIRED] for j, name in enumerate(JOINTS)]


def is_mecanim_humanoid(rig: dict) -> bool:
    """Unity wants each bone to hang from the one before it, so it refuses feet that hang from the root."""
    bones = {joint: bone for joint, bone in enumerate(rig["bones"]) if bone >= 0}

    def above(bone: int) -> list[int]:
        return [] if bone < 0 else [bone, *above(rig["parents"][bone])]

    return all(bones[mapped_parent(bones, joint)] in above(bone) for joint, bone in bones.items() if joint)


@pytest.mark.parametrize(
    ("through", "rig"),
    [
        pytest.param(through, rig, id=f"{through}-{rig['name']}")
        for through in ("Core", "Component")
        for rig in RETARGET["rigs"]
        if through == "Core" or is_mecanim_humanoid(rig)
    ],
)
def test_retargets_as_python_does(cases, through, rig):
    poses = [[pose["hips"], pose["rotations"]] for pose in RETARGET["poses"]]
    rest = [len(rig["parents"]), rig["parents"], rig["positions"], rig["rotations"], rig["bones"]]
    posed = cases.probe(f"PoseProbe.{through}", rest, RETARGET["source_offsets"], len(poses), poses)
    for (turns, positions), expected in zip(posed, rig["expected"], strict=True):
        actual, wanted = (Rotation.from_quat(q, scalar_first=True) for q in (turns, expected["turns"]))
        assert np.degrees((actual * wanted.inv()).magnitude()).max() < RETARGET["tolerance"]["degrees"]
        misses = np.linalg.norm(np.subtract(positions, expected["positions"]), axis=1)
        assert misses.max() < RETARGET["tolerance"]["metres"] * rig["unit"]
