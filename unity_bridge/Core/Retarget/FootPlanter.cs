using System;

namespace Gaitcast.Core
{
    /// <summary>
    /// Keeps the feet of a rig with other proportions on the floor and still, wherever the source's are. It is
    /// stateless. A port of the backend's body/retarget/planting.py.
    /// </summary>
    sealed class FootPlanter
    {
        // A sole's height, in leg lengths, over which the leg blends back to the source's angles.
        const double ReleaseHeightLow = 0.03;
        const double ReleaseHeightHigh = 0.2;
        const double FootUprightBlend = 0.3; // planting fades in within this of zero Uprightness
        const double ToesUprightBlend = 0.5;
        const double HeelToBallSin = 0.08; // within this pitch of flat, the pivot moves from heel to ball
        const double MaxPelvisRollRad = 8 * Scalar.Degree;
        const double MaxFullTiltFootSize = 1.2; // a foot up to this many times the source's, to scale, tilts as much
        const double MaxTiltReduction = 0.5;
        const double MinLiftShare = 0.5; // of the source's clearance, to scale: the smallest foot must clear the floor
        const double PelvisFollowShare = 0.5; // of the feet's offset from their goals; all would make the pelvis surge
        // The straighter leg's extension, over which that share falls from 1.
        const double CrouchExtensionLow = 0.6;
        const double CrouchExtensionHigh = 0.9;
        const double MaxPelvisDrop = 0.1; // leg lengths, to let a foot reach its goal
        const double MinSteepnessSquared = 0.5; // keeps the pelvis's correction bounded for a nearly horizontal leg

        public readonly Leg[] Source = { new Leg(0), new Leg(1) }, Legs = { new Leg(0), new Leg(1) };

        readonly Quat[] worldRotations;
        readonly Vec[] goals = new Vec[2];
        readonly double[] weights = new double[2];

        /// <param name="worldRotations">The rotations that <see cref="Plant"/> adjusts.</param>
        public FootPlanter(Quat[] worldRotations)
        {
            this.worldRotations = worldRotations;
        }

        public double Scale => (Legs[0].HipHeight + Legs[1].HipHeight) / (Source[0].HipHeight + Source[1].HipHeight);

        /// <summary>Both pelvis points are midway between the hip joints.</summary>
        public Vec Plant(Vec sourcePelvisM)
        {
            Vec pelvis = sourcePelvisM * Scale, goalOffset = Vec.Zero;
            double maxExtension = 0;
            for (int side = 0; side < 2; side++)
            {
                Vec sourceAnkleM = Source[side].AnkleAt(sourcePelvisM, worldRotations);
                SetAnkleGoal(side, sourceAnkleM);
                goalOffset += (goals[side] - Legs[side].AnkleAt(pelvis, worldRotations)) * weights[side];
                maxExtension = Math.Max(maxExtension, (sourceAnkleM - sourcePelvisM).Length / Source[side].Length);
            }
            double standing = Scalar.Ease(maxExtension, CrouchExtensionLow, CrouchExtensionHigh);
            double follow = Scalar.Lerp(1, PelvisFollowShare, standing);
            pelvis += goalOffset * (follow / Math.Max(weights[0] + weights[1], 1));
            for (int side = 0; side < 2; side++)
            {
                Leg leg = Legs[side];
                Vec goal = Vec.Lerp(leg.AnkleAt(pelvis, worldRotations), goals[side], weights[side]);
                goals[side] = new Vec(goal.X, Math.Max(goal.Y, leg.Foot.Depth(worldRotations[leg.FootJoint])), goal.Z);
            }
            pelvis = AdjustPelvis(pelvis);
            for (int side = 0; side < 2; side++)
            {
                SolveLegIk(Legs[side], goals[side] - Legs[side].HipAt(pelvis, worldRotations));
                LiftToes(Legs[side], goals[side]);
            }
            return pelvis;
        }

        /// <summary>Negative for an upturned foot. One on tiptoe may pitch well past the vertical.</summary>
        static double Uprightness(Quat rotation) => (rotation * Vec.Up).Y + Math.Max(-(rotation * Vec.Forward).Y, 0);

        /// <summary>The ankle position that keeps heel or ball as still as the source's, and that goal's weight.</summary>
        void SetAnkleGoal(int side, Vec sourceAnkleM)
        {
            Leg source = Source[side], leg = Legs[side];
            Quat sourceRotation = worldRotations[leg.FootJoint], flat = Quat.FromYaw(sourceRotation.YawRad);
            double scale = Scale, clearanceM = sourceAnkleM.Y - source.Foot.Depth(sourceRotation);
            weights[side] = (1 - Scalar.Ease(clearanceM / source.Length, ReleaseHeightLow, ReleaseHeightHigh))
                * Scalar.Ease(Uprightness(sourceRotation), -FootUprightBlend, FootUprightBlend);
            // An oversized foot tilts less, so that it does not push the ankle far from the source's.
            double tilt = MaxFullTiltFootSize * scale * source.Foot.Ball.Length / Math.Max(leg.Foot.Ball.Length, 1e-9);
            Quat rotation = Quat.Nlerp(sourceRotation, flat, weights[side] * Scalar.Clamp(1 - tilt, 0, MaxTiltReduction));
            worldRotations[leg.FootJoint] = rotation;
            double onBall = Scalar.Ease(-(sourceRotation * Vec.Forward).Y, -HeelToBallSin, HeelToBallSin);
            Vec pivot = Vec.Lerp(leg.Foot.Heel, leg.Foot.Ball, onBall);
            Vec sourcePivotM = Vec.Lerp(source.Foot.Heel, source.Foot.Ball, onBall);
            // A longer foot and wider hips offset the pivot. The offset follows the foot's yaw, steady in stance.
            Vec pivotOffset = pivot + leg.Hip - (sourcePivotM + source.Hip) * scale;
            Vec ankle = (sourceAnkleM + sourceRotation * sourcePivotM) * scale + flat * pivotOffset - rotation * pivot;
            // A foot on its edge or toe tips has a clearance in proportion to its size, so scale that by the foot.
            double size = leg.Foot.Ball.Length / Math.Max(source.Foot.Ball.Length, 1e-9);
            double lift = Scalar.Clamp(size, MinLiftShare * scale, scale);
            goals[side] = new Vec(ankle.X, Math.Max(clearanceM, 0) * lift + leg.Foot.Depth(rotation), ankle.Z);
        }

