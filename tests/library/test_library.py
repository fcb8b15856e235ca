import csv
import gzip
import io
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gaitcast.body.skeleton import FEET, JOINTS
from gaitcast.formats.bvh.reader import forward_kinematics, read_bvh, read_motion
from gaitcast.formats.bvh.writer import write_bvh
from gaitcast.formats.mocap.takes import read_index, read_skeletal
from gaitcast.formats.recording.reader import Recording
from gaitcast.formats.recording.writer import write_recording
from gaitcast.maths import quat_array as qa
from support import wearer
from support.acclaim import write_acclaim
from support.command import GAITCAST, gaitcast
from support.markers import write_c3d

sqlalchemy = pytest.importorskip("sqlalchemy", reason="needs the library extra")
from gaitcast.library.database import Library  # noqa: E402

TAIL = """HIERARCHY\nROOT base\n{\nOFFSET 0 0 0\nCHANNELS 6 Xposition Yposition Zposition Yrotation Xrotation Zrotation
JOINT =tip\n{\nOFFSET 0 0 5\nCHANNELS 3 Xrotation Yrotation Zrotation\nEnd Site\n{\nOFFSET 0 0 2\n}\n}\n}
MOTION\nFrames: 3\nFrame Time: 0.04\n0 1 2 10 20 30 40 50 60\n1 2 3 15 89 35 45 55 65\n2 3 4 20 95 40 50 60 70\n"""


def found(run, *query):
    return list(csv.DictReader(io.StringIO(run("library", "find", "--csv", *query).out)))


def frames_of(row):
    first, last = map(int, row["frames"].split("-"))
    return first, last


def sql(location, text):
    with Library(location) as library, library.writing() as connection:
        result = connection.execute(sqlalchemy.text(text))
        return [tuple(row) for row in result] if result.returns_rows else None


def positions(bvh):
    return forward_kinematics(bvh.parents, bvh.resolved_local_translations(), bvh.local_rotations)[0]


def write_shifted(path, number, frames=120):
    motion = wearer.true_motion().at(np.arange(100.0, 100 + frames))
    write_bvh(path, replace(motion, hips_m=motion.hips_m + np.array([number, 0, 0])))
    return path


def test_a_take_comes_back_as_it_went_in(run, walk, tmp_path):
    run("library", "add", walk, "--actor", "Zoë", "--source", "home", "--licence", "CC0")
    run("library", "get", "--out-dir", tmp_path / "out")
    run("library", "get", "--out-dir", tmp_path / "out", "--format", "original")
    converted, original = read_index(tmp_path / "out")
    assert read_motion(converted.path).positions_m() == pytest.approx(read_motion(walk).positions_m(), abs=1e-4)
    assert original.path.read_bytes() == walk.read_bytes()
    assert (converted.subject, converted.source, converted.licence, converted.height_m) == ("Zoë", "home", "CC0", 1.72)


def test_steps_activities_and_the_centre_of_mass_are_computed(run, walk, tmp_path):
    run("library", "add", walk)
    activities = found(run, "--keyword", "activity")
    assert [row["keyword"] for row in activities] == ["activity/stand", "activity/locomotion/walk", "activity/stand"]
    assert all(row["computed"] for row in activities)
    landings_s = [time_s for time_s, side in wearer.true_steps() if side == "left"]
    cycles_s = [frames_of(row)[0] / 60 for row in found(run, "--keyword", "left_cycle")]
    assert cycles_s == pytest.approx(landings_s[:-1], abs=0.04)
    run("library", "get", "--out-dir", tmp_path / "out", "--format", "csv", "--keyword", "walk")
    table = np.genfromtxt(read_index(tmp_path / "out")[0].path, delimiter=",", names=True, deletechars="")
    first, last = frames_of(activities[1])
    assert table["leftFoot.z"] == pytest.approx(read_motion(walk).positions_m()[first : last + 1, FEET[0], 2], abs=1e-4)
    assert np.abs(table["com_x"] - table["hips.x"]).max() < 0.08 and 0.55 < table["left_contact"].mean() < 0.7
    assert table["speed_m_s"].mean() == pytest.approx(float(activities[1]["speed_m_s"]), abs=0.01)


