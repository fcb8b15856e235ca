import gzip
import re
import shutil
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from biometrics import walks
from gaitcast.biometrics import fitting
from gaitcast.biometrics.imu import MAX_RECORDING_BYTES
from gaitcast.biometrics.people import read_people
from gaitcast.biometrics.traits import AGE, SEX, STATURE
from gaitcast.cli.main import main
from gaitcast.errors import InputError
from support.command import gaitcast

NEW_WALK = walks.imu(walks.stride_s(1.8), seed=99)


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    folder = walks.write_cohort(tmp_path_factory.mktemp("cohort"))
    result = gaitcast("biometrics", "train", folder, "-o", folder / "model.npz", "--sex")
    assert (result.returncode, result.stderr) == (0, "")
    return folder, result.stdout


@pytest.fixture
def folder(trained, tmp_path, monkeypatch):
    """The current folder: a copy of the cohort and its model, with a new person's walk."""
    monkeypatch.chdir(shutil.copytree(trained[0], tmp_path / "copy"))
    walks.write(tmp_path / "copy" / "new.csv", NEW_WALK)
    return tmp_path / "copy"


@pytest.fixture
def run(monkeypatch, capsys):
    """The command in this process and with small forests, which is many times quicker."""
    monkeypatch.setattr(fitting, "_TREES", 3)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["gaitcast", *line.split()])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return command


@pytest.fixture
def refusal(run):
    def line_of(line):
        status, out, error = run(f"biometrics {line}")
        assert (status, out, error.count("\n")) == (2, "", 1)
        return error

    return line_of


def test_training_reports_which_traits_beat_guessing(trained):
    assert "pelvis: 10 people, 10 recordings" in trained[1]
    assert re.search(r"^stature (narrowly )?beats guessing: .* against 11.5 cm", trained[1], re.MULTILINE)
    assert "sex does not beat guessing" in trained[1] and "age group" not in trained[1]


def test_estimating_needs_no_scikit_learn_and_reports_sex_only_on_request(folder):
    result = gaitcast("biometrics", "estimate", "new.csv", "--model", "model.npz", PYTHONPROFILEIMPORTTIME="1")
    assert float(re.search(r"--height (\S+)", result.stdout)[1]) == pytest.approx(1.8, abs=0.03)
    assert "sex" not in result.stdout
    assert "scipy" in result.stderr and "sklearn" not in result.stderr


def test_a_model_that_does_not_beat_guessing_says_so_and_offers_no_height(folder, run):
    rows = [f"p{index},{1.6 + 0.2 * (index % 2):.1f},{20 + 4 * index}" for index in range(10)]
    (folder / "people.csv").write_text("\n".join(["person,height_m,age", *rows]))
    assert run("biometrics train . -o model.npz --age")[0] == 0
    status, out, _ = run("biometrics estimate new.csv --model model.npz --age")
    assert status == 0 and "--height" not in out
    assert re.search(r"stature: .* m\n  the model does not beat guessing.*\n  do not rely", out)
    assert re.search("age group: (40 to 49|50 or over)", out)


def test_evaluating_repeats_writes_nothing_and_names_what_it_leaves_out(folder, run):
    walks.write(folder / "p3" / "more.csv", NEW_WALK, gyroscope=False)
    (folder / "guest").mkdir()
    before = sorted(folder.rglob("*"))
    status, out, error = run("biometrics evaluate .")
    assert status == 0 and "11 recordings" in out and "29 features" in out
    assert "guest: is not listed in people.csv" in error and "more.csv: has no gyroscope" in error
    assert run("biometrics evaluate .")[1] == out and sorted(folder.rglob("*")) == before


def test_the_sensor_is_found_by_site_or_by_name(folder, run):
    expected = run("biometrics estimate new.csv --model model.npz")[1]
    walks.write(folder / "two.csv", NEW_WALK, ("head", "Puck"), header="# site.puck: pelvis\n")
    assert run("biometrics estimate two.csv --model model.npz")[1] == expected
    walks.write(folder / "two.csv", NEW_WALK, ("head", "Puck"))
    assert run("biometrics estimate two.csv --model model.npz --sensor PUCK")[1] == expected.replace("pelvis", "puck")


@pytest.mark.parametrize(
    "walk, options, flags, cause",
    [
        (NEW_WALK, {"gyroscope": False}, "", "new.csv: pelvis has no gyroscope"),
        (NEW_WALK, {"names": ["head"]}, "", "new.csv: has no IMU called 'pelvis'; --sensor chooses among head"),
        (NEW_WALK, {"names": ["head"]}, "--sensor head", "at head, and the model learned from pelvis"),
        (NEW_WALK, {"header": "# site.a: tail\n"}, "", "new.csv: line 1: 'tail' is not a site"),
        (NEW_WALK, {}, "--age", "model.npz: was trained without --age"),
        (walks.imu(1.1, seconds=4), {}, "", "new.csv: pelvis shows 0 steps"),
        (walks.imu(1.1, seconds=0.01), {}, "", "new.csv: pelvis shows 0 steps"),
        (walks.imu(1.1, rate_hz=10), {}, "", "new.csv: pelvis has 10 samples a second"),
    ],
)
def test_unusable_walks_are_refused(folder, refusal, walk, options, flags, cause):
    walks.write(folder / "new.csv", walk, **options)
    assert cause in refusal(f"estimate new.csv --model model.npz {flags}")


def test_a_recording_that_unpacks_past_the_limit(folder, refusal):
    (folder / "big.csv.gz").write_bytes(gzip.compress(bytes(1 << 20)) * ((MAX_RECORDING_BYTES >> 20) + 1))
    assert "big.csv.gz: is over 64 MB" in refusal("estimate big.csv.gz --model model.npz")


