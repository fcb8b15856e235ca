"""Steps on real IMUs against their references, held to the figures of docs/results.md."""

import pytest

from gaitcast.evaluation.cases import recorded_cases
from gaitcast.evaluation.scores import GaitScore, score_cases
from gaitcast.formats.recording.references import referenced_recordings

MARGIN_MS = 3


# Where F1 is 1.00, not one step may be missed or added.
@pytest.mark.parametrize(
    ("site", "steps", "min_f1", "min_side_pct", "timing_ms", "delay_ms"),
    [("head", 274, 1.0, 100, 19, 23), ("feet", 59, 1.0, 100, 18, 28), ("pelvis", 127, 0.81, 98, 37, 43)],
)
def test_steps_are_found_on_time_and_given_to_the_correct_foot(
    data, site, steps, min_f1, min_side_pct, timing_ms, delay_ms
):
    score = GaitScore()
    score_cases(recorded_cases(referenced_recordings(data / "gait" / site)), score)
    figures = score.figures()
    assert (figures["steps"], figures["complete_strides_pct"]) == (steps, 100)
    assert figures["f1"] >= min_f1
    assert figures["side_pct"] >= min_side_pct
    assert figures["timing_ms"] < timing_ms + MARGIN_MS
    assert figures["delay_ms"] < delay_ms + MARGIN_MS