        /// <summary>How far a hip must rise to lengthen this reach by one.</summary>
        static double RisePerLength(Vec reach)
        {
            double steepness = -reach.Unit.Y;
            return steepness / Math.Max(steepness * steepness, MinSteepnessSquared);
        }

        double Rise(int side, Vec pelvis)
        {
            Vec target = goals[side] - Legs[side].HipAt(pelvis, worldRotations);
            return (Legs[side].Reach(worldRotations).Length - target.Length) * RisePerLength(target);
        }

        /// <summary>Raises and rolls the pelvis so that each leg keeps its extension.</summary>
        Vec AdjustPelvis(Vec pelvis)
        {
            double left = Rise(0, pelvis), right = Rise(1, pelvis), drop = 0;
            Vec across = worldRotations[Body.Hips] * (Legs[0].Hip - Legs[1].Hip);
            double rollRad = Scalar.Clamp((left - right) / across.Length, -MaxPelvisRollRad, MaxPelvisRollRad);
            Quat roll = Quat.FromRotationVector(Vec.Cross(across.Unit, Vec.Up) * rollRad);
            worldRotations[Body.Hips] = roll * worldRotations[Body.Hips];
            pelvis += Vec.Up * ((left + right) / 2);
            for (int side = 0; side < 2; side++)
            {
                Leg leg = Legs[side];
                Vec target = goals[side] - leg.HipAt(pelvis, worldRotations);
                double shortfall = (target.Length - leg.Length) * RisePerLength(target);
                if (target.Unit.Y < 0) drop = Math.Max(drop, Math.Min(shortfall, MaxPelvisDrop * leg.Length));
            }
            return pelvis + Vec.Down * drop;
        }

        /// <summary>Two-bone IK: bends the knee about its own hinge, then swings the whole leg.</summary>
        void SolveLegIk(Leg leg, Vec target)
        {
            int thigh = leg.ThighJoint, shin = leg.ShinJoint;
            Vec bent = worldRotations[thigh].Inverse * worldRotations[shin] * Vec.Down;
            double cosine = (Vec.Dot(target, target) - leg.Thigh * leg.Thigh - leg.Shin * leg.Shin) / (2 * leg.Thigh * leg.Shin);
            double bendRad = Math.Acos(Scalar.Clamp(cosine / Math.Max(Scalar.Hypot(bent.Y, bent.Z), 1e-6), -1, 1));
            double sourceBendRad = Math.Atan2(-bent.Z, -bent.Y);
            // A hyperextended knee stays so, until the leg must shorten.
            if (sourceBendRad < 0) bendRad *= 1 - 2 * Math.Pow(Math.Min(-sourceBendRad / Math.Max(bendRad, 1e-9), 1), 3);
            Quat extraBend = Quat.About(worldRotations[thigh] * Vec.Left, bendRad - sourceBendRad);
            worldRotations[shin] = extraBend * worldRotations[shin];
            Quat swing = Quat.Between(leg.Reach(worldRotations), target);
            worldRotations[thigh] = swing * worldRotations[thigh];
            worldRotations[shin] = swing * worldRotations[shin];
        }

        /// <summary>Bends the toes up where they would go through the floor.</summary>
        void LiftToes(Leg leg, Vec ankle)
        {
            Foot foot = leg.Foot;
            if (foot.ToeLength <= 0)
            {
                worldRotations[leg.ToesJoint] = worldRotations[leg.FootJoint];
                return;
            }
            Quat toes = worldRotations[leg.ToesJoint];
            double clearance = Math.Max(ankle.Y + (worldRotations[leg.FootJoint] * foot.Ball).Y - foot.BallHeight, 0);
            double fit = Math.Min(clearance / foot.ToeLength, 1);
            double dipRad = Math.Asin(Scalar.Clamp(-(toes * Vec.Forward).Y, -1, 1));
            double pastVerticalRad = Math.Asin(Scalar.Clamp(-(toes * Vec.Up).Y, 0, 1));
            // Toes past the vertical come back through it, gradually as the floor nears, so that they do not flip.
            double excessRad = Math.Max(dipRad + pastVerticalRad - Math.Asin(fit), 0) + pastVerticalRad * (1 - fit);
            excessRad *= Scalar.Ease(Uprightness(toes), -ToesUprightBlend, 0);
            worldRotations[leg.ToesJoint] = toes * Quat.About(Vec.Left, -excessRad);
        }
    }
}
