"""A smoke test of training on the demo's wearer, and agreement between what is trained and what runs."""

import json
from dataclasses import replace

import numpy as np
import pytest

from gaitcast import InputError, Sample, Tracker
from gaitcast.body.footfalls import sole_points_m
from gaitcast.body.motion import joint_positions
from gaitcast.body.skeleton import FEET, HEAD, MIRRORED
from gaitcast.core.calibration import mounting_features, mounting_network
from gaitcast.core.network.features import FeatureEncoder
from gaitcast.core.network.runner import NetworkRunner
from gaitcast.core.sensors import readings as columns
from gaitcast.core.sensors.sites import SITE_INDEX
from gaitcast.evaluation.calibration import CalibrationStages
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.models.networks import SHIPPED_BODY_NETWORK, open_body_network
from gaitcast.formats.models.onnx_model import open_model
from gaitcast.formats.models.provenance import read_provenance
from gaitcast.maths import quat_array as qa
from gaitcast.simulation.gaits import with_pauses, with_stride
from gaitcast.simulation.individuality import as_another_person
from gaitcast.simulation.noisy_readings import simulate_readings
from gaitcast.simulation.sensor_sets import ACCELEROMETER, IMU, TRACKED
from gaitcast.training.batches import BatchGenerator
from gaitcast.training.corpus import load_training_takes
from gaitcast.training.episodes import draw_episode
from gaitcast.training.motion_sampler import MotionSampler
from gaitcast.training.request import Request, train_method
from support import wearer
from support.command import gaitcast

torch = pytest.importorskip("torch", reason="needs the train extra")
from gaitcast.training import loop  # noqa: E402
from gaitcast.training.export import export_onnx, import_onnx  # noqa: E402
from gaitcast.training.losses import body_losses, gait_losses  # noqa: E402
from gaitcast.training.mirror import mirror_features, mirror_outputs  # noqa: E402
from gaitcast.training.model import BodyNetwork  # noqa: E402
from gaitcast.training.optimiser import Soap  # noqa: E402


@pytest.fixture(scope="module")
def mocap(tmp_path_factory):
    folder = tmp_path_factory.mktemp("mocap")
    write_bvh(folder / "walk.bvh", wearer.true_motion())
    rows = ["file,subject,split,height_m,description", "walk.bvh,a,train,1.72,walk", "absent.bvh,b,valid,1.7,walk"]
    (folder / "index.csv").write_text("\n".join(rows))
    return folder


@pytest.fixture(scope="module")
def sampler(mocap):
    return MotionSampler(load_training_takes(mocap), np.random.default_rng(0))


def test_the_command_trains_a_model_that_the_tracker_runs_and_never_opens_the_valid_split(mocap, tmp_path):
    result = gaitcast("train", mocap, "--out-dir", tmp_path, "--steps", 2)
    assert result.returncode == 0 and "2/2" in result.stdout, result.stderr
    frames = wearer.track(wearer.samples(until_s=0.5), Tracker(model=tmp_path / "body.onnx"))
    assert np.isfinite(wearer.as_motion(frames).positions_m()).all()


def test_the_mounting_network_trains_and_records_its_data(mocap, tmp_path):
    model = train_method(Request("mounting", mocap, tmp_path, steps=2))
    session = open_model(model, mounting_network.FORMAT_VERSION, mounting_network.INPUTS)
    (outputs,) = session.run(
        None, {mounting_network.INPUTS[0]: np.ones((2, mounting_features.CHANNELS, 40), np.float32)}
    )
    assert outputs.shape == (2, 15, mounting_network.OUTPUTS_A_SITE) and np.isfinite(outputs).all()
    assert [credit.subjects for credit in read_provenance(model)] == [["a"]]


def loss_on_one_batch(network, sampler, bfloat16=False):
    batch = BatchGenerator(sampler, 16, np.random.default_rng(7)).next_batch()
    batch = {key: torch.from_numpy(values) for key, values in batch.items()}
    with torch.no_grad():
        losses, _ = loop.weighted_losses(network, batch, network.start_memory.expand(-1, -1, 16, -1), bfloat16)
    return float(sum(losses.values()))


