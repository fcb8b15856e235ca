import base64
import json
import struct
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gaitcast.errors import InputError
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.gltf import container
from gaitcast.offline.export import Export, export_take
from support.fidelity import ARM, LEG, LIMB_JOINTS, direction_errors_deg
from support.gltf_files import Glb, figure_document, glb_bytes
from support.poses import walk
from support.rigs import Style, build

TRUTH = build(Style()).truth
PNG_BYTES = b"\x89PNG\r\n\x1a\n" + zlib.compress(b"not looked at")


@pytest.fixture
def export(tmp_path):
    write_bvh(tmp_path / "walk.bvh", walk(0.3))

    def onto(content: bytes, name="rig.glb") -> Glb:
        (tmp_path / name).write_bytes(content)
        export_take(Export(tmp_path / "walk.bvh", tmp_path / "out.glb", tmp_path / name))
        return Glb(tmp_path / "out.glb")

    return onto


def assert_walks(glb, truth=TRUTH):
    at = {joint: glb.play()[:, truth[joint], :3, 3] for joint in LIMB_JOINTS}
    assert max(direction_errors_deg(walk(0.3), at, ARM)) < 0.01
    assert max(direction_errors_deg(walk(0.3), at, LEG)) < 0.2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_gltf_with_loose_files_becomes_one_glb(export, tmp_path, encoding):
    document, binary = figure_document(Style())
    binds = document["bufferViews"][3]
    document["buffers"] = [
        {"uri": "my%20mesh.bin", "byteLength": binds["byteOffset"]},
        {"uri": "data:;base64," + base64.b64encode(binary[binds["byteOffset"] :]).decode(), "byteLength": 1},
    ]
    (tmp_path / "my mesh.bin").write_bytes(binary[: binds["byteOffset"]] + b"x")
    (tmp_path / "skin.png").write_bytes(PNG_BYTES)
    binds |= {"buffer": 1, "byteOffset": 0}
    document |= {"images": [{"uri": "skin.png"}], "extensions": {"ACME_unknown": {"kept": [']}\\"', 1]}}}
    glb = export(json.dumps(document).encode(encoding), "rig.gltf")
    assert_walks(glb)
    view = glb.document["bufferViews"][glb.document["images"][0]["bufferView"]]
    assert glb.binary[view["byteOffset"] :][: view["byteLength"]] == PNG_BYTES
    assert glb.document["buffers"] == [{"byteLength": pytest.approx(len(glb.binary), abs=3)}]
    assert glb.document["extensions"] == document["extensions"]


def test_no_skin_compressed_meshes_and_mirrored_nodes(export):
    document, binary = figure_document(Style())
    rigid = {key: value for key, value in document.items() if key != "skins"}
    assert_walks(export(glb_bytes(rigid | {"nodes": [*document["nodes"][:-1], {}]}, binary)))

    draco = [{k: v for k, v in entry.items() if k != "bufferView"} for entry in document["accessors"][:3]]
    assert_walks(export(glb_bytes(document | {"accessors": [*draco, document["accessors"][3]]}, binary)))

    document["nodes"][-2]["scale"] = [-1, 1, 1]
    swapped = {
        joint: TRUTH[joint.replace("left", "@").replace("right", "left").replace("@", "right")] for joint in TRUTH
    }
    assert_walks(export(glb_bytes(document, binary)), swapped)


@pytest.mark.parametrize("version", ["VRM", "VRMC_vrm"])
def test_a_vrms_own_map_outranks_the_names(export, version):
    document, binary = figure_document(Style())
    for node, other in zip(document["nodes"], reversed(build(Style()).names), strict=False):
        node["name"] = other
    bones = [{"bone": joint, "node": node} for joint, node in TRUTH.items() if joint != "chest"]
    bones = bones if version == "VRM" else {entry["bone"]: entry for entry in bones}
    glb = export(glb_bytes(document | {"extensions": {version: {"humanoid": {"humanBones": bones}}}}, binary))
    assert_walks(glb)
    assert TRUTH["chest"] not in [channel["target"]["node"] for channel in glb.document["animations"][0]["channels"]]


def rig_with(**changes):
    document, binary = figure_document(Style())
    return glb_bytes(document | changes, binary)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is not a glTF"),
        (b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c", "export the character as glTF"),
        (rig_with()[:-40], "is cut short"),
        (b"glTF" + struct.pack("<I", 1) + rig_with()[8:], "is glTF version 1"),
        (b'{\n"asset": }', "line 2: is not JSON"),
        (b'{"a":' + b"[" * 100_000, "nested over 64 deep"),
        (b'{"asset": {"version": "2.0"}, "nodes": [{"translation": [NaN, 0, 0]}]}', "NaN is not a finite number"),
        (b'{"asset": {"version": "2.0"}}', "no humanoid: found no bone for hips, head"),
        (rig_with(nodes=[{"children": [1]}, {"children": [0]}], scenes=[{"nodes": [0]}]), "its own ancestor"),
        (rig_with(scenes=[{"nodes": [-1]}]), "refers to node -1"),
        (rig_with(nodes=[{}] * 100_001), "over 100000 nodes"),
        (rig_with(bufferViews=[{"buffer": 0, "byteLength": 10**9}]), "runs past the end of its buffer"),
        (rig_with(buffers=[{"uri": "gone.bin"}]), "'gone.bin', which cannot be read"),
        (rig_with(images=[{"uri": "../private.png"}]), "outside its folder"),
        (rig_with(images=[{"uri": "file:private.png"}]), "outside its folder"),
        (rig_with(images=[{"uri": "walk.bvh"}]), "is not PNG, JPEG"),
    ],
    ids=range(16),
)
def test_a_bad_rig_is_refused_by_name_and_leaves_no_output(export, tmp_path, content, cause):
    with pytest.raises(InputError, match=rf"rig\.glb: .*{cause}"):
        export(content)
    assert {path.name for path in tmp_path.iterdir()} == {"rig.glb", "walk.bvh"}


def test_a_file_past_the_size_limit(export, monkeypatch):
    monkeypatch.setattr(container, "MAX_BYTES", 2048)
    with pytest.raises(InputError, match="is over 2 kB"):
        export(rig_with())


def json_locations(value):
    for key in range(len(value)) if isinstance(value, list) else value if isinstance(value, dict) else ():
        yield value, key
        yield from json_locations(value[key])


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(st.integers(0, 2**32), st.sampled_from([None, -1, 0, 3, 10**30, 1e308, 0.5, "x", [], {}, [[]], [0, 0, 0], True]))
def test_any_wrong_value_gives_finite_output_or_one_line(export, seed, value):
    document, binary = figure_document(Style())
    random = np.random.default_rng(seed)
    part = str(random.choice(list(document)))
    locations = [(document, part), *json_locations(document[part])]
    holder, key = locations[random.integers(len(locations))]
    holder[key] = value
    try:
        glb = export(glb_bytes(document, binary))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert all(np.isfinite(glb.values(s["output"])).all() for s in glb.document["animations"][0]["samplers"])
