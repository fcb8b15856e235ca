using System;
using System.Collections.Generic;
using Gaitcast.Core;
using UnityEditor;
using UnityEngine;

namespace Gaitcast.Editing
{
    /// <summary>
    /// Only a clip of muscle curves plays on every Humanoid, and Unity does not publish how rotations become muscles.
    /// So a skeleton is posed frame by frame, and HumanPoseHandler reads its muscles.
    /// </summary>
    static class MuscleClip
    {
        public static AnimationClip Bake(ClipFile file)
        {
            HumanPose[] poses = Measure(file);
            var bindings = new List<EditorCurveBinding>();
            var curves = new List<AnimationCurve>();
            Action<string, Converter<HumanPose, float>> add = (property, value) =>
            {
                bindings.Add(EditorCurveBinding.FloatCurve("", typeof(Animator), property));
                curves.Add(Curve(Array.ConvertAll(poses, value), (float)file.RateHz));
            };
            for (int axis = 0; axis < 3; axis++) add("RootT." + "xyz"[axis], pose => pose.bodyPosition[axis]);
            for (int axis = 0; axis < 4; axis++) add("RootQ." + "xyzw"[axis], pose => pose.bodyRotation[axis]);
            var animated = new HashSet<string>();
            for (int joint = 0; joint < Body.JointCount; joint++) animated.Add(Humanoid.Bone(joint).ToString());
            string[] muscles = HumanTrait.MuscleName, bones = HumanTrait.BoneName;
            for (int i = 0; i < muscles.Length; i++)
                if (animated.Contains(bones[HumanTrait.BoneFromMuscle(i)])) add(muscles[i], pose => pose.muscles[i]);

            var clip = new AnimationClip { frameRate = (float)file.RateHz };
            AnimationUtility.SetEditorCurves(clip, bindings.ToArray(), curves.ToArray());
            Configure(clip, file.Traits);
            return clip;
        }

        static HumanPose[] Measure(ClipFile file)
        {
            var root = new GameObject("gaitcast") { hideFlags = HideFlags.HideAndDontSave };
            Avatar avatar = null;
            try
            {
                avatar = Humanoid.Build(root, file.Skeleton, out Transform[] joints);
                if (!avatar.isValid || !avatar.isHuman)
                    throw new FormatException("Unity does not accept the skeleton as a Humanoid.");
                var poses = new HumanPose[file.Frames.Length];
                using (var handler = new HumanPoseHandler(avatar, root.transform))
                {
                    for (int i = 0; i < poses.Length; i++)
                    {
                        Frame frame = file.Frames[i];
                        joints[Body.Hips].localPosition = frame.HipsM.ToUnity();
                        for (int joint = 0; joint < Body.JointCount; joint++)
                            joints[joint].localRotation = frame.Rotations[joint].ToUnity();
                        handler.GetHumanPose(ref poses[i]);
                        if (i > 0) poses[i].bodyRotation = SameHemisphere(poses[i].bodyRotation, poses[i - 1].bodyRotation);
                    }
                }
                return poses;
            }
            finally
            {
                UnityEngine.Object.DestroyImmediate(root);
                if (avatar != null) UnityEngine.Object.DestroyImmediate(avatar);
            }
        }

        /// <summary>Curves blend each component alone, so a change of sign would spin the body.</summary>
        static Quaternion SameHemisphere(Quaternion q, Quaternion previous) =>
            Quaternion.Dot(q, previous) < 0 ? new Quaternion(-q.x, -q.y, -q.z, -q.w) : q;

        static AnimationCurve Curve(float[] values, float rateHz)
        {
            var keys = new Keyframe[values.Length];
            for (int i = 0; i < keys.Length; i++)
            {
                int before = Math.Max(i - 1, 0), after = Math.Min(i + 1, keys.Length - 1);
                float slope = (values[after] - values[before]) * rateHz / (after - before);
                keys[i] = new Keyframe(i / rateHz, values[i], slope, slope);
            }
            return new AnimationCurve(keys);
        }

        /// <summary>Travel and turning become root motion; "loop blend" is the importer's Bake Into Pose.</summary>
        static void Configure(AnimationClip clip, ClipTraits traits)
        {
            AnimationClipSettings settings = AnimationUtility.GetAnimationClipSettings(clip);
            settings.startTime = 0;
            settings.stopTime = (float)traits.DurationS;
            settings.loopTime = ClipMixer.Loops(traits.State);
            settings.loopBlendOrientation = Math.Abs(traits.TurnRadS) < 0.01;
            settings.loopBlendPositionY = true;
            settings.loopBlendPositionXZ = traits.State == GaitState.Standing || traits.State.IsPosture();
            settings.keepOriginalOrientation = settings.keepOriginalPositionY = settings.keepOriginalPositionXZ = true;
            AnimationUtility.SetAnimationClipSettings(clip, settings);
        }
    }
}