def test_bfloat16_changes_the_loss_only_a_little(sampler):
    network = import_onnx(SHIPPED_BODY_NETWORK)
    exact, rounded = (loss_on_one_batch(network, sampler, bfloat16) for bfloat16 in (False, True))
    assert rounded != exact and rounded == pytest.approx(exact, rel=0.03)


def test_several_sources_train_one_model_that_records_its_command_takes_and_credits(mocap, tmp_path):
    more, table = tmp_path / "more", tmp_path / "credits.csv"
    for subject in ("bea", "cem"):
        (more / subject).mkdir(parents=True)
        write_bvh(more / subject / "stroll.bvh", wearer.true_motion().at(np.arange(60.0, 200)))
    table.write_text("subject,source,licence\nB*,Our studio,CC0\n")
    request = Request("network", mocap, tmp_path, held_out=("cem",), steps=1, more_sources=(more,), credit_table=table)
    model = train_method(request)
    record = open_body_network(model).get_modelmeta().custom_metadata_map
    assert record["command"] == (
        f"gaitcast train {mocap.name} more --steps 1 --seed 0 --threads 1 --hold-out cem --credits credits.csv"
    )
    assert json.loads(record["takes"]) == [f"{mocap.name}/walk.bvh", "bea/stroll.bvh"]
    credits = {(credit.source, credit.licence, *credit.subjects) for credit in read_provenance(model)}
    assert credits == {("Our studio", "CC0", "bea"), (mocap.name, "not stated", "a")}
    with pytest.raises(InputError, match="has no subject dan"):
        replace(request, held_out=("dan",)).takes()


def test_an_interrupted_run_resumes_to_the_same_weights_and_learns(sampler, tmp_path, monkeypatch):
    monkeypatch.setattr(loop, "CHECKPOINT_STEPS", 4)
    monkeypatch.setattr(loop, "_STREAMS", 6)
    monkeypatch.setattr(loop, "_WARM_UP_STEPS", 1)
    torch.set_num_threads(1)
    plan = loop.Plan(steps=12, seed=3)
    whole = loop.Run(plan, tmp_path / "whole.npz")
    before = loss_on_one_batch(whole.network, sampler)
    whole.train(sampler, lambda *_: None)
    assert loss_on_one_batch(whole.network, sampler) < 0.8 * before

    def interrupt(steps_done, _):
        if steps_done == 6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        loop.Run(plan, tmp_path / "broken.npz").train(sampler, interrupt)
    resumed = loop.Run(plan, tmp_path / "broken.npz")
    assert resumed.steps_done == 4
    resumed.train(sampler, lambda *_: None)
    torch.testing.assert_close(resumed.network.state_dict(), whole.network.state_dict())
    with pytest.raises(InputError, match="differs in seed; repeat that command"):
        loop.Run(loop.Plan(steps=12, seed=4), tmp_path / "broken.npz")


def test_an_exported_network_is_read_back_to_train_further(tmp_path):
    torch.manual_seed(0)
    network, features = BodyNetwork(), torch.rand(5, 1, 376).round()
    with torch.no_grad():
        for parameter in network.parameters():
            parameter += torch.randn_like(parameter) * 0.03
    for exact, tolerance in ((True, 1e-5), (False, 0.02)):
        export_onnx(network, tmp_path / "body.onnx", {}, exact=exact)
        again = import_onnx(tmp_path / "body.onnx")
        difference = again(features, again.start_memory)[0] - network(features, network.start_memory)[0]
        assert difference.abs().max() < tolerance


def test_a_step_keeps_to_the_device_of_the_network(sampler):
    """Torch's `meta` device stands in for a GPU: it refuses any tensor that was left on the CPU."""
    network = BodyNetwork().to("meta")
    batch = BatchGenerator(sampler, 2, np.random.default_rng(0)).next_batch()
    batch = {key: torch.from_numpy(values).to("meta") for key, values in batch.items()}
    losses, memory = loop.weighted_losses(network, batch, network.start_memory.expand(-1, -1, 2, -1))
    sum(losses.values()).backward()
    Soap(network.parameters(), 1e-3, 0.1).step()
    assert memory.is_meta and all(parameter.grad.is_meta for parameter in network.parameters())