def test_keywords_find_their_descendants_and_get_writes_those_frames(run, walk, tmp_path):
    run("library", "add", walk)
    run("library", "tag", 1, "Sport/ball/throw", "--frames", "300-419")
    run("library", "tag", 1, "ball/catch", "sport/ball/catch", "--frames", "0-9")
    run("library", "tag", 1, "sporty")
    matches = found(run, "--keyword", "SPORT")
    assert [(row["keyword"], row["frames"], row["computed"]) for row in matches] == [
        ("sport/ball/catch", "0-9", ""),
        ("sport/ball/throw", "300-419", ""),
    ]
    assert found(run, "--keyword", "sport", "--min-speed", 0.5) == matches[1:]
    assert found(run, "--keyword", "sport", "--max-speed", 0.5) == matches[:1]
    assert "sport\n  ball\n    catch (1)\n    throw (1)\nsporty (1)" in run("library", "keywords").out

    run("library", "get", "--keyword", "throw", "--out-dir", tmp_path, "--joint", "LeftFoot")
    part = read_bvh(tmp_path / "1_walk_300-419.bvh")
    assert part.names == ["hips", "leftUpperLeg", "leftLowerLeg", "leftFoot", "leftFoot_end"]
    assert positions(part)[:, 3] / 100 == pytest.approx(read_motion(walk).positions_m()[300:420, FEET[0]], abs=1e-4)

    run("library", "tag", 1, "/fish/catch")
    assert "ambiguous" in run("library", "tag", 1, "catch", status=2).err
    run("library", "tag", 1, "ball/catch", "--remove")
    assert [row["keyword"] for row in found(run, "--keyword", "catch")] == ["fish/catch"]


def test_every_term_of_a_query_narrows_it(run, tmp_path):
    for number, (actor, source, licence) in enumerate(
        [("Zoë", "a", "CC0"), ("Zoë", "b", "MIT"), ("x'; --", "b", "CC0")]
    ):
        path = write_shifted(tmp_path / f"Étude{number}_%.bvh", number)
        run("library", "add", path, "--actor", actor, "--source", source, "--licence", licence)
    (tmp_path / "tail.bvh").write_text(TAIL)
    run("library", "add", tmp_path / "tail.bvh", "--species", "Lizard", "--actor", "=cmd()")
    for query, takes in [
        (("--actor", "ZOË"), "12"),
        (("--actor", "x'; --", "--actor", "nobody"), "3"),
        (("--source", "b", "--licence", "cc0"), "3"),
        (("--species", "lizard"), "4"),
        (("--species", "human", "--only", "étude1"), "2"),
        (("--only", "%"), "123"),
        (("--min-speed", 0.5, "--take", 2, "--take", 4), "2"),
        (("--min-speed", 3), ""),
    ]:
        assert "".join(row["take"] for row in found(run, *query)) == takes, query
    assert "has no keyword 'wlak'" in run("library", "find", "--keyword", "wlak").err
    assert found(run, "--take", 4)[0]["actor"] == "'=cmd()"


def test_any_skeleton_is_kept(run, tmp_path):
    (odd := tmp_path / "odd.bvh").write_text(TAIL.replace("base", "ba\0se"))
    (tail := tmp_path / "tail.bvh").write_text(TAIL)
    assert "kept on its own skeleton" in run("library", "add", tail, odd).out
    run("library", "get", "--out-dir", tmp_path / "out")
    before, after = read_bvh(tail), read_bvh(tmp_path / "out/1_tail.bvh")
    assert (after.names, after.rate_hz) == (before.names, 25)
    assert positions(after) == pytest.approx(positions(before), abs=1e-4)
    run("library", "get", "--out-dir", tmp_path / "out", "--format", "csv", "--joint", "=tip", "--take", 1)
    assert (tmp_path / "out/1_tail.joints.csv").read_text().startswith("time,'=tip.x,'=tip.y")


