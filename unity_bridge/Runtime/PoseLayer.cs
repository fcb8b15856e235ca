using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>Blends a pose over whatever else moves the bones, and can restore them.</summary>
    sealed class PoseLayer
    {
        readonly Transform[] bones;
        readonly Quaternion[] original = new Quaternion[Body.JointCount], written = new Quaternion[Body.JointCount];
        Vector3 hipsOriginal, hipsWritten;
        bool applied;

        public PoseLayer(Transform[] bones)
        {
            this.bones = bones;
        }

        /// <summary>Whether none of the bones was destroyed.</summary>
        public bool IsIntact
        {
            get
            {
                foreach (Transform bone in bones)
                    if (!ReferenceEquals(bone, null) && bone == null) return false;
                return true;
            }
        }

        /// <summary>
        /// Restores the bones that nothing has moved since. Without this, a weight below 1 would creep up to 1 on a
        /// character that no clip animates.
        /// </summary>
        public void Restore()
        {
            if (!applied) return;
            applied = false;
            for (int joint = 0; joint < Body.JointCount; joint++)
                if (bones[joint] != null && bones[joint].localRotation.Equals(written[joint]))
                    bones[joint].localRotation = original[joint];
            Transform hips = bones[Body.Hips];
            if (hips != null && hips.localPosition.Equals(hipsWritten)) hips.localPosition = hipsOriginal;
        }

        /// <summary>Position and rotations are in the world.</summary>
        public void Apply(Vector3 hipsPosition, Quaternion[] rotations, BodyMask mask, float weight)
        {
            Restore();
            applied = true;
            Transform hips = bones[Body.Hips];
            hipsOriginal = hips.localPosition;
            hips.position = hipsPosition;
            if (weight < 1) hips.localPosition = Vector3.Lerp(hipsOriginal, hips.localPosition, weight);
            hipsWritten = hips.localPosition;
            for (int joint = 0; joint < Body.JointCount; joint++)
            {
                if (bones[joint] == null) continue;
                original[joint] = bones[joint].localRotation;
                if (Drives(mask, joint)) bones[joint].rotation = rotations[joint];
            }
            // Only now are the local rotations all known, and they are what blends well.
            for (int joint = 0; joint < Body.JointCount; joint++)
            {
                Transform bone = bones[joint];
                if (bone == null) continue;
                if (weight < 1 && Drives(mask, joint))
                    bone.localRotation = Quaternion.Slerp(original[joint], bone.localRotation, weight);
                written[joint] = bone.localRotation;
            }
        }

        static bool Drives(BodyMask mask, int joint) => mask == BodyMask.WholeBody || Body.IsLowerBody(joint);
    }
}
