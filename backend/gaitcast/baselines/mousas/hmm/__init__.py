"""Mousas, "Full-Body Locomotion Reconstruction of Virtual Characters Using a Single Inertial Measurement Unit", 2017.

Examples are cut into phases and registered (`training.baselines.mousas.hmm`). Phases are the upper level of a
hierarchical HMM and frames the lower; each frame is a joint Gaussian of body and IMUs. The forward algorithm finds
the phase, and the body is the conditional mean in its five likeliest segments, interpolated.

An adapted baseline. Departures from the paper:
- The paper records one person with a real IMU. Our examples are several people's motion capture and its mirror image,
  on the average skeleton. IMUs are simulated on them at the sites in use, so one model serves any one or two.
- Body features are rotations in the heading frame rather than joint angles, and include height, turning and contacts.
- Sensor features take gravity out of the acceleration, and add its direction and the velocity gained in the last half
  second. Large values are compressed.
- Table 1's phases are found in order within each step, and may be empty. In running, flight stands for double support.
  Standing and walking backwards are further activities.
- Segments keep their own timing. Registration ties their frames to the reference's, and tied frames share a covariance.
  EM refines the ties in training; its last M step is done for the IMUs in use.
- Frames stay, advance or skip by 1/3 each, as in the paper. Phases do not: leaving at 1/3 a frame forgets the stride
  while the foot is at rest. A segment continues into the next of its take, and rarely switches or exits.
- The phase's likelihood (equation 8) is the sum over its segments in the forward pass, with no model of its own.
- Likelihoods are diagonal and tempered, and without an IMU on a foot they favour walking. The regression has a ridge.
  The conditional covariances (equations 7 and 12) do not enter the pose, and are not computed.
- Where a foot's signals match no example, the pose falls back towards one regression over all of them.
- Velocity-based blending runs all the time, not only between segments; the heading follows the measured
  orientation; and the animator's foot lock is the inverse kinematics.
"""

from gaitcast.baselines.mousas.hmm.estimator import HmmPose

__all__ = ["HmmPose"]