def test_streams_of_one_take_are_cut_at_the_same_moments(run, tmp_path):
    motion = wearer.true_motion().at(np.arange(300.0))
    (folder := tmp_path / "in" / "07").mkdir(parents=True)
    write_acclaim(folder / "07.asf", folder / "07_01.amc", motion)
    write_c3d(folder / "07_01.c3d", ["A:LANK", "A:RANK"], motion.at(np.arange(0, 299, 0.5)).positions_m()[:, FEET], 120)
    samples = [sample for sample in wearer.samples(["head"], ["pelvis"], until_s=5) if sample.time_s >= 0.5]
    write_recording(tmp_path / "imus.csv", samples, {"height_m": "1.72"})
    assert "joins take 1" in run("library", "add", tmp_path / "in", "--rate", 60).out
    run("library", "add", tmp_path / "imus.csv", "--take", 1, "--offset", 0.5)
    assert [(row["actor"], row["species"]) for row in found(run)] == [("07", "human")]

    run("library", "tag", 1, "middle", "--frames", "120-179")
    run("library", "get", "--keyword", "middle", "--out-dir", tmp_path / "out")
    body, markers, imu_recording = (entry.path for entry in read_index(tmp_path / "out"))
    ankles_m = motion.positions_m()[120:180, FEET[0]]
    assert read_motion(body).positions_m()[:, FEET[0]] == pytest.approx(ankles_m, abs=0.02)
    assert np.loadtxt(markers, delimiter=",", skiprows=1)[::2, 1:4] == pytest.approx(ankles_m, abs=1e-4)
    expected, recording = (
        [sample for sample in samples if 2 - 1e-6 < sample.time_s < 3 - 1e-6],
        Recording(imu_recording),
    )
    for field in ("position", "acceleration"):
        ours, theirs = ([v for s in given if (v := getattr(s, field))] for given in (recording.samples(), expected))
        assert np.array(ours) == pytest.approx(np.array(theirs), abs=1e-5)
    assert recording.sensor_config().height_m == 1.72

    run("library", "get", "--out-dir", tmp_path / "ankle", "--joint", "lank")
    assert [entry.path.read_text()[:34] for entry in read_index(tmp_path / "ankle")] == [
        "time,A:LANK.x,A:LANK.y,A:LANK.z\n0."
    ]
    run("library", "get", "--out-dir", tmp_path / "originals", "--format", "original")
    run("library", "add", tmp_path / "originals", "--library", other := tmp_path / "other.sqlite")
    moved = "SELECT take_id, format, offset_s, converted, rate_hz FROM streams JOIN takes ON takes.id = take_id"
    assert sorted(sql(other, moved)) == [(1, "amc", 0, 1, 60), (1, "c3d", 0, 0, 60), (1, "recording", 0.5, 0, 60)]
    assert "2 added, 0 already there, 0 skipped" in run("library", "add", tmp_path / "out", "--library", other).out
    assert sorted(sql(other, moved))[3:] == [
        (2, "bvh", 0, 1, pytest.approx(60)),
        (2, "recording", 0, 0, pytest.approx(60)),
    ]


def test_a_duplicate_corrects_its_take_only_when_asked_and_keeps_its_tags(run, walk):
    run("library", "add", walk, "--licence", "MIT")
    run("library", "tag", 1, "mine")
    assert "its licence stays 'MIT' without --update" in run("library", "add", walk, "--licence", "CC0").out
    run("library", "add", walk, "--actor", "ann", "--update")
    assert [(row["actor"], row["licence"]) for row in found(run, "--keyword", "mine")] == [("ann", "MIT")]


def test_an_index_holds_for_parts_of_its_folder_and_a_bad_one_costs_only_its_own(run, tmp_path):
    first, second = (write_shifted(tmp_path / "in" / name, n) for n, name in enumerate(("a/vic/1.bvh", "a/vic/2.bvh")))
    write_shifted(tmp_path / "in/bob/monday/3.bvh", 3)
    run("library", "add", first)
    (tmp_path / "in/a/index.csv").write_text("file,subject,split\nvic/1.bvh,v,valid\nvic/2.bvh,v,test\n")
    write_shifted(tmp_path / "in/c/4.bvh", 4).with_name("index.csv").write_text("chapter,page\n")
    run("library", "add", second.parent)
    assert "index.csv" in run("library", "add", tmp_path / "in", status=2).err
    assert [(row["actor"], row["split"]) for row in found(run)] == [("", "valid"), ("v", "test"), ("bob", "train")]


def test_bad_files_are_named_and_duplicates_skipped(run, walk):
    walk.with_name("again.bvh.gz").write_bytes(gzip.compress(walk.read_bytes()))
    walk.with_name("broken.bvh").write_bytes(walk.read_bytes()[:9000])
    walk.with_name("empty.c3d").touch()
    walk.with_name("lonely.amc").write_text("1\nroot 0 0 0 0 0 0\n")
    walk.with_name("notes.txt").touch()
    walk.with_name("walk.events.csv").write_text("time,emitted,event,side\n")
    result = run("library", "add", walk.parent, walk.with_name("absent.bvh"), status=2)
    names = [line.split(": ")[1].rpartition("/")[2] for line in result.err.splitlines()]
    assert names == ["broken.bvh", "empty.c3d", "lonely.amc", "absent.bvh"]
    assert "1 added, 1 already there, 4 skipped" in result.out and len(found(run)) == 1


