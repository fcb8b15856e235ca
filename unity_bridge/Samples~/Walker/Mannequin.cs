using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast.Samples
{
    /// <summary>A Humanoid of Unity's own primitives, whose default material suits every render pipeline.</summary>
    public static class Mannequin
    {
        // Shares of stature: width and depth of the six trunk parts, then of the four of an arm and of a leg.
        static readonly float[] Widths = { 0.17f, 0.14f, 0.16f, 0.2f, 0.05f, 0.1f, 0.05f, 0.052f, 0.042f, 0.022f, 0.085f, 0.06f };
        static readonly float[] Depths = { 0.12f, 0.1f, 0.11f, 0.12f, 0.05f, 0.11f, 0.05f, 0.052f, 0.042f, 0.048f, 0.085f, 0.06f };

        public static Animator Build(Skeleton skeleton)
        {
            var root = new GameObject("Mannequin");
            Avatar avatar = Humanoid.Build(root, skeleton, out Transform[] joints);
            for (int joint = 0; joint < Body.JointCount; joint++) AddBodyPart(joints, joint, (float)skeleton.HeightM);
            Animator animator = root.AddComponent<Animator>();
            animator.avatar = avatar;
            return animator;
        }

        public static Transform AddPart(Transform parent, PrimitiveType shape, Vector3 centre, Vector3 size)
        {
            Transform part = GameObject.CreatePrimitive(shape).transform;
            part.SetParent(parent, false);
            part.localPosition = centre;
            part.localScale = size;
            return part;
        }

        static void AddBodyPart(Transform[] joints, int joint, float heightM)
        {
            Transform bone = joints[joint];
            int part = joint <= Body.Head ? joint : (joint < Body.Thigh(0) ? 6 : 10) + (joint - 6) % 4;
            if (part >= Widths.Length)
            {
                // Foot and toes are blocks that lie on the floor.
                bool toes = part > Widths.Length;
                Vector3 size = (toes ? new Vector3(0.05f, 0.022f, 0.036f) : new Vector3(0.05f, 0.04f, 0.092f)) * heightM;
                var centre = new Vector3(0, size.y / 2 - bone.position.y, (toes ? 0.018f : 0.021f) * heightM);
                AddPart(bone, PrimitiveType.Cube, centre, size);
                return;
            }
            bool hand = joint == Body.Hand(0) || joint == Body.Hand(1);
            Vector3 span = joint == Body.Head ? Vector3.up * (0.1f * heightM)
                : hand ? bone.localPosition.normalized * (0.07f * heightM)
                : joints[joint + 1].localPosition;
            Vector3 start = joint == Body.Hips ? Vector3.up * (-0.05f * heightM) : Vector3.zero;
            // Parts overlap, so that a bent joint shows no gap. A capsule is two units long.
            float lengthM = (span - start).magnitude + 0.045f * heightM;
            var girth = new Vector3(Widths[part] * heightM, lengthM / 2, Depths[part] * heightM);
            AddPart(bone, PrimitiveType.Capsule, (start + span) * 0.5f, girth).localRotation =
                Quaternion.FromToRotation(Vector3.up, span);
        }
    }
}