def test_the_streaming_model_agrees_with_the_torch_one(sampler, tmp_path):
    torch.manual_seed(0)
    network = BodyNetwork()
    with torch.no_grad():
        for parameter in network.parameters():
            parameter += torch.randn_like(parameter) * 0.03
    export_onnx(network, tmp_path / "exact.onnx", {}, exact=True)
    export_onnx(network, tmp_path / "rounded.onnx", {})
    assert (tmp_path / "rounded.onnx").stat().st_size < 0.6 * (tmp_path / "exact.onnx").stat().st_size
    streams = BatchGenerator(sampler, 3, np.random.default_rng(1))
    for features in np.concatenate([streams.next_batch()["features"] for _ in range(3)]).swapaxes(0, 1)[:, :, None]:
        inputs = torch.from_numpy(features.copy())
        plain, mirrored = (network(side, network.start_memory)[0] for side in (inputs, mirror_features(inputs)))
        expected = (plain + mirror_outputs(mirrored)) / 2
        for name, tolerance in (("exact", 2e-4), ("rounded", 0.02)):
            streaming = NetworkRunner(open_body_network(tmp_path / f"{name}.onnx"))
            found = np.array([streaming.run(step[0].tolist()) for step in features])
            assert np.abs(found - expected[:, 0].detach().numpy()).max() < tolerance


def test_mirrored_features_are_those_of_mirrored_readings(sampler):
    rng, other_side = np.random.default_rng(0), [0, 1, 2, *(site + (1 if site % 2 else -1) for site in range(3, 15))]
    signs = np.array([1, 1, 1, 1, 1, -1, -1, -1, 1, 1, -1, 1, 1], np.float32)
    episodes = [draw_episode(sampler, rng)["readings"] for _ in range(40)]
    # With the head present, no choice between a left and a right sensor arises.
    led_by_the_head = [readings for readings in episodes if readings[:, 0, [0, 2]].all()]
    assert len(led_by_the_head) > 10
    for readings in led_by_the_head:
        encoder = FeatureEncoder(2)
        for step in readings[:32].astype(np.float32):
            plain, mirrored = encoder.encode(np.stack([step, step[other_side] * signs]), np.full(2, 1.7, np.float32))
            assert mirror_features(torch.tensor(plain)).numpy() == pytest.approx(mirrored, abs=1e-3)


def test_mirrored_outputs_lose_as_much_on_the_mirrored_truth(sampler):
    batch = BatchGenerator(sampler, 8, np.random.default_rng(2)).next_batch()
    batch = {key: torch.from_numpy(values) for key, values in batch.items()}
    flip, mirrored = torch.tensor([-1.0, 1, 1]), dict(batch)
    mirrored["axes"] = batch["axes"][:, :, MIRRORED] * torch.stack([-flip, flip])
    mirrored["joints"], mirrored["frame"] = batch["joints"][:, :, MIRRORED] * flip, batch["frame"].transpose(-1, -2)
    mirrored["root_velocity"], mirrored["contacts"] = batch["root_velocity"] * flip, batch["contacts"].flip(-1)
    mirrored["labels"] = batch["labels"][..., [1, 0, 3, 2, *range(4, 9)]]
    mirrored |= {key: batch[key] * torch.tensor([-1, -1, 1, 1]) for key in ("cycle_now", "cycle_ahead")}
    outputs = torch.randn(32, 8, 150, generator=torch.Generator().manual_seed(0))
    for losses in (body_losses, gait_losses):
        torch.testing.assert_close(losses(mirror_outputs(outputs), mirrored), losses(outputs, batch))


