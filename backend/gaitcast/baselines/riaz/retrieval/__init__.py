"""A pose from accelerometers on the wrists and the lower back: Riaz's doctoral thesis, section 3.4.

`knowledge_base` holds the examples, `graph` finds those that fit the last half second, and `energy` makes one pose of
them.

An adapted baseline. Departures from the thesis:
- It runs at the observations' 30 Hz, not 25, so the window is 15 frames and not 13.
- The contacts of the base are found by `body.footfalls`; those of the thesis were mostly annotated by people.
- The trunk's contacts are final only after most of a second. The graph is pruned by those predicted from the cadence
  for the present, so the pose has no such delay.
- A contact that most of the best paths contradict, or that would leave no node, counts as unreliable. The trunk often
  mistakes one foot for the other, and pruning by it would then discard the correct paths.
- The thesis gives no formulas or weights for the graph's paths or the energy; ours are in `graph` and `energy`.
- A sensor on the hand is assumed to be on the forearm, with a straight wrist.
- It has no heading, translation or contacts. The heading follows a sensor on the trunk or head that has an orientation,
  and without one stays as it is; `root_motion` derives the rest. Orientations have no other part in the pose.
"""

from gaitcast.baselines.riaz.retrieval.estimator import RetrievalPose

__all__ = ["RetrievalPose"]
