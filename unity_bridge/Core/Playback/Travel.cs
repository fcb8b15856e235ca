using System;

namespace Gaitcast.Core
{
    /// <summary>Root motion: a point under the hips, and a heading without the pelvis's swing.</summary>
    public sealed class Travel
    {
        const double HeadingHalfLifeS = 0.15;
        const double MotionHalfLifeS = 0.2;

        bool started;
        int epoch;
        double timeS;

        public Vec PositionM { get; private set; }
        public double HeadingRad { get; private set; }

        /// <summary>The last update's move, in the heading from before it. Zero across a break in the motion.</summary>
        public Vec StepM { get; private set; }

        public double StepRad { get; private set; }

        /// <summary>Smoothed, in the heading's axes.</summary>
        public Vec VelocityMS { get; private set; }

        /// <summary>Smoothed; positive to the left.</summary>
        public double TurnRadS { get; private set; }

        /// <summary>The last frame's, by which a posture's clips are chosen.</summary>
        public Vec PostureKey { get; private set; }

        public void Update(Frame frame)
        {
            double yawRad = frame.Rotations[Body.Hips].YawRad, stepS = frame.TimeS - timeS;
            if (!started || frame.Epoch != epoch) Start(frame, yawRad);
            else Advance(frame.HipsM.Level, yawRad, Math.Max(stepS, 0));
            timeS = frame.TimeS;
            PostureKey = ClipMixer.PostureKey(frame);
        }

        /// <summary>Makes the next update a break in the motion.</summary>
        public void Reset() => started = false;

        void Start(Frame frame, double yawRad)
        {
            started = true;
            epoch = frame.Epoch;
            PositionM = frame.HipsM.Level;
            HeadingRad = yawRad;
            StepM = VelocityMS = Vec.Zero;
            StepRad = TurnRadS = 0;
        }

        void Advance(Vec positionM, double yawRad, double stepS)
        {
            StepM = Quat.FromYaw(-HeadingRad) * (positionM - PositionM);
            StepRad = Scalar.Wrap(yawRad - HeadingRad, 2 * Math.PI) * Scalar.Approach(stepS, HeadingHalfLifeS);
            PositionM = positionM;
            HeadingRad += StepRad;
            if (stepS < 1e-6) return;
            double share = Scalar.Approach(stepS, MotionHalfLifeS);
            VelocityMS = Vec.Lerp(VelocityMS, StepM * (1 / stepS), share);
            TurnRadS = Scalar.Lerp(TurnRadS, StepRad / stepS, share);
        }
    }
}
