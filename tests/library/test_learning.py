"""Models and clips from a library's query."""

import numpy as np
import pytest

from gaitcast import InputError, Tracker
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.models.provenance import read_provenance
from gaitcast.library.query import Query
from gaitcast.training.corpus import load_training_takes
from support import wearer

INDEX = """file,subject,split,source,licence
0.bvh,ann,train,studio,CC0
1.bvh,bob,train,lab,research only
2.bvh,cy,valid,studio,CC0
"""


@pytest.fixture
def populated(run, tmp_path):
    for number in range(3):
        write_bvh(tmp_path / "in" / f"{number}.bvh", wearer.true_motion().at(np.arange(1000.0 - 10 * number)))
    (tmp_path / "in/index.csv").write_text(INDEX)
    run("library", "add", tmp_path / "in")


def test_a_query_gives_each_frame_once_and_never_the_valid_split(run, location, populated):
    assert [(take.subject, len(take.motion)) for take in load_training_takes(location)] == [("ann", 1000), ("bob", 990)]
    assert [take.subject for take in load_training_takes(location, ["ann"])] == ["bob"]
    for take, keyword, frames in [
        (1, "fun/run", "100-299"),
        (1, "fun", "200-399"),
        (1, "fun", "600-699"),
        (3, "fun", "0-99"),
    ]:
        run("library", "tag", take, keyword, "--frames", frames)
    takes = load_training_takes(location, query=Query(("fun",)))
    assert [(len(take.motion), "run" in take.description) for take in takes] == [(300, True), (100, False)]
    assert takes[1].description == "0 walk fun"
    with pytest.raises(InputError, match="has no keyword 'fnu'"):
        load_training_takes(location, query=Query(("fun", "fnu")))


@pytest.mark.parametrize("method", ["hmm", "retrieval"])
def test_a_trained_model_records_the_licences_of_its_takes(run, location, populated, tmp_path, method):
    run("train", location, "--method", method, "--licence", "cc0", "--keyword", "activity", "--out-dir", tmp_path)
    model = tmp_path / f"{method}.npz"
    assert [(c.source, c.licence, c.subjects) for c in read_provenance(model)] == [("studio", "CC0", ["ann"])]
    assert "licence: CC0" in run("credits", model).out
    stream = wearer.samples((), ["right_foot", "left_forearm", "right_forearm", "pelvis"], until_s=1)
    tracker = wearer.calibrated_tracker(pose=method, pose_model=model)
    assert np.isfinite(wearer.as_motion(wearer.track(stream, tracker)).positions_m()).all() and not tracker.unmet_needs


def test_clips_that_the_takes_lack_are_the_shipped_ones_and_credited(run, location, populated, tmp_path):
    out = run("clips", location, "--actor", "bob", "--out-dir", tmp_path / "clips").out
    assert "examples from 1 subjects" in out and "jump: too few examples" in out
    credits = run("credits", tmp_path / "clips").out
    assert "research only" in credits and "CC BY 3.0" in credits and "CC0" not in credits
    assert wearer.track(wearer.samples(until_s=1), Tracker(pose="clips", clips=tmp_path / "clips"))
