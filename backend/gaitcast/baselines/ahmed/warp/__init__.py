"""The motion synthesiser of Ahmed and Roumeliotis, "A Visual-Inertial Approach to Human Gait Estimation", section V.

Nominal joint-angle profiles are warped linearly between the gait events of `baselines.ahmed.foot`. The root's
position and yaw are the closed-form fit of that posture to the head and feet.

An adapted baseline. Departures from the paper:
- The paper works offline. Here the next event is predicted from the last steps, and errors are eased out.
- The detector's signal is the accelerometer's magnitude only where there is nothing else. A foot's angular speed, or a
  tracked foot's speed, shows its rests better.
- Its trajectories come from a batch solver with a head camera. We take a tracked head and tracked feet where there
  are such. A foot with an IMU is integrated between its rests, on a level floor, and drawn slowly towards the body in
  place of the constraint that the head is between the feet. Without a tracked head the fit is to the feet alone.
- The feet's orientations count towards the yaw, which the three points leave undetermined while the feet pass each
  other.
- The profiles are means of motion capture for all 22 joints, not 27 angles from a clinical database. They vary linearly
  with the length of the stride, play in reverse for walking backwards, and blend into standing.
- Equation 27 is used with the opposite sign, as equation 25 requires.
- The animator then locks planted feet, and anchors the body to a tracked sensor if there is one.
"""

from gaitcast.baselines.ahmed.warp.estimator import WarpPose

__all__ = ["WarpPose"]
