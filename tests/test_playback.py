from gaitcast import Sample
from gaitcast.playback import drive


def test_a_frame_sees_every_sample_up_to_its_time_and_none_later():
    samples, fed = [Sample("head", time_s) for time_s in (-1.0, 0.0, 0.5, 1.0, 1.001, 9.0)], []
    assert list(drive(samples, (0.0, 1.0, 2.0, 3.0), fed.append, lambda _: len(fed))) == [2, 4, 5, 5]
