import io

from gaitcast.core.frame import Event
from gaitcast.formats.events import EventWriter


def test_events_are_rows_in_the_order_reported():
    file = io.StringIO()
    writer = EventWriter(file)
    writer.write([Event("standing", "none", -1e-9, 0.0, 0)])
    writer.write([])
    writer.write([Event("initial_contact", "left", 1.23456, 1.15, 1)])
    assert file.getvalue().splitlines() == [
        "time,emitted,event,side",
        "0.0000,0.0000,standing,none",
        "1.2346,1.1500,initial_contact,left",
    ]
