import io

from rich.console import Console

from gaitcast import Tracker
from gaitcast.core.sensors.status import SensorStatus
from gaitcast.live.terminal import table
from gaitcast.live.wire import Status


def test_the_table_shows_sensors_state_and_tick_with_names_as_text():
    sensors = {"[/bold] :smile:": SensorStatus(None, 99.6, 0.01, 0.5)}
    status = Status(Tracker().step(0.0), sensors, 10, {"over_limit": 3}, 2, 0.512, 1.9, 0)
    console = Console(file=io.StringIO(), width=120)
    console.print(table(status))
    shown = console.file.getvalue()
    for part in ("[/bold] :smile:", "unknown", "100 Hz", "50%", "standing", "tick 0.51 ms", "3 over limit"):
        assert part in shown
