namespace Gaitcast.Core
{
    /// <summary>Poses a rig from a frame. A port of the backend's body/retarget/solver.py.</summary>
    public sealed class Retargeter
    {
        public readonly Rig Rig;
        public readonly Rest Rest;

        /// <summary>For each joint that the rig has: its bone's rotation is this times its rotation at rest.</summary>
        public readonly Quat[] Turns = new Quat[Body.JointCount];

        /// <summary>For each joint that the rig has, in the rig's units. The floor is y = 0.</summary>
        public readonly Vec[] Positions = new Vec[Body.JointCount];

        readonly Quat[] worldRotations = new Quat[Body.JointCount];
        readonly FootPlanter planter;
        readonly Vec hipsFromPelvis;

        public Retargeter(Rig rig)
        {
            Rig = rig;
            Rest = new Rest(rig);
            planter = new FootPlanter(worldRotations);
            Vec pelvis = rig.Middle(Body.Thigh(0), Body.Thigh(1));
            hipsFromPelvis = rig.At(Body.Hips) - pelvis;
            for (int side = 0; side < 2; side++)
            {
                Leg leg = planter.Legs[side];
                leg.Hip = Rest.ToTPose[Body.Hips] * (rig.At(leg.ThighJoint) - pelvis);
                leg.Thigh = rig.Span(leg.ThighJoint, leg.ShinJoint).Length;
                leg.Shin = rig.Span(leg.ShinJoint, leg.FootJoint).Length;
                leg.Foot = Rest.Feet[side];
            }
        }

        /// <summary>The rig's units for a metre of travel, as of the last pose.</summary>
        public double Scale => planter.Scale;

        /// <summary>Sets <see cref="Turns"/> and <see cref="Positions"/>.</summary>
        public void Pose(Frame frame, Skeleton source)
        {
            worldRotations[Body.Hips] = frame.Rotations[Body.Hips];
            for (int joint = 1; joint < Body.JointCount; joint++)
                worldRotations[joint] = worldRotations[Body.Parent(joint)] * frame.Rotations[joint];
            Vec pelvisFromHipsM = Vec.Lerp(source.OffsetsM[Body.Thigh(0)], source.OffsetsM[Body.Thigh(1)], 0.5);
            MeasureSource(source.OffsetsM, pelvisFromHipsM);
            Vec pelvis = planter.Plant(frame.HipsM + worldRotations[Body.Hips] * pelvisFromHipsM);
            for (int joint = 0; joint < Body.JointCount; joint++)
            {
                if (!Rig.Has(joint)) continue;
                Turns[joint] = worldRotations[joint] * Rest.ToTPose[joint];
                int parent = Rig.MappedParent(joint);
                Positions[joint] = parent < 0
                    ? pelvis + Turns[joint] * hipsFromPelvis
                    : Positions[parent] + Turns[parent] * Rig.Span(parent, joint);
            }
        }

        void MeasureSource(Vec[] offsetsM, Vec pelvisFromHipsM)
        {
            foreach (Leg leg in planter.Source)
            {
                leg.Hip = offsetsM[leg.ThighJoint] - pelvisFromHipsM;
                leg.Thigh = offsetsM[leg.ShinJoint].Length;
                leg.Shin = offsetsM[leg.FootJoint].Length;
            }
            double statureM = (planter.Source[0].Length + planter.Source[1].Length) / 2 / Body.UnitLeg;
            Vec heelM = new Vec(0, -Body.UnitAnkleHeight, Body.UnitHeelZ) * statureM;
            foreach (Leg leg in planter.Source) leg.Foot = new Foot { Heel = heelM, Ball = offsetsM[leg.ToesJoint] };
        }
    }
}
