using System;

namespace Gaitcast.Core
{
    /// <summary>
    /// A rig measured at rest: how far each bone is from the T-pose, and where its soles are. A port of the backend's
    /// body/retarget/rest.py for a rig without a mesh, since a game can seldom read its meshes.
    /// </summary>
    public sealed class Rest
    {
        static readonly double UprightCos = Math.Cos(25 * Scalar.Degree); // this near to an axis, a lean is posture
        static readonly double BentSin = Math.Sin(30 * Scalar.Degree); // an elbow bent this much shows its hinge
        static readonly double SplayedSin = Math.Sin(12 * Scalar.Degree); // such legs were swung out with their feet

        // In leg lengths.
        const double MinToesAhead = 0.1; // nearer to the ankle, the toes do not show which way the foot points
        const double MaxFootLength = 0.7;
        const double SoleTolerance = 0.01; // by which a joint may lie under the sole
        const double MinJointHeight = 0.02;
        const double MaxAnkleHeight = 0.45;

        /// <summary>For each joint: turns its bone from rest to the T-pose. The trunk keeps its own posture.</summary>
        public readonly Quat[] ToTPose = new Quat[Body.JointCount];

        public readonly Foot[] Feet = new Foot[2];

        readonly Rig rig;
        readonly Quat upright;

        public Rest(Rig rig)
        {
            this.rig = rig;
            upright = Upright(rig);
            for (int joint = 0; joint < Body.JointCount; joint++) ToTPose[joint] = upright;
            for (int side = 0; side < 2; side++)
            {
                StraightenArm(side);
                int thigh = Body.Thigh(side), shin = Body.Shin(side), foot = Body.Foot(side);
                ToTPose[thigh] = Aim(upright, rig.Span(thigh, shin), Vec.Down);
                ToTPose[shin] = Aim(ToTPose[thigh], rig.Span(shin, foot), Vec.Down);
                ToTPose[foot] = ToTPose[Body.Toes(side)] = FootToTPose(side);
                Feet[side] = MeasureFoot(side);
            }
        }

        static Quat Upright(Rig rig)
        {
            Vec up = (rig.At(Body.Head) - rig.Middle(Body.Foot(0), Body.Foot(1))).Unit;
            foreach (Vec axis in new[] { Vec.Left, Vec.Up, Vec.Forward })
                if (Math.Abs(Vec.Dot(up, axis)) > UprightCos) up = axis * Math.Sign(Vec.Dot(up, axis));
            return Quat.FromUpAndForward(up, Vec.Cross(rig.Span(Body.Thigh(1), Body.Thigh(0)), up)).Inverse;
        }

        static Quat Aim(Quat rotation, Vec span, Vec target) => Quat.Between(rotation * span, target) * rotation;

        void StraightenArm(int side)
        {
            int upper = Body.UpperArm(side), lower = Body.Forearm(side), hand = Body.Hand(side);
            Vec outward = Vec.Left * (1 - 2 * side), forearm = rig.Span(lower, hand);
            Quat rotation = Aim(upright, rig.Span(upper, lower), outward);
            Vec bent = rotation * forearm.Unit;
            // Roll the arm until the elbow bends forward.
            if (Scalar.Hypot(bent.Y, bent.Z) > BentSin) rotation = Quat.About(Vec.Left, Math.Atan2(bent.Y, bent.Z)) * rotation;
            ToTPose[upper] = rotation;
            ToTPose[lower] = ToTPose[hand] = Aim(rotation, forearm, outward);
        }

        /// <summary>A foot at rest is flat whatever the leg does, but may be turned out.</summary>
        Quat FootToTPose(int side)
        {
            Vec leg = upright * rig.Span(Body.Thigh(side), Body.Foot(side)).Unit;
            Quat rotation = upright;
            if (Math.Abs(leg.X) > SplayedSin) rotation = Quat.Between(new Vec(leg.X, leg.Y, 0), Vec.Down) * upright;
            if (!rig.Has(Body.Toes(side))) return rotation;
            Vec toes = rotation * rig.Span(Body.Foot(side), Body.Toes(side));
            return toes.Z > MinToesAhead * rig.LegLength ? Quat.FromYaw(-Math.Atan2(toes.X, toes.Z)) * rotation : rotation;
        }

        /// <summary>From the rig's origin if that could be the sole, else from a person's proportions.</summary>
        double AnkleHeight(int ankle, double lowestJoint)
        {
            double level = (upright * rig.At(ankle)).Y, leg = rig.LegLength;
            if (level >= -lowestJoint - SoleTolerance * leg && level <= MaxAnkleHeight * leg) return level;
            return Math.Max(Body.UnitAnkleHeight / Body.UnitLeg * leg, MinJointHeight * leg - lowestJoint);
        }

        double SoleFront(int ankle)
        {
            double front = 0;
            foreach (Vec span in rig.SpansBelow(ankle))
            {
                Vec end = ToTPose[ankle] * span;
                if (Math.Abs(end.X) < end.Z && end.Z < MaxFootLength * rig.LegLength) front = Math.Max(front, end.Z);
            }
            return front > 0 ? front : Body.UnitBallZ / Body.UnitLeg * rig.LegLength;
        }

        Foot MeasureFoot(int side)
        {
            int ankle = Body.Foot(side);
            bool hasToes = rig.Has(Body.Toes(side));
            Vec toes = hasToes ? ToTPose[ankle] * rig.Span(ankle, Body.Toes(side)) : Vec.Zero;
            double height = AnkleHeight(ankle, Math.Min(toes.Y, 0));
            bool rolls = hasToes && toes.Z >= 0;
            Vec ball = rolls ? new Vec(toes.X, Math.Max(toes.Y, -height), toes.Z) : new Vec(0, -height, SoleFront(ankle));
            return new Foot
            {
                Heel = new Vec(0, -height, Body.UnitHeelZ / Body.UnitBallZ * ball.Z),
                Ball = ball,
                ToeLength = rolls ? Body.UnitToeLength / Body.UnitBallZ * ball.Z : 0,
            };
        }
    }
}
