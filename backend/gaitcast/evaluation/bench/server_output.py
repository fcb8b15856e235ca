"""A server's output, its comparison with the truth, and the limits that it must keep under faults."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from gaitcast.body.motion import PARENT_OR_ROOT, Motion
from gaitcast.core.frame import Frame
from gaitcast.evaluation.measures import Step, joint_distances_m
from gaitcast.live import osc
from gaitcast.live.input_pipeline import InputPipeline
from gaitcast.maths import quat_array as qa
from gaitcast.playback import Playback, drive
from gaitcast.simulation.faults import Arrival, Fault, Kind
from gaitcast.tracker import Tracker

MIN_F1 = 0.95
MAX_MOVE_M = 0.15  # in a frame at 60 Hz
MAX_STRETCH_M = 1e-3
RECOVERY_S = 2.0  # allowed after a fault's end
WATCHED_S = 1.0  # the error is averaged over this long after that
MAX_EXCESS_M = 0.02  # over the error without the fault
_LAG_STEP_S = 0.01
_RECENTRE_S = 0.3  # within which the body may go to its new place at once


@dataclass(frozen=True)
class ServerOutput:
    """The frames and steps that a server sent."""

    times_s: np.ndarray  # on the wearer's clock
    motion: Motion
    steps: list[Step]

    def moves_m(self, faults: Sequence[Fault] = ()) -> np.ndarray:
        """For each frame but the first, the furthest that a joint has moved. Zero at a recentre."""
        moves_m = np.linalg.norm(np.diff(self.motion.positions_m(), axis=0), axis=-1).max(1)
        moves_m /= np.round(np.diff(self.times_s) * self.motion.rate_hz)  # a busy machine skips ticks
        for fault in faults:
            if fault.kind is Kind.RECENTRED:
                moves_m[abs(self.times_s[1:] - fault.start_s - _RECENTRE_S / 2) < _RECENTRE_S / 2 + 1e-6] = 0
        return moves_m

    def stretch_m(self) -> float:
        """The most that a bone's length has differed from the skeleton's."""
        positions_m = self.motion.positions_m()
        lengths_m = np.linalg.norm(positions_m - positions_m[:, PARENT_OR_ROOT], axis=-1)
        return float(abs(lengths_m - np.linalg.norm(self.motion.offsets_m, axis=-1)).max())

    def errors_m(
        self, truth: Motion, faults: Sequence[Fault] = (), from_hips: bool = False, max_lag_s: float = 0.0
    ) -> np.ndarray:
        """For each frame, the joints' mean distance from the truth of that moment, or of one a little before."""
        found_m, true_m = self.motion.positions_m(), truth.positions_m()
        recentres = [fault for fault in faults if fault.kind is Kind.RECENTRED]
        spaces = np.searchsorted([fault.start_s for fault in recentres], self.times_s, "right") - 1
        for index, fault in enumerate(recentres):
            back = qa.from_yaw(np.array(-fault.turn_rad))
            found_m[spaces == index] = qa.rotate(back, found_m[spaces == index] - fault.shift_m)
        errors_m = np.full(len(found_m), np.inf)
        for lag_s in np.arange(0, max_lag_s + _LAG_STEP_S / 2, _LAG_STEP_S):
            whole, share = np.divmod(np.maximum(self.times_s - lag_s, 0) * truth.rate_hz, 1)
            before_m, after_m = true_m[whole.astype(int)], true_m[whole.astype(int) + 1]
            lagged_m = before_m + (after_m - before_m) * share[:, None, None]
            errors_m = np.minimum(errors_m, joint_distances_m(lagged_m, found_m, from_hips).mean(1))
        return errors_m

    def excess_m(self, errors_m: np.ndarray, normal_m: np.ndarray, fault: Fault) -> float:
        """How much worse than normal the body still is when it has had its time to recover."""
        since_s = self.times_s - fault.end_s - RECOVERY_S
        return float((errors_m - normal_m)[(since_s >= 0) & (since_s < WATCHED_S)].mean())


def simulate(
    arrivals: Iterable[Arrival], config: Mapping[str, str], seconds: float, rate_hz: float = 60.0
) -> ServerOutput:
    """The server's intake and tracker on a simulated clock: as fast as they go, and the same on every run."""
    tracker = Tracker()
    pipeline = InputPipeline(tracker, lambda _: None, None)
    for key, value in config.items():
        pipeline.configure(key, value)

    def receive(arrival: Arrival) -> None:
        for datagram in osc.encode_sample(arrival.sample):
            pipeline.receive(partial(osc.decode, datagram), arrival.time_s)

    def step(time_s: float) -> Frame:
        frame = pipeline.step(time_s)
        pipeline.record_and_check(time_s)
        return frame

    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    playback = Playback.collect(drive(arrivals, times_s.tolist(), receive, step), tracker, rate_hz)
    return ServerOutput(times_s, playback.motion, [(event.time_s, event.side) for event in playback.initial_contacts])
