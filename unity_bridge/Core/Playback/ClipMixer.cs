using System;

namespace Gaitcast.Core
{
    /// <summary>A clip's state, length and root motion.</summary>
    public struct ClipTraits
    {
        public GaitState State;
        public double DurationS;
        public Vec VelocityMS; // in the heading's axes
        public double TurnRadS;
        public double LeftContactAt; // of a walk or run, as a share of its length
        public Vec PostureKey; // of a posture: see ClipMixer.PostureKey
    }

    /// <summary>Computes each clip's blend weight and progress from the live gait.</summary>
    public sealed class ClipMixer
    {
        const double FinishSteps = 1.4; // a finish is the closing step and the settling after it
        // Shares of a jump.
        const double TakeOff = 0.3;
        const double Landing = 0.7;
        const double TurnWeightM = 0.7; // weighs turning against velocity
        const double MinDirectedSpeedMS = 0.15;

        /// <summary>They add up to 1, or to less as far as the state has no clip.</summary>
        public readonly double[] Weights;

        /// <summary>In clip lengths. For a loop it counts on past 1, so that time does not jump.</summary>
        public readonly double[] Progress;

        readonly ClipTraits[] clips;
        readonly double[] targetWeights;
        GaitState state;

        public ClipMixer(ClipTraits[] clips)
        {
            this.clips = clips;
            Weights = new double[clips.Length];
            Progress = new double[clips.Length];
            targetWeights = new double[clips.Length];
        }

        public static bool Loops(GaitState state) => state == GaitState.Standing || state.IsPosture() || IsCyclic(state);

        /// <summary>
        /// What tells a posture's clips apart, whatever the size and heading. X and Z are those of the world's up in the
        /// hips' axes. Y is how far the legs point down: 1 when standing, and 0 when they are level.
        /// </summary>
        public static Vec PostureKey(Frame frame)
        {
            Quat hips = frame.Rotations[Body.Hips];
            double down = 0;
            for (int side = 0; side < 2; side++)
            {
                Quat thigh = hips * frame.Rotations[Body.Thigh(side)], shin = thigh * frame.Rotations[Body.Shin(side)];
                down += ((thigh * Vec.Up).Y + (shin * Vec.Up).Y) / 4;
            }
            return new Vec((hips * new Vec(1, 0, 0)).Y, down, (hips * Vec.Forward).Y);
        }

        public void Update(Gait gait, Travel travel, double stepS, double fadeHalfLifeS)
        {
            GaitState played = StateToPlay(gait.State);
            // Hardly moving, as on a treadmill, is taken for forward.
            Vec direction = travel.VelocityMS.Length > MinDirectedSpeedMS ? travel.VelocityMS.Unit : Vec.Forward;
            Vec target = played.IsPosture() ? travel.PostureKey : BlendPoint(direction * gait.SpeedMS, travel.TurnRadS);
            double sum = SetTargetWeights(played, target);
            double share = Scalar.Approach(stepS, fadeHalfLifeS);
            for (int i = 0; i < clips.Length; i++)
            {
                Weights[i] = Scalar.Lerp(Weights[i], sum > 0 ? targetWeights[i] / sum : 0, share);
                if (Weights[i] < 1e-4 && targetWeights[i] == 0) Weights[i] = 0; // so that Unity skips the clip
                Progress[i] = NextProgress(clips[i], Progress[i], gait, stepS);
            }
            state = gait.State;
        }

        static bool IsCyclic(GaitState state) => state == GaitState.Walk || state == GaitState.Run;
        static bool IsStart(GaitState state) => state == GaitState.StartWalkLeft || state == GaitState.StartWalkRight;
        static Vec BlendPoint(Vec velocityMS, double turnRadS) => velocityMS.Level + Vec.Up * (turnRadS * TurnWeightM);
        static Vec BlendPoint(ClipTraits clip) => clip.State.IsPosture() ? clip.PostureKey : BlendPoint(clip.VelocityMS, clip.TurnRadS);

        /// <summary>Two clips are enough: a walk stands in for starts and runs, and standing for the rest.</summary>
        GaitState StateToPlay(GaitState live)
        {
            foreach (ClipTraits clip in clips)
                if (clip.State == live) return live;
            return IsStart(live) || IsCyclic(live) ? GaitState.Walk : GaitState.Standing;
        }

        /// <summary>Gradient band interpolation among the clips of one state, so neighbours blend linearly.</summary>
        double SetTargetWeights(GaitState played, Vec target)
        {
            double sum = 0;
            for (int i = 0; i < clips.Length; i++)
            {
                Vec own = BlendPoint(clips[i]);
                targetWeights[i] = clips[i].State == played ? 1 : 0;
                foreach (ClipTraits other in clips)
                {
                    Vec band = BlendPoint(other) - own;
                    if (other.State == played && band.Length > 1e-6)
                        targetWeights[i] = Scalar.Clamp(
                            1 - Vec.Dot(target - own, band) / Vec.Dot(band, band), 0, targetWeights[i]);
                }
                sum += targetWeights[i];
            }
            return sum;
        }

        double NextProgress(ClipTraits clip, double progress, Gait gait, double stepS)
        {
            double free = progress + stepS / Math.Max(clip.DurationS, 1e-3);
            if (clip.State == GaitState.Standing || clip.State.IsPosture()) return free;
            if (IsCyclic(clip.State))
            {
                double locked = progress + Scalar.Wrap(gait.Cycle + clip.LeftContactAt - progress, 1);
                return locked < 0 ? locked + 1 : locked;
            }
            if (clip.State != gait.State) return Math.Min(free, 1);
            bool entered = gait.State != state;
            if (clip.State == GaitState.Airborne) return entered ? TakeOff : Math.Min(free, Landing);
            bool left = clip.State == GaitState.StartWalkLeft || clip.State == GaitState.FinishWalkLeft;
            double steps = 2 * Scalar.Fraction(gait.Cycle - (left ? 0.5 : 0)); // since this foot's step began
            bool inStep = steps < 1;
            // The cycle stops with the last step, so a finish only joins it.
            if (!IsStart(clip.State)) return !entered ? Math.Min(free, 1) : inStep ? steps / FinishSteps : 0;
            return inStep ? steps : entered ? 0 : Math.Min(free, 1);
        }
    }
}
