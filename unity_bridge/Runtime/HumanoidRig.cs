using System;
using System.Collections.Generic;
using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    /// <summary>A Humanoid's bones at rest, in the space of its Animator. Reading them moves nothing.</summary>
    sealed class HumanoidRig
    {
        /// <summary>For each joint; null where the avatar has none.</summary>
        public readonly Transform[] Bones = new Transform[Body.JointCount];

        public readonly Quat[] RestRotations = new Quat[Body.JointCount];
        public readonly Rig Rig;

        readonly Dictionary<string, SkeletonBone?> tPose = new Dictionary<string, SkeletonBone?>();
        readonly List<Transform> transforms = new List<Transform>();
        readonly List<int> parents = new List<int>();
        readonly List<Vec> positions = new List<Vec>();
        readonly List<Quat> rotations = new List<Quat>();

        /// <exception cref="ArgumentException">It cannot be driven; the message says why.</exception>
        public HumanoidRig(Animator animator)
        {
            Avatar avatar = animator.avatar;
            if (avatar == null || !avatar.isValid || !avatar.isHuman)
                throw new ArgumentException("The Animator has no Humanoid avatar. Set the model's Animation Type to Humanoid.");
            if (!animator.hasTransformHierarchy)
                throw new ArgumentException("The bones are hidden. Turn off Optimize Game Objects in the model's Rig settings.");
            // The scene may show any pose, so the avatar's is preferred. A repeated name is ambiguous.
            foreach (SkeletonBone bone in avatar.humanDescription.skeleton ?? new SkeletonBone[0])
                tPose[bone.name] = tPose.ContainsKey(bone.name) ? (SkeletonBone?)null : bone;
            AddChildren(animator.transform, -1, Vector3.one);
            var boneIndices = new int[Body.JointCount];
            for (int joint = 0; joint < Body.JointCount; joint++)
            {
                boneIndices[joint] = transforms.IndexOf(animator.GetBoneTransform(Humanoid.Bone(joint)));
                if (boneIndices[joint] < 0) continue;
                Bones[joint] = transforms[boneIndices[joint]];
                RestRotations[joint] = rotations[boneIndices[joint]];
            }
            Rig = new Rig(parents.ToArray(), positions.ToArray(), boneIndices);
        }

        void AddChildren(Transform parent, int place, Vector3 scale)
        {
            Vec origin = place < 0 ? Vec.Zero : positions[place];
            Quat axes = place < 0 ? Quat.Identity : rotations[place];
            for (int i = 0; i < parent.childCount; i++)
            {
                Transform child = parent.GetChild(i);
                tPose.TryGetValue(child.name, out SkeletonBone? rest);
                Vector3 offset = rest.HasValue ? rest.Value.position : child.localPosition;
                Quaternion turn = rest.HasValue ? rest.Value.rotation : child.localRotation;
                transforms.Add(child);
                parents.Add(place);
                positions.Add(origin + axes * Vector3.Scale(scale, offset).ToCore());
                rotations.Add((axes * turn.ToCore()).Unit);
                AddChildren(child, transforms.Count - 1, Vector3.Scale(scale, child.localScale));
            }
        }
    }
}
