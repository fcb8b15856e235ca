from itertools import pairwise

from gaitcast import Sample
from gaitcast.baselines.ahmed import foot
from support import stepping
from support.stepping import SITES


def test_each_leg_goes_through_the_four_states_in_order():
    gait = foot.FootGait(None)
    for observation in stepping.observations(stepping.samples(SITES["foot"])):
        gait.estimate(observation, 0.0)
    assert gait.states is None
    assert gait.at_rest == (True, True)
    gait = foot.FootGait(None)
    for observation in stepping.observations(stepping.samples(SITES["foot"]), 8):
        gait.estimate(observation, 0.0)
    states = [event.state(0) for event in gait.events]
    assert len(states) == 8
    assert all(after == (before + 1) % 4 for before, after in pairwise(states))
    assert gait.states[1] == (gait.states[0] + 2) % 4


def test_a_jump_s_landing_on_both_feet_is_not_a_step():
    def force(time_s):
        return (0.0, 25.0 if time_s % 1.5 > 0.9 else 9.81, 0.0)

    stream = [Sample(site, k / 100, acceleration=force(k / 100)) for k in range(600) for site in SITES["foot"]]
    assert stepping.contacts("foot", stream) == []
