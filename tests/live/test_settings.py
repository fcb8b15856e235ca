"""The settings file, profiles and commands, as text."""

import dataclasses
import inspect
import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gaitcast import InputError, Tracker
from gaitcast.cli.serve import serve
from gaitcast.formats.profile import parse_profile, read_profile, write_profile
from gaitcast.live import osc, wire
from gaitcast.live.profiles import SAVE_EVERY_S, ProfileStore, profile_path
from gaitcast.live.settings import Settings
from gaitcast.live.settings_file import parse_settings, read_settings
from gaitcast.live.web import websocket
from gaitcast.live.web.access import access_for
from support.live_inputs import InputHarness
from support.server import osc_message, wait_until

TOML = """
lan = true
osc-in = 9500
vrm = 'avatars/Zoë.vrm'
allow = "192.168.1.0/24"
vrchat_trackers = ["hip", "knees"]
height = 2
[sites]
"slime-a1.1" = "left_foot"
"""
PROFILE = '{"format": "gaitcast-profile", "version": 1, "config": {"site.a": "chest", "learned.height_m": "1.8"}}'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_settings_file_is_read_as_any_editor_saves_it(tmp_path, encoding):
    (tmp_path / "s.toml").write_text(TOML, encoding, newline="\r\n")
    assert Settings(**read_settings(tmp_path / "s.toml")) == Settings(
        lan=True,
        osc_in=9500,
        vrm=tmp_path / "avatars" / "Zoë.vrm",
        allow=("192.168.1.0/24",),
        vrchat_trackers=("hip", "knees"),
        height=2.0,
        sites={"slime-a1.1": "left_foot"},
    )


def test_every_flag_is_a_setting_and_all_but_record_can_be_in_the_file():
    names = {field.name for field in dataclasses.fields(Settings)}
    assert set(inspect.signature(serve).parameters) - {"context", "config"} == names - {"sites"}
    for name in names - {"record"}:
        with pytest.raises(InputError, match=f"^{name} must be"):
            parse_settings(f"{name} = 1979-05-27", Path())


@pytest.mark.parametrize(
    "text, cause",
    [
        ("vrchat_walks = true", "did you mean vrchat_walk"),
        ('lan = "false"', "true or false"),
        ("port = 70000", "0 to 65535"),
        ("rate = nan", "a number"),
        (r'vrm = "C:\Users\me.vrm"', "line 1.*single quotes"),
        (r'vrm = "C:\temp\new.vrm"', "single quotes"),
        ("osc-in = 1\nosc_in = 2", "twice"),
        ("a = " + "[" * 900, "brackets"),
        ("a." * 5000 + "a = 1", "a line of over"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_setting_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_settings(text, Path())


@given(st.booleans(), st.integers(0, 170), st.integers(0, 8), st.text("\"'[]{}=.,\\\n 1e-a\0", max_size=5))
def test_a_damaged_file_is_read_or_refused_in_one_line(is_toml, start, length, patch):
    text = TOML if is_toml else PROFILE
    text = text[:start] + patch + text[start + length :]
    try:
        assert isinstance(parse_settings(text, Path()) if is_toml else parse_profile(text), dict)
    except InputError as error:
        assert str(error).isprintable()


@pytest.mark.parametrize("values, cause", [({"allow": ("phone",)}, "IPv4 address"), ({"token": "abc"}, "16 to 128")])
def test_bad_access_settings_are_refused(values, cause):
    with pytest.raises(InputError, match=cause):
        access_for(Settings(**values), None)


@pytest.mark.parametrize("name", ["", "../up", "a/b", "NUL", "a" * 41])
def test_a_profiles_name_cannot_leave_its_folder(name):
    with pytest.raises(InputError):
        profile_path(Path(), name)


def test_a_profile_is_saved_as_it_improves_and_at_the_end(tmp_path):
    path, lines = tmp_path / "new" / "a.json", {}
    store = ProfileStore(path, pytest.fail)
    store.load(pytest.fail)
    lines["learned.height_m"] = "1.7"
    store.save_if_due(lines.copy, SAVE_EVERY_S)
    wait_until(path.exists)
    lines["site.ä"] = "chest"
    store.close(lines.copy)
    assert read_profile(path) == lines and list(path.parent.iterdir()) == [path]


@pytest.mark.parametrize(
    "text, kept_as", [(PROFILE[:40], "a.damaged"), (PROFILE.replace('"version": 1', '"version": 3'), "a.json")]
)
def test_a_damaged_or_newer_profile_is_warned_of_and_never_lost(tmp_path, text, kept_as):
    (tmp_path / "a.json").write_text(text)
    warnings = []
    store = ProfileStore(tmp_path / "a.json", warnings.append)
    store.load(pytest.fail)
    store.close(lambda: {"site.b": "chest"})
    assert len(warnings) == 1 and "a.json" in warnings[0]
    assert (tmp_path / kept_as).read_text() == text


def test_dimensions_outlast_a_restart_and_only_those_set_by_hand_need_version_2(tmp_path):
    def restarted(lines):
        write_profile(path := tmp_path / "a.json", lines)
        ProfileStore(path, pytest.fail).load((tracker := Tracker()).configure)
        return tracker.learned(), json.loads(path.read_text())["version"]

    found = {
        "learned.height_m": "1.800",
        "learned.proportion.shin": "1.070",
        "learned.offset_m.chest": "0.000 0.000 -0.200",
    }
    given = {"length_m.thigh": "0.45", "offset_m.pelvis": "0 0 0.2"}
    assert restarted(found) == (found, 1) and restarted(found | given) == (found | given, 2)


def test_a_locked_profile_is_not_taken_for_damaged(tmp_path, monkeypatch):
    def locked(path, *_, **__):
        raise PermissionError(13, "Permission denied", str(path))

    (path := tmp_path / "a.json").write_text(PROFILE)
    store = ProfileStore(path, (warnings := []).append)
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", locked)
        store.load(pytest.fail)
    store.close(lambda: {"site.b": "chest"})
    assert len(warnings) == 1 and "without a profile" in warnings[0]
    assert path.read_text() == PROFILE and list(tmp_path.iterdir()) == [path]


def test_one_bad_line_does_not_spoil_a_profile(tmp_path):
    write_profile(tmp_path / "a.json", {"site.a": "two\nlines", "site.b": "chest"})
    harness = InputHarness()
    ProfileStore(tmp_path / "a.json", harness.notifier.warn).load(harness.pipeline.configure)
    assert harness.config == {"site.b": "chest"} and harness.has_message("'site.a' is ignored")


def test_a_command_is_the_same_in_json_in_osc_and_typed():
    expected = wire.Command("vmc", on=True, to="127.0.0.1:5")
    assert websocket.decode(json.dumps({"type": "command", "name": "vmc", "on": True, "to": "127.0.0.1:5"})) == expected
    for tag, on in (("s", "on"), ("i", 1), ("f", 1.0), ("T", True)):
        assert osc.decode(osc_message(wire.OSC_COMMAND, f"s{tag}s", "vmc", on, "127.0.0.1:5")) == expected
    assert wire.parse_command_words(["VMC", "On", "127.0.0.1:5"]) == expected


@pytest.mark.parametrize("words", [[], ["dance"], ["record", "../file"], ["calibrate", "a", "b"], ["assign", 1.0, "a"]])
def test_a_bad_command_is_refused(words):
    with pytest.raises(InputError):
        wire.parse_command_words(words)
