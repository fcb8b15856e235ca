import errno
import io
import threading
from pathlib import Path

import pytest

from gaitcast import InputError, Sample
from gaitcast.formats.recording.reader import Recording
from gaitcast.live.recorder import Recorder
from support.command import PATIENCE_S
from support.server import wait_until


def head(time_s, sensor="head"):
    return Sample(sensor, time_s, (0.0, 1.6, 0.0))


@pytest.mark.parametrize("name", ["a.csv", "a.csv.gz"])
def test_the_file_is_readable_without_being_closed(tmp_path, name):
    recorder = Recorder(path := tmp_path / name, pytest.fail)
    for count in (1, 2):
        size = path.stat().st_size
        recorder.sample(head(count / 10))
        recorder.flush()
        wait_until(lambda size=size: path.stat().st_size > size)
        assert Recording(path).sample_count == count
    recorder.close()


def test_an_existing_file_is_left_alone(tmp_path):
    (tmp_path / "a.csv").write_text("precious")
    with pytest.raises(InputError, match="already exists"):
        Recorder(tmp_path / "a.csv", pytest.fail)
    assert (tmp_path / "a.csv").read_text() == "precious"


def test_a_forbidden_folder_is_refused_with_its_cause(tmp_path, monkeypatch):
    def forbidden(*_, **__):
        raise PermissionError(errno.EACCES, "Permission denied")

    with monkeypatch.context() as patch, pytest.raises(InputError, match="cannot be written: Permission denied"):
        patch.setattr(Path, "mkdir", forbidden)
        patch.setattr(Path, "stat", forbidden)
        Recorder(tmp_path / "a.csv", pytest.fail)


def recorder_on(disk, path, warnings, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", lambda path, *_, **__: disk(path, "xb"))
        return Recorder(path, warnings.append)


def test_a_disk_that_hangs_stops_the_recording_without_blocking(tmp_path, monkeypatch):
    class Hanging(io.FileIO):
        def write(self, data):
            if not recovered.wait(PATIENCE_S):
                warnings.append("it was waited for")
                recovered.set()
            return super().write(data)

    recovered, warnings, count = threading.Event(), [], 0
    recorder = recorder_on(Hanging, tmp_path / "a.csv", warnings, monkeypatch)
    while not recorder.failed:
        recorder.sample(head((count := count + 1) / 10))
        recorder.flush()
    recorder.close()
    recovered.set()
    wait_until(lambda: recorder.path.read_text().count("head") == count - 1)
    assert {warning.rpartition(": ")[2] for warning in warnings} == {"the disk does not keep up"}


@pytest.mark.parametrize("failing", ["write", "close"])
def test_a_full_disk_is_a_warning_whenever_it_shows(tmp_path, monkeypatch, failing):
    def fail(file, *data):
        getattr(io.FileIO, failing)(file, *data)
        raise OSError(errno.ENOSPC, "No space left")

    warnings = []
    recorder = recorder_on(type("Full", (io.FileIO,), {failing: fail}), tmp_path / "a.csv", warnings, monkeypatch)
    recorder.sample(head(0.0))
    recorder.close()
    assert recorder.failed and len(warnings) == 1 and "No space left" in warnings[0]


def test_long_silences_stale_samples_and_many_sensors_leave_it_readable(tmp_path):
    warnings = []
    recorder = Recorder(tmp_path / "a.csv", warnings.append)
    for time_s in (5.0, 6.0, 2.0, 7200.0, 7201.0, 7202.0, 7203.0):
        recorder.sample(head(time_s))
    for k in range(64):
        recorder.sample(head(7203.0, f"s{k}"))
    recorder.close()
    recording = Recording(tmp_path / "a.csv")
    assert [s.time_s for s in recording.samples() if s.sensor == "head"] == [0, 1, 11, 12, 13, 14]
    assert len(recording.sensors) == 64 and "not recorded" in warnings[0]
