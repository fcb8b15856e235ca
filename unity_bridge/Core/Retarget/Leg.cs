using System;

namespace Gaitcast.Core
{
    /// <summary>In the T-pose, from the ankle.</summary>
    public struct Foot
    {
        public Vec Heel; // on the sole
        public Vec Ball; // what the foot rolls over: the toes' joint, or without one the front of the sole
        public double ToeLength; // 0 for a rigid foot

        public double BallHeight => Ball.Y - Heel.Y;

        /// <summary>How far the lowest of heel and ball is below the ankle.</summary>
        public double Depth(Quat rotation) => Math.Max(-(rotation * Heel).Y, BallHeight - (rotation * Ball).Y);
    }

    /// <summary>One leg's dimensions: a rig's in its own units, or the source's in metres.</summary>
    sealed class Leg
    {
        public readonly int ThighJoint, ShinJoint, FootJoint, ToesJoint;
        public Vec Hip; // in the T-pose, from midway between the hip joints
        public double Thigh, Shin;
        public Foot Foot;

        public Leg(int side)
        {
            ThighJoint = Body.Thigh(side);
            ShinJoint = Body.Shin(side);
            FootJoint = Body.Foot(side);
            ToesJoint = Body.Toes(side);
        }

        public double Length => Thigh + Shin;
        public double HipHeight => Length - Foot.Heel.Y;

        public Vec HipAt(Vec pelvis, Quat[] worldRotations) => pelvis + worldRotations[Body.Hips] * Hip;
        public Vec Reach(Quat[] worldRotations) =>
            worldRotations[ThighJoint] * Vec.Down * Thigh + worldRotations[ShinJoint] * Vec.Down * Shin;
        public Vec AnkleAt(Vec pelvis, Quat[] worldRotations) => HipAt(pelvis, worldRotations) + Reach(worldRotations);
    }
}
