using System;
using Gaitcast.Core;
using UnityEngine;

namespace Gaitcast
{
    public enum BodyMask { WholeBody, LegsOnly }

    public enum TravelMode { MoveBody, RootMotion, InPlace }

    /// <summary>Poses a Humanoid from the server's frames, after its Animator has run.</summary>
    [AddComponentMenu("Gaitcast/Gaitcast Avatar"), RequireComponent(typeof(Animator)), DisallowMultipleComponent]
    public sealed class GaitcastAvatar : GaitcastListener
    {
        [Tooltip("Legs Only drives the hips and legs. The upper body rides on the hips in its own pose.")]
        public BodyMask mask = BodyMask.WholeBody;

        [Tooltip("Move Body: this object is the room's origin, and the body walks about in it. "
            + "Root Motion: this object moves and turns with the body. In Place: neither moves.")]
        public TravelMode travel = TravelMode.MoveBody;

        [Tooltip("How much of the pose replaces the Animator's."), Range(0f, 1f)]
        public float weight = 1f;

        readonly Frame live = new Frame();
        readonly Travel path = new Travel();
        readonly Quaternion[] rotations = new Quaternion[Body.JointCount];
        Animator animator;
        Avatar boundAvatar;
        HumanoidRig rig;
        Retargeter retargeter;
        PoseLayer layer;
        [NonSerialized] string problem; // or a script reload in Play mode would turn null into ""
        Frame shown;
        Skeleton shownSkeleton;

        /// <summary>Shows this frame instead of the server's, for the current update only.</summary>
        public void Show(Frame frame, Skeleton skeleton)
        {
            shown = frame;
            shownSkeleton = skeleton;
        }

        public override bool GetStatus(out string message)
        {
            message = problem;
            return problem == null && base.GetStatus(out message);
        }

        protected override void OnDisable()
        {
            base.OnDisable();
            Unbind();
            path.Reset();
        }

        void Awake() => animator = GetComponent<Animator>();

        void LateUpdate()
        {
            bool received = Sample(live) && Receiver.Skeleton != null;
            Frame given = shown;
            shown = null;
            if (!Bind()) return;
            if (given != null) Apply(given, shownSkeleton);
            else if (received) Apply(live, Receiver.Skeleton);
        }

        /// <summary>Measures the rig at first, and again when the model is swapped.</summary>
        bool Bind()
        {
            if (!ReferenceEquals(animator.avatar, boundAvatar) || (layer != null && !layer.IsIntact)) Unbind();
            if (layer != null || problem != null) return layer != null;
            boundAvatar = animator.avatar;
            try
            {
                rig = new HumanoidRig(animator);
                retargeter = new Retargeter(rig.Rig);
                layer = new PoseLayer(rig.Bones);
            }
            catch (ArgumentException error)
            {
                problem = error.Message;
                Debug.LogWarning(problem, this);
            }
            return layer != null;
        }

        void Unbind()
        {
            layer?.Restore();
            layer = null;
            problem = null;
        }

        void Apply(Frame frame, Skeleton skeleton)
        {
            retargeter.Pose(frame, skeleton);
            path.Update(frame);
            Transform root = transform;
            if (travel == TravelMode.RootMotion) root.ApplyRootMotion(path, retargeter.Scale);
            bool centred = travel != TravelMode.MoveBody;
            Quat inverseHeading = centred ? Quat.FromYaw(-path.HeadingRad) : Quat.Identity;
            Vec hips = retargeter.Positions[Body.Hips] - (centred ? path.PositionM * retargeter.Scale : Vec.Zero);
            Quat toWorld = root.rotation.ToCore() * inverseHeading;
            for (int joint = 0; joint < Body.JointCount; joint++)
                rotations[joint] = (toWorld * retargeter.Turns[joint] * rig.RestRotations[joint]).Unit.ToUnity();
            layer.Apply(root.TransformPoint((inverseHeading * hips).ToUnity()), rotations, mask, weight);
        }
    }
}