def test_a_kill_within_a_transaction_leaves_whole_takes_and_the_same_command_finishes(run, location, tmp_path):
    for number in range(3):
        write_shifted(tmp_path / "in" / f"{number}.bvh", number, 600)
    # The process dies after the second take's rows are written, and before they are committed.
    script = (
        "import os, signal; from gaitcast.cli.main import main; from gaitcast.library import importer\n"
        "store = importer.store_stream\n"
        "importer.store_stream = lambda *a: n if (n := store(*a)) == 1 else os.kill(os.getpid(), signal.SIGKILL)\n"
        "main()"
    )
    assert subprocess.run([GAITCAST[0], "-c", script, "library", "add", tmp_path / "in"]).returncode == -9
    assert [row["name"] for row in found(run)] == ["0"]
    assert sql(location, "SELECT count(DISTINCT series_id), sum(frames) FROM blocks") == [(3, 1800)]
    assert "2 added, 1 already there" in run("library", "add", tmp_path / "in").out


def test_two_people_add_the_same_files_at_once(run, location, tmp_path):
    for number in range(6):
        write_shifted(tmp_path / "in" / f"{number}.bvh", number)
    processes = [subprocess.Popen([*GAITCAST, "library", "add", tmp_path / "in"]) for _ in range(2)]
    assert [process.wait(300) for process in processes] == [0, 0]
    assert sorted(row["name"] for row in found(run)) == list("012345")


def test_plain_sql_finds_ranges_and_decodes_blocks(run, location, walk):
    run("library", "add", walk, "--actor", "ann")
    assert sql(
        location,
        """SELECT actors.name, count(*) FROM annotations JOIN keywords ON keywords.id = keyword_id
        JOIN takes ON takes.id = take_id JOIN actors ON actors.id = actor_id
        WHERE path LIKE 'activity/%' AND computed GROUP BY actors.name""",
    ) == [("ann", 3)]
    blocks = sql(
        location, "SELECT data FROM blocks JOIN series ON id = series_id WHERE kind = 'humanoid' ORDER BY first_frame"
    )
    values = np.frombuffer(b"".join(data for (data,) in blocks), "<f4").reshape(-1, len(JOINTS), 7)
    assert 1 < len(blocks) < 10 and np.abs(qa.dot(values[..., 3:], read_motion(walk).local_rotations)).min() > 0.99999


