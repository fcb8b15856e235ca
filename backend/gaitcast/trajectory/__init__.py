"""The offline solver of Ahmed and Roumeliotis, "A Visual-Inertial Approach to Human Gait Estimation".

`inputs` reads a walk, `initialisation` estimates its paths, `solve` refines them in one factor graph (section IV),
and `synthesis` puts a body on them (section V). `run` does all of it and writes the files.

Departures from the paper:
- It needs a head camera and three IMUs. We take one foot or two, tracked head poses for the camera, or a camera alone.
- Its detector thresholds the accelerometer's magnitude. Ours also uses the gyroscope, and adapts to the pace.
- IMU samples are preintegrated between states, with more noise at shocks and gaps. A foot has several states a stance.
- A resting foot's velocity is that of rolling on its sole, not exactly zero. Standing still measures gyroscope bias.
- The head is a little ahead of the feet's middle, and at the wearer's height above them. Over a single foot, it is
  positioned in mid-stance.
- Two added factors keep the feet side by side and within a stride, which the head factor alone does not.
- Visual and gait factors have robust losses, and Levenberg-Marquardt replaces Gauss-Newton.
- It does not say how to initialise. See `feet`, `head` and `vision.epipolar`; none needs the wearer to be at rest.
- The legs are refined by inverse kinematics, which it proposes as future work. See `synthesis` for the rest.
"""