@pytest.mark.parametrize(
    "pattern, new, cause",
    [
        ("1.59", "159", "line 3: a height of 159 is not"),
        ("1.59", "1,59", "line 3: has more cells than the header"),
        ("1.59,24,m", "1,59", "line 3: height_m is 1: write"),
        ("1.59", "", "line 3: height_m is '', not a number"),
        (",24,", ",1999,", "line 3: an age of 1999"),
        (",24,m", ",24,\x1b[2J", r"line 3: sex is '\x1b[2J'"),
        ("p1,", "P0,", "line 3: 'P0' is already on line 2"),
        ("p1,", ",", "line 3: person is empty"),
        ("p1,", "../copy/p1,", "line 3: the folder '../copy/p1' is not beside the table"),
        (",sex", ",gender", "lacks the columns sex"),
        (",m\n", ",\n", "gives sex for 5 people"),
        (",m\n", ",f\n", "everyone has the same sex"),
        ("p9,", "x,1.7\n" * 1000, "line 1002: there are more than 1000 people"),
    ],
    ids=lambda text: repr(text[:12]),
)
def test_a_bad_table_leaves_the_old_model(folder, refusal, pattern, new, cause):
    table, model = folder / "people.csv", (folder / "model.npz").read_bytes()
    table.write_text(table.read_text().replace(pattern, new))
    assert re.search(f"people.csv: .*{re.escape(cause)}", refusal("train . -o model.npz --age --sex"))
    assert (folder / "model.npz").read_bytes() == model


def test_folders_that_cannot_be_learned_from(folder, refusal):
    assert "must end in .npz" in refusal("train . -o people.csv")
    assert "nowhere: cannot be read as a folder" in refusal("evaluate nowhere")
    shutil.copy("p0/walk.csv", "p1/copy.csv")
    assert "copy.csv: holds the same walk as p0" in refusal("evaluate .")
    walks.write(folder / "p0" / "walk.csv", NEW_WALK, ("head", "pelvis"))
    assert "has several IMUs; --sensor chooses among head, pelvis" in refusal("evaluate .")
    (folder / "p0" / "walk.csv").unlink()
    assert "line 2: the folder 'p0' holds no .csv" in refusal("evaluate .")


def test_a_spreadsheets_table_and_what_was_not_asked_for(tmp_path):
    rows = [f"Zoë {index};1,7{index};{29 + index};{('Female', 'M')[index % 2]}" for index in range(8)]
    (path := tmp_path / "people.csv").write_text("\r\n".join(["Person;Height_m;Age;Sex", *rows, "a;2;NA;"]), "utf-16")
    labels = [person.labels for person in read_people(path, [STATURE, AGE, SEX])]
    assert labels[:3] == [{STATURE: 2}, {STATURE: 1.7, AGE: 0, SEX: 0}, {STATURE: 1.71, AGE: 1, SEX: 1}]
    assert read_people(path, [STATURE])[1].labels == {STATURE: 1.7}


@settings(max_examples=60)
@given(st.integers(0, 170), st.integers(0, 9), st.text(',;"\n\0-.e9nf ', max_size=6))
def test_a_damaged_table_is_refused_or_within_range(trained, start, length, junk):
    text = (trained[0] / "people.csv").read_text()
    (path := trained[0] / "damaged.txt").write_text(text[:start] + junk + text[start + length :])
    try:
        people = read_people(path, [STATURE, AGE, SEX])
    except InputError as error:
        assert str(error).startswith(str(path))
    else:
        assert len(people) >= 8 and all(0.5 <= person.labels[STATURE] <= 2.6 for person in people)


@pytest.mark.parametrize(
    "name, change, cause",
    [
        ("kind", lambda _: "hmm", "`gaitcast biometrics train`"),
        ("format_version", lambda _: 2, "format 2"),
        ("sensor", lambda _: np.array([{}], object), "is not a model"),
        ("sensor", lambda _: 3, "names no sensor"),
        ("features", lambda _: 30, "neither 29 nor 56"),
        ("height_m.children", lambda old: old.clip(max=0), "has a loop"),
        ("height_m.children", lambda old: old * 2, "a node that does not exist"),
        ("height_m.roots", lambda old: old[:0], "has 0 trees"),
        ("height_m.roots", lambda old: old / 1, "wrong shape or type"),
        ("height_m.feature", lambda old: old + 56, "a feature that does not exist"),
        ("height_m.threshold", lambda old: old[1:], "wrong shape or type"),
        ("height_m.threshold", lambda old: old * np.nan, "not finite"),
        ("height_m.value", lambda old: old * 100, "values outside 0.5 to 2.6"),
        ("height_m.p_value", lambda _: -1.0, "impossible p_value"),
        ("height_m.error", lambda _: "small", "impossible error"),
        ("height_m.error", lambda _: None, "lacks height_m.error"),
    ],
)
def test_a_damaged_model(folder, refusal, name, change, cause):
    with np.load("model.npz") as saved:
        arrays = dict(saved) | {name: change(saved[name])}
    np.savez("model.npz", **{key: value for key, value in arrays.items() if value is not None})
    assert re.search(f"model.npz: .*{cause}", refusal("estimate new.csv --model model.npz"))


def test_a_motionsense_trial_imports_and_has_steps(data, folder, run):
    shutil.copy(data / "biometrics" / "wlk_15" / "sub_1.csv.gz", "trial.csv.gz")
    assert run("import pocket=trial.csv.gz --rate 50 -o new.csv")[0] == 0
    out = run("biometrics estimate new.csv --model model.npz --sensor pocket")[1]
    assert 35 <= int(re.match(r"pocket: (\d+) steps", out)[1]) <= 50  # 27 s of walking
