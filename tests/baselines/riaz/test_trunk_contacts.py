import math

import numpy as np
import pytest

from gaitcast.baselines.riaz import spectrogram
from gaitcast.baselines.riaz.trunk_contacts import Contact, TrunkContacts
from support import stepping
from support.stepping import SITES


def test_reassignment_finds_a_tone_s_frequency_and_a_click_s_time():
    times_s = np.arange(25) / 25
    _, frequency_hz, intensity, _ = spectrogram.reassigned_spectrogram(np.cos(math.tau * 4.3 * times_s))
    assert frequency_hz[intensity > 0.5] == pytest.approx(4.3, abs=0.03)
    shift_s, *_ = spectrogram.reassigned_spectrogram(np.eye(25)[16])
    assert shift_s[0, 100:] == pytest.approx(4 / 25, abs=0.005)


def test_contacts_are_correct_where_they_are_reliable():
    contacts, truth, late, now = TrunkContacts(None), stepping.take().footfalls.contacts, {}, {}
    for step, observation in enumerate(stepping.observations(stepping.samples(SITES["trunk"]))):
        contacts.update(observation)
        late[step - 27], now[step] = contacts.at((step - 27) / 30), contacts.predicted(step / 30)
    for labels, share in ((late, 0.97), (now, 0.55)):
        known = [step for step in range(120, 300) if Contact.UNRELIABLE not in labels[step]]
        assert len(known) > share * 180
        assert np.mean([truth[2 * step, labels[step].index(Contact.CONTACT)] for step in known]) > 0.98
        assert all(Contact.NONE in labels[step] for step in known)
        assert labels[480] == (Contact.CONTACT, Contact.CONTACT)
    assert contacts.at(30.0) == contacts.predicted(30.0) == (Contact.UNRELIABLE, Contact.UNRELIABLE)