def test_another_posture_moves_the_trunk_and_keeps_the_steps(sampler):
    motion, rng, moved_m = sampler.motions[0], np.random.default_rng(0), []
    for _ in range(10):
        part = motion.excerpt(np.arange(len(motion), dtype=float), False)
        world = part.world_rotations
        before_m = joint_positions(world, part.offsets_m, part.hips_m)
        hips_m, offsets_m = as_another_person(world, part.hips_m, part.offsets_m, part.labels[:, -1], rng)
        change_m = joint_positions(world, offsets_m, hips_m) - before_m
        slide_m = np.linalg.norm(np.diff(change_m[:, FEET], axis=0), axis=-1)[part.labels[1:, :2] > 0]
        assert np.abs(change_m[:, FEET, 1]).max() < 0.01 and slide_m.mean() * 60 < 0.02
        moved_m.append(np.linalg.norm(change_m[:, HEAD], axis=-1).mean())
    assert 0.02 < np.mean(moved_m) < 0.15


def test_simulated_readings_agree_with_those_made_from_samples():
    sensor_set = {"head": TRACKED, "left_shin": IMU, "pelvis": ACCELEROMETER}
    sensors, live = CalibrationStages(), []
    sensors.calibration.configure("calibrated", "true")
    stream: list[Sample] = wearer.samples(["head"], ["left_shin"], ["pelvis"], until_s=6)
    for sample in stream:
        sensors.push(sample)
    for step in range(150):
        time_s = (2 * step + 3) / 60
        live.append(sensors.read(time_s))
    flags = np.zeros((150, 15, 3), np.float32)
    flags[:, sites := [SITE_INDEX[name] for name in sensor_set]] = list(sensor_set.values())
    motion = wearer.true_motion()
    arguments = motion.world_rotations(), motion.positions_m(), np.zeros((len(motion), 2)), 1.72, flags
    simulated = np.mean([simulate_readings(*arguments, np.random.default_rng(seed)) for seed in range(40)], 0)[:, sites]
    live = np.array(live)[:, sites]
    assert (live[..., columns.FLAGS] == simulated[..., columns.FLAGS]).all()
    assert np.abs(qa.dot(qa.unit(simulated[..., columns.ORIENTATION]), live[..., columns.ORIENTATION])).min() > 0.999
    assert live[:, 0, columns.POSITION] == pytest.approx(simulated[:, 0, columns.POSITION], abs=0.01)
    ours, theirs = (readings[:, 1:, columns.ACCELERATION].ravel() for readings in (live, simulated))
    assert np.corrcoef(ours, theirs)[0, 1] > 0.9 and ours.std() == pytest.approx(theirs.std(), rel=0.2)


def test_synthesised_takes_keep_their_feet_planted(mocap):
    (take,) = load_training_takes(mocap)
    in_place, paused = with_stride(take, 0, 0.1, 0.5), with_pauses(take, np.random.default_rng(0))
    assert np.ptp(in_place.motion.hips_m, axis=0).max() < 0.2
    assert len(paused.motion) > len(take.motion) + 60
    for variant in (in_place, with_stride(take, 0.5, 0, 0.5), paused):
        soles_m = sole_points_m(variant.motion, 1.72)
        slide = np.linalg.norm(np.gradient(soles_m[..., ::2], axis=0), axis=-1).min(2) * 60
        assert np.median(slide[variant.footfalls.contacts > 0]) < 0.06 and soles_m[..., 1].min() > -0.015


def test_an_index_saved_by_a_spreadsheet_is_read(mocap, tmp_path):
    text = f"Split;File;Subject;Height_m;Description\r\n;;;;\r\nTrain;{mocap / 'walk.bvh'};Zoë;1,72;walk\r\n"
    (tmp_path / "index.csv").write_text(text, encoding="utf-16")
    assert [(take.subject, take.height_m) for take in load_training_takes(tmp_path)] == [("Zoë", 1.72)]


def test_a_bad_corpus_is_refused_by_name(mocap, tmp_path):
    with pytest.raises(InputError, match="no subject b in the train split"):
        load_training_takes(mocap, ["b"])
    (tmp_path / "index.csv").write_text("file,subject\n")
    with pytest.raises(InputError, match="lacks the columns split"):
        load_training_takes(tmp_path)
