"""Plain folders, fine-tuning and several processes."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import InputError
from gaitcast.body.motion import to_local
from gaitcast.body.skeleton import FEET, HEAD, HIPS
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.models.networks import SHIPPED_BODY_NETWORK
from gaitcast.formats.models.provenance import read_provenance
from gaitcast.library.query import Query
from gaitcast.maths import quat_array as qa
from gaitcast.training.corpus import load_training_takes
from gaitcast.training.neutral import in_neutral_posture
from gaitcast.training.request import Request, train_method
from support import wearer
from support.acclaim import write_acclaim
from support.command import environment, gaitcast
from support.postgres import free_port

torch = pytest.importorskip("torch", reason="needs the train extra")
from gaitcast.training.export import import_onnx  # noqa: E402


@pytest.fixture
def mine(tmp_path):
    write_bvh(tmp_path / "mine/ann/walk.bvh", wearer.true_motion().at(np.arange(400.0)))
    return tmp_path / "mine"


def weights(path):
    return torch.cat([values.flatten() for values in import_onnx(path).state_dict().values()])


def test_a_plain_folder_gives_its_humanoids_and_names_the_rest(mine):
    (mine / "07").mkdir()
    write_acclaim(mine / "07/07.asf", mine / "07/07_01.amc", wearer.true_motion().at(np.arange(200, 320, 0.5)))
    (mine / "07/07_01.c3d").touch()
    (mine / "broken.bvh").write_text("HIERARCHY")
    takes = load_training_takes(mine, warn=(warnings := []).append)
    assert [(take.subject, take.description, len(take.motion)) for take in takes] == [
        ("07", "07 01 walk", 120),
        ("ann", "walk walk", 400),
    ]
    assert [take.height_m for take in takes] == pytest.approx([1.72, 1.72], abs=0.01)
    assert len(warnings) == 2 and "1 of its files have no skeleton" in warnings[0] and "broken.bvh" in warnings[1]
    with pytest.raises(InputError, match="need a library"):
        load_training_takes(mine, query=Query(("walk",)))


def test_a_tilt_that_a_capture_has_in_every_frame_is_taken_out():
    motion = wearer.true_motion()
    world = motion.world_rotations()
    for joint, tilt_rad in ((HIPS, 0.1), (HEAD, -0.5)):
        world[:, joint] = qa.mul(world[:, joint], qa.from_rotvec(np.array([tilt_rad, 0, 0])))
    tilted = replace(motion, local_rotations=to_local(world))
    (mended,) = in_neutral_posture([tilted])
    assert np.abs(qa.dot(mended.world_rotations(), motion.world_rotations())[:, HEAD]).min() > np.cos(0.05)
    assert mended.positions_m()[:, FEET] == pytest.approx(tilted.positions_m()[:, FEET], abs=1e-4)


def test_fine_tuning_begins_from_the_model_and_keeps_its_credits(mine, tmp_path):
    result = gaitcast("train", mine, "--from", "shipped", "--steps", 3, "--out-dir", tmp_path)
    assert result.returncode == 0 and "CC BY 3.0" in result.stdout, result.stderr
    *inherited, own = read_provenance(model := tmp_path / "body.onnx")
    assert inherited == read_provenance(SHIPPED_BODY_NETWORK)
    assert (own.source, own.licence, own.subjects, own.takes) == ("mine", "not stated", ["ann"], 1)
    assert 0 < (weights(model) - weights(SHIPPED_BODY_NETWORK)).abs().max() < 0.02
    with pytest.raises(InputError, match="is not overwritten"):
        train_method(Request("network", mine, tmp_path, start=model))
    with pytest.raises(InputError, match="differs in start"):
        train_method(Request("network", mine, tmp_path, steps=3))
    write_bvh(mine / "ann/walk.bvh", wearer.true_motion().at(np.arange(1.0, 401)))
    with pytest.raises(InputError, match="differs in data"):
        train_method(Request("network", mine, tmp_path, steps=3, start=SHIPPED_BODY_NETWORK))
    with pytest.raises(InputError, match="--from means nothing to the method 'hmm'"):
        train_method(Request("hmm", mine, tmp_path, start=model))


def test_two_machines_learn_together_and_only_the_first_needs_the_checkpoint(mine, tmp_path):
    def train_on_two():
        meeting = ["--nnodes=2", "--master-addr=127.0.0.1", f"--master-port={free_port()}"]
        options = ["-m", "gaitcast", "train", mine, "--steps=2"]
        processes = [
            subprocess.Popen(
                [
                    sys.executable,
                    "-m",
                    "torch.distributed.run",
                    *meeting,
                    f"--node-rank={rank}",
                    *options,
                    f"--out-dir={tmp_path}/{rank}",
                ],
                env=environment(GLOO_SOCKET_IFNAME="lo", CUDA_VISIBLE_DEVICES=""),
                stdout=subprocess.PIPE,
                text=True,
            )
            for rank in range(2)
        ]
        try:
            outputs = [process.communicate(timeout=300)[0] for process in processes]
        finally:
            for process in processes:
                process.terminate()
        assert [process.returncode for process in processes] == [0, 0]
        return outputs

    first, second = train_on_two()
    assert "cpu x 2" in first and not second.strip() and not (tmp_path / "1").exists()
    together = weights(tmp_path / "0/body.onnx")
    # The first process has the batches of one alone, so any difference is what the second taught it.
    alone = weights(train_method(Request("network", mine, tmp_path / "alone", steps=2)))
    assert (together - alone).abs().mean() > 1e-6
    (tmp_path / "0/body.onnx").unlink()
    train_on_two()
    assert torch.equal(weights(tmp_path / "0/body.onnx"), together)