def test_removing_a_take_removes_all_of_it_and_nothing_else(run, location, tmp_path):
    run("library", "add", *(write_shifted(tmp_path / f"{number}.bvh", number) for number in range(2)))
    counts = "SELECT " + ", ".join(
        f"(SELECT count(*) FROM {t})" for t in ("originals", "joints", "blocks", "annotations")
    )
    (both,) = sql(location, counts)
    run("library", "remove", 2, 3, status=2)
    assert sql(location, counts) == [both]
    run("library", "remove", 2)
    assert sql(location, counts) == [tuple(count // 2 for count in both)]
    assert "take 3" in run("library", "add", tmp_path / "1.bvh").out


def test_mistakes_get_one_line_and_change_nothing(run, location, walk, tmp_path):
    assert "library" in run("library", "find", status=2).err
    run("library", "add", walk)
    (tmp_path / "index.csv").write_text(mine := "file,subject,split\nin/walk.bvh,me,train\n")
    for arguments, message in [
        (("tag", 9, "a"), "no take 9"),
        (("tag", 10**30, "a"), "no take"),
        (("tag", 1, "a", "--frames", "5-99999"), "within 0-1019"),
        (("tag", 1, "a", "--frames", "five"), "such as 120-360"),
        (("tag", 1, "a", "b//c"), "is not a keyword"),
        (("tag", 1, "a", "--remove"), "has no range"),
        (("find", "--min-speed", "nan"), "speeds are"),
        (("add", walk, "--offset", 1), "needs --take"),
        (("get", "--out-dir", tmp_path / "out", "--joint", "tail"), "no match has a joint 'tail'; they have hips"),
        (("get", "--out-dir", tmp_path / "out", "--actor", "a"), "nothing matches"),
        (("get", "--out-dir", tmp_path), "is not overwritten"),
    ]:
        error = run("library", *arguments, status=2).err
        assert message in error and error.count("\n") == 1
    assert (tmp_path / "index.csv").read_text() == mine and not (tmp_path / "out").exists()
    assert not sql(location, "SELECT id FROM keywords WHERE name = 'a'")


def test_names_from_a_shared_library_stay_inside_the_folder(run, location, walk, tmp_path):
    run("library", "add", walk)
    sql(location, "UPDATE takes SET name = '/../../up'")
    sql(location, "UPDATE originals SET file_name = '../../up.bvh'")
    for file_format in ("bvh", "original"):
        run("library", "get", "--out-dir", tmp_path / "a/b/out", "--format", file_format)
    written = list(tmp_path.rglob("*up.bvh"))
    assert len(written) == 2 and all(path.is_relative_to(tmp_path / "a/b/out") for path in written)


def test_a_later_format_and_a_foreign_database_are_left_alone(run, location, walk):
    run("library", "add", walk)
    sql(location, "UPDATE gaitcast_library SET format_version = 2")
    assert "format 2; this release reads 1" in run("library", "add", walk, status=2).err
    url = location.replace("postgresql", "postgresql+psycopg") if "://" in location else f"sqlite:///{location}"
    with sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool).begin() as connection:
        connection.exec_driver_sql("DROP TABLE gaitcast_library")
    assert "holds other tables" in run("library", "add", walk, status=2).err


def test_a_location_that_is_not_a_database_is_refused(run, location, walk):
    before = walk.read_bytes()
    invalid = [walk]
    if "://" in location:
        invalid = [
            location + "_absent",
            location + "?port=x",
            location.replace("team:", "team:my@"),
            location.replace("//", "/"),
        ]
    for wrong in invalid:
        assert run("library", "add", walk, "--library", wrong, status=2).err.count("\n") == 1
    assert walk.read_bytes() == before


def test_the_benchmark_runs_and_needs_an_empty_database(run, location, walk):
    from gaitcast.evaluation.bench.library import measure_library

    assert "39600 joint records" in "".join(map(str, measure_library(location, 1000)))
    run("library", "add", walk)
    assert "needs an empty database" in run("bench", "library", location, status=2).err
    assert len(found(run)) == 1


def test_a_library_of_format_1_opens_whole(tmp_path):
    stored = Path(__file__).with_name("format_1.sqlite.gz").read_bytes()
    (location := tmp_path / "old.sqlite").write_bytes(gzip.decompress(stored))
    for options in (("--keyword", "sport"), ("--format", "original")):
        assert gaitcast("library", "get", "--library", location, "--out-dir", tmp_path, *options).returncode == 0
    body, markers, imu_recording, *originals = read_index(tmp_path)
    assert (body.subject, body.source, body.licence, len(originals)) == ("demo", "simulated", "CC0", 3)
    ankles_m = read_motion(originals[0].path).positions_m()[2:6, FEET[0]]
    assert read_motion(body.path).positions_m()[:, FEET[0]] == pytest.approx(ankles_m, abs=1e-4)
    assert np.loadtxt(markers.path, delimiter=",", skiprows=1)[:, 1:] == pytest.approx(ankles_m, abs=1e-4)
    assert Recording(imu_recording.path).sensor_config().height_m == 1.72


def test_without_the_extra_the_command_says_what_to_install(walk):
    script = "import sys; sys.modules['sqlalchemy'] = None; from gaitcast.cli.main import main; main()"
    result = subprocess.run([GAITCAST[0], "-c", script, "library", "add", walk], capture_output=True, text=True)
    assert result.returncode == 2 and '".[library]"' in result.stderr


def test_real_files_of_every_format(run, data, tmp_path):
    run("library", "add", data / "mocap_formats", data / "exports/mvnx", data / "gait/feet")
    species = {row["name"]: row["species"] for row in found(run)}
    assert (species.pop("dog_back"), species.pop("02_01")) == ("quadruped", "unknown")
    assert len(species) == 11 and set(species.values()) == {"human"}
    for word, name in (("dog", "dog_back.bvh.gz"), ("05_13", "05_13.amc"), ("daz", "daz_05_20.bvh.gz")):
        run("library", "get", "--out-dir", tmp_path / word, "--only", word, "--own-skeleton")
        before, after = read_skeletal(data / "mocap_formats" / name), read_bvh(read_index(tmp_path / word)[0].path)
        picks = [after.names.index(joint) for joint in before.names]
        assert np.abs(positions(after)[:, picks] - positions(before)).max() < 1e-4 * np.ptp(positions(before))
